//! Fills holes with the smoothest surface that meets their rims. Each is solved in a window of
//! its own, so the cost follows the holes and not the picture.

use super::convergence::Goal;
use super::edges::{Edges, Falloff};
use super::fill::fill_gaps;
use super::geometry::{by_rows, crop};
use super::local::borrowed;
use super::multigrid::solve_wls;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};
use std::collections::BTreeMap;

/// Holes are found in cells of this side.
const CELL: usize = 8;
/// A scratch that fills no 2x2 cells is solved in pieces of this many cells a side.
const PIECE: usize = 12;
/// In cells. Along a thin hole, influence fades within a few of its widths.
const OVERLAP: usize = 2;
const GOAL: Goal = Goal { tolerance: 4e-3, iterations: 30 };

/// The columns and rows of some cells.
type Cells = Vec<[usize; 2]>;

/// Groups the cells that have holes, each group with the margin that its window needs.
fn regions(hole: &[f32], size: Size) -> Vec<(Cells, usize)> {
    let grid = Size::new(size.width.div_ceil(CELL), size.height.div_ceil(CELL));
    let mut shares = by_rows(grid, |y, cells| {
        cells.fill(0.0);
        for row in hole[y * CELL * size.width..].chunks_exact(size.width).take(CELL) {
            for (cell, part) in cells.iter_mut().zip(row.chunks(CELL)) {
                *cell += part.iter().filter(|&&it| it > 0.0).count() as f32;
            }
        }
    });
    let is_full: Vec<_> = shares.iter().map(|&count| count == (CELL * CELL) as f32).collect();
    let mut regions = Vec::new();
    for seed in 0..grid.pixels() {
        let (mut cells, mut pending, mut is_thin) = (Vec::new(), Vec::new(), true);
        pending.extend((std::mem::take(&mut shares[seed]) > 0.0).then_some(seed));
        while let Some(at) = pending.pop() {
            let (x, y) = (at % grid.width, at / grid.width);
            cells.push([x, y]);
            is_thin &= [0, 1, grid.width, grid.width + 1]
                .iter()
                .any(|step| is_full.get(at + step) != Some(&true));
            for y in y.saturating_sub(1)..(y + 2).min(grid.height) {
                let around =
                    (x.saturating_sub(1)..(x + 2).min(grid.width)).map(|x| y * grid.width + x);
                pending.extend(around.filter(|&it| std::mem::take(&mut shares[it]) > 0.0));
            }
        }
        let is_cut = is_thin && cells.len() > PIECE * PIECE / 4;
        let mut pieces = BTreeMap::<_, Cells>::new();
        cells.into_iter().for_each(|cell| {
            pieces.entry(is_cut.then(|| cell.map(|it| it / PIECE))).or_default().push(cell)
        });
        regions.extend(
            pieces.into_values().map(|cells| (cells, if is_cut { OVERLAP * CELL } else { 2 })),
        );
    }
    regions
}

/// The window around `cells`, by its corner and size, with every plane filled in it.
fn solve(
    planes: &[&[f32]],
    hole: &[f32],
    size: Size,
    (cells, margin): &(Cells, usize),
) -> ([usize; 2], Size, Vec<Plane>) {
    let along = |axis: usize| cells.iter().map(move |cell| cell[axis] * CELL);
    let [left, top] = [0, 1].map(|axis| along(axis).min().unwrap_or(0).saturating_sub(*margin));
    let [right, bottom] = [0, 1].map(|axis| along(axis).max().unwrap_or(0) + CELL + margin);
    let window = Size::new(right.min(size.width) - left, bottom.min(size.height) - top);
    let mut known = crop(hole, size, left, top, window);
    known.iter_mut().for_each(|it| *it = f32::from(*it <= 0.0));
    let parts: Vec<_> = planes.iter().map(|plane| crop(plane, size, left, top, window)).collect();
    // This start owes nothing to what the holes hide.
    let start = fill_gaps(&borrowed(&parts), &known, window);
    // So weak a smoothing leaves the known pixels as they are. All its weights are equal.
    let edges = Edges::new(&[&known], window, 0.01, Falloff::Gaussian { sigma: 1.0, floor: 1.0 });
    ([left, top], window, solve_wls(&borrowed(&start), edges, Some(&known), GOAL).0)
}

/// Replaces the samples where `hole` is above 0.
pub fn inpaint(planes: &[&[f32]], hole: &[f32], size: Size) -> Vec<Plane> {
    let regions = regions(hole, size);
    let mut results: Vec<_> = planes.iter().map(|plane| crop(plane, size, 0, 0, size)).collect();
    let solved: Vec<_> = regions
        .par_iter()
        .with_max_len(1)
        .map(|it| solve(planes, hole, size, it))
        .erased()
        .collect();
    for ((cells, _), ([left, top], window, filled)) in regions.iter().zip(solved) {
        for [x, y] in cells.iter().map(|cell| cell.map(|it| it * CELL)) {
            for y in y..(y + CELL).min(size.height) {
                for x in (x..(x + CELL).min(size.width)).filter(|x| hole[y * size.width + x] > 0.0)
                {
                    for (result, filled) in results.iter_mut().zip(&filled) {
                        result[y * size.width + x] = filled[(y - top) * window.width + x - left];
                    }
                }
            }
        }
    }
    results
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::testing::*;

    #[test]
    fn a_harmonic_picture_is_restored_under_blots_and_scratches() {
        let size = Size::new(331, 197);
        let place = |at: usize| ((at % size.width) as f64, (at / size.width) as f64);
        let truth: Vec<_> =
            (0..size.pixels()).map(place).map(|(x, y)| (x * x - y * y) / 2e5 + y / 400.0).collect();
        let is_hole = |(x, y): (f64, f64)| {
            (x - 250.0).hypot(y - 50.0) < 30.0
                || ((0.5 * x + 15.0 - y).abs() < 3.0 && (9.0..320.0).contains(&x))
        };
        let hole: Vec<_> = (0..size.pixels()).map(|at| f32::from(is_hole(place(at)))).collect();
        let damaged: Vec<_> =
            truth.iter().zip(&hole).map(|(&it, &hole)| it as f32 + 50.0 * hole).collect();
        assert!(regions(&hole, size).len() > 3, "the scratch is not cut");
        assert!(worst(&inpaint(&[&damaged], &hole, size)[0], &truth) < 0.004);
    }

    #[test]
    fn any_mask_leaves_the_rest_alone() {
        for size in AWKWARD_SIZES {
            for share in [0.0, 0.5, 1.0] {
                let (plane, hole) = (noise(size.pixels(), 1), noise(size.pixels(), 2));
                let hole: Vec<_> = hole.iter().map(|&it| f32::from(it < share)).collect();
                let filled = inpaint(&[&plane], &hole, size).remove(0);
                assert!((0..plane.len()).all(|i| (-0.01..1.01).contains(&filled[i])
                    && (hole[i] > 0.0 || filled[i] == plane[i])));
            }
        }
    }
}
