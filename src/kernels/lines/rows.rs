//! The row pass. It mixes the input in on the way in and on the way out, which spares the
//! column pass from reading the input at all.

use super::Penalty;
use super::elimination::{Elimination, FLOOR};
use super::tiling::{LANES, TILE, Tile, Tiling, load_transposed, store_transposed};
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::Plane;
use rayon::prelude::*;

/// How many tiles ahead memory is asked for.
const AHEAD: usize = 2;

/// Replaces `strips`, the last column solution, by the data of the next column pass.
pub fn solve(
    image: &[&[f32]],
    strips: &mut [Plane],
    weights: &[f32],
    tiling: Tiling,
    penalty: Penalty,
) {
    let shared: Vec<_> = strips.iter_mut().map(|plane| SharedSlice::new(plane)).collect();
    let scratch = || Plane::dirty(2 * tiling.band_len());
    let bands = weights.par_chunks(tiling.band_len()).enumerate();
    bands.for_each_init(scratch, |scratch, (index, weights)| {
        // Channels could share their factors, but then a band outgrows the cache, which costs more.
        for (&input, strips) in image.iter().zip(&shared) {
            let band = Band { index, input, strips, tiling, penalty };
            vectorized!(simd => {
                band.eliminate(simd, weights, scratch);
                band.substitute(simd, scratch);
            });
        }
    });
}

/// Sixteen rows of one channel.
#[derive(Clone, Copy)]
struct Band<'a> {
    index: usize,
    input: &'a [f32],
    strips: &'a SharedSlice<'a, f32>,
    tiling: Tiling,
    penalty: Penalty,
}

impl Band<'_> {
    /// For each strip, `scratch` gets a transposed tile of data and one of couplings. The strips
    /// are left with the input's share, so that the input is read only once.
    #[inline(always)]
    fn eliminate<S: Simd>(self, simd: S, weights: &[f32], scratch: &mut [f32]) {
        let Self { index, input, strips, tiling, penalty } = self;
        let (mut elimination, mut border) = (Elimination::new(simd), Tile::ZERO);
        let tiles = scratch.chunks_exact_mut(2 * TILE).zip(weights.chunks_exact(TILE));
        for (strip, (scratch, weights)) in tiles.enumerate() {
            // SAFETY: a tile belongs to one band, and each band to one task.
            let tile = unsafe { &mut strips.slice(tiling.tile(index, strip))[..TILE] };
            let (window, stride) = tiling.window(input, index, strip, &mut border);
            for y in (0..LANES).step_by(4) {
                for x in [0, 8] {
                    let mut rows = [f32x8::splat(simd, 0.0); 4];
                    for (i, row) in rows.iter_mut().enumerate() {
                        let at = (y + i) * LANES + x;
                        let input: f32x8<S> = load(simd, &window[(y + i) * stride..][..LANES], x);
                        let share = input.mul_add(penalty.input_share(), FLOOR);
                        let last = if penalty.is_first() { input } else { load(simd, tile, at) };
                        *row = last.mul_add(penalty.solution_share(), share);
                        store(share, tile, at);
                    }
                    store_transposed(simd, rows, &mut scratch[x * LANES..], y);
                }
            }
            // This loop waits on its divisions, which leaves time to fetch the coming tiles.
            let coming_tile = tiling.tile(index, strip + AHEAD).start;
            let coming_input = (index * tiling.size.width + strip + AHEAD) * LANES;
            for i in 0..LANES {
                let at = i * LANES;
                prefetch(weights.as_ptr().wrapping_add(at + AHEAD * TILE));
                prefetch(input.as_ptr().wrapping_add(coming_input + i * tiling.size.width));
                strips.prefetch(coming_tile + at);
                let weight = load::<S, f32x16<S>>(simd, weights, at) * penalty.weight_scale();
                let mut data = [load(simd, scratch, at)];
                let coupling = elimination.step(weight, &mut data);
                store(data[0], scratch, at);
                store(coupling, scratch, TILE + at);
            }
        }
    }

    #[inline(always)]
    fn substitute<S: Simd>(self, simd: S, scratch: &[f32]) {
        let Self { index, strips, tiling, penalty, .. } = self;
        let (mut solution, mut solved) = (f32x16::splat(simd, 0.0), Tile::ZERO);
        for (strip, scratch) in scratch.chunks_exact(2 * TILE).enumerate().rev() {
            let coming_tile = tiling.tile(index, strip.saturating_sub(AHEAD)).start;
            for at in (0..LANES).rev().map(|i| i * LANES) {
                strips.prefetch(coming_tile + at);
                let (data, coupling): (f32x16<S>, f32x16<S>) =
                    (load(simd, scratch, at), load(simd, scratch, TILE + at));
                solution = coupling.mul_add(solution, data);
                store(solution, &mut solved.0, at);
            }
            // SAFETY: a tile belongs to one band, and each band to one task.
            let tile = unsafe { &mut strips.slice(tiling.tile(index, strip))[..TILE] };
            for y in (0..LANES).step_by(4) {
                for x in [0, 8] {
                    for (i, row) in
                        load_transposed(simd, &solved.0[x * LANES..], y).iter().enumerate()
                    {
                        let at = (y + i) * LANES + x;
                        let share: f32x8<S> = load(simd, tile, at);
                        store(row.mul_add(penalty.solution_share(), share), tile, at);
                    }
                }
            }
        }
    }
}
