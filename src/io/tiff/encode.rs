//! Writing TIFF files: the directories first, then the strips.

use super::compression::{DEFLATE, LZW, UNCOMPRESSED};
use super::tag::{
    FLOAT_PREDICTOR, INTEGER_PREDICTOR, NO_PREDICTOR, PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA,
};
use super::{photometric, rows, tag};
use crate::error::Result;
use crate::io::deflate;
use crate::io::ifd::{BYTE, Directory, LONG, LONG8, SHORT, UNDEFINED};
use crate::io::metadata::tiff::{self, TiffTags};
use crate::io::metadata::{Coding, exif};
use crate::io::request::{Compression, EncodeRequest};
use crate::io::samples::{ByteOrder, coded_strips, row_bytes, strip_rows, write_in_pieces};
use crate::raster::{Alpha, Buffer, Depth, Layout};

use std::io::Write;

const STRIP_BYTES: usize = 256 << 10;

pub fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let mut page = directory(request);
    let layout = &request.picture.layout;
    let (order, rows) = (page.order, strip_rows(layout, STRIP_BYTES));
    let bytes = request.picture.samples.bytes();
    page.set(tag::STRIP_ROWS, LONG, &[rows as u64]);
    let strip = rows * row_bytes(layout);

    let as_input = if request.metadata.coding == Coding::CompressedTiff {
        Compression::Fast
    } else {
        Compression::None
    };
    let compression = request.compression.unwrap_or(as_input);
    if compression != Compression::None {
        page.set(
            tag::COMPRESSION,
            SHORT,
            &[if compression == Compression::Lzw { LZW } else { DEFLATE }],
        );
        page.set(tag::PREDICTOR, SHORT, &[predictor(layout.depth)]);
        let strips: Vec<_> = bytes.chunks(strip).collect();
        // Codes of up to 12 bits stand for single bytes at worst.
        let most = bytes.len() / 2 * 3 + bytes.len() / 64 + 1024 * strips.len();
        let (coded, lengths) = coded_strips(strips.len(), most, |at| {
            compressed(strips[at], layout, order, compression)
        });
        let len = lengths.iter().sum::<u64>() as usize;
        sink.write_all(&head(page, lengths))?;
        return Ok(write_in_pieces(sink, &coded[..len])?);
    }
    page.set(tag::COMPRESSION, SHORT, &[UNCOMPRESSED]);
    sink.write_all(&head(page, bytes.chunks(strip).map(|strip| strip.len() as u64).collect()))?;
    Ok(order.write(sink, bytes, layout.depth.bytes())?)
}

/// The file takes the byte order of the input's tags, on which a maker note may depend.
fn directory(EncodeRequest { picture, metadata, warnings, .. }: &mut EncodeRequest) -> Directory {
    let layout = &picture.layout;
    let samples = layout.samples_per_pixel();
    let profile = metadata.profile(layout);
    let as_bands = metadata.tiff.as_ref().is_some_and(|tags| tags.reading.has_grey_bands);
    let is_rgb = layout.channels == 3 && (profile.is_some() || !as_bands);
    let model = if is_rgb { photometric::RGB } else { photometric::BLACK_IS_ZERO };
    let mut page = metadata.exif.clone().unwrap_or_default();
    page.order = metadata.tiff.as_deref().and_then(TiffTags::order).unwrap_or(page.order);
    if let Some(resolution) = metadata.resolution {
        exif::set_resolution(&mut page, resolution);
    }
    tiff::drop_foreign_description(&mut page, warnings);
    if let Some(tags) = &metadata.tiff {
        warnings.extend(tags.write(&mut page, layout, metadata.change));
    }
    tiff::complete_resolution(&mut page);
    page.remove(tag::CHROMA_POSITION);
    page.set(tag::WIDTH, LONG, &[layout.size.width as u64]);
    page.set(tag::HEIGHT, LONG, &[layout.size.height as u64]);
    page.set(tag::SAMPLES, SHORT, &[samples as u64]);
    page.set(tag::BITS, SHORT, &vec![8 * layout.depth.bytes() as u64; samples]);
    page.set(tag::PHOTOMETRIC, SHORT, &[model]);
    page.set(tag::PLANAR, SHORT, &[1]);
    if layout.depth.is_float() {
        page.set(tag::SAMPLE_FORMAT, SHORT, &vec![3; samples]);
    } else if matches!(layout.depth, Depth::I8 | Depth::I16 | Depth::I32 | Depth::I64) {
        page.set(tag::SAMPLE_FORMAT, SHORT, &vec![2; samples]);
    }
    let mut extra = vec![tag::UNSPECIFIED; if is_rgb { 0 } else { layout.channels - 1 }];
    match layout.alpha {
        Alpha::None => {}
        Alpha::Straight => extra.push(STRAIGHT_ALPHA),
        Alpha::Premultiplied => extra.push(PREMULTIPLIED_ALPHA),
    }
    if !extra.is_empty() {
        page.set(tag::EXTRA_SAMPLES, SHORT, &extra);
    }
    if let Some(profile) = profile {
        page.set_bytes(tag::PROFILE, UNDEFINED, profile);
    }
    if let Some(packet) = metadata.xmp.clone() {
        page.set_bytes(tag::XMP, BYTE, packet);
    }
    if let Some(mut records) = metadata.iptc.clone() {
        // By old custom the records pose as 32-bit numbers.
        records.resize(records.len().next_multiple_of(4), 0);
        page.set_bytes(tag::IPTC, LONG, records);
    }
    if !metadata.photoshop.is_empty() {
        page.set_bytes(tag::PHOTOSHOP, BYTE, metadata.photoshop.clone());
    }
    page
}

/// All that precedes strips of these lengths. Past 4 GiB the file is a BigTIFF.
fn head(mut page: Directory, lengths: Vec<u64>) -> Vec<u8> {
    let mut laid_out = |big: bool, start: u64| {
        let kind = if big { LONG8 } else { LONG };
        let offsets = lengths.iter().scan(start, |at, len| Some(std::mem::replace(at, *at + len)));
        page.set(tag::STRIP_OFFSETS, kind, &offsets.collect::<Vec<_>>());
        page.set(tag::STRIP_BYTES, kind, &lengths);
        let mut bytes = page.to_bytes(big);
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        bytes
    };
    let total = laid_out(false, 0).len() as u64 + lengths.iter().sum::<u64>();
    let big = total > u64::from(u32::MAX);
    let start = laid_out(big, 0).len() as u64;
    laid_out(big, start)
}

fn predictor(depth: Depth) -> u64 {
    match depth {
        _ if depth.is_float() => FLOAT_PREDICTOR,
        // libtiff before 4.4 refuses differences of this width.
        Depth::I64 | Depth::U64 => NO_PREDICTOR,
        _ => INTEGER_PREDICTOR,
    }
}

fn compressed(
    strip: &[u8],
    layout: &Layout,
    order: ByteOrder,
    compression: Compression,
) -> Vec<u8> {
    let (samples, width) = (layout.samples_per_pixel(), layout.depth.bytes());
    let mut strip = Buffer::from_slice(strip);
    for row in strip.chunks_exact_mut(row_bytes(layout)) {
        match predictor(layout.depth) {
            FLOAT_PREDICTOR => rows::apply_float_predictor(row, samples, width),
            INTEGER_PREDICTOR => {
                rows::take_differences(row, samples, width);
                order.swap(row, width);
            }
            _ => order.swap(row, width),
        }
    }
    if compression != Compression::Lzw {
        return deflate::compress_with(&strip, compression);
    }
    weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
        .encode(&strip)
        .expect("any bytes can be coded")
}
