//! The tridiagonal solve of `(mass + D' w D) y = g`, a line to each lane.
//!
//! It tracks the pivot less its right-hand weight. Every term is then positive, and nothing
//! cancels however large the weights are.

use crate::kernels::simd::{Simd, SimdBase, SimdFloat, f32x16};

/// Added on the way so that a tail decaying across a black area never turns denormal.
pub const FLOOR: f32 = 1e-24;

/// Where the forward sweep of one channel has got to: its mass, its coupling and its sum.
pub type Checkpoint = [[f32; 16]; 3];

/// The forward sweep over `C` channels that share their weights.
pub struct Elimination<S: Simd, const C: usize> {
    own_mass: f32,
    mass: f32x16<S>,
    coupling: f32x16<S>,
    sums: [f32x16<S>; C],
}

impl<S: Simd, const C: usize> Elimination<S, C> {
    #[inline(always)]
    pub fn new(simd: S, mass: f32) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        Self { own_mass: mass, mass: f32x16::splat(simd, mass), coupling: zero, sums: [zero; C] }
    }

    #[inline(always)]
    pub fn resume(simd: S, mass: f32, from: [&Checkpoint; C]) -> Self {
        let mut resumed = Self::new(simd, mass);
        resumed.mass = f32x16::load_array_ref(simd, &from[0][0]);
        resumed.coupling = f32x16::load_array_ref(simd, &from[0][1]);
        for (sum, from) in resumed.sums.iter_mut().zip(from) {
            *sum = f32x16::load_array_ref(simd, &from[2]);
        }
        resumed
    }

    /// Of the first channel.
    #[inline(always)]
    pub fn checkpoint(&self) -> Checkpoint {
        [self.mass.to_array(), self.coupling.to_array(), self.sums[0].to_array()]
    }

    /// Takes a sample's data and the weight to its successor. Leaves `d` in `data` and returns
    /// `c`, such that `y[i] = d + c y[i+1]`.
    #[inline(always)]
    pub fn step(&mut self, weight: f32x16<S>, data: &mut [f32x16<S>; C]) -> f32x16<S> {
        let inverse_pivot = (self.mass + weight).recip();
        self.mass = (self.mass * weight).mul_add(inverse_pivot, self.own_mass);
        for (value, sum) in data.iter_mut().zip(&mut self.sums) {
            *sum = self.coupling.mul_add(*sum, *value);
            *value = sum.mul_add(inverse_pivot, FLOOR);
        }
        self.coupling = weight * inverse_pivot;
        self.coupling
    }
}

/// Halves a solution, and rounds away the traces of [`FLOOR`] so that black comes back as zero.
#[inline(always)]
pub fn finished<S: Simd>(doubled: f32x16<S>) -> f32x16<S> {
    const COARSE: f32 = 1e-10;
    doubled.mul_add(0.5, COARSE) - COARSE
}
