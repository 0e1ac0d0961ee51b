//! Resizing, cropping and forward differences of one plane.

use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};
use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::{FilterType, ResizeAlg, ResizeOptions, Resizer, pixels::F32};
use std::ops::Range;

/// Some rows of a result, and the rows of the source that they are made from.
#[derive(Clone, Debug)]
pub struct Window {
    pub source: Range<usize>,
    pub result: Range<usize>,
}

impl Window {
    pub fn whole([from, to]: [Size; 2]) -> Self {
        Self { source: 0..from.height, result: 0..to.height }
    }
}

/// The rows of a result that are made together. Their source rows, resized across, stay in the cache.
fn band_rows(from: Size, to: Size) -> usize {
    (64 * to.height).div_ceil(from.height).max(48)
}

pub fn resize_scratch_bytes(from: Size, to: Size) -> usize {
    let rows = (band_rows(from, to) + 8) * from.height.div_ceil(to.height);
    4 * to.width * from.height.min(rows * rayon::current_num_threads())
}

/// The plane and the result hold only the window's rows.
pub fn resize(
    plane: &[f32],
    [from, to]: [Size; 2],
    window: &Window,
    algorithm: ResizeAlg,
) -> Plane {
    const FITS: &str = "a plane holds its size";
    let mut result = Plane::dirty(to.width * window.result.len());
    let source = TypedImageRef::new(
        from.width as u32,
        window.source.len() as u32,
        bytemuck::cast_slice::<f32, F32>(plane),
    )
    .expect(FITS);
    // With a hard-edged filter, the rounding of a band's position could move a whole sample.
    let is_hard = matches!(algorithm, ResizeAlg::Nearest | ResizeAlg::Convolution(FilterType::Box));
    let rows = if is_hard { to.height } else { band_rows(from, to) };
    let bands = result.par_chunks_mut(rows * to.width).enumerate();
    bands.erased().for_each_init(Resizer::new, |resizer, (index, band)| {
        let count = band.len() / to.width;
        let mut target = TypedImage::from_pixels_slice(
            to.width as u32,
            count as u32,
            bytemuck::cast_slice_mut::<f32, F32>(band),
        )
        .expect(FITS);
        let [top, bottom] = [index * rows, index * rows + count].map(|row| {
            ((window.result.start + row) * from.height) as f64 / to.height as f64
                - window.source.start as f64
        });
        // Rounding must not carry the last band past the picture.
        let height =
            if top + (bottom - top) > bottom { (bottom - top).next_down() } else { bottom - top };
        let options =
            ResizeOptions::new().resize_alg(algorithm).crop(0.0, top, from.width as f64, height);
        resizer.resize_typed(&source, &mut target, &options).expect("the band lies in the picture");
    });
    result
}

/// The next level of a pyramid.
pub fn halved(size: Size) -> Size {
    Size::new(size.width.div_ceil(2), size.height.div_ceil(2))
}

pub fn crop(plane: &[f32], from: Size, left: usize, top: usize, to: Size) -> Plane {
    by_rows(to, |y, row| row.copy_from_slice(&plane[(top + y) * from.width + left..][..to.width]))
}

/// The plane in the middle of a larger one, repeated all around.
pub fn tile(plane: &[f32], from: Size, to: Size) -> Plane {
    let first = |from: usize, to: usize| from - (to - from) / 2 % from;
    let (left, top) = (first(from.width, to.width), first(from.height, to.height));
    by_rows(to, |y, mut row| {
        let source = &plane[(top + y) % from.height * from.width..][..from.width];
        let mut piece = &source[left..];
        while !row.is_empty() {
            let (head, rest) = row.split_at_mut(piece.len().min(row.len()));
            head.copy_from_slice(&piece[..head.len()]);
            (row, piece) = (rest, source);
        }
    })
}

/// The middle of a plane that was filtered after [`tile`]. Near a border it fades towards the repeat
/// beyond the opposite one, so that no step is left where the two meet.
pub fn untile(plane: &[f32], from: Size, to: Size) -> Plane {
    // A place, the place of its repeat, and the repeat's share.
    let taps = |at: usize, len: usize, tiled: usize| {
        let margin = (tiled - len) / 2;
        let (band, inward) = (margin.min(len) / 2, at.min(len - 1 - at));
        if inward >= band {
            return (margin + at, margin + at, 0.0);
        }
        let repeat = if inward == at { margin + at + len } else { margin + at - len };
        (margin + at, repeat, 0.5 - 0.5 * (inward as f32 + 0.5) / band as f32)
    };
    let fade = |own: f32, repeat: f32, share: f32| own + share * (repeat - own);
    by_rows(to, |y, row| {
        let (own_y, repeat_y, share_y) = taps(y, to.height, from.height);
        for (x, out) in row.iter_mut().enumerate() {
            let (own, repeat, share) = taps(x, to.width, from.width);
            let across =
                |y: usize| fade(plane[y * from.width + own], plane[y * from.width + repeat], share);
            *out = fade(across(own_y), across(repeat_y), share_y);
        }
    })
}

/// To the right-hand neighbour; zero in the last column.
pub fn difference_across(plane: &[f32], size: Size) -> Plane {
    by_rows(size, |y, row| {
        let here = &plane[y * size.width..][..size.width];
        subtract(&here[1..], here, row);
        row[size.width - 1] = 0.0;
    })
}

/// To the neighbour below; zero in the last row.
pub fn difference_down(plane: &[f32], size: Size) -> Plane {
    by_rows(size, |y, row| {
        let below = (y + 1).min(size.height - 1);
        subtract(&plane[below * size.width..], &plane[y * size.width..], row);
    })
}

fn subtract(a: &[f32], b: &[f32], difference: &mut [f32]) {
    difference.iter_mut().zip(a.iter().zip(b)).for_each(|(d, (a, b))| *d = a - b);
}

/// A new plane, whose rows `fill` writes on all threads.
pub fn by_rows(size: Size, fill: impl Fn(usize, &mut [f32]) + Sync) -> Plane {
    let mut plane = Plane::dirty(size.pixels());
    let rows = plane.par_chunks_mut(size.width).with_min_len(16_384 / size.width + 1);
    rows.enumerate().erased().for_each(|(y, row)| fill(y, row));
    plane
}
