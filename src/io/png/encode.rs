//! Writing PNG files. Strips are filtered and deflated in parallel, then joined into one stream.

use super::framing::{SIGNATURE, checksum};
use super::{colour, text};
use crate::error::Result;
use crate::io::deflate;
use crate::io::metadata::{Chunk, Tagging, per_metre};
use crate::io::request::{Compression, EncodeRequest};
use crate::io::samples::{ByteOrder, pixel_bytes, row_bytes, strip_rows};
use crate::raster::parallel::in_order;
use crate::raster::{Alpha, Packed};
use std::io::Write;
use std::ops::Range;
use zlib_rs::adler32::adler32_combine;

const STRIP_BYTES: usize = 256 << 10;
const PAETH_FILTER: u8 = 4;

pub fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let EncodeRequest { picture, metadata, .. } = &*request;
    let layout = &picture.layout;
    let mut header =
        [layout.size.width, layout.size.height].map(|n| (n as u32).to_be_bytes()).concat();
    let kind = 2 * u8::from(layout.channels == 3) + 4 * u8::from(layout.alpha != Alpha::None);
    header.extend([8 * layout.depth.bytes() as u8, kind, 0, 0, 0]);

    let mut chunks = vec![(*b"IHDR", header)];
    chunks.extend(colour_chunks(request));
    if let Some(resolution) = metadata.resolution {
        let [across, down] = resolution.map(|r| per_metre(r).to_be_bytes());
        chunks.push((*b"pHYs", [&across[..], &down, &[1]].concat()));
    }
    chunks.extend(metadata.exif.as_ref().map(|exif| (*b"eXIf", exif.to_bytes(false))));
    chunks.extend(text::chunks(metadata));
    chunks.extend(metadata.opaque.iter().filter_map(|it| Some((it.id, it.content.clone()?))));

    sink.write_all(SIGNATURE)?;
    chunks.iter().try_for_each(|(name, content)| write_chunk(sink, name, content))?;
    write_pixels(sink, picture, request.compression.unwrap_or(Compression::Fast))?;
    write_chunk(sink, b"IEND", &[])
}

fn write_chunk(sink: &mut dyn Write, name: &[u8; 4], content: &[u8]) -> Result<()> {
    let parts =
        [&(content.len() as u32).to_be_bytes()[..], name, content, &checksum(name, content)];
    Ok(parts.iter().try_for_each(|part| sink.write_all(part))?)
}

fn colour_chunks(EncodeRequest { picture, metadata, .. }: &EncodeRequest) -> Vec<Chunk> {
    if let Some((_, Tagging::PngChunks(chunks))) = &metadata.tagging {
        return chunks.clone();
    }
    let space = &picture.layout.space;
    if space.rises_past_white()
        && let Some(code) = colour::code_points(space)
    {
        return vec![(*b"cICP", code.to_vec())];
    }
    let chunk = |profile: Vec<u8>| [b"ICC profile\0\0", &deflate::compress(&profile)[..]].concat();
    metadata.profile(&picture.layout).map(|p| (*b"iCCP", chunk(p))).into_iter().collect()
}

fn write_pixels(sink: &mut dyn Write, picture: &Packed, compression: Compression) -> Result<()> {
    let (height, step) = (picture.layout.size.height, strip_rows(&picture.layout, STRIP_BYTES));
    let (count, mut check) = (height.div_ceil(step), 1);
    let code = |strip: usize| {
        let filtered = filtered(picture, strip * step..height.min((strip + 1) * step));
        (
            deflate::blocks(&filtered, strip + 1 == count, compression),
            deflate::checksum(&filtered),
            filtered.len() as u64,
        )
    };
    in_order(count, code, |strip, (mut piece, sum, len)| {
        check = adler32_combine(check, sum, len);
        piece.splice(..0, deflate::ZLIB_HEADER.into_iter().filter(|_| strip == 0));
        piece.extend(check.to_be_bytes().into_iter().filter(|_| strip + 1 == count));
        write_chunk(sink, b"IDAT", &piece)
    })
}

fn filtered(picture: &Packed, rows: Range<usize>) -> Vec<u8> {
    let layout = &picture.layout;
    let (pixel, len) = (pixel_bytes(layout), row_bytes(layout));
    let row = |y: usize| &picture.samples.bytes()[y * len..][..len];
    let black = vec![0; len];
    let mut out = vec![PAETH_FILTER; rows.len() * (len + 1)];
    for (y, line) in rows.zip(out.chunks_exact_mut(len + 1)) {
        let (here, above, line) =
            (row(y), if y == 0 { &black } else { row(y - 1) }, &mut line[1..]);
        for i in 0..pixel {
            line[i] = here[i].wrapping_sub(above[i]);
        }
        let neighbours = here.iter().zip(&above[pixel..]).zip(above);
        for ((out, value), ((&left, &up), &corner)) in
            line[pixel..].iter_mut().zip(&here[pixel..]).zip(neighbours)
        {
            *out = value.wrapping_sub(paeth(left, up, corner));
        }
        // Filters treat each byte of a sample apart, so the swap may come after them.
        ByteOrder::Big.swap(line, layout.depth.bytes());
    }
    out
}

/// The neighbour nearest to `left + up - corner`, in a form that vectorises on bytes.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (from_left, from_up) = (up.abs_diff(corner), left.abs_diff(corner));
    // With both on one side of the corner, the corner is never the nearest.
    let same_side = (left < corner) == (up < corner);
    let from_corner = if same_side { u8::MAX } else { from_left.abs_diff(from_up) };
    if from_left <= from_up && from_left <= from_corner {
        left
    } else if from_up <= from_corner {
        up
    } else {
        corner
    }
}
