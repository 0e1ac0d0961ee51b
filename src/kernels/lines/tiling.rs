//! The padded layouts in which lines are solved.

use crate::kernels::simd::{Simd, SimdBase, f32x8, load, store, transpose_halves};
use crate::raster::Size;

/// Lines solved at once, and the side of a tile.
pub const LANES: usize = 16;
pub const TILE: usize = LANES * LANES;

/// A picture cut into bands of rows and strips of columns. In strip layout a strip's rows
/// follow one another; in band layout a band's columns do.
#[derive(Clone, Copy)]
pub struct Tiling {
    pub size: Size,
    pub bands: usize,
    pub strips: usize,
}

impl Tiling {
    pub fn new(size: Size) -> Self {
        Self { size, bands: size.height.div_ceil(LANES), strips: size.width.div_ceil(LANES) }
    }

    pub fn len(self) -> usize {
        self.bands * self.strips * TILE
    }

    pub fn band_len(self) -> usize {
        self.strips * TILE
    }

    pub fn strip_len(self) -> usize {
        self.bands * TILE
    }

    /// Where a tile lies in strip layout.
    #[inline(always)]
    pub fn tile(self, band: usize, strip: usize) -> std::ops::Range<usize> {
        let start = strip * self.strip_len() + band * TILE;
        start..start + TILE
    }

    /// Row `y` of a plane; rows of the padding repeat the last one.
    #[inline(always)]
    pub fn row(self, plane: &[f32], y: usize) -> &[f32] {
        &plane[y.min(self.size.height - 1) * self.size.width..][..self.size.width]
    }

    /// A tile of a plane in row order, and the distance between its rows. One that overhangs the
    /// plane is copied to `border` and padded.
    #[inline(always)]
    pub fn window<'a>(
        self,
        plane: &'a [f32],
        band: usize,
        strip: usize,
        border: &'a mut Tile,
    ) -> (&'a [f32], usize) {
        let (x, y, Size { width, height }) = (strip * LANES, band * LANES, self.size);
        if x + LANES <= width && y + LANES <= height {
            return (&plane[y * width + x..], width);
        }
        for (i, padded) in border.0.chunks_exact_mut(LANES).enumerate() {
            let row = &self.row(plane, y + i)[x..width.min(x + LANES)];
            padded.fill(0.0);
            padded[..row.len()].copy_from_slice(row);
        }
        (&border.0, LANES)
    }
}

/// Writes four rows of eight as the lanes from `lane` on of eight rows of a tile.
#[inline(always)]
pub fn store_transposed<S: Simd>(simd: S, rows: [f32x8<S>; 4], tile: &mut [f32], lane: usize) {
    for (i, &columns) in transpose_halves(simd, rows).iter().enumerate() {
        let (near, far) = simd.split_f32x8(columns);
        store(near, tile, i * LANES + lane);
        store(far, tile, (i + 4) * LANES + lane);
    }
}

/// The inverse of [`store_transposed`].
#[inline(always)]
pub fn load_transposed<S: Simd>(simd: S, tile: &[f32], lane: usize) -> [f32x8<S>; 4] {
    let mut columns = [f32x8::splat(simd, 0.0); 4];
    for (i, pair) in columns.iter_mut().enumerate() {
        *pair = simd.combine_f32x4(
            load(simd, tile, i * LANES + lane),
            load(simd, tile, (i + 4) * LANES + lane),
        );
    }
    transpose_halves(simd, columns)
}

#[inline(always)]
pub fn transpose_tile<S: Simd>(simd: S, from: &[f32], to: &mut [f32]) {
    let (from, to) = (&from[..TILE], &mut to[..TILE]);
    for y in (0..LANES).step_by(4) {
        for x in [0, 8] {
            for (i, &row) in load_transposed(simd, &from[x * LANES..], y).iter().enumerate() {
                store(row, to, (y + i) * LANES + x);
            }
        }
    }
}

/// One tile on the stack, aligned for vectors.
#[repr(align(64))]
pub struct Tile(pub [f32; TILE]);

impl Tile {
    pub const ZERO: Self = Self([0.0; TILE]);
}
