//! Decoded luma and chroma planes, and their conversion to a picture's samples.

use crate::error::Result;
use crate::io::error::unsupported;
use crate::io::samples::row_bytes;
use crate::raster::parallel::prelude::*;
use crate::raster::{Buffer, Depth, Packed, Size};

/// Of 4:0:0, 4:2:0, 4:2:2 and 4:4:4, as both codecs number them.
pub const HALVINGS: [Option<[usize; 2]>; 4] = [None, Some([1, 1]), Some([1, 0]), Some([0, 0])];

/// How a frame's samples are coded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal {
    pub bits: u8,
    /// How often chroma is halved across and down. `None` if there is only luma.
    pub halvings: Option<[usize; 2]>,
    /// As ITU-T H.273 numbers it.
    pub matrix: u16,
    pub is_full_range: bool,
}

pub struct Frame {
    pub size: Size,
    pub signal: Signal,
    pub planes: Vec<Buffer<u16>>,
}

impl Signal {
    pub fn plane_sizes(self, luma: Size) -> Vec<Size> {
        let chroma = self.halvings.map(|[across, down]| {
            Size::new(luma.width.div_ceil(1 << across), luma.height.div_ceil(1 << down))
        });
        [Some(luma), chroma, chroma].into_iter().flatten().collect()
    }

    /// The shares of red and blue in luma; `None` if the planes are green, blue and red themselves.
    pub fn luma_shares(self) -> Result<Option<[f32; 2]>> {
        Ok(Some(match self.matrix {
            0 if self.halvings.is_some() => return Ok(None),
            1 => [0.2126, 0.0722],
            0 | 2 | 5 | 6 => [0.299, 0.114],
            4 => [0.30, 0.11],
            7 => [0.212, 0.087],
            9 => [0.2627, 0.0593],
            // Derived from the primaries, which in practice are those of P3.
            12 => [0.229, 0.0793],
            other => {
                return Err(unsupported(format!("a picture with the rare colour matrix {other}")));
            }
        }))
    }

    /// The level that stands for 0, and the span that stands for 1.
    fn range(self, is_chroma: bool) -> (f32, f32) {
        let (step, top) = ((1 << (self.bits - 8)) as f32, ((1u32 << self.bits) - 1) as f32);
        match (self.is_full_range, is_chroma) {
            (true, false) => (0.0, top),
            (true, true) => (128.0 * step, top),
            (false, false) => (16.0 * step, 219.0 * step),
            (false, true) => (128.0 * step, 224.0 * step),
        }
    }
}

impl Frame {
    pub fn dirty(size: Size, signal: Signal) -> Self {
        Self {
            size,
            signal,
            planes: signal.plane_sizes(size).iter().map(|it| Buffer::dirty(it.pixels())).collect(),
        }
    }

    /// Copies a tile of the same signal in. What overhangs is cut off.
    pub fn paste(&mut self, tile: &Self, tile_size: Size, [column, row]: [usize; 2]) {
        let [whole, stored, shown] =
            [self.size, tile.size, tile_size].map(|size| self.signal.plane_sizes(size));
        for (index, (to, from)) in self.planes.iter_mut().zip(&tile.planes).enumerate() {
            let (left, top) =
                ((column * shown[index].width).min(whole[index].width), row * shown[index].height);
            let width = shown[index].width.min(whole[index].width - left);
            let rows = to.chunks_exact_mut(whole[index].width).skip(top).take(shown[index].height);
            rows.zip(from.chunks_exact(stored[index].width))
                .for_each(|(to, from)| to[left..][..width].copy_from_slice(&from[..width]));
        }
    }

    /// One row of a plane at the size of luma, from column `left`, on the scale from 0 to 1.
    fn row(
        &self,
        plane: usize,
        [left, y]: [usize; 2],
        is_smooth: bool,
        out: &mut [f32],
        sums: &mut Vec<f32>,
    ) {
        let (zero, span) = self.signal.range(plane > 0 && self.signal.matrix != 0);
        let [across, down] = self.signal.halvings.filter(|_| plane > 0).unwrap_or([0, 0]);
        let (width, height) =
            (self.size.width.div_ceil(1 << across), self.size.height.div_ceil(1 << down));
        let stored = |y: usize| &self.planes[plane][y.min(height - 1) * width..][..width];
        let near = stored(y >> down);
        let far = if down == 1 && is_smooth {
            stored(((y >> 1) + 2 * (y & 1)).saturating_sub(1))
        } else {
            near
        };
        let scale = 0.25 / span;
        let blended = near.iter().zip(far).map(|(&near, &far)| {
            (3 * i32::from(near) + i32::from(far)) as f32 * scale - zero / span
        });
        if across == 0 {
            return out.iter_mut().zip(blended.skip(left)).for_each(|(out, value)| *out = value);
        }
        sums.resize(3 * width + 2, 0.0);
        let (halves, wide) = sums.split_at_mut(width + 2);
        halves[1..].iter_mut().zip(blended).for_each(|(out, value)| *out = value);
        (halves[0], halves[width + 1]) = (halves[1], halves[width]);
        let share = if is_smooth { 0.25 } else { 0.0 };
        for (pair, ((before, own), after)) in
            wide.as_chunks_mut().0.iter_mut().zip(halves.iter().zip(&halves[1..]).zip(&halves[2..]))
        {
            *pair = [own + share * (before - own), own + share * (after - own)];
        }
        out.copy_from_slice(&wide[left..][..out.len()]);
    }

