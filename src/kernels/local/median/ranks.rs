//! Medians of large windows, in time that grows with the radius and not with its square.
//!
//! A tile's samples are sorted once, and cut into blocks. Each column of windows remembers the
//! block that held its last median and how many of its samples lie in earlier blocks. A step
//! down changes that count by one row in and one row out, and the new median is found nearby.

use crate::kernels::local::rows::copy_mirrored;
use crate::kernels::local::tiles::Tile;
use crate::kernels::simd::{Select, Simd, SimdBase, SimdMask, vectorized};
use crate::kernels::statistics::to_key;
use crate::raster::{Buffer, Plane, Size};
use fearless_simd::{MaskNarrow, SimdSplit, i16x16, u16x32};

const BLOCK: usize = 32;

/// The columns, then the rows, of a block's samples in rising order of value.
type Places = [[u16; BLOCK]; 2];

struct Sorted {
    /// The tile with its margins, in rows of `stride`.
    values: Plane,
    /// The block of each of those samples.
    blocks: Buffer<i16>,
    stride: usize,
    places: Buffer<Places>,
}

pub fn fill(plane: &[f32], size: Size, radius: usize, tile: &mut Tile, channel: usize) {
    let sorted = Sorted::new(plane, size, radius, tile);
    vectorized!(simd => sorted.slide(simd, 2 * radius + 1, tile, channel));
}

impl Sorted {
    fn new(plane: &[f32], size: Size, radius: usize, tile: &Tile) -> Self {
        let (stride, height) = (tile.columns().len() + 2 * radius, tile.rows().len() + 2 * radius);
        let [left, top] =
            [tile.columns(), tile.rows()].map(|span| span.start as isize - radius as isize);
        let mut values = Plane::dirty(stride * height);
        let mut keys = Buffer::<u64>::dirty(values.len());
        for (y, (row, keys)) in values.chunks_mut(stride).zip(keys.chunks_mut(stride)).enumerate() {
            copy_mirrored(row, plane, size, left, top + y as isize);
            for (x, (value, key)) in row.iter().zip(keys).enumerate() {
                *key = u64::from(to_key(*value)) << 32 | (y << 16 | x) as u64;
            }
        }
        let mut blocks = Buffer::filled(values.len() + 16, 0);
        let mut places = Buffer::filled(values.len().div_ceil(BLOCK), [[u16::MAX; BLOCK]; 2]);
        let block_of = &mut *blocks;
        for (block, (keys, [xs, ys])) in
            by_high_half(keys).chunks(BLOCK).zip(&mut *places).enumerate()
        {
            for (i, &key) in keys.iter().enumerate() {
                (xs[i], ys[i]) = (key as u16, (key >> 16) as u16);
                block_of[ys[i] as usize * stride + xs[i] as usize] = block as i16;
            }
        }
        Self { values, blocks, stride, places }
    }

    #[inline(always)]
    fn slide<S: Simd>(&self, simd: S, side: usize, tile: &mut Tile, channel: usize) {
        let (width, middle) = (tile.columns().len(), (side * side / 2) as i32);
        let mut pivots = vec![0i16; width.next_multiple_of(16)];
        let mut earlier = vec![0i32; pivots.len()];
        let (places, values) = (&*self.places, &*self.values);
        for (y, row) in tile.rows().enumerate() {
            if y > 0 {
                self.step_down(simd, y, side, &pivots, &mut earlier);
            }
            for (x, out) in tile.row_mut(channel, row).iter_mut().enumerate() {
                let (mut block, mut count) = (pivots[x] as usize, earlier[x]);
                let mut inside = in_window(simd, &places[block], x, y, side);
                while count > middle {
                    block -= 1;
                    inside = in_window(simd, &places[block], x, y, side);
                    count -= inside.count_ones() as i32;
                }
                while count + inside.count_ones() as i32 <= middle {
                    count += inside.count_ones() as i32;
                    block += 1;
                    inside = in_window(simd, &places[block], x, y, side);
                }
                (pivots[x], earlier[x]) = (block as i16, count);
                let (i, [xs, ys]) = (nth_set_bit(inside, (middle - count) as u32), &places[block]);
                *out = values[ys[i] as usize * self.stride + xs[i] as usize];
            }
        }
    }

    #[inline(always)]
    fn step_down<S: Simd>(
        &self,
        simd: S,
        y: usize,
        side: usize,
        pivots: &[i16],
        earlier: &mut [i32],
    ) {
        let (one, zero) = (i16x16::splat(simd, 1), i16x16::splat(simd, 0));
        for (group, (pivots, earlier)) in
            pivots.chunks_exact(16).zip(earlier.chunks_exact_mut(16)).enumerate()
        {
            let row =
                |y: usize| self.blocks[y * self.stride + 16 * group..][..side + 15].windows(16);
            let (pivots, mut change) = (i16x16::from_slice(simd, pivots), zero);
            for (leaving, entering) in row(y - 1).zip(row(y + side - 1)) {
                change += i16x16::from_slice(simd, entering).simd_lt(pivots).select(one, zero)
                    - i16x16::from_slice(simd, leaving).simd_lt(pivots).select(one, zero);
            }
            for (count, &change) in earlier.iter_mut().zip(change.as_slice()) {
                *count += i32::from(change);
            }
        }
    }
}

/// A bit for each sample of a block that lies in the window whose corner is at `x`, `y`.
#[inline(always)]
fn in_window<S: Simd>(simd: S, [xs, ys]: &Places, x: usize, y: usize, side: usize) -> u32 {
    // Places before the corner wrap around to large offsets.
    let across = u16x32::load_array_ref(simd, xs) - x as u16;
    let down = u16x32::load_array_ref(simd, ys) - y as u16;
    let ((low, high), last) = (across.max(down).split(), side as u16 - 1);
    // A bitmask of 16-bit lanes takes `pext`, which is very slow on early Zen cores.
    low.simd_le(last).narrow(high.simd_le(last)).to_bitmask() as u32
}

/// Where the set bit is that has `n` others below it.
#[inline(always)]
fn nth_set_bit(bits: u32, mut n: u32) -> usize {
    let mut at = 0;
    for width in [16, 8, 4, 2, 1] {
        let below = (bits >> at & ((1 << width) - 1)).count_ones();
        let skip = u32::from(below <= n);
        (at, n) = (at + skip * width, n - skip * below);
    }
    at as usize
}

/// A radix sort, a byte at a time.
fn by_high_half(mut keys: Buffer<u64>) -> Buffer<u64> {
    let mut starts = [[0u32; 256]; 4];
    for key in keys.iter() {
        for (counts, &byte) in starts.iter_mut().zip(&key.to_le_bytes()[4..]) {
            counts[usize::from(byte)] += 1;
        }
    }
    let mut spare = Buffer::dirty(keys.len());
    for (digit, starts) in starts.iter_mut().enumerate() {
        starts.iter_mut().fold(0, |total, count| total + std::mem::replace(count, total));
        let target = &mut *spare;
        for &key in keys.iter() {
            let start = &mut starts[usize::from((key >> (32 + 8 * digit)) as u8)];
            target[*start as usize] = key;
            *start += 1;
        }
        std::mem::swap(&mut keys, &mut spare);
    }
    keys
}
