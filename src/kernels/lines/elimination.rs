//! The tridiagonal solve of `sum (u - g)^2 + sum w (u[i+1] - u[i])^2`, a line to each lane.
//!
//! It tracks the pivot less its right-hand weight. Every term is then positive, and nothing
//! cancels however large the weights are.

use crate::kernels::simd::{Simd, SimdBase, SimdFloat, f32x16};

/// Added to the data so that a tail decaying across a black area never turns denormal.
pub const FLOOR: f32 = 1e-20;

/// The forward sweep over `C` channels that share their weights.
pub struct Elimination<S: Simd, const C: usize> {
    mass: f32x16<S>,
    carried: [f32x16<S>; C],
}

impl<S: Simd, const C: usize> Elimination<S, C> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { mass: f32x16::splat(simd, 1.0), carried: [f32x16::splat(simd, 0.0); C] }
    }

    /// Takes a sample's data and the weight to its successor. Leaves `d` in `data` and returns
    /// `c`, such that `u[i] = d + c u[i+1]`.
    #[inline(always)]
    pub fn step(&mut self, weight: f32x16<S>, data: &mut [f32x16<S>; C]) -> f32x16<S> {
        let inverse_pivot = (self.mass + weight).recip();
        let coupling = weight * inverse_pivot;
        self.mass = (self.mass * weight).mul_add(inverse_pivot, 1.0);
        for (value, carried) in data.iter_mut().zip(&mut self.carried) {
            let sum = *value + *carried;
            *carried = coupling * sum;
            *value = sum * inverse_pivot;
        }
        coupling
    }
}

/// Rounds away the traces of [`FLOOR`], so that black comes back as zero.
#[inline(always)]
pub fn without_floor<S: Simd>(value: f32x16<S>) -> f32x16<S> {
    const COARSE: f32 = FLOOR * 1e10;
    (value + COARSE) - COARSE
}
