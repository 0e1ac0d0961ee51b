//! Weighted least squares by splitting into rows and columns (Kim et al. 2016).
//!
//! Sixteen lines are solved at once, one to a vector lane. Between passes the picture is held
//! as strips of sixteen columns, so that a column pass streams through contiguous memory and a
//! row pass meets whole 16x16 tiles.

mod columns;
mod elimination;
mod reweight;
mod rows;
mod tiling;
mod weights;

pub use reweight::{Welsch, reweighted_wls};
pub use weights::Weights;

use crate::kernels::simd::{Floats, Simd};
use crate::raster::{Plane, Size};
use tiling::Tiling;

/// Minimises `sum (u - f)^2 + sum w (D u)^2` by penalty splitting, in at least one iteration.
pub fn split_wls(image: &[&[f32]], weights: Weights, iterations: usize) -> Vec<Plane> {
    let Weights { tiling, across, down } = weights;
    let mut strips: Vec<Plane> = image.iter().map(|_| Plane::dirty(tiling.len())).collect();
    let mut penalty = Penalty::FIRST;
    rows::solve(image, &mut strips, &across, tiling, penalty);
    for _ in 1..iterations {
        columns::solve_in_place(&mut strips, &down, tiling, penalty);
        penalty = penalty.next();
        rows::solve(image, &mut strips, &across, tiling, penalty);
    }
    // Each result takes over the memory of the buffer that was freed just before it.
    drop(across);
    let finish = |mut strips: Plane| columns::solve_into_plane(&mut strips, &down, tiling, penalty);
    strips.into_iter().map(finish).collect()
}

/// The most that the weights and [`split_wls`] hold beside the input and the result.
pub fn split_scratch_bytes(size: Size, channels: usize) -> usize {
    let padded = Tiling::new(size).len();
    4 * (2 * padded + channels * (padded - size.pixels()))
}

/// The coupling `beta` between the row and the column problem.
#[derive(Clone, Copy)]
struct Penalty(f32);

impl Penalty {
    const FIRST: Self = Self(1.0);

    fn next(self) -> Self {
        Self(self.0 * 4.0)
    }

    fn is_first(self) -> bool {
        self.0 == Self::FIRST.0
    }

    /// A line's equation is `(1 + beta) u + 2 D' w D u = f + beta v`. The passes solve for twice
    /// `u`, which leaves the weights and the input unscaled.
    fn mass(self) -> f32 {
        (1.0 + self.0) / 2.0
    }

    /// `f + beta v`, from twice `v`.
    #[inline(always)]
    fn mix<S: Simd, V: Floats<S>>(self, input: V, doubled: V) -> V {
        doubled.mul_add(self.0 / 2.0, input)
    }
}

#[cfg(test)]
mod tests;
