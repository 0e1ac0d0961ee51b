//! The bilateral solver (Barron and Poole 2016): least squares on the occupied cells of a grid
//! over position and colour.

mod aggregates;
mod cells;
mod graph;
mod neighbours;
mod orphans;
mod system;
mod vectors;

pub use cells::{Guide, Sigmas};

use super::convergence::{Extent, Goal, Outcome};
use crate::raster::{Buffer, Plane, Size};
use cells::Cells;
use graph::Graph;
use system::System;
use vectors::update_by_index;

const BALANCING_ROUNDS: usize = 10;
/// A cell with less confidence than this, relative to the surest pixel's, anchors nothing.
const FAINTEST: f64 = 1e-7;
/// The largest `lambda` over the largest confidence. It leaves all that is linked quite flat.
const STIFFEST: f64 = 1e9;

pub struct Problem<'a> {
    pub guide: Guide<'a>,
    pub size: Size,
    pub sigmas: Sigmas,
    pub lambda: f32,
    /// One where none is given, and zero where it is negative.
    pub confidence: Option<&'a [f32]>,
}

/// If the confidence is zero everywhere, the result is the input. The goal's tolerance bounds
/// the worst sample, as a share of its channel's range.
pub fn solve_bilateral(image: &[&[f32]], problem: &Problem, goal: Goal) -> (Vec<Plane>, Outcome) {
    let surest = f64::from(problem.confidence.map_or(1.0, |plane| Extent::of(plane).high));
    if surest < f64::from(f32::MIN_POSITIVE) {
        return (image.iter().map(|plane| Plane::from_slice(plane)).collect(), Outcome::EXACT);
    }
    let scale = 1.0 / surest;
    let confidence =
        |i: usize| problem.confidence.map_or(1.0, |c| f64::from(c[i].max(0.0)) * scale);
    let cells = Cells::new(problem.guide, problem.size, problem.sigmas);
    let graph = smoothness(&cells, (f64::from(problem.lambda) * scale).min(STIFFEST));
    let sums = &*cells.splat(confidence);
    let reached =
        orphans::reached(&graph, |cell| sums.get(cell).is_some_and(|&sum| sum > FAINTEST));

    let donors = orphans::donors(&cells, &reached);
    // Holding the orphans firmly at zero keeps the system definite, and they are linked to no other.
    let mass = graph.vector(|cell| if reached[cell] { sums[cell] } else { 1e30 });
    let mut system = System::new(graph, &mass);
    drop(mass);

    let mut outcome = Outcome::EXACT;
    let channels = image.iter().map(|plane| {
        let extent = Extent::of(plane);
        let (middle, span) = (f64::from(extent.low.midpoint(extent.high)), extent.span());
        if span == 0.0 {
            return Plane::from_slice(plane);
        }
        let sums = &*cells.splat(|i| confidence(i) * (f64::from(plane[i]) - middle));
        let rhs = system.vector(|cell| if reached[cell] { sums[cell] / span } else { 0.0 });
        let (x, ended) = system.solve(rhs, goal);
        outcome = outcome.worse(ended);
        let (x, donors, mut values) = (&*x, &*donors, Plane::dirty(cells.count()));
        update_by_index(&mut values, |cell, _| {
            ((x[donors[cell] as usize] * span + middle) as f32).clamp(extent.low, extent.high)
        });
        cells.slice(&values)
    });
    (channels.collect(), outcome)
}

/// What [`solve_bilateral`] holds beside the input and the result. The number of cells depends
/// on the picture: this allows for a busy photograph, with one to every other pixel in tiles
/// of 8x8 and a share that halves as their side doubles.
pub fn bilateral_scratch_bytes(size: Size, sigma_spatial: f32) -> usize {
    let cells = size.pixels() as f32 * (4.0 / sigma_spatial).min(1.0);
    4 * size.pixels() + 200 * cells as usize
}

/// The links `lambda n_i n_j` between neighbouring cells, where `n` makes the grid's blur
/// bistochastic. The blur's own diagonal cancels out of the Laplacian.
fn smoothness(cells: &Cells, lambda: f64) -> Graph {
    let mut graph = Graph::new(cells.count(), |run, lists| neighbours::list(cells, run, lists));
    let (pixels, diagonal) = (&*cells.splat(|_| 1.0), 2.0 * (2 + cells.axes) as f32);
    let pixels = &*graph.vector(|cell| pixels.get(cell).map_or(1.0, |&count| count as f32));
    let (mut scales, mut next) = (graph.vector(|_| 1.0), Buffer::dirty(graph.len()));
    for _ in 0..BALANCING_ROUNDS {
        graph.gather(&scales, &mut next, [&scales, pixels], move |around, [n, pixels]| {
            (n * pixels / (diagonal * n + around)).sqrt()
        });
        std::mem::swap(&mut scales, &mut next);
    }
    graph.rescale(lambda, &scales);
    graph
}

#[cfg(test)]
mod tests;
