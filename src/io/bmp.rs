//! Windows bitmaps, coded by `image`.

use super::codec::{Capabilities, Codec};
use super::error::encoder_failed;
use super::file_reader::FileReader;
use super::metadata::{per_inch, per_metre};
use super::opened::{OpenedImage, ReadOptions};
use super::request::EncodeRequest;
use super::untagged::untagged;
use crate::color::icc::MAX_PROFILE_BYTES;
use crate::error::Result;
use crate::raster::{Alpha, Buffer, Depth, Layout};
use image::codecs::bmp::{BmpDecoder, BmpEncoder};
use image::{ExtendedColorType, ImageDecoder};
use std::io::Write;

pub static CODEC: Codec = Codec {
    name: "BMP",
    extensions: &["bmp"],
    recognises: |head| head.starts_with(b"BM"),
    open,
    holds: |_| Capabilities {
        alpha: Some(Alpha::Straight),
        // A grey BMP is a palette, which has no alpha.
        alpha_needs_colour: true,
        longest_side: 65_535,
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    write_scratch: Layout::bytes,
};

/// Offsets in the file.
const INFO_HEADER: u64 = 14;
const OS2_BITS: u64 = 24;
const BITS: u64 = 28;
const COMPRESSION: u64 = 30;
const RESOLUTION: u64 = 38;
const COLOUR_SPACE: u64 = 70;
const PROFILE_PLACE: u64 = 126;

fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let decoder = BmpDecoder::new(source.stream())?;
    let (width, height) = decoder.dimensions();
    let size = options.admit(width.into(), height.into())?;
    let word = |at| source.array(at).map(u32::from_le_bytes);
    let header_bytes = word(INFO_HEADER)?;
    // Only run-length coding is shorter than its pixels. A false size must not claim their memory.
    if header_bytes < 40 || !matches!(word(COMPRESSION)?, 1 | 2) {
        let bits =
            u16::from_le_bytes(source.array(if header_bytes < 40 { OS2_BITS } else { BITS })?);
        source.require(0, size.pixels() as u64 * u64::from(bits) / 8)?;
    }
    let alpha = if decoder.color_type().has_alpha() { Alpha::Straight } else { Alpha::None };
    let is_grey = |palette: &[[u8; 3]]| palette.iter().all(|&[r, g, b]| r == g && g == b);
    let grey = alpha == Alpha::None && decoder.get_palette().is_some_and(is_grey);

    let layout = untagged(size, if grey { 1 } else { 3 }, alpha, Depth::U8);
    let mut opened = OpenedImage::new(layout, move |out| {
        let out = out.samples.bytes_mut();
        // Run-length coding may skip pixels.
        if !grey {
            out.fill(0);
            return Ok(decoder.read_image(out)?);
        }
        let mut rgb = Buffer::filled(3 * out.len(), 0);
        decoder.read_image(&mut rgb)?;
        out.iter_mut().zip(rgb.chunks_exact(3)).for_each(|(out, rgb)| *out = rgb[0]);
        Ok(())
    });
    opened.scratch_bytes = if grey { 3 * size.pixels() } else { 0 };

    if header_bytes >= 40 {
        opened.metadata.resolution = Some([word(RESOLUTION)?, word(RESOLUTION + 4)?].map(per_inch));
    }
    if header_bytes >= 124 && source.array(COLOUR_SPACE)? == *b"DEBM" {
        let len = word(PROFILE_PLACE + 4)?.min(MAX_PROFILE_BYTES as u32);
        let profile = source.vec(INFO_HEADER + u64::from(word(PROFILE_PLACE)?), len.into());
        opened.apply_profile(profile.unwrap_or_default());
    }
    Ok(opened)
}

fn write(
    sink: &mut dyn Write,
    EncodeRequest { picture, metadata, .. }: &mut EncodeRequest,
) -> Result<()> {
    let layout = &picture.layout;
    let kind = match layout.samples_per_pixel() {
        1 => ExtendedColorType::L8,
        3 => ExtendedColorType::Rgb8,
        _ => ExtendedColorType::Rgba8,
    };
    let (width, height) = (layout.size.width as u32, layout.size.height as u32);
    let mut file = Vec::with_capacity(layout.bytes() + 3 * layout.size.height + 2048);
    let encoded = BmpEncoder::new(&mut file).encode(picture.samples.bytes(), width, height, kind);
    encoded.map_err(encoder_failed)?;
    let resolution = metadata.resolution.unwrap_or_default().map(|r| per_metre(r).to_le_bytes());
    file[RESOLUTION as usize..][..8].copy_from_slice(resolution.as_flattened());
    Ok(sink.write_all(&file)?)
}
