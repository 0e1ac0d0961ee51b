//! Exact weighted least squares, by conjugate gradients with a multigrid preconditioner whose
//! interpolation follows the weights. Time and memory are linear in the pixels.

mod clusters;
mod coarsen;
mod cycle;
mod gradients;
mod layout;
mod operator;
mod pieces;
mod relax;
mod shares;
mod start;
mod strength;
mod transfer;

use super::convergence::{Extent, Goal, Outcome};
use super::edges::Edges;

use super::simd::*;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};
use cycle::Hierarchy;
use gradients::Caution;
use layout::{EVEN, Layout, merge};
use operator::Operator;
use start::Solved;

/// The largest weight, over the largest confidence, that `f32` can work with. It already
/// smooths across a hundred thousand pixels.
const STIFFEST: f32 = 1e10;

/// From this weight on, rounding beside the mass makes the cycle misjudge the smoothest errors.
const STIFF: f32 = 3e6;

/// Minimises `sum c (u - f)^2 + sum w (D u)^2` for each channel. The confidence `c` is one
/// where none is given, and counts as zero where it is negative. If it is zero everywhere, the
/// result is the input.
///
/// The goal's tolerance bounds the worst sample, in units of [`Extent::unit`].
pub fn solve_wls(
    image: &[&[f32]],
    edges: Edges,
    confidence: Option<&[f32]>,
    goal: Goal,
) -> (Vec<Plane>, Outcome) {
    let surest = confidence.map_or(1.0, |confidence| Extent::of(confidence).high);
    if surest < f32::MIN_POSITIVE {
        return (image.iter().map(|plane| Plane::from_slice(plane)).collect(), Outcome::EXACT);
    }
    let confidence = confidence.map(|plane| Confidence { plane, scale: 1.0 / surest });
    // The split solver knows no confidence.
    let estimates = if confidence.is_none() { start::estimates(image, &edges) } else { Vec::new() };
    let (mut estimates, is_stiff) = (estimates.into_iter(), edges.peak / surest >= STIFF);
    let mut hierarchy = Hierarchy::new(finest_operator(edges, confidence));
    let (mut results, mut outcome) = (Vec::<Plane>::new(), Outcome::EXACT);
    let (mut last_estimate, mut caution) =
        (None::<Plane>, Caution::new(is_stiff || confidence.is_some()));
    for (channel, &plane) in image.iter().enumerate() {
        let estimate = estimates.next();
        let start = estimate.as_ref().map(|estimate| match last_estimate.take() {
            Some(last) => Solved {
                input: image[channel - 1],
                estimate: &last,
                solution: &results[channel - 1],
            }
            .correct(plane, estimate),
            None => estimate.clone(),
        });
        last_estimate = estimate.filter(|_| channel + 1 < image.len());
        let (mut result, ended) =
            solve_channel(&mut hierarchy, (plane, start), confidence, (goal, &mut caution));
        if is_stiff {
            restore_mean(&mut result, plane, confidence);
        }
        outcome = outcome.worse(ended);
        results.push(result);
    }
    (results, outcome)
}

/// The solution has the input's mean, weighted by the confidence. No link resists an error in that,
/// so it is the one that rounding leaves longest.
fn restore_mean(result: &mut [f32], plane: &[f32], confidence: Option<Confidence>) {
    let (mut lack, mut mass) = (0.0, 0.0);
    for (at, (&u, &f)) in result.iter().zip(plane).enumerate() {
        let trust = confidence.map_or(1.0, |it| f64::from(it.plane[at].max(0.0)));
        (lack, mass) = (lack + trust * (f64::from(f) - f64::from(u)), mass + trust);
    }
    let (shift, extent) = ((lack / mass) as f32, Extent::of(plane));
    result.iter_mut().for_each(|u| *u = (*u + shift).clamp(extent.low, extent.high));
}

/// The most that [`solve_wls`] and its edges hold beside the input and the result: fifteen
/// planes, and the clusters of a picture that is full of them.
pub fn wls_scratch_bytes(size: Size) -> usize {
    let padded = Layout::new(Size::new(size.width, size.height + 16));
    15 * 4 * padded.len() + 8 * size.pixels()
}

