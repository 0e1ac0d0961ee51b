//! Weighted anisotropic total variation, `sum (u - f)^2 + sum w |D u|`, by exact solves of rows
//! and columns in turn. Each channel is solved apart.

mod direct;
mod lanes;
mod point;
mod sweep;

use super::convergence::{Extent, Goal, Outcome};
use super::edges::{Edges, Falloff};
use super::simd::*;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};
use sweep::{Axis, Lines};

/// Penalty splitting (Kim et al. 2016), in at least one iteration. It stalls near the minimiser.
pub fn split_tv(image: &[&[f32]], edges: &Edges, iterations: usize) -> Vec<Plane> {
    let mut by_rows = Plane::dirty(edges.size.pixels());
    let split = |input: &&[f32]| {
        let mut rows = Lines::new(Axis::Rows, edges.size);
        let mut columns = Lines::new(Axis::Columns, edges.size);
        let mut by_columns = Plane::dirty(input.len());
        let mut beta = 1.0;
        for iteration in 0..iterations.max(1) {
            let share: f32 = 1.0 / (1.0 + beta);
            let latest = if iteration == 0 { *input } else { &by_columns };
            rows.solve([(share, input), (1.0 - share, latest)], edges, 2.0 * share, &mut by_rows);
            let data = [(share, *input), (1.0 - share, &by_rows)];
            columns.solve(data, edges, 2.0 * share, &mut by_columns);
            beta *= 4.0;
        }
        by_columns
    };
    image.iter().map(split).collect()
}

/// The potential `lambda log(1 + |D u| / epsilon)`, by `outer` rounds of [`split_tv`], each
/// with weights from the round before.
pub fn reweighted_tv(
    image: &[&[f32]],
    size: Size,
    lambda: f32,
    epsilon: f32,
    [outer, inner]: [usize; 2],
) -> Vec<Plane> {
    let weigh = |planes: &[&[f32]]| {
        Edges::new(planes, size, lambda, Falloff::Power { alpha: 1.0, epsilon })
    };
    let mut result = split_tv(image, &weigh(image), inner);
    for _ in 1..outer {
        let edges = weigh(&result.iter().map(|plane| &**plane).collect::<Vec<_>>());
        drop(result);
        result = split_tv(image, &edges, inner);
    }
    result
}

/// The true minimiser, by accelerated block descent on the dual.
///
/// The rows' solution and the columns' meet at the minimiser. The goal's tolerance bounds the
/// root mean square of their difference, in units of [`Extent::unit`].
pub fn converged_tv(image: &[&[f32]], edges: &Edges, goal: Goal) -> (Vec<Plane>, Outcome) {
    let mut outcome = Outcome::EXACT;
    let channels = image.iter().map(|input| {
        let (result, ended) = descend(input, edges, goal);
        outcome = outcome.worse(ended);
        result
    });
    (channels.collect(), outcome)
}

/// The most that these solvers and their edges hold beside the input and the result.
pub fn tv_scratch_bytes(size: Size, converged: bool) -> usize {
    size.pixels() * if converged { 5 * 4 + 1 } else { 3 * 4 + 1 }
}

fn descend(input: &[f32], edges: &Edges, goal: Goal) -> (Plane, Outcome) {
    const PIECE: usize = 1 << 14;
    let (len, unit) = (input.len(), Extent::of(input).unit());
    if unit < f64::from(f32::MIN_POSITIVE) {
        return (Plane::from_slice(input), Outcome::EXACT);
    }
    let mut rows = Lines::new(Axis::Rows, edges.size);
    let mut columns = Lines::new(Axis::Columns, edges.size);
    let (mut by_rows, mut by_columns) = (Plane::dirty(len), Plane::dirty(len));
    let per_unit = unit.recip() as f32;
    // What the columns take from the input, and where its momentum will carry that.
    let (mut taken, mut ahead) = (Plane::filled(len, 0.0), Plane::filled(len, 0.0));
    let mut outcome = Outcome { converged: false, iterations: 0, error: f32::INFINITY };
    while !outcome.converged && outcome.iterations < goal.iterations.max(1) {
        rows.solve([(1.0, input), (-1.0, &ahead)], edges, 1.0, &mut by_rows);
        columns.solve([(1.0, &by_rows), (1.0, &ahead)], edges, 1.0, &mut by_columns);
        let momentum = outcome.iterations as f32 / (outcome.iterations + 3) as f32;
        let solutions = by_rows.par_chunks(PIECE).zip(by_columns.par_chunks(PIECE));
        let duals = taken.par_chunks_mut(PIECE).zip(ahead.par_chunks_mut(PIECE));
        let squares = solutions.zip(duals).map(|((by_rows, by_columns), (taken, ahead))| {
            vectorized!(simd => {
                let mut squares = f32x8::splat(simd, 0.0);
                for at in (0..taken.len()).step_by(8) {
                    let read = |plane: &[f32]| load_padded::<_, f32x8<_>>(simd, plane, at);
                    let apart = read(by_rows) - read(by_columns);
                    let (now, before) = (read(ahead) + apart, read(taken));
                    store_clipped(now, taken, at);
                    store_clipped((now - before).mul_add(momentum, now), ahead, at);
                    let share = apart * per_unit;
                    squares = share.mul_add(share, squares);
                }
                f64::from(squares.reduce_sum())
            })
        });
        let error =
            (squares.erased().collect::<Vec<_>>().iter().sum::<f64>() / len as f64).sqrt() as f32;
        outcome = Outcome {
            converged: error <= goal.tolerance,
            iterations: outcome.iterations + 1,
            error,
        };
    }
    (by_columns, outcome)
}

#[cfg(test)]
mod tests;
