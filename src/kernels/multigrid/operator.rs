//! One level's operator: `(A x)_i = mass_i x_i + sum_j weight_ij (x_i - x_j)`.
//!
//! The diagonal is never stored. Beside weights of 1e7 it would lose the mass to rounding,
//! and the mass alone decides the smoothest part of the solution.

use super::layout::*;
use crate::kernels::simd::*;
use crate::raster::Plane;

pub const WEST: usize = 0;
pub const EAST: usize = 1;
pub const NORTH: usize = 2;
pub const SOUTH: usize = 3;
pub const NORTH_WEST: usize = 4;
pub const NORTH_EAST: usize = 5;
pub const SOUTH_WEST: usize = 6;
pub const SOUTH_EAST: usize = 7;

/// Each point has `N` neighbours: four in the picture, eight on the coarser levels.
pub struct Operator<const N: usize> {
    pub layout: Layout,
    /// One everywhere when absent.
    pub mass: Option<Plane>,
    /// To the east and the south; with eight neighbours, to the south-west and south-east too.
    pub weights: Vec<Plane>,
}

impl<const N: usize> Operator<N> {
    /// The `count` vectors of points from index `at` on, all in half a row.
    #[inline(always)]
    pub fn stencil(&self, at: usize, parity: usize, count: usize) -> Stencil<'_, N> {
        let all = self.layout.neighbours(at, parity);
        // A weight is stored with the earlier of its two points.
        let homes = [
            (0, all[WEST]),
            (0, at),
            (1, all[NORTH]),
            (1, at),
            (3, all[NORTH_WEST]),
            (2, all[NORTH_EAST]),
            (2, at),
            (3, at),
        ];
        let mut stencil = Stencil { weights: [&[]; N], neighbours: [0; N], mass: None, at, count };
        for (side, &(plane, start)) in homes[..N].iter().enumerate() {
            stencil.weights[side] = run(&self.weights[plane], start, count);
            stencil.neighbours[side] = all[side];
        }
        if let Some(mass) = &self.mass {
            stencil.mass = Some(run(mass, at, count));
        }
        stencil
    }

    #[inline(always)]
    pub fn half_row(&self, y: usize, parity: usize) -> Stencil<'_, N> {
        self.stencil(self.layout.start(y, parity), parity, self.layout.vectors)
    }
}

pub struct Stencil<'a, const N: usize> {
    weights: [&'a [Lanes]; N],
    mass: Option<&'a [Lanes]>,
    pub neighbours: [usize; N],
    pub at: usize,
    pub count: usize,
}

/// A plane's values at a stencil's points and at their neighbours.
pub struct Values<'a, const N: usize> {
    pub centre: &'a [Lanes],
    pub around: [&'a [Lanes]; N],
}

impl<const N: usize> Stencil<'_, N> {
    /// Zero for a side that this level lacks.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, simd: S, side: usize, k: usize) -> f32x8<S> {
        if side < N { vector(simd, &self.weights[side][k]) } else { f32x8::splat(simd, 0.0) }
    }

    #[inline(always)]
    pub fn prefetch(&self, side: usize, k: usize, ahead: isize) {
        prefetch_beyond(self.weights[side], k, ahead);
    }

    #[inline(always)]
    pub fn mass<S: Simd>(&self, simd: S, k: usize) -> f32x8<S> {
        match self.mass {
            Some(mass) => vector(simd, &mass[k]),
            None => f32x8::splat(simd, 1.0),
        }
    }

    /// The mass, and the weights to all sides but the two `along` a line.
    #[inline(always)]
    pub fn shunt<S: Simd>(&self, simd: S, along: [usize; 2], k: usize) -> f32x8<S> {
        let mut sum = self.mass(simd, k);
        for side in 0..N {
            if side != along[0] && side != along[1] {
                sum += self.weight(simd, side, k);
            }
        }
        sum
    }

    #[inline(always)]
    pub fn values<'v>(&self, plane: &'v [f32]) -> Values<'v, N> {
        let mut around: [&[Lanes]; N] = [&[]; N];
        for (values, &start) in around.iter_mut().zip(&self.neighbours) {
            *values = run(plane, start, self.count);
        }
        Values { centre: run(plane, self.at, self.count), around }
    }

    /// `A x`
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, x: &Values<N>, k: usize) -> f32x8<S> {
        let centre = vector(simd, &x.centre[k]);
        let mut sum = self.mass(simd, k) * centre;
        for side in 0..N {
            let difference = centre - vector(simd, &x.around[side][k]);
            sum = self.weight(simd, side, k).mul_add(difference, sum);
        }
        sum
    }
}
