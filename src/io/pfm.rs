//! Portable float maps: three lines of text, then rows of floats from the bottom up.

use super::codec::{Capabilities, Codec, Colours};
use super::error::damaged;
use super::file_reader::FileReader;
use super::opened::{OpenedImage, ReadOptions};
use super::request::EncodeRequest;
use super::samples::{ByteOrder, row_bytes, strip_rows};
use super::untagged::untagged;
use crate::error::{Error, Result};
use crate::raster::{Alpha, Depth};
use rayon::prelude::*;
use std::io::Write;
use std::str::FromStr;

pub static CODEC: Codec = Codec {
    name: "PFM",
    extensions: &["pfm"],
    recognises: |head| matches!(head, [b'P', b'F' | b'f', gap, ..] if gap.is_ascii_whitespace()),
    open,
    holds: |_| Capabilities {
        depths: &[Depth::Float],
        colours: Colours::LinearSrgb,
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    write_scratch: |_| 0,
};

/// Takes the next word from `text`, passing over comments, and leaves the gap after it.
fn next_number<T: FromStr>(text: &mut &[u8]) -> Result<T> {
    *text = text.trim_ascii_start();
    while text.starts_with(b"#") {
        *text =
            text[memchr::memchr(b'\n', text).ok_or_else(Error::truncated)?..].trim_ascii_start();
    }
    let end = text.iter().position(u8::is_ascii_whitespace).ok_or_else(Error::truncated)?;
    let word = str::from_utf8(&text[..end]).ok().and_then(|word| word.parse().ok());
    *text = &text[end..];
    word.ok_or_else(|| damaged("its header needs a width, a height and a scale"))
}

fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let channels = if source.head()[1] == b'F' { 3 } else { 1 };
    let mut text = &source.head()[2..];
    let size = options.admit(next_number(&mut text)?, next_number(&mut text)?)?;
    let scale: f64 = next_number(&mut text)?;
    let layout = untagged(size, channels, Alpha::None, Depth::Float);

    // One byte ends the header, unless the file's length shows that it is more, as in CRLF.
    let header_end = (source.head().len() - text.len()) as u64;
    source.require(header_end + 1, layout.bytes() as u64)?;
    let spare = source.len() - header_end - layout.bytes() as u64;
    let is_gap = |gap: &[u8]| gap.ends_with(b"\n") && gap.trim_ascii().is_empty();
    let gap = match text.get(..spare as usize) {
        Some(gap) if is_gap(gap) => spare,
        _ if spare > 1 && text.starts_with(b"\r\n") => 2,
        _ => 1,
    };
    let start = header_end + gap;

    let order = if scale < 0.0 { ByteOrder::Little } else { ByteOrder::Big };
    let (row, strip) = (row_bytes(&layout), strip_rows(&layout, 256 << 10));
    let mut opened = OpenedImage::new(layout, move |pixels| {
        let strips = pixels.samples.bytes_mut().par_rchunks_mut(strip * row).enumerate();
        strips.try_for_each(|(index, rows)| {
            source.fill(start + (index * strip * row) as u64, rows)?;
            order.swap(rows, 4);
            let (upper, lower) = rows.split_at_mut(rows.len() / row / 2 * row);
            let pairs = upper.chunks_exact_mut(row).zip(lower.rchunks_exact_mut(row));
            pairs.for_each(|(a, b)| a.swap_with_slice(b));
            Ok(())
        })
    });
    if scale.abs() != 1.0 {
        opened.warn(format!("the scale {} in the header is not applied", scale.abs()));
    }
    Ok(opened)
}

fn write(
    sink: &mut dyn Write,
    &mut EncodeRequest { picture, .. }: &mut EncodeRequest,
) -> Result<()> {
    let layout = &picture.layout;
    let kind = if layout.channels == 3 { 'F' } else { 'f' };
    let scale = if ByteOrder::NATIVE == ByteOrder::Little { "-1.0" } else { "1.0" };
    write!(sink, "P{kind}\n{} {}\n{scale}\n", layout.size.width, layout.size.height)?;
    for row in picture.samples.bytes().rchunks_exact(row_bytes(layout)) {
        sink.write_all(row)?;
    }
    Ok(())
}
