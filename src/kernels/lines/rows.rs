//! The row pass. It mixes the input in on the way in and on the way out, which spares the
//! column pass from reading the input at all.

use super::elimination::{Elimination, FLOOR};
use super::penalty::Penalty;
use super::tiling::{LANES, TILE, Tile, Tiling, Window, load_columns, load_pairs, store_pairs};
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::Plane;
use crate::raster::parallel::prelude::*;

/// How many tiles ahead memory is asked for.
const AHEAD: usize = 2;

/// Replaces `strips`, the last column solution, by the data of the next column pass.
pub fn solve(
    image: &[&[f32]],
    strips: &mut [&mut [f32]],
    weights: &[f32],
    tiling: Tiling,
    penalty: Penalty,
) {
    let shared: Vec<_> = strips.iter_mut().map(|plane| SharedSlice::new(plane)).collect();
    let scratch = || Plane::dirty(2 * tiling.band_len());
    let bands = weights.par_chunks(tiling.band_len()).enumerate();
    bands.erased().for_each_init(scratch, |scratch, (index, weights)| {
        let (weights, scratch) = (weights.as_chunks().0, scratch.as_chunks_mut().0);
        // Channels could share their factors, but then a band outgrows the cache, which costs more.
        for (channel, (&input, strips)) in image.iter().zip(&shared).enumerate() {
            let (plane, band) =
                image.get(channel + 1).map_or((image[0], index + 1), |&it| (it, index));
            let next_input = plane.get(band * LANES * tiling.size.width..).unwrap_or(input);
            let band = Band { index, input, next_input, strips, tiling, penalty };
            vectorized!(simd => band.eliminate(simd, weights, scratch));
            vectorized!(simd => band.substitute(simd, scratch));
        }
    });
}

/// Sixteen rows of one channel.
#[derive(Clone, Copy)]
struct Band<'a> {
    index: usize,
    input: &'a [f32],
    /// What this thread will most likely read next. Asked for in order, it comes at full speed.
    next_input: &'a [f32],
    strips: &'a SharedSlice<'a, f32>,
    tiling: Tiling,
    penalty: Penalty,
}

/// For each column of a tile, its data and then its coupling.
type Factors = [f32; 2 * TILE];

impl Band<'_> {
    /// The strips are left holding the input, so that it is read only once.
    #[inline(always)]
    fn eliminate<S: Simd>(self, simd: S, weights: &[[f32; TILE]], factors: &mut [Factors]) {
        let Self { index, input, next_input, strips, tiling, penalty } = self;
        let mut elimination = Elimination::new(simd, penalty.mass());
        let [mut even, mut odd, mut border, mut spare] = [Tile::ZERO; 4];
        let (mut mixed, mut coming) = (&mut even.0, &mut odd.0);
        // SAFETY: a tile belongs to one band, and each band to one task.
        let first = unsafe { tiling.tile_of(strips, index, 0) };
        let window = tiling.window(input, index, 0, &mut border);
        for y in 0..LANES {
            self.mix(simd, window, first, mixed, y);
        }
        // Each tile is mixed while the one before it waits on its divisions.
        for (strip, (weights, factors)) in (1..).zip(weights.iter().zip(factors)) {
            let (tile, window) = match strip < tiling.strips {
                // SAFETY: as above.
                true => (
                    unsafe { tiling.tile_of(strips, index, strip) },
                    tiling.window(input, index, strip, &mut border),
                ),
                false => (&mut spare.0, Window::of(&border)),
            };
            tiling.reach_ahead(strips, index, strip - 1);
            let coming_tile = strips.address(tiling.tile(index, strip + AHEAD).start);
            let next_input = next_input.as_ptr().wrapping_add((strip - 1) * TILE);
            for group in 0..LANES / 4 {
                for (i, &column) in load_columns(simd, mixed, 4 * group).iter().enumerate() {
                    let (at, mut data) = ((4 * group + i) * LANES, [column]);
                    let coupling = elimination.step(load(simd, weights, at), &mut data);
                    store(data[0], factors, 2 * at);
                    store(coupling, factors, 2 * at + LANES);
                    self.mix(simd, window, tile, coming, 4 * group + i);
                    prefetch(weights.as_ptr().wrapping_add(at + AHEAD * TILE));
                    prefetch(coming_tile.wrapping_add(at));
                    prefetch(next_input.wrapping_add(at));
                }
            }
            std::mem::swap(&mut mixed, &mut coming);
        }
    }

    /// Puts the data of a tile's row `y` in `mixed`, and the input in its place.
    #[inline(always)]
    fn mix<S: Simd>(
        self,
        simd: S,
        window: Window,
        tile: &mut [f32; TILE],
        mixed: &mut [f32; TILE],
        y: usize,
    ) {
        let input = window.row(simd, y);
        let data = match self.penalty.is_first() {
            true => input.mul_add(2.0, FLOOR),
            false => self.penalty.mix(input, load(simd, tile, y * LANES)),
        };
        store(data, mixed, y * LANES);
        store(input, tile, y * LANES);
    }

    #[inline(always)]
    fn substitute<S: Simd>(self, simd: S, factors: &[Factors]) {
        let Self { index, strips, tiling, penalty, .. } = self;
        let mut solutions = [f32x8::splat(simd, 0.0); 2];
        for (strip, factors) in factors.iter().enumerate().rev() {
            // SAFETY: a tile belongs to one band, and each band to one task.
            let tile = unsafe { tiling.tile_of(strips, index, strip) };
            let coming_tile = strips.address(tiling.tile(index, strip.saturating_sub(AHEAD)).start);
            for four in (0..LANES / 4).rev().map(|group| 4 * group) {
                for (half, solution) in solutions.iter_mut().enumerate() {
                    let mut columns = [*solution; 4];
                    for i in (0..4).rev() {
                        let at = 2 * (four + i) * LANES + 8 * half;
                        let data: f32x8<S> = load(simd, factors, at);
                        *solution =
                            solution.mul_add(load::<S, f32x8<S>>(simd, factors, at + LANES), data);
                        columns[i] = *solution;
                    }
                    let (at, mut rows) = (8 * half * LANES + four, transpose_halves(simd, columns));
                    let input = load_pairs(simd, tile, at);
                    for i in 0..4 {
                        rows[i] = penalty.mix(input[i], rows[i]);
                    }
                    store_pairs(simd, rows, tile, at);
                }
                (four..four + 4).for_each(|y| prefetch(coming_tile.wrapping_add(y * LANES)));
            }
        }
    }
}
