//! The first-order recursion, down columns and along eight rows at once.

use crate::kernels::lanewise::{flushed, lanewise};
use crate::kernels::simd::{
    Simd, SimdBase, SimdFloat, f32x8, load, load_padded, store, store_clipped, transpose8,
};

/// Blends each row with the one before it, by the weights that come with it.
pub fn recurse<'a>(
    mut before: &'a [f32],
    mut rows: impl ExactSizeIterator<Item = (&'a mut [f32], &'a [f32])>,
) {
    while rows.len() >= 4 {
        let [(a, p), (b, q), (c, r), (d, s)] =
            [(); 4].map(|()| rows.next().expect("four are left"));
        lanewise!([a, b, c, d], [before, p, q, r, s], |[a, b, c, d], [before, p, q, r, s]| {
            let a = blend(a, before, p);
            let b = blend(b, a, q);
            let c = blend(c, b, r);
            [a, b, c, flushed(blend(d, c, s))]
        });
        before = d;
    }
    for (row, weights) in rows {
        lanewise!([row], [before, weights], |[x], [before, w]| [blend(x, before, w)]);
        before = row;
    }
}

/// `(1 - weight) value + weight before`, with a single operation waiting on `before`.
#[inline(always)]
pub fn blend<S: Simd>(value: f32x8<S>, before: f32x8<S>, weight: f32x8<S>) -> f32x8<S> {
    before.mul_add(weight, (-weight).mul_add(value, value))
}

/// Eight columns of up to eight rows, from `x` on. Missing rows repeat the last.
#[inline(always)]
pub fn read_tile<S: Simd>(simd: S, rows: &[f32], width: usize, x: usize) -> [f32x8<S>; 8] {
    let mut tile = [f32x8::splat(simd, 0.0); 8];
    if 7 * width + x + 8 <= rows.len() {
        for (y, row) in tile.iter_mut().enumerate() {
            *row = load(simd, rows, y * width + x);
        }
        return transpose8(simd, tile);
    }
    for (y, row) in tile.iter_mut().enumerate() {
        *row = load_padded(simd, rows, (y * width).min(rows.len() - width) + x);
    }
    transpose8(simd, tile)
}

#[inline(always)]
pub fn rightwards<S: Simd>(simd: S, rows: &[f32], width: usize, weights: &[f32], line: &mut [f32]) {
    let mut state = f32x8::splat(simd, 0.0);
    for (x, (out, weights)) in line.chunks_exact_mut(64).zip(weights.chunks_exact(64)).enumerate() {
        let tile = read_tile(simd, rows, width, 8 * x);
        for (i, &column) in tile.iter().enumerate() {
            state = blend(column, state, load(simd, weights, 8 * i));
            store(state, out, 8 * i);
        }
        state = flushed(state);
    }
}

#[inline(always)]
pub fn leftwards<S: Simd>(simd: S, line: &[f32], weights: &[f32], rows: &mut [f32], width: usize) {
    let zero = f32x8::splat(simd, 0.0);
    let (mut state, mut weight, mut tile) = (zero, zero, [zero; 8]);
    for (x, (line, weights)) in
        line.chunks_exact(64).zip(weights.chunks_exact(64)).enumerate().rev()
    {
        for i in (0..8).rev() {
            state = blend(load(simd, line, 8 * i), state, weight);
            (tile[i], weight) = (state, load(simd, weights, 8 * i));
        }
        state = flushed(state);
        let tile = transpose8(simd, tile);
        if rows.len() == 8 * width && 8 * x + 8 <= width {
            for (y, &values) in tile.iter().enumerate() {
                store(values, rows, y * width + 8 * x);
            }
            continue;
        }
        for (y, &values) in tile.iter().enumerate() {
            if let Some(row) = rows.get_mut(y * width..(y + 1) * width) {
                store_clipped(values, row, 8 * x);
            }
        }
    }
}
