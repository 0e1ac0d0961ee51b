//! Smoothness weights, laid out as the row and the column pass will read them.

use super::tiling::{LANES, Tile, Tiling, transpose_tile};
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::{Plane, Size};
use rayon::prelude::*;

/// Smaller weights change no result, and their products would be denormal.
const NEGLIGIBLE: f32 = 1e-9;

pub struct Weights {
    pub(super) tiling: Tiling,
    /// To the right-hand neighbour, in band layout.
    pub(super) across: Plane,
    /// To the neighbour below, in strip layout.
    pub(super) down: Plane,
}

impl Weights {
    /// `lambda exp(-d^2 / sigma^2)`, where `d^2` is the mean over the guide's channels of its
    /// squared difference. Weights across the border are zero.
    pub fn gaussian(guide: &[&[f32]], size: Size, lambda: f32, sigma: f32) -> Self {
        Self::product(&[(guide, sigma)], size, lambda)
    }

    /// `lambda` times the Gaussian falloffs of several guides, each with its own sigma.
    pub fn product(guides: &[(&[&[f32]], f32)], size: Size, lambda: f32) -> Self {
        let tiling = Tiling::new(size);
        let (mut across, mut down) = (Plane::dirty(tiling.len()), Plane::dirty(tiling.len()));
        let mut guide = Vec::new();
        for &(planes, sigma) in guides {
            let rate = -std::f32::consts::LOG2_E / (sigma * sigma * planes.len() as f32);
            guide.extend(planes.iter().map(|&plane| (plane, rate)));
        }
        let falloff = Falloff { lambda };
        let shared = SharedSlice::new(&mut down);
        across.par_chunks_mut(tiling.band_len()).enumerate().for_each(|(band, across)| {
            vectorized!(simd => fill_band(simd, &guide, tiling, falloff, band, across, &shared));
        });
        Self { tiling, across, down }
    }
}

#[derive(Clone, Copy)]
struct Falloff {
    lambda: f32,
}

impl Falloff {
    #[inline(always)]
    fn weight<S: Simd>(self, exponent: f32x16<S>) -> f32x16<S> {
        let weight = math::exp2_in_range(exponent.max(-80.0)) * self.lambda;
        weight.simd_gt(NEGLIGIBLE).select(weight, math::splat_like(weight, 0.0))
    }
}

#[inline(always)]
fn fill_band<S: Simd>(
    simd: S,
    guide: &[(&[f32], f32)],
    tiling: Tiling,
    falloff: Falloff,
    band: usize,
    across: &mut [f32],
    down: &SharedSlice<f32>,
) {
    let Size { width, height } = tiling.size;
    let zero = f32x16::splat(simd, 0.0);
    let (mut right, mut below) = (Tile::ZERO, Tile::ZERO);
    for (strip, across) in across.chunks_exact_mut(LANES * LANES).enumerate() {
        let x = strip * LANES;
        for (channel, &(plane, rate)) in guide.iter().enumerate() {
            let mut row = tiling.row(plane, band * LANES);
            let mut here: f32x16<S> = load_padded(simd, row, x);
            for at in (0..LANES * LANES).step_by(LANES) {
                prefetch(row.as_ptr().wrapping_add(x + 4 * LANES));
                let dx = load_padded::<S, f32x16<S>>(simd, row, x + 1) - here;
                row = tiling.row(plane, band * LANES + at / LANES + 1);
                let next: f32x16<S> = load_padded(simd, row, x);
                let dy = next - here;
                here = next;
                let (sum_x, sum_y) = match channel {
                    0 => (zero, zero),
                    _ => (load(simd, &right.0, at), load(simd, &below.0, at)),
                };
                store(dx.mul_add(dx * rate, sum_x), &mut right.0, at);
                store(dy.mul_add(dy * rate, sum_y), &mut below.0, at);
            }
        }
        let ahead = tiling.tile(band, strip + 2).start;
        // SAFETY: a tile belongs to one band, and each band to one task.
        let tile = unsafe { down.slice(tiling.tile(band, strip)) };
        transpose_tile(simd, &right.0, across);
        for i in 0..LANES {
            let at = i * LANES;
            down.prefetch(ahead + at);
            let (inside_x, inside_y) = (x + i + 1 < width, band * LANES + i + 1 < height);
            let weight_x = if inside_x { falloff.weight(load(simd, across, at)) } else { zero };
            let weight_y = if inside_y { falloff.weight(load(simd, &below.0, at)) } else { zero };
            store(weight_x, across, at);
            store(weight_y, tile, at);
        }
    }
}
