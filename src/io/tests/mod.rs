//! Tests of the file layer that make their own files.

mod round_trips;

use super::reading::untagged;
use super::*;
use crate::raster::{Alpha, Depth, Layout, Packed, Samples, Size};
use half::f16;
use std::path::Path;

/// Smooth ramps with a little seeded noise, different in each channel.
fn picture(layout: &Layout) -> Packed {
    let (width, per_pixel) = (layout.size.width, layout.samples_per_pixel());
    let value = |i: usize| {
        let (x, y, channel) = (i / per_pixel % width, i / per_pixel / width, i % per_pixel);
        let noise = (i.wrapping_mul(2_654_435_761) >> 7) % 1000;
        let wave = (0.02 * (x + 2 * y) as f32 + channel as f32).sin();
        0.5 + 0.45 * wave + noise as f32 * 2e-5
    };
    fn fill<T>(samples: &mut [T], sample: impl Fn(usize) -> T) {
        samples.iter_mut().enumerate().for_each(|(i, out)| *out = sample(i));
    }
    let mut packed = Packed::dirty(layout.clone());
    match &mut packed.samples {
        Samples::U8(samples) => fill(samples, |i| (value(i) * 255.0) as u8),
        Samples::U16(samples) => fill(samples, |i| (value(i) * 65535.0) as u16),
        Samples::Half(samples) => fill(samples, |i| f16::from_f32(value(i))),
        Samples::Float(samples) => fill(samples, value),
    }
    packed
}

fn rgb8(width: usize, height: usize) -> Layout {
    untagged(Size::new(width, height), 3, Alpha::None, Depth::U8)
}

/// Writes a picture, and returns the warnings.
fn save(path: &Path, picture: &Packed, metadata: &Metadata) -> Vec<String> {
    let staged = write(path, &[("image", picture)], metadata, &WriteOptions::default()).unwrap();
    let warnings = staged.warnings.clone();
    staged.commit().unwrap();
    warnings
}

/// Reads a picture, and checks that `probe` foretold it.
fn load(path: &Path) -> Picture {
    let picture = read(path, &ReadOptions::default()).unwrap();
    assert_eq!(probe(path, &ReadOptions::default()).unwrap().layout, picture.pixels.layout);
    picture
}

fn worst_difference(a: &[u8], b: &[u8]) -> u8 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}
