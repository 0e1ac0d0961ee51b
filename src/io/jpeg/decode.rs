//! Reading JPEG files.

use super::segments::{Frame, Segments, reaches_end};
use super::{COMMENT, EXIF, JFIF, MULTI_PICTURE, PHOTOSHOP, PROFILE, XMP, XMP_EXTENSION};
use crate::io::error::{Fault, Result, damaged, unsupported};
use crate::io::ifd;
use crate::io::metadata::{Coding, Metadata, exif, iptc, xmp};
use crate::io::reading::{Opened, ReadOptions, untagged};
use crate::io::source::Source;
use crate::raster::{Alpha, Buffer, Depth, Size};
use libjpeg_turbo_rs::{DecodeLimits, Decoder, JpegError, PixelFormat};
use std::io::Cursor;

/// Each scan passes over the whole picture. Encoders write about ten.
const MAX_SCANS: usize = 256;

pub fn open<'a>(source: &'a Source, options: &ReadOptions) -> Result<Opened<'a>> {
    let segments = Segments::read(source.stream())?;
    let frame = segments.frame()?;
    let size = options.admit(frame.width as u64, frame.height as u64)?;
    let channels = frame.components.len();
    if frame.bits != 8 || !matches!(channels, 1 | 3 | 4) {
        return Err(unsupported(format!("a JPEG with {channels} channels of {} bits", frame.bits)));
    }
    let layout = untagged(size, channels, Alpha::None, Depth::U8);
    let mut opened = Opened::new(layout, move |pixels| {
        let samples = pixels.samples.bytes_mut();
        decode_stream(&source.whole()?, size, channels, samples)?;
        if channels == 4 {
            // Everyone follows Photoshop in storing inks inverted.
            samples.iter_mut().for_each(|ink| *ink = !*ink);
        }
        Ok(())
    });
    // The planes, upsampled for CMYK; and 16-bit coefficients while there are scans to come.
    let copies = if segments.is_single_scan(&frame) { 1 } else { 3 } + 2 * (channels / 4);
    opened.scratch_bytes = source.len() as usize + copies * opened.stored.bytes();
    opened.metadata = metadata(&segments, &frame);

    let mut parts: Vec<_> = segments.all(PROFILE).filter(|part| part.len() > 2).collect();
    parts.sort_by_key(|part| part[0]);
    if !parts.is_empty() {
        opened.apply_profile(parts.iter().flat_map(|part| &part[2..]).copied().collect());
    } else if channels == 3
        && let Some(space) = opened.metadata.exif.as_ref().and_then(exif::declared_space)
    {
        opened.stored.space = space;
    }
    if segments.first(MULTI_PICTURE).and_then(lists_further_pictures) == Some(true) {
        opened.warn("only the main picture is read, not the gain map or other views after it");
    }
    if opened.metadata.xmp.as_deref().is_some_and(xmp::announces_video) {
        opened.warn("only the still picture is read, not the video after it");
    }
    Ok(opened)
}

fn metadata(segments: &Segments, frame: &Frame) -> Metadata {
    let resolution = match segments.first(JFIF) {
        Some(&[_, _, unit @ (1 | 2), x1, x0, y1, y0, ..]) => {
            let to_inches = if unit == 1 { 1.0 } else { 2.54 };
            Some([[x1, x0], [y1, y0]].map(|n| f64::from(u16::from_be_bytes(n)) * to_inches))
        }
        _ => None,
    };
    let exif = segments.first(EXIF).and_then(exif::parse);
    let sharing = match &frame.components[..] {
        [luma, chroma, _] => [0, 1].map(|axis| (luma.blocks[axis] / chroma.blocks[axis]) as u8),
        _ => [1, 1],
    };
    Metadata {
        resolution: exif.as_ref().and_then(exif::resolution).or(resolution),
        exif,
        xmp: segments.first(XMP).map(<[u8]>::to_vec),
        xmp_extension: segments.all(XMP_EXTENSION).map(<[u8]>::to_vec).collect(),
        iptc: iptc::records(&segments.all(PHOTOSHOP).collect::<Vec<_>>().concat()),
        jpeg_comments: segments.all(COMMENT).map(<[u8]>::to_vec).collect(),
        coding: Coding::Lossy(sharing),
        ..Metadata::default()
    }
}

/// Whether a multi-picture index lists more than the main picture and its previews.
fn lists_further_pictures(index: &[u8]) -> Option<bool> {
    const ENTRIES: u16 = 0xb002;
    const PREVIEW_CLASS: u64 = 1;
    let source = Source::from_bytes(index);
    let mut reader = ifd::Reader::new(&source).ok()?;
    let (directory, _) = reader.directory(reader.first, u64::MAX).ok()?;
    let mut further = directory.bytes(ENTRIES)?.chunks_exact(16).skip(1);
    Some(further.any(|entry| (directory.order.number(&entry[..4]) >> 16) & 0xff != PREVIEW_CLASS))
}

/// Decodes the top of a JPEG stream: a TIFF's last strips and tiles may reach below its picture.
pub fn decode_top(data: &[u8], size: Size, channels: usize, out: &mut [u8]) -> Result<()> {
    const MOST_SPARE_PIXELS: usize = 1 << 24;
    let coded = Size::new(size.width, Segments::read(Cursor::new(data))?.frame()?.height);
    if !(size.pixels() + 1..size.pixels() + MOST_SPARE_PIXELS).contains(&coded.pixels()) {
        return decode_stream(data, size, channels, out);
    }
    let mut whole = Buffer::dirty(coded.pixels() * channels);
    decode_stream(data, coded, channels, &mut whole)?;
    out.copy_from_slice(&whole[..out.len()]);
    Ok(())
}

/// Decodes a whole JPEG stream, which must have this size and these channels.
fn decode_stream(data: &[u8], size: Size, channels: usize, out: &mut [u8]) -> Result<()> {
    let segments = Segments::read(Cursor::new(data))?;
    let frame = segments.frame()?;
    if (Size::new(frame.width, frame.height), frame.components.len()) != (size, channels) {
        return Err(damaged("its JPEG data is not of the size that its header states"));
    }
    // A single scan shows by itself that it is complete, unless zeros stand in for its end.
    let whole_by_itself = segments.is_single_scan(&frame) && !data.ends_with(&[0; 8]);
    if !whole_by_itself && !reaches_end(&data[segments.scan_start..]) {
        return Err(Fault::Truncated);
    }
    let limits = DecodeLimits {
        max_width: size.width,
        max_height: size.height,
        max_pixels: u64::MAX,
        max_scans: MAX_SCANS,
        max_memory: None,
    };
    let fault = |error| match error {
        JpegError::UnexpectedEof => Fault::Truncated,
        JpegError::Unsupported(what) => unsupported(format!("a rare kind of JPEG ({what})")),
        other => damaged(other),
    };
    let mut decoder = Decoder::new_with_limits(data, limits).map_err(fault)?;
    decoder.set_output_format(match channels {
        1 => PixelFormat::Grayscale,
        3 => PixelFormat::Rgb,
        _ => PixelFormat::Cmyk,
    });
    let written = decoder.decode_image_into(out).map_err(fault)?.bytes_written;
    if written == out.len() { Ok(()) } else { Err(Fault::Truncated) }
}