    /// Fills `out` from the rectangle at `corner`. `is_smooth` interpolates chroma, or else repeats it.
    pub fn to_samples(
        &self,
        alpha: Option<&Self>,
        [left, top]: [usize; 2],
        is_smooth: bool,
        out: &mut Packed,
    ) -> Result<()> {
        let (layout, shares) = (out.layout.clone(), self.signal.luma_shares()?);
        let start = || ([(); 4].map(|()| vec![0.0; layout.size.width]), Vec::new());
        let rows =
            out.samples.bytes_mut().par_chunks_mut(row_bytes(&layout)).enumerate().with_min_len(16);
        rows.erased().for_each_init(start, |(lines, sums), (y, bytes)| {
            for (channel, line) in lines[..layout.channels].iter_mut().enumerate() {
                self.row(
                    channel.min(self.planes.len() - 1),
                    [left, top + y],
                    is_smooth,
                    line,
                    sums,
                );
            }
            alpha.into_iter().for_each(|it| {
                it.row(0, [left, top + y], false, &mut lines[layout.channels], sums)
            });
            match shares {
                _ if layout.channels == 1 || self.planes.len() == 1 => {}
                Some(shares) => to_rgb(shares, lines),
                None => lines[..3].rotate_right(1),
            }
            match (layout.depth, layout.samples_per_pixel()) {
                (Depth::U8, 3) => interleave::<u8, 3>(lines, 255.0, bytes, |word| word as u8),
                (Depth::U8, 1) => interleave::<u8, 1>(lines, 255.0, bytes, |word| word as u8),
                (Depth::U8, 2) => interleave::<u8, 2>(lines, 255.0, bytes, |word| word as u8),
                (Depth::U8, _) => interleave::<u8, 4>(lines, 255.0, bytes, |word| word as u8),
                (_, 1) => interleave::<u16, 1>(lines, 65535.0, bytes, |word| word as u16),
                (_, 2) => interleave::<u16, 2>(lines, 65535.0, bytes, |word| word as u16),
                (_, 3) => interleave::<u16, 3>(lines, 65535.0, bytes, |word| word as u16),
                _ => interleave::<u16, 4>(lines, 65535.0, bytes, |word| word as u16),
            }
        });
        Ok(())
    }
}

fn to_rgb([red, blue]: [f32; 2], [first, second, third, _]: &mut [Vec<f32>; 4]) {
    let (to_red, to_blue, per_green) =
        (2.0 - 2.0 * red, 2.0 - 2.0 * blue, 1.0 / (1.0 - red - blue));
    for ((luma, cb), cr) in first.iter_mut().zip(second).zip(third) {
        let (r, b) = (*luma + to_red * *cr, *luma + to_blue * *cb);
        (*cb, *luma, *cr) = ((*luma - red * r - blue * b) * per_green, r, b);
    }
}

fn interleave<T: bytemuck::Pod, const N: usize>(
    lines: &mut [Vec<f32>; 4],
    top: f32,
    bytes: &mut [u8],
    narrow: impl Fn(u32) -> T,
) {
    let pixels = bytemuck::cast_slice_mut::<u8, T>(bytes).as_chunks_mut::<N>().0;
    // Adding 2^23 rounds to an integer and leaves it in the low bits.
    for line in &mut lines[..N] {
        line.iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0) * top + 8_388_608.0);
    }
    let lines: [&[f32]; N] = std::array::from_fn(|channel| &lines[channel][..pixels.len()]);
    for (x, pixel) in pixels.iter_mut().enumerate() {
        *pixel = std::array::from_fn(|channel| narrow(lines[channel][x].to_bits()));
    }
}
