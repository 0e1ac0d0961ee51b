//! Writing JPEG files. Strips are coded apart with the same tables and joined by restart
//! markers, which gives the very samples that coding the picture whole would.

use super::application::{
    COMMENT, EXIF, ISO_GAIN_MAP, JFIF, Kind, MULTI_PICTURE, PHOTOSHOP, PROFILE, XMP, XMP_EXTENSION,
};
use super::segments::Segments;
use super::{gain_map, marker};
use crate::error::Result;
use crate::io::error::encoder_failed;
use crate::io::metadata::{Coding, exif, photoshop, xmp};
use crate::io::request::EncodeRequest;
use crate::io::samples::row_bytes;
use crate::raster::Packed;
use crate::raster::parallel::in_order;
use libjpeg_turbo_rs::{PixelFormat, Subsampling};
use std::io::{Cursor, Write};

const START: [u8; 2] = [0xff, marker::START];
/// Even at the greatest width, a strip has no more coding units than a restart interval can count.
const STRIP_ROWS: usize = 64;

/// The most content that a segment holds.
const SEGMENT_BYTES: usize = 65_533;

/// XMP's own limit on the packet that is not the extended one.
const STANDARD_XMP_BYTES: usize = 65_502;

/// From this quality up, chroma keeps all the resolution that the input had.
const FULL_CHROMA_QUALITY: u8 = 90;

pub fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let (picture, coding) =
        (request.picture, (request.quality_or_default(), request.metadata.coding));
    let Some(map) = request.metadata.gain_map.take() else {
        sink.write_all(&START)?;
        write_metadata(sink, request)?;
        return write_picture(sink, picture, coding);
    };
    let mut second = START.to_vec();
    if let Some(attributes) = map.numbers.to_xmp() {
        segment(&mut second, XMP, gain_map::description(&attributes, "").as_bytes())?;
    }
    segment(&mut second, ISO_GAIN_MAP, &map.numbers.to_iso())?;
    write_picture(
        &mut second,
        &(map.decode)()?,
        (coding.0.max(FULL_CHROMA_QUALITY), Coding::Lossless),
    )?;
    let own = request.metadata.xmp.take().unwrap_or_default();
    request.metadata.xmp = map
        .numbers
        .to_xmp()
        .map(|_| xmp::merged(&own, &gain_map::announcement(second.len())))
        .or(Some(own))
        .filter(|it| !it.is_empty());
    let (mut head, mut body) = (START.to_vec(), Vec::new());
    write_metadata(&mut head, request)?;
    segment(&mut head, ISO_GAIN_MAP, &[0; 4])?;
    write_picture(&mut body, picture, coding)?;
    let index_at = head.len() + 4 + MULTI_PICTURE.1.len();
    let main_len = index_at + gain_map::index(0, [0; 2]).len() + body.len();
    segment(&mut head, MULTI_PICTURE, &gain_map::index(index_at, [main_len, second.len()]))?;
    Ok([head, body, second].iter().try_for_each(|part| sink.write_all(part))?)
}

/// All that follows the application segments.
fn write_picture(
    sink: &mut dyn Write,
    picture: &Packed,
    (quality, coding): (u8, Coding),
) -> Result<()> {
    let (size, row) = (picture.layout.size, row_bytes(&picture.layout));
    let grey = picture.layout.channels == 1;
    let format = if grey { PixelFormat::Grayscale } else { PixelFormat::Rgb };
    let (subsampling, unit) = match coding {
        _ if grey => (Subsampling::S444, [8, 8]),
        _ if quality < FULL_CHROMA_QUALITY => (Subsampling::S420, [16, 16]),
        Coding::Lossy([2, 2]) => (Subsampling::S420, [16, 16]),
        Coding::Lossy([2, 1]) => (Subsampling::S422, [16, 8]),
        _ => (Subsampling::S444, [8, 8]),
    };
    let strips: Vec<_> = picture.samples.bytes().chunks(STRIP_ROWS * row).collect();
    let code = |index: usize| {
        let height = strips[index].len() / row;
        libjpeg_turbo_rs::compress(strips[index], size.width, height, format, quality, subsampling)
            .map_err(encoder_failed)
    };
    let interval = (strips.len() > 1).then(|| size.width.div_ceil(unit[0]) * STRIP_ROWS / unit[1]);
    let mut scan_start = 0;
    in_order(strips.len(), code, |index, strip| {
        let strip = strip?;
        if index == 0 {
            scan_start = write_tables(sink, &strip, size.height, interval)?;
        }
        sink.write_all(&strip[scan_start..strip.len() - 2])?;
        let is_last = index + 1 == strips.len();
        Ok(sink.write_all(&[
            0xff,
            if is_last { marker::END } else { marker::RESTART + index as u8 % 8 },
        ])?)
    })
}

