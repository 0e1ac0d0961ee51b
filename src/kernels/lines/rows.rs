//! The row pass. It mixes the input in on the way in and on the way out, which spares the
//! column pass from reading the input at all.

use super::Penalty;
use super::elimination::Elimination;
use super::tiling::{LANES, TILE, Tile, Tiling, transpose_tile};
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::Plane;
use rayon::prelude::*;

/// Replaces `strips`, the last column solution, by the data of the next column pass.
pub fn solve(
    image: &[&[f32]],
    strips: &mut [Plane],
    weights: &[f32],
    tiling: Tiling,
    penalty: Penalty,
) {
    let shared: Vec<_> = strips.iter_mut().map(|plane| SharedSlice::new(plane)).collect();
    let pass = Pass { weights, tiling, penalty };
    match (image, &shared[..]) {
        (&[r, g, b], [x, y, z]) => pass.run([r, g, b], [x, y, z]),
        _ => image.iter().zip(&shared).for_each(|(&plane, strips)| pass.run([plane], [strips])),
    }
}

#[derive(Clone, Copy)]
struct Pass<'a> {
    weights: &'a [f32],
    tiling: Tiling,
    penalty: Penalty,
}

impl Pass<'_> {
    fn run<const C: usize>(self, image: [&[f32]; C], strips: [&SharedSlice<f32>; C]) {
        let scratch = || Plane::dirty((C + 1) * self.tiling.band_len());
        (0..self.tiling.bands).into_par_iter().for_each_init(scratch, |scratch, band| {
            vectorized!(simd => {
                self.eliminate(simd, image, strips, band, scratch);
                self.substitute(simd, image, strips, band, scratch);
            });
        });
    }

    /// For each strip, `scratch` gets a transposed tile for each channel and one of couplings.
    #[inline(always)]
    fn eliminate<S: Simd, const C: usize>(
        self,
        simd: S,
        image: [&[f32]; C],
        strips: [&SharedSlice<f32>; C],
        band: usize,
        scratch: &mut [f32],
    ) {
        let Self { tiling, penalty, .. } = self;
        let weights = self.weights[band * tiling.band_len()..].chunks_exact(TILE);
        let mut elimination = Elimination::<S, C>::new(simd);
        let mut mixed = Tile::ZERO;
        let tiles = scratch.chunks_exact_mut((C + 1) * TILE).zip(weights);
        for (strip, (scratch, weights)) in tiles.enumerate() {
            for channel in 0..C {
                // SAFETY: a tile belongs to one band, and each band to one task.
                let last = unsafe { &strips[channel].slice(tiling.tile(band, strip))[..TILE] };
                for i in 0..LANES {
                    let row = tiling.row(image[channel], band * LANES + i);
                    prefetch(row.as_ptr().wrapping_add((strip + 3) * LANES));
                    let mut data: f32x16<S> = load_padded(simd, row, strip * LANES);
                    if !penalty.is_first() {
                        let last: f32x16<S> = load(simd, last, i * LANES);
                        data = (data - last).mul_add(penalty.input_share(), last);
                    }
                    store(data, &mut mixed.0, i * LANES);
                }
                transpose_tile(simd, &mixed.0, &mut scratch[channel * TILE..]);
            }
            let ahead = tiling.tile(band, strip + 2).start;
            for at in (0..TILE).step_by(LANES) {
                prefetch(weights.as_ptr().wrapping_add(at + 2 * TILE));
                let weight = load::<S, f32x16<S>>(simd, weights, at) * penalty.weight_scale();
                let mut data = [weight; C];
                for channel in 0..C {
                    strips[channel].prefetch(ahead + at);
                    data[channel] = load(simd, scratch, channel * TILE + at);
                }
                store(elimination.step(weight, &mut data), scratch, C * TILE + at);
                for (channel, &value) in data.iter().enumerate() {
                    store(value, scratch, channel * TILE + at);
                }
            }
        }
    }

    #[inline(always)]
    fn substitute<S: Simd, const C: usize>(
        self,
        simd: S,
        image: [&[f32]; C],
        strips: [&SharedSlice<f32>; C],
        band: usize,
        scratch: &mut [f32],
    ) {
        let Self { tiling, penalty, .. } = self;
        let mut solution = [f32x16::splat(simd, 0.0); C];
        let mut upright = Tile::ZERO;
        for (strip, scratch) in scratch.chunks_exact_mut((C + 1) * TILE).enumerate().rev() {
            for at in (0..LANES).rev().map(|i| i * LANES) {
                let coupling: f32x16<S> = load(simd, scratch, C * TILE + at);
                for (channel, next) in solution.iter_mut().enumerate() {
                    let data: f32x16<S> = load(simd, scratch, channel * TILE + at);
                    *next = coupling.mul_add(*next, data);
                    store(*next, scratch, channel * TILE + at);
                }
            }
            let ahead = tiling.tile(band, strip.saturating_sub(1)).start;
            for channel in 0..C {
                transpose_tile(simd, &scratch[channel * TILE..], &mut upright.0);
                // SAFETY: a tile belongs to one band, and each band to one task.
                let tile = unsafe { &mut strips[channel].slice(tiling.tile(band, strip))[..TILE] };
                for i in 0..LANES {
                    let row = tiling.row(image[channel], band * LANES + i);
                    prefetch(row.as_ptr().wrapping_add(strip.saturating_sub(2) * LANES));
                    strips[channel].prefetch(ahead + i * LANES);
                    let input: f32x16<S> = load_padded(simd, row, strip * LANES);
                    let solved: f32x16<S> = load(simd, &upright.0, i * LANES);
                    store((input - solved).mul_add(penalty.input_share(), solved), tile, i * LANES);
                }
            }
        }
    }
}
