//! The padded layouts in which lines are solved.

use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::{
    Simd, SimdBase, f32x8, f32x16, load, prefetch, store, transpose_halves,
};
use crate::raster::{Size, spill};
use std::ops::Range;

/// Lines solved at once, and the side of a tile.
pub const LANES: usize = 16;
pub const TILE: usize = LANES * LANES;

/// The bands in a section of a picture that lies in scratch files.
const SPILLED_SECTION: usize = 8;

/// Whole rows of a picture, tiled by themselves. In memory the picture is one section. In a scratch
/// file it is many, so that a pass goes through the file from end to end.
#[derive(Clone, Copy)]
pub struct Section {
    pub index: usize,
    pub first_band: usize,
    pub tiling: Tiling,
}

impl Section {
    pub fn all(size: Size) -> Vec<Self> {
        Self::every(if spill::is_active() { SPILLED_SECTION } else { size.height }, size)
    }

    pub fn every(bands: usize, size: Size) -> Vec<Self> {
        let section = |(index, top): (usize, usize)| {
            let rows = (bands * LANES).min(size.height - top);
            Self {
                index,
                first_band: top / LANES,
                tiling: Tiling::new(Size::new(size.width, rows)),
            }
        };
        (0..size.height).step_by(bands * LANES).enumerate().map(section).collect()
    }

    /// Its part of a plane in strip or band layout.
    pub fn padded(self) -> Range<usize> {
        let start = self.first_band * self.tiling.band_len();
        start..start + self.tiling.len()
    }

    /// Its part of a plane in row order.
    pub fn pixels(self) -> Range<usize> {
        let start = self.first_band * LANES * self.tiling.size.width;
        start..start + self.tiling.size.pixels()
    }
}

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
    pub fn tile(self, band: usize, strip: usize) -> Range<usize> {
        let start = strip * self.strip_len() + band * TILE;
        start..start + TILE
    }

    /// # Safety
    /// While the result lives, nothing else may use that tile of `strips`.
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "the caller promises exclusive use")]
    pub unsafe fn tile_of<'a>(
        self,
        strips: &'a SharedSlice<f32>,
        band: usize,
        strip: usize,
    ) -> &'a mut [f32; TILE] {
        // SAFETY: the caller has this range alone.
        unsafe { &mut strips.slice(self.tile(band, strip)).as_chunks_mut().0[0] }
    }

    /// Each of a band's tiles lies on another page. Looking a page up stalls the core, but
    /// several lookups that start together overlap.
    #[inline(always)]
    pub fn reach_ahead(self, strips: &SharedSlice<f32>, band: usize, strip: usize) {
        const TOGETHER: usize = 32;
        if strip.is_multiple_of(TOGETHER) {
            for coming in strip + 2..(strip + 2 + TOGETHER).min(self.strips) {
                strips.prefetch(self.tile(band, coming).start);
            }
        }
    }

    /// Row `y` of a plane; rows of the padding repeat the last one.
    #[inline(always)]
    pub fn row(self, plane: &[f32], y: usize) -> &[f32] {
        &plane[y.min(self.size.height - 1) * self.size.width..][..self.size.width]
    }

    /// A tile that overhangs the plane is copied to `border` and padded.
    #[inline(always)]
    pub fn window<'a>(
        self,
        plane: &'a [f32],
        band: usize,
        strip: usize,
        border: &'a mut Tile,
    ) -> Window<'a> {
        let (x, y, Size { width, height }) = (strip * LANES, band * LANES, self.size);
        if x + LANES <= width && y + LANES <= height {
            return Window {
                samples: &plane[y * width + x..][..(LANES - 1) * width + LANES],
                stride: width,
            };
        }
        self.pad(plane, (x, y), border);
        Window::of(border)
    }

    #[cold]
    fn pad(self, plane: &[f32], (x, y): (usize, usize), border: &mut Tile) {
        for (i, padded) in border.0.chunks_exact_mut(LANES).enumerate() {
            let row = &self.row(plane, y + i)[x..self.size.width.min(x + LANES)];
            padded.fill(0.0);
            padded[..row.len()].copy_from_slice(row);
        }
    }
}

/// A tile inside a plane that is in row order.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    /// From its first sample to its last.
    samples: &'a [f32],
    stride: usize,
}

impl<'a> Window<'a> {
    #[inline(always)]
    pub fn of(tile: &'a Tile) -> Self {
        Self { samples: &tile.0, stride: LANES }
    }

    /// Also asks for the same row of the next tile.
    #[inline(always)]
    pub fn row<S: Simd>(self, simd: S, y: usize) -> f32x16<S> {
        assert!(y < LANES);
        // SAFETY: a window spans sixteen rows of sixteen, and this is one of them.
        let row = unsafe { self.samples.get_unchecked(y * self.stride..y * self.stride + LANES) };
        prefetch(row.as_ptr().wrapping_add(LANES));
        load(simd, row, 0)
    }
}

/// Four samples from `at` on in eight rows of a tile, the fifth row beside the first.
#[inline(always)]
pub fn load_pairs<S: Simd>(simd: S, tile: &[f32; TILE], at: usize) -> [f32x8<S>; 4] {
    let mut pairs = [f32x8::splat(simd, 0.0); 4];
    for (y, pair) in pairs.iter_mut().enumerate() {
        let (near, far) = (at + y * LANES, at + (y + 4) * LANES);
        *pair = simd.combine_f32x4(load(simd, tile, near), load(simd, tile, far));
    }
    pairs
}

#[inline(always)]
pub fn store_pairs<S: Simd>(simd: S, pairs: [f32x8<S>; 4], tile: &mut [f32; TILE], at: usize) {
    for (y, &pair) in pairs.iter().enumerate() {
        let (near, far) = simd.split_f32x8(pair);
        store(near, tile, at + y * LANES);
        store(far, tile, at + (y + 4) * LANES);
    }
}

/// Four columns of a tile, from `x` on.
#[inline(always)]
pub fn load_columns<S: Simd>(simd: S, tile: &[f32; TILE], x: usize) -> [f32x16<S>; 4] {
    let upper = transpose_halves(simd, load_pairs(simd, tile, x));
    let lower = transpose_halves(simd, load_pairs(simd, tile, TILE / 2 + x));
    let mut columns = [f32x16::splat(simd, 0.0); 4];
    for (i, column) in columns.iter_mut().enumerate() {
        *column = simd.combine_f32x8(upper[i], lower[i]);
    }
    columns
}

/// One tile on the stack, aligned for vectors.
#[repr(align(64))]
pub struct Tile(pub [f32; TILE]);

impl Tile {
    pub const ZERO: Self = Self([0.0; TILE]);
}
