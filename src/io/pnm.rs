//! PBM, PGM, PPM and PAM. `image` reads them; writing is a header before the samples.

use super::codec::{Capabilities, Codec};
use super::file_reader::FileReader;
use super::opened::{OpenedImage, ReadOptions};
use super::request::EncodeRequest;
use super::samples::ByteOrder;
use super::untagged::untagged;
use crate::error::Result;
use crate::raster::{Alpha, Depth, Size};
use image::ImageDecoder;
use image::codecs::pnm::PnmDecoder;
use std::io::{Seek, Write};

pub static CODEC: Codec = Codec {
    name: "PNM",
    extensions: &["pnm", "ppm", "pgm", "pbm", "pam"],
    recognises: |head| matches!(head, [b'P', b'1'..=b'7', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..]),
    open,
    holds,
    write,
    written_as: None,
    write_scratch: |_| 0,
};

fn holds(extension: &str) -> Capabilities {
    Capabilities {
        channels: match extension {
            "pgm" | "pbm" => 1..=1,
            "ppm" => 3..=3,
            _ => 1..=3,
        },
        depths: if extension == "pbm" { &[Depth::U8] } else { &[Depth::U8, Depth::U16] },
        alpha: Some(if extension == "pam" { Alpha::Straight } else { Alpha::None }),
        ..Capabilities::PLAIN
    }
}

fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    if source.head().starts_with(b"P7") {
        source.require_line_after(b"ENDHDR")?;
    }
    let decoder = PnmDecoder::new(source.stream())?;
    let (width, height) = decoder.dimensions();
    let size = options.admit(width.into(), height.into())?;
    let kind = decoder.color_type();
    let alpha = if kind.has_alpha() { Alpha::Straight } else { Alpha::None };
    let depth = if kind.bytes_per_pixel() == kind.channel_count() { Depth::U8 } else { Depth::U16 };
    let layout = untagged(size, if kind.has_color() { 3 } else { 1 }, alpha, depth);

    // A binary file may hold one picture after another.
    let end = PnmDecoder::new(source.stream())?.into_inner().0.stream_position()?;
    let magic = source.array::<2>(0)?;
    let len = if magic == *b"P4" { size.width.div_ceil(8) * size.height } else { layout.bytes() };
    let further =
        magic[1] >= b'4' && source.array(end + len as u64).is_ok_and(|next| next == magic);

    let mut opened =
        OpenedImage::new(layout, |out| Ok(decoder.read_image(out.samples.bytes_mut())?));
    opened.scratch_bytes = size.pixels() / 8;
    if further {
        opened.warn("only the first of several pictures is read");
    }
    Ok(opened)
}

fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let (layout, samples) = (&request.picture.layout, request.picture.samples.bytes());
    let Size { width, height } = layout.size;
    let most = if layout.depth == Depth::U8 { 255 } else { 65535 };
    match (request.extension, layout.channels) {
        ("pbm", _) => {
            if samples.iter().any(|&value| value != 0 && value != 255) {
                request.warnings.push("PBM holds only black and white; greys are rounded".into());
            }
            write!(sink, "P4\n{width} {height}\n")?;
            let black = |(bit, &value): (usize, &u8)| u8::from(value < 128) << (7 - bit);
            for row in samples.chunks_exact(width) {
                let bytes =
                    row.chunks(8).map(|eight| eight.iter().enumerate().map(black).sum::<u8>());
                sink.write_all(&bytes.collect::<Vec<u8>>())?;
            }
            return Ok(());
        }
        ("pam", _) => {
            let count = layout.samples_per_pixel();
            let kind = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"][count - 1];
            write!(sink, "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {count}\n")?;
            write!(sink, "MAXVAL {most}\nTUPLTYPE {kind}\nENDHDR\n")?;
        }
        (_, 1) => write!(sink, "P5\n{width} {height}\n{most}\n")?,
        _ => write!(sink, "P6\n{width} {height}\n{most}\n")?,
    }
    Ok(ByteOrder::Big.write(sink, samples, layout.depth.bytes())?)
}
