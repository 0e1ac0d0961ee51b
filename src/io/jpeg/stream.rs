//! Decoding a JPEG stream, be it a whole file or a strip of a TIFF.

use super::planes::{Plane, interleave, shrink};
use super::segments::{Frame, Segments, reaches_end};
use super::sequential::Scan;
use crate::error::{Error, Result};
use crate::io::error::{damaged, unsupported};
use crate::raster::Size;
use libjpeg_turbo_rs::{DecodeLimits, Decoder, JpegError, RawImage};
use std::io::Cursor;

/// Each scan passes over the whole picture. Encoders write about ten.
const MAX_SCANS: usize = 256;

/// How far a TIFF's last strips and tiles may reach below its picture.
const MAX_SPARE_PIXELS: usize = 1 << 24;

/// Decodes the rows of `size` into `out`, whose own size may be smaller, and returns any warnings. `data` is spoiled.
pub fn decode(
    data: &mut [u8],
    size: Size,
    channels: usize,
    (out, wanted): (&mut [u8], Size),
) -> Result<Vec<String>> {
    let segments = Segments::read(Cursor::new(&data))?;
    let frame = segments.frame()?;
    let spare_rows = frame.height.checked_sub(size.height);
    if (frame.width, frame.components.len()) != (size.width, channels)
        || spare_rows.is_none_or(|rows| rows * size.width > MAX_SPARE_PIXELS)
    {
        return Err(damaged("its JPEG data is not of the size that its header states"));
    }
    let mut warnings = Vec::new();
    let luma_and_chroma = segments.is_luma_and_chroma(&frame);
    let mut finish = |planes: &[Plane]| match wanted == size {
        true => interleave(&frame, planes, luma_and_chroma, out),
        false => shrink(&frame, planes, luma_and_chroma, (out, wanted)),
    };
    if let Some(scan) = Scan::of(&segments, &frame) {
        let buffers = scan.decode(&frame, &mut data[segments.scan_start..], &mut warnings)?;
        let strides = frame.components.iter().map(|c| 8 * frame.units()[0] * c.blocks[0]);
        let planes: Vec<Plane> = buffers.iter().map(|plane| &plane[..]).zip(strides).collect();
        finish(&planes);
    } else if reaches_end(&data[segments.scan_start..]) {
        let raw = decode_any(data, &frame)?;
        let planes: Vec<Plane> = raw.planes.iter().map(|p| &p[..]).zip(raw.plane_widths).collect();
        finish(&planes);
    } else {
        // Cut between two scans, the file would decode as a blurred picture.
        return Err(Error::truncated());
    }
    Ok(warnings)
}

/// Progressive and arithmetic coding, and components in scans of their own.
fn decode_any(data: &[u8], frame: &Frame) -> Result<RawImage> {
    let limits = DecodeLimits {
        max_width: frame.width,
        max_height: frame.height,
        max_pixels: u64::MAX,
        max_scans: MAX_SCANS,
        max_memory: None,
    };
    Decoder::new_with_limits(data, limits).and_then(Decoder::decode_raw).map_err(|e| match e {
        JpegError::Unsupported(what) => unsupported(format!("a rare kind of JPEG ({what})")),
        other => damaged(other),
    })
}
