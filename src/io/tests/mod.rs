//! Tests of the file layer that make their own files.

mod atomic;
mod colours;
mod damage;
mod exr_layers;
mod jpeg_files;
mod metadata;
mod round_trips;
mod tiff_files;
mod truth;

use super::untagged::untagged;
use super::*;
use crate::raster::{Alpha, Depth, Layout, Packed, Samples, Size};
use half::f16;
use std::path::Path;

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() }
}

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
        _ => unreachable!("it is asked only for depths that every test shares"),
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

/// The bytes of a file with this extension.
fn encoded(extension: &str, picture: &Packed, metadata: &Metadata) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("picture").with_extension(extension);
    save(&path, picture, metadata);
    std::fs::read(path).unwrap()
}

/// Unlike `read`, this lets a panic through.
fn decoded(file: &[u8]) -> Result<Picture, String> {
    let options = ReadOptions { max_pixels: 1_000_000, ..Default::default() };
    reading::read_source(&file_reader::FileReader::from_bytes(file), &options)
        .map_err(|e| e.to_string())
}

#[track_caller]
fn assert_refused(file: &[u8], cause: &str) {
    let message = decoded(file).map(|picture| picture.pixels.layout).unwrap_err();
    assert!(message.contains(cause), "expected `{cause}` in: {message}");
}

/// XMP with one description.
fn packet(attributes: &str, elements: &str) -> Vec<u8> {
    let start = "<x:xmpmeta xmlns:x='adobe:ns:meta/'>\
                 <rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>";
    let description = format!("<rdf:Description {attributes}>{elements}</rdf:Description>");
    [start, &description, "</rdf:RDF></x:xmpmeta>"].concat().into_bytes()
}

/// Metadata of every kind, as from a camera whose EXIF has this byte order.
fn camera_metadata(order: samples::ByteOrder) -> Metadata {
    let directory = |tag, text: &[u8]| {
        let mut directory = ifd::Directory::default();
        directory.order = order;
        directory.set_bytes(tag, 2, text.to_vec());
        directory
    };
    let mut exif = directory(272, b"Model One\0");
    exif.children.insert(ifd::EXIF_DIRECTORY, directory(ifd::MAKER_NOTE, b"a maker's note\0"));
    exif.children.insert(ifd::GPS_DIRECTORY, directory(18, b"WGS-84\0"));
    Metadata {
        exif: Some(exif),
        xmp: Some(packet("", "<dc:title>Harbour</dc:title>")),
        iptc: Some(b"\x1c\x02\x19\x00\x07Lisbon!".to_vec()),
        resolution: Some([300.0, 150.0]),
        ..Metadata::default()
    }
}
