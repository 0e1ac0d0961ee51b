//! The first estimate of each channel's solution.

use crate::kernels::edges::Edges;
use crate::kernels::lines::{Weights, split_wls};
use crate::raster::Plane;
use crate::raster::parallel::prelude::*;

/// Of the split solver. They cost less than one iteration, and on a photograph save four.
const ROUNDS: usize = 5;
const PIECE: usize = 1 << 14;

pub fn estimates(image: &[&[f32]], edges: &Edges) -> Vec<Plane> {
    split_wls(image, Weights::of_edges(edges), ROUNDS)
}

/// A channel that has been solved.
pub struct Solved<'a> {
    pub input: &'a [f32],
    pub estimate: &'a [f32],
    pub solution: &'a [f32],
}

impl Solved<'_> {
    /// The estimate is linear in the input. So as far as another channel has the same detail as
    /// this one, its estimate has the same error.
    pub fn correct(&self, input: &[f32], estimate: &[f32]) -> Plane {
        // A sample of the pixels tells how far that is.
        let (mut shared, mut own) = (0.0, 0.0);
        for at in (0..input.len()).step_by((input.len() / PIECE) | 1) {
            let detail = f64::from(self.input[at] - self.estimate[at]);
            shared += detail * f64::from(input[at] - estimate[at]);
            own += detail * detail;
        }
        let share = if own > 0.0 { (shared / own) as f32 } else { 0.0 };
        let mut corrected = Plane::dirty(input.len());
        let errors = self.solution.par_chunks(PIECE).zip(self.estimate.par_chunks(PIECE));
        let pieces = corrected.par_chunks_mut(PIECE).zip(estimate.par_chunks(PIECE)).zip(errors);
        pieces.erased().for_each(|((corrected, estimate), (right, wrong))| {
            for ((to, from), (right, wrong)) in
                corrected.iter_mut().zip(estimate).zip(right.iter().zip(wrong))
            {
                *to = from + share * (right - wrong);
            }
        });
        corrected
    }
}
