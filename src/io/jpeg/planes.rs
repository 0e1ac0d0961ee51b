//! From a JPEG's planes to interleaved pixels. Chroma is enlarged with the triangle filter and
//! the rounding of libjpeg, so that the pixels are those that other programs show.

use super::segments::Frame;
use crate::raster::Size;
use libjpeg_turbo_rs::simd::{self, SimdRoutines};
use rayon::prelude::*;

const BAND_ROWS: usize = 16;

/// A component's samples, and the distance between its rows.
pub type Plane<'a> = (&'a [u8], usize);

/// Gives a component's rows at the size of the picture.
struct Enlarger<'a> {
    samples: &'a [u8],
    stride: usize,
    /// The samples across and down that are not padding.
    size: [usize; 2],
    /// The component's blocks in a coding unit, and the most that any has.
    blocks: [usize; 2],
    most: [usize; 2],
    sums: Vec<u16>,
    line: Vec<u8>,
}

impl<'a> Enlarger<'a> {
    fn new(frame: &Frame, component: usize, (samples, stride): Plane<'a>) -> Self {
        let (blocks, most) = (frame.components[component].blocks, frame.most_blocks());
        let picture = [frame.width, frame.height];
        let size = [0, 1].map(|axis| (picture[axis] * blocks[axis]).div_ceil(most[axis]));
        let (sums, line) = (vec![0; size[0] + 2], vec![0; frame.width + 1]);
        Self { samples, stride, size, blocks, most, sums, line }
    }

    fn row(&mut self, y: usize, simd: &SimdRoutines) -> &[u8] {
        let Self { samples, stride, size: [width, height], blocks, most, .. } = *self;
        let stored = |y: usize| &samples[y * stride..][..width];
        let near = stored(y * blocks[1] / most[1]);
        let far = || {
            stored(if y.is_multiple_of(2) {
                (y / 2).max(1) - 1
            } else {
                (y / 2 + 1).min(height - 1)
            })
        };
        let blend = |(&near, &far): (&u8, &u8)| 3 * u16::from(near) + u16::from(far);
        match [0, 1].map(|i| (most[i] % blocks[i] == 0).then_some(most[i] / blocks[i])) {
            [Some(1), Some(1)] => return near,
            [Some(2), Some(1)] if width > 2 => {
                simd.fancy_upsample_h2v1(near, width, &mut self.line)
            }
            [Some(1), Some(2)] => {
                let (sums, rounding) = (near.iter().zip(far()).map(blend), 1 + y as u16 % 2);
                self.line
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(out, sum)| *out = ((sum + rounding) / 4) as u8);
            }
            [Some(2), Some(2)] if width > 2 => {
                let sums = &mut self.sums[..];
                sums[1..]
                    .iter_mut()
                    .zip(near.iter().zip(far()))
                    .for_each(|(sum, pair)| *sum = blend(pair));
                (sums[0], sums[width + 1]) = (sums[1], sums[width]);
                let triples = sums.iter().zip(&sums[1..]).zip(&sums[2..]);
                for (pair, ((left, sum), right)) in
                    self.line.as_chunks_mut().0.iter_mut().zip(triples)
                {
                    let (even, odd) = ((3 * sum + left + 8) / 16, (3 * sum + right + 7) / 16);
                    *pair = (even | odd << 8).to_le_bytes();
                }
            }
            _ => {
                let nearest = |x: usize| near[(x * blocks[0] / most[0]).min(width - 1)];
                self.line.iter_mut().enumerate().for_each(|(x, out)| *out = nearest(x));
            }
        }
        &self.line
    }
}

/// Fills `out`, which may stop short of the frame's last row. With `luma_and_chroma`, the first
/// three planes are YCbCr and stand for RGB, or with a fourth for its complement.
pub fn interleave(frame: &Frame, planes: &[Plane], luma_and_chroma: bool, out: &mut [u8]) {
    let bands = out.par_chunks_mut(BAND_ROWS * frame.width * planes.len()).enumerate();
    bands.for_each(|(band, lines)| fill(frame, planes, luma_and_chroma, band * BAND_ROWS, lines));
}

/// As [`interleave`], but each pixel of `out` is the mean of an area.
pub fn shrink(
    frame: &Frame,
    planes: &[Plane],
    luma_and_chroma: bool,
    (out, size): (&mut [u8], Size),
) {
    let (count, row_len) = (planes.len(), frame.width * planes.len());
    let columns: Vec<_> = (0..size.width).map(|x| area(x, frame.width, size.width)).collect();
    out.par_chunks_mut(size.width * count).enumerate().for_each(|(y, out)| {
        let (top, rows) = area(y, frame.height, size.height);
        let (mut lines, mut means) = (vec![0; rows.len() * row_len], vec![0f32; row_len]);
        fill(frame, planes, luma_and_chroma, top, &mut lines);
        for (line, share) in lines.chunks_exact(row_len).zip(rows) {
            means.iter_mut().zip(line).for_each(|(mean, &it)| *mean += share * f32::from(it));
        }
        for (pixel, (left, shares)) in out.chunks_exact_mut(count).zip(&columns) {
            for (channel, level) in pixel.iter_mut().enumerate() {
                let parts =
                    shares.iter().zip(*left..).map(|(share, x)| share * means[x * count + channel]);
                *level = (parts.sum::<f32>() + 0.5) as u8;
            }
        }
    });
}

/// Of `from` samples that are cut into `to` equal areas: the first in one of them, and each one's share.
fn area(index: usize, from: usize, to: usize) -> (usize, Vec<f32>) {
    let (start, end) = (index * from, (index + 1) * from);
    let share = |at: usize| (end.min((at + 1) * to) - start.max(at * to)) as f32 / from as f32;
    (start / to, (start / to..end.div_ceil(to)).map(share).collect())
}

fn fill(
    frame: &Frame,
    planes: &[Plane],
    luma_and_chroma: bool,
    first_row: usize,
    lines: &mut [u8],
) {
    let (simd, width, count) = (simd::detect(), frame.width, planes.len());
    let mut enlargers: Vec<_> = (0..count).map(|i| Enlarger::new(frame, i, planes[i])).collect();
    for (y, line) in (first_row..).zip(lines.chunks_exact_mut(width * count)) {
        let rows: Vec<_> = enlargers.iter_mut().map(|e| &e.row(y, &simd)[..width]).collect();
        match (&rows[..], luma_and_chroma) {
            ([grey], _) => line.copy_from_slice(grey),
            ([luma, blue, red], true) => simd.ycbcr_to_rgb_row(luma, blue, red, line, width),
            ([luma, blue, red, black], true) => {
                let mut rgb = vec![0; 3 * width];
                simd.ycbcr_to_rgb_row(luma, blue, red, &mut rgb, width);
                let pixels = rgb.as_chunks().0.iter().zip(*black);
                for (out, (&[r, g, b], &k)) in line.as_chunks_mut().0.iter_mut().zip(pixels) {
                    *out = [!r, !g, !b, k];
                }
            }
            _ => {
                for (channel, row) in rows.iter().enumerate() {
                    let places = line[channel..].iter_mut().step_by(count);
                    places.zip(*row).for_each(|(out, &sample)| *out = sample);
                }
            }
        }
    }
}
