//! Small operations on packed samples that several formats need.

use crate::color::icc::Converter;
use crate::raster::parallel::in_order;
use crate::raster::{Alpha, Buffer, Depth, Layout, Packed, Samples};
use bytemuck::{cast_slice, cast_slice_mut};
use half::f16;
use rayon::prelude::*;
use std::io::{self, Write};

/// Pixels converted at a time.
const PIECE: usize = 4096;

pub fn pixel_bytes(layout: &Layout) -> usize {
    layout.samples_per_pixel() * layout.depth.bytes()
}

pub fn row_bytes(layout: &Layout) -> usize {
    layout.size.width * pixel_bytes(layout)
}

/// Rows in a strip of about `bytes`. It depends on the picture alone, never on the threads.
pub fn strip_rows(layout: &Layout, bytes: usize) -> usize {
    (bytes / row_bytes(layout)).clamp(1, layout.size.height)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum ByteOrder {
    #[default]
    Little,
    Big,
}

impl ByteOrder {
    pub const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// Converts samples of `width` bytes between this order and the machine's, either way.
    pub fn swap(self, bytes: &mut [u8], width: usize) {
        if self == Self::NATIVE {
            return;
        }
        match width {
            1 => {}
            2 => (bytes.as_chunks_mut().0.iter_mut())
                .for_each(|s| *s = u16::from_be_bytes(*s).to_le_bytes()),
            4 => (bytes.as_chunks_mut().0.iter_mut())
                .for_each(|s| *s = u32::from_be_bytes(*s).to_le_bytes()),
            _ => bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse),
        }
    }

    /// Writes the machine's samples of `width` bytes in this order.
    pub fn write(self, sink: &mut dyn Write, samples: &[u8], width: usize) -> io::Result<()> {
        if self == Self::NATIVE || width == 1 {
            return write_in_pieces(sink, samples);
        }
        samples.chunks(256 << 10).try_for_each(|piece| {
            let mut piece = piece.to_vec();
            self.swap(&mut piece, width);
            sink.write_all(&piece)
        })
    }

    /// The unsigned number that up to eight bytes hold.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }

    pub fn bytes(self, number: u64, width: usize) -> Vec<u8> {
        match self {
            Self::Little => number.to_le_bytes()[..width].to_vec(),
            Self::Big => number.to_be_bytes()[8 - width..].to_vec(),
        }
    }
}

/// One long write would bring all of a spilled buffer into memory at once.
pub fn write_in_pieces(sink: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
    bytes.chunks(4 << 20).try_for_each(|piece| sink.write_all(piece))
}

pub fn load(bytes: &[u8], depth: Depth) -> Vec<f32> {
    match depth {
        Depth::U8 => bytes.iter().map(|&v| f32::from(v) / 255.0).collect(),
        Depth::U16 => cast_slice::<_, u16>(bytes).iter().map(|&v| f32::from(v) / 65535.0).collect(),
        Depth::Half => cast_slice::<_, f16>(bytes).iter().map(|v| v.to_f32()).collect(),
        Depth::Float => cast_slice(bytes).to_vec(),
        Depth::Double => cast_slice::<_, f64>(bytes).iter().map(|&v| v as f32).collect(),
        _ => unreachable!("plain integers have no colours"),
    }
}

fn store(values: &[f32], bytes: &mut [u8], depth: Depth) {
    fn each<T: bytemuck::Pod>(values: &[f32], bytes: &mut [u8], convert: impl Fn(f32) -> T) {
        cast_slice_mut(bytes).iter_mut().zip(values).for_each(|(out, &v)| *out = convert(v));
    }
    match depth {
        Depth::U8 => each(values, bytes, |v| (v * 255.0 + 0.5) as u8),
        Depth::U16 => each(values, bytes, |v| (v * 65535.0 + 0.5) as u16),
        Depth::Half => each(values, bytes, f16::from_f32),
        Depth::Float => each(values, bytes, |v| v),
        Depth::Double => each(values, bytes, f64::from),
        _ => unreachable!("plain integers have no colours"),
    }
}

/// `from` with its colours put through `converter`. Alpha and depth stay as they are.
pub fn convert(from: &Packed, to: Layout, converter: &Converter) -> Packed {
    let Layout { channels, alpha, depth, .. } = from.layout;
    let (from_piece, to_piece) = (PIECE * pixel_bytes(&from.layout), PIECE * pixel_bytes(&to));
    let mut result = Packed::dirty(to);
    let pieces = result.samples.bytes_mut().par_chunks_mut(to_piece);
    pieces.zip(from.samples.bytes().par_chunks(from_piece)).for_each(|(to, from)| {
        let values = load(from, depth);
        let pixels = values.chunks_exact(channels + usize::from(alpha != Alpha::None));
        let weight = |p: &[f32]| if alpha == Alpha::Premultiplied { p[channels] } else { 1.0 };
        let mut device = Vec::with_capacity(values.len());
        for pixel in pixels.clone() {
            let scale = 1.0 / weight(pixel).max(1e-9);
            // Tables are defined from 0 to 1, and a NaN must not index them.
            let inside = |v: f32| if v > 0.0 { v.min(1.0) } else { 0.0 };
            device.extend(pixel[..channels].iter().map(|v| inside(v * scale)));
        }
        let mut rgb = vec![0.0; pixels.len() * 3];
        converter(&device, &mut rgb);
        if alpha != Alpha::None {
            let joined = rgb.chunks_exact(3).zip(pixels).flat_map(|(rgb, p)| {
                [rgb[0] * weight(p), rgb[1] * weight(p), rgb[2] * weight(p), p[channels]]
            });
            rgb = joined.collect();
        }
        store(&rgb, to, depth);
    });
    result
}

/// One channel as three equal ones, for formats that have only those.
pub fn tripled(single: &Packed) -> Packed {
    let mut result = Packed::dirty(Layout { channels: 3, ..single.layout.clone() });
    let width = single.layout.depth.bytes();
    let from = single.samples.bytes().chunks_exact(pixel_bytes(&single.layout));
    let to = result.samples.bytes_mut().chunks_exact_mut(pixel_bytes(&result.layout));
    for (from, to) in from.zip(to) {
        to[..width].copy_from_slice(&from[..width]);
        to[width..2 * width].copy_from_slice(&from[..width]);
        to[2 * width..].copy_from_slice(from);
    }
    result
}

/// Codes the strips of a file that must state their lengths first. Returns the strips end to end,
/// and those lengths. `most` bounds their sum.
pub fn coded_strips(
    count: usize,
    most: usize,
    code: impl Fn(usize) -> Vec<u8> + Sync,
) -> (Buffer<u8>, Vec<u64>) {
    let (mut all, mut lengths, mut end) = (Buffer::dirty(most), Vec::new(), 0);
    let Ok(()) = in_order(count, code, |_, strip| {
        all[end..][..strip.len()].copy_from_slice(&strip);
        end += strip.len();
        lengths.push(strip.len() as u64);
        Ok::<_, std::convert::Infallible>(())
    });
    (all, lengths)
}

/// The brightness of a pixel, roughly, on the file's own scale from 0 to 1.
pub fn grey_at(picture: &Packed, x: usize, y: usize) -> f32 {
    let layout = &picture.layout;
    let at = (y * layout.size.width + x) * layout.samples_per_pixel() + layout.channels / 2;
    match &picture.samples {
        Samples::U8(samples) => f32::from(samples[at]) / 255.0,
        Samples::U16(samples) => f32::from(samples[at]) / 65535.0,
        _ => 0.0,
    }
}
