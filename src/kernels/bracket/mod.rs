//! Frames of one scene at several exposures: where each lies, and the light that they saw.

pub mod merge;
pub mod motion;
mod response;
#[cfg(test)]
mod tests;

use super::statistics::mean;

/// The frames' indices, from the darkest to the brightest.
fn by_brightness(frames: &[&[f32]]) -> Vec<usize> {
    let means: Vec<_> = frames.iter().map(|frame| mean(&[frame])).collect();
    let mut order: Vec<_> = (0..frames.len()).collect();
    order.sort_by(|&a, &b| means[a].total_cmp(&means[b]));
    order
}

/// Each frame but the middle one with its neighbour towards the middle, the nearest first.
fn outwards(order: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    let middle = order.len() / 2;
    let darker = (0..middle).rev().map(|rank| (order[rank], order[rank + 1]));
    darker.chain((middle + 1..order.len()).map(|rank| (order[rank], order[rank - 1])))
}

/// Up to some 50,000 of a plane's samples, rising.
fn sorted_sample(plane: &[f32]) -> Vec<f32> {
    let mut sample: Vec<_> = plane.iter().copied().step_by((plane.len() / 50_000) | 1).collect();
    sample.sort_unstable_by(f32::total_cmp);
    sample
}

/// A table over 0..1, read between its entries.
#[inline(always)]
fn look_up(table: &[f32], at: f32) -> f32 {
    let place = at.clamp(0.0, 1.0) * (table.len() - 1) as f32;
    let index = (place as usize).min(table.len() - 2);
    table[index] + (table[index + 1] - table[index]) * (place - index as f32)
}

/// The normal equations of a small least-squares problem.
struct LeastSquares {
    /// Each row ends in its right-hand side.
    rows: Vec<Vec<f64>>,
}

impl LeastSquares {
    fn new(unknowns: usize) -> Self {
        Self { rows: vec![vec![0.0; unknowns + 1]; unknowns] }
    }

    /// Asks that the sum of these unknowns times their factors be `target`.
    fn add(&mut self, terms: &[(usize, f64)], target: f64, weight: f64) {
        let last = self.rows.len();
        for &(unknown, factor) in terms {
            let (row, scale) = (&mut self.rows[unknown], weight * factor);
            terms.iter().for_each(|&(other, factor)| row[other] += scale * factor);
            row[last] += scale * target;
        }
    }

    /// An unknown that nothing determines is 0.
    fn solve(mut self) -> Vec<f64> {
        let count = self.rows.len();
        for pivot in 0..count {
            self.rows[pivot][pivot] += 1e-9;
            let source = self.rows[pivot].clone();
            for (_, row) in self.rows.iter_mut().enumerate().filter(|(index, _)| *index != pivot) {
                let factor = row[pivot] / source[pivot];
                row.iter_mut().zip(&source).for_each(|(to, from)| *to -= factor * from);
            }
        }
        let value = |index: usize| self.rows[index][count] / self.rows[index][index];
        (0..count).map(value).map(|it| if it.is_finite() { it } else { 0.0 }).collect()
    }
}