#[derive(Clone, Copy)]
struct Confidence<'a> {
    plane: &'a [f32],
    /// Makes the largest one.
    scale: f32,
}

impl Confidence<'_> {
    fn row(self, y: usize, width: usize) -> impl Iterator<Item = f32> {
        self.plane[y * width..][..width].iter().map(move |c| c.max(0.0) * self.scale)
    }
}

fn finest_operator(edges: Edges, confidence: Option<Confidence>) -> Operator<4> {
    let Edges { size, across, down, peak } = edges;
    let layout = Layout::new(size);
    let scale = confidence.map_or(1.0, |confidence| confidence.scale);
    // A faint link everywhere gives a value to regions that hold no confident pixel.
    let faintest = (peak * scale * 1e-8).clamp(1e-16, 1e-5);
    let arrange = |weights: Plane, linked: Size| {
        layout.plane(|y, row| {
            let (inside, border) =
                row.split_at_mut(if y < linked.height { linked.width } else { 0 });
            for (to, weight) in inside.iter_mut().zip(&weights[y * size.width..]) {
                *to = (weight * scale).clamp(faintest, STIFFEST);
            }
            border.fill(0.0);
        })
    };
    let weights = vec![
        arrange(across, Size::new(size.width - 1, size.height)),
        arrange(down, Size::new(size.width, size.height - 1)),
    ];
    let mass = confidence.map(|confidence| {
        layout.plane(|y, row| {
            row.iter_mut().zip(confidence.row(y, size.width)).for_each(|(to, c)| *to = c);
        })
    });
    Operator { layout, mass, weights }
}

/// Solves for the departure from the middle of the samples' range, as a share of that range.
fn solve_channel(
    hierarchy: &mut Hierarchy,
    (plane, start): (&[f32], Option<Plane>),
    confidence: Option<Confidence>,
    (goal, caution): (Goal, &mut Caution),
) -> (Plane, Outcome) {
    let layout = hierarchy.operator().layout;
    let (width, extent) = (layout.size.width, Extent::of(plane));
    let (middle, reach) = (extent.low.midpoint(extent.high), (extent.span() / 2.0) as f32);
    if reach < f32::MIN_POSITIVE {
        return (Plane::from_slice(plane), Outcome::EXACT);
    }
    let rhs = || {
        layout.plane(|y, row| {
            row.iter_mut().zip(&plane[y * width..]).for_each(|(to, f)| *to = (f - middle) / reach);
            if let Some(confidence) = confidence {
                row.iter_mut().zip(confidence.row(y, width)).for_each(|(to, c)| *to *= c);
            }
        })
    };
    let unit = (extent.unit() / f64::from(reach)) as f32;
    #[expect(clippy::manual_clamp, reason = "this drops the NaN of a start that has overflowed")]
    let scaled = |u: &f32| ((u - middle) / reach).max(-1.0).min(1.0);
    let mut x = match start {
        Some(start) => layout.plane(|y, row| {
            row.iter_mut().zip(&start[y * width..]).for_each(|(to, u)| *to = scaled(u));
        }),
        None => layout.zeros(),
    };
    let outcome = gradients::solve(
        hierarchy,
        &rhs,
        &mut x,
        Goal { tolerance: goal.tolerance * unit, ..goal },
        caution,
    );
    let mut result = Plane::dirty(plane.len());
    let rows = result.par_chunks_mut(width).enumerate().with_min_len(layout.rows_per_task());
    rows.erased().for_each_init(
        || layout.natural_row(),
        |natural, (y, row)| {
            vectorized!(simd => merge(simd, &x[layout.start(y, EVEN)..][..layout.stride()], natural));
            // The exact solution is a mean of the input's samples.
            for (to, x) in row.iter_mut().zip(natural) {
                *to = (*x * reach + middle).clamp(extent.low, extent.high);
            }
        },
    );
    (result, Outcome { error: outcome.error / unit, ..outcome })
}

#[cfg(test)]
mod tests;
