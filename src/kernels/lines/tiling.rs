//! The padded layouts in which lines are solved.

use crate::kernels::simd::{Simd, f32x8, load, store, transpose8};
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
}

#[inline(always)]
pub fn transpose_tile<S: Simd>(simd: S, from: &[f32], to: &mut [f32]) {
    let (from, to) = (&from[..TILE], &mut to[..TILE]);
    for (y, x) in [(0, 0), (0, 8), (8, 0), (8, 8)] {
        let mut block = [load::<S, f32x8<S>>(simd, from, 0); 8];
        for (i, row) in block.iter_mut().enumerate() {
            *row = load(simd, from, (y + i) * LANES + x);
        }
        for (i, &column) in transpose8(simd, block).iter().enumerate() {
            store(column, to, (x + i) * LANES + y);
        }
    }
}

/// One tile on the stack, aligned for vectors.
#[repr(align(64))]
pub struct Tile(pub [f32; TILE]);

impl Tile {
    pub const ZERO: Self = Self([0.0; TILE]);
}
