//! The column pass, over planes in strip layout.

use super::Penalty;
use super::elimination::{Elimination, without_floor};
use super::tiling::{LANES, TILE, Tiling};
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::Plane;
use rayon::prelude::*;

pub fn solve_in_place(planes: &mut [Plane], weights: &[f32], tiling: Tiling, penalty: Penalty) {
    let len = tiling.strip_len();
    let scratch = || Plane::dirty(len);
    if let [r, g, b] = planes {
        let strips = (r.par_chunks_mut(len), g.par_chunks_mut(len), b.par_chunks_mut(len));
        let strips = strips.into_par_iter().zip(weights.par_chunks(len));
        return strips.for_each_init(scratch, |couplings, ((r, g, b), weights)| {
            vectorized!(simd => solve(simd, [r, g, b], weights, penalty, couplings));
        });
    }
    for plane in planes {
        let strips = plane.par_chunks_mut(len).zip(weights.par_chunks(len));
        strips.for_each_init(scratch, |couplings, (strip, weights)| {
            vectorized!(simd => solve(simd, [strip], weights, penalty, couplings));
        });
    }
}

/// The last pass, which leaves its solution in row order.
pub fn solve_into_plane(
    strips: &mut [f32],
    weights: &[f32],
    tiling: Tiling,
    penalty: Penalty,
) -> Plane {
    /// Strips written back together, so that each row gets whole cache lines.
    const GROUP: usize = 4;
    let (len, size) = (tiling.strip_len(), tiling.size);
    let mut plane = Plane::dirty(size.pixels());
    let shared = SharedSlice::new(&mut plane);
    let groups = strips.par_chunks_mut(GROUP * len).zip(weights.par_chunks(GROUP * len));
    let scratch = || Plane::dirty(len);
    groups.enumerate().for_each_init(scratch, |couplings, (group, (strips, weights))| {
        let left = group * GROUP * LANES;
        let right = (left + GROUP * LANES).min(size.width);
        vectorized!(simd => {
            for (strip, weights) in strips.chunks_mut(len).zip(weights.chunks(len)) {
                solve(simd, [strip], weights, penalty, couplings);
            }
            for y in 0..size.height {
                // SAFETY: each task writes only its own columns.
                let row = unsafe { shared.slice(y * size.width + left..y * size.width + right) };
                for (i, strip) in strips.chunks(len).enumerate() {
                    shared.prefetch((y + 12) * size.width + left + i * LANES);
                    store_clipped(without_floor(load(simd, strip, y * LANES)), row, i * LANES);
                }
            }
        });
    });
    plane
}

#[inline(always)]
fn solve<S: Simd, const C: usize>(
    simd: S,
    strips: [&mut [f32]; C],
    weights: &[f32],
    penalty: Penalty,
    couplings: &mut [f32],
) {
    let mut elimination = Elimination::<S, C>::new(simd);
    let rows = weights.len() / LANES;
    for at in (0..rows).map(|y| y * LANES) {
        prefetch(weights.as_ptr().wrapping_add(at + 2 * TILE));
        let weight = load::<S, f32x16<S>>(simd, weights, at) * penalty.weight_scale();
        let mut data = [weight; C];
        for channel in 0..C {
            prefetch(strips[channel].as_ptr().wrapping_add(at + 2 * TILE));
            data[channel] = load(simd, strips[channel], at);
        }
        store(elimination.step(weight, &mut data), couplings, at);
        for channel in 0..C {
            store(data[channel], strips[channel], at);
        }
    }
    let mut solution = [f32x16::splat(simd, 0.0); C];
    for at in (0..rows).rev().map(|y| y * LANES) {
        let coupling: f32x16<S> = load(simd, couplings, at);
        for channel in 0..C {
            let data: f32x16<S> = load(simd, strips[channel], at);
            solution[channel] = coupling.mul_add(solution[channel], data);
            store(solution[channel], strips[channel], at);
        }
    }
}
