//! Turns a picture upright as its EXIF orientation says.

use super::change::Change;
use super::samples::pixel_bytes;
use crate::raster::{Affine, Layout, Packed, Size, spill};
use rayon::prelude::*;

/// A tile of this side stays in the first-level cache while it is transposed.
const TILE: usize = 32;

/// How the upright picture is found in the stored one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Orientation {
    /// Upright rows are stored columns.
    pub transposed: bool,
    /// Stored columns are taken from the right.
    pub(super) from_right: bool,
    /// Stored rows are taken from the bottom.
    pub(super) from_bottom: bool,
}

impl Orientation {
    /// Values outside 1 to 8, which some software writes, mean upright.
    pub fn from_exif(value: u64) -> Self {
        Self {
            transposed: matches!(value, 5..=8),
            from_right: matches!(value, 2 | 3 | 7 | 8),
            from_bottom: matches!(value, 3 | 4 | 6 | 7),
        }
    }

    /// The stored axis that runs along an upright one, and whether it runs against it. Across is 0.
    #[cfg(any(feature = "heic", feature = "avif"))]
    pub fn stored_axis(self, upright: usize) -> (usize, bool) {
        let axis = upright ^ usize::from(self.transposed);
        (axis, [self.from_right, self.from_bottom][axis])
    }

    /// With the upright picture reversed along an axis as well.
    #[cfg(any(feature = "heic", feature = "avif"))]
    pub fn mirrored(self, upright: usize) -> Self {
        let axis = self.stored_axis(upright).0;
        Self {
            from_right: self.from_right ^ (axis == 0),
            from_bottom: self.from_bottom ^ (axis == 1),
            ..self
        }
    }

    /// With the upright picture's rows and columns exchanged as well.
    #[cfg(any(feature = "heic", feature = "avif"))]
    pub fn swapped(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    pub fn is_upright(self) -> bool {
        self == Self::default()
    }

    /// What turning the stored picture upright does to it.
    pub fn change(self) -> Change {
        if self.is_upright() {
            return Change::None;
        }
        let x = if self.from_right { [-1.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] };
        let y = if self.from_bottom { [0.0, -1.0, 1.0] } else { [0.0, 1.0, 0.0] };
        Change::Geometry(Some(Affine(if self.transposed { [y, x] } else { [x, y] })))
    }

    pub fn upright(self, stored: Size) -> Size {
        if self.transposed { Size::new(stored.height, stored.width) } else { stored }
    }
}

pub fn upright(stored: Packed, orientation: Orientation) -> Packed {
    if orientation.is_upright() {
        return stored;
    }
    let size = stored.layout.size;
    let mut result =
        Packed::dirty(Layout { size: orientation.upright(size), ..stored.layout.clone() });
    let turn = match pixel_bytes(&stored.layout) {
        1 => turn::<1>,
        2 => turn::<2>,
        3 => turn::<3>,
        4 => turn::<4>,
        6 => turn::<6>,
        8 => turn::<8>,
        12 => turn::<12>,
        16 => turn::<16>,
        24 => turn::<24>,
        32 => turn::<32>,
        bytes => unreachable!("up to four samples never make {bytes} bytes"),
    };
    turn(stored.samples.bytes(), result.samples.bytes_mut(), size, orientation);
    result
}

fn turn<const PIXEL: usize>(from: &[u8], to: &mut [u8], stored: Size, how: Orientation) {
    let (from, to) = (from.as_chunks::<PIXEL>().0, to.as_chunks_mut::<PIXEL>().0);
    let stored_row = |y: usize| {
        let y = if how.from_bottom { stored.height - 1 - y } else { y };
        &from[y * stored.width..][..stored.width]
    };
    let width = how.upright(stored).width;
    to.par_chunks_mut(TILE * width).enumerate().for_each(|(band, rows)| {
        if !how.transposed {
            for (y, row) in (band * TILE..).zip(rows.chunks_exact_mut(width)) {
                row.copy_from_slice(stored_row(y));
                if how.from_right {
                    row.reverse();
                }
            }
            return;
        }
        for left in (0..width).step_by(TILE) {
            if left % spill::ROWS_PER_PACE == 0 {
                spill::pace();
            }
            let columns: [_; TILE] = std::array::from_fn(|i| stored_row((left + i).min(width - 1)));
            for (y, row) in (band * TILE..).zip(rows.chunks_exact_mut(width)) {
                let x = if how.from_right { stored.width - 1 - y } else { y };
                row[left..].iter_mut().zip(columns).for_each(|(out, column)| *out = column[x]);
            }
        }
    });
}
