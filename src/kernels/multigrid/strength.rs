//! Tells the strong links from the weak ones.

use super::layout::*;
use super::operator::*;
use crate::kernels::simd::*;
use std::ops::Range;

/// A link is strong from this share of the largest weight at either of its ends.
const STRONG: f32 = 0.25;

/// The links of some rows.
pub struct Strength<'a> {
    operator: &'a Operator<4>,
    /// The index of the row before them.
    origin: usize,
    /// What a strong link must exceed at each point, from that row to the one after them.
    bars: Vec<f32>,
}

impl<'a> Strength<'a> {
    pub fn new(operator: &'a Operator<4>, rows: Range<usize>) -> Self {
        let layout = operator.layout;

        let origin = rows.start * layout.stride();
        let mut bars = vec![0.0; (rows.len() + 2) * layout.stride()];
        vectorized!(simd => for y in rows.start.saturating_sub(1)..=rows.end {
            for parity in [EVEN, ODD] {
                let stencil = operator.half_row(y, parity);
                for (k, bar) in run_mut(&mut bars, stencil.at - origin, stencil.count).iter_mut().enumerate() {
                    let across = stencil.weight(simd, WEST, k).max(stencil.weight(simd, EAST, k));
                    let down = stencil.weight(simd, NORTH, k).max(stencil.weight(simd, SOUTH, k));
                    *bar = (across.max(down) * STRONG).to_array();
                }
            }
        });
        Self { operator, origin, bars }
    }

    /// For each point of a row, a bit for each side with a strong link, and the sum of its mass
    /// and its weak links.
    pub fn row(&self, y: usize, sides: &mut [u32], weak: &mut [f32]) {
        vectorized!(simd => for parity in [EVEN, ODD] {
            let (stencil, zero) = (self.operator.half_row(y, parity), f32x8::splat(simd, 0.0));
            let bars = |at: usize| run(&self.bars, at - self.origin, stencil.count);
            let (own, around) = (bars(stencil.at), stencil.neighbours.map(bars));
            let start = parity * self.operator.layout.half();
            let weak = run_mut(weak, start, stencil.count);
            for (k, (sides, weak)) in sides[start..].as_chunks_mut::<LANES>().0.iter_mut().zip(weak).enumerate() {
                let (mut bits, mut sum) = (zero, stencil.mass(simd, k));
                for (side, other) in around.iter().enumerate() {
                    let weight = stencil.weight(simd, side, k);
                    let is_strong = weight.simd_gt(vector(simd, &own[k]).max(vector(simd, &other[k])));
                    bits += is_strong.select(zero + f32::from(1u8 << side), zero);
                    sum += is_strong.select(zero, weight);
                }
                // Adding 2^23 leaves a small whole number in the lowest bits.
                *sides = ((bits + 8_388_608.0).to_bits() & 15).to_array();
                *weak = sum.to_array();
            }
        });
    }
}