/// Writes the first strip's headers as those of the whole picture, and says where its scan starts.
fn write_tables(
    sink: &mut dyn Write,
    strip: &[u8],
    height: usize,
    interval: Option<usize>,
) -> Result<usize> {
    let Segments { list, scan_start } = Segments::read(Cursor::new(strip))?;
    for (code, mut content) in list {
        match (code, interval) {
            (marker::BASELINE | marker::EXTENDED, _) => {
                content[1..3].copy_from_slice(&(height as u16).to_be_bytes())
            }
            (marker::SCAN, Some(units)) => {
                segment(sink, (marker::RESTART_INTERVAL, b""), &(units as u16).to_be_bytes())?
            }
            (marker::SCAN | marker::QUANTISERS | marker::HUFFMAN_TABLES, _) => {}
            _ => continue,
        }
        segment(sink, (code, b""), &content)?;
    }
    Ok(scan_start)
}

fn room(kind: Kind) -> usize {
    SEGMENT_BYTES - kind.1.len()
}

fn segment(sink: &mut dyn Write, (code, signature): Kind, content: &[u8]) -> Result<()> {
    let len = u16::try_from(2 + signature.len() + content.len()).map_err(encoder_failed)?;
    Ok(sink.write_all(&[&[0xff, code], &len.to_be_bytes(), signature, content].concat())?)
}

fn write_metadata(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let EncodeRequest { picture, metadata, warnings, .. } = request;
    let density = metadata.resolution.map(|r| r.map(|value| (value.round() as u16).max(1)));
    let [across, down] = density.unwrap_or([1, 1]).map(u16::to_be_bytes);
    let version_and_unit = [1, 2, u8::from(density.is_some())];
    segment(sink, JFIF, &[&version_and_unit[..], &across, &down, &[0, 0]].concat())?;

    if let Some(block) = metadata.exif.as_ref().and_then(|e| exif::fitted(e, room(EXIF), warnings))
    {
        segment(sink, EXIF, &block)?;
    }
    match &metadata.xmp {
        Some(packet) if packet.len() > STANDARD_XMP_BYTES => {
            write_long_xmp(sink, packet, warnings)?
        }
        Some(packet) => segment(sink, XMP, packet)?,
        None => {}
    }
    if let Some(profile) = metadata.profile(&picture.layout) {
        let parts = profile.chunks(room(PROFILE) - 2);
        let count = u8::try_from(parts.len()).map_err(|_| encoder_failed("a profile too long"))?;
        for (part, number) in parts.zip(1..=count) {
            segment(sink, PROFILE, &[&[number, count], part].concat())?;
        }
    }
    let records = metadata.iptc.as_deref().map(photoshop::iptc_resource).unwrap_or_default();
    for part in [&records[..], &metadata.photoshop].concat().chunks(room(PHOTOSHOP)) {
        segment(sink, PHOTOSHOP, part)?;
    }
    for part in &metadata.opaque {
        segment(sink, (part.id[0], b""), part.content.as_deref().unwrap_or_default())?;
    }
    metadata.jpeg_comments.iter().try_for_each(|comment| segment(sink, COMMENT, comment))
}

fn write_long_xmp(sink: &mut dyn Write, packet: &[u8], warnings: &mut Vec<String>) -> Result<()> {
    let Some((standard, parts)) = xmp::split(packet, STANDARD_XMP_BYTES, room(XMP_EXTENSION))
    else {
        warnings.push("the XMP is too long for JPEG and cannot be divided; dropped".into());
        return Ok(());
    };
    segment(sink, XMP, &standard)?;
    parts.iter().try_for_each(|part| segment(sink, XMP_EXTENSION, part))
}
