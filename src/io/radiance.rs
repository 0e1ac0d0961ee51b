//! Radiance HDR, coded by `image`.

use super::codec::{Capabilities, Codec, Colours};
use super::error::encoder_failed;
use super::file_reader::FileReader;
use super::opened::{OpenedImage, ReadOptions};
use super::request::EncodeRequest;
use super::untagged::{space_of, untagged};
use crate::color::{Curve, Primaries, icc};
use crate::error::Result;
use crate::raster::{Alpha, Buffer, Depth};
use image::codecs::hdr::{HdrDecoder, HdrEncoder};
use image::{ExtendedColorType, ImageDecoder, ImageEncoder};
use rayon::prelude::*;
use std::io::Write;

pub static CODEC: Codec = Codec {
    name: "Radiance HDR",
    extensions: &["hdr"],
    recognises: |head| head.starts_with(b"#?"),
    open,
    holds: |_| Capabilities {
        channels: 3..=3,
        depths: &[Depth::Float],
        colours: Colours::LinearSrgb,
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    write_scratch: |layout| 16 * layout.size.pixels(),
};

const STRIP_ROWS: usize = 32;

/// A run-length coded row states its width in 15 bits. `image` would code one pixel more.
const WIDEST_CODED_ROW: usize = 0x7fff;

/// The range that a shared exponent covers without overflowing in the encoder.
const SMALLEST: f32 = 1e-32;
const LARGEST: f32 = 8e37;

/// The primaries in a `PRIMARIES=` line. Some programs fill it with zeros.
fn stated_primaries(line: &str) -> Option<Primaries> {
    let numbers: Vec<f64> = line.split_whitespace().map_while(|word| word.parse().ok()).collect();
    let &[red, green, blue, white] = numbers.as_chunks().0 else { return None };
    let stated = Primaries::from_chromaticities([red, green, blue], white)?;
    // Radiance's own defaults are written out of habit, and every viewer shows them as sRGB.
    let habit =
        Primaries::from_chromaticities([[0.64, 0.33], [0.29, 0.6], [0.15, 0.06]], [1.0 / 3.0; 2])?;
    (!stated.matches(&habit)).then(|| icc::snapped(stated))
}

fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    source.require_line_after(b"\n\n")?;
    let decoder = HdrDecoder::new_nonstrict(source.stream())?;
    let header = decoder.metadata();
    let size = options.admit(header.width.into(), header.height.into())?;
    let line = header.custom_attributes.iter().rfind(|(key, _)| key == "PRIMARIES");
    let mut layout = untagged(size, 3, Alpha::None, Depth::Float);
    if let Some(primaries) = line.and_then(|(_, line)| stated_primaries(line)) {
        layout.space = space_of(3, primaries, Curve::Linear);
    }
    let mut opened =
        OpenedImage::new(layout, |out| Ok(decoder.read_image(out.samples.bytes_mut())?));
    opened.scratch_bytes = 4 * size.width;
    Ok(opened)
}

fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let size = request.picture.layout.size;
    let mut samples: &[f32] = bytemuck::cast_slice(request.picture.samples.bytes());
    let mut held;
    if !samples.iter().all(|&v| v == 0.0 || (SMALLEST..=LARGEST).contains(&v)) {
        if !samples.iter().all(|v| (0.0..=LARGEST).contains(v)) {
            let warning = "Radiance HDR holds no negative or infinite values; they are clipped";
            request.warnings.push(warning.into());
        }
        held = Buffer::from_slice(samples);
        held.iter_mut().for_each(|v| *v = if *v >= SMALLEST { v.min(LARGEST) } else { 0.0 });
        samples = &held;
    }
    // Rows of one pixel are stored plainly, as wider ones than the code allows must be.
    let width = if size.width > WIDEST_CODED_ROW { 1 } else { size.width };
    // Rows are coded apart from each other, so strips can be, and then lose their headers.
    let strips = samples.par_chunks(3 * size.width * STRIP_ROWS).map(|rows| {
        let (width, height) = (width as u32, (rows.len() / 3 / width) as u32);
        let (bytes, mut file) = (bytemuck::cast_slice(rows), Vec::new());
        let encoder = HdrEncoder::new(&mut file);
        encoder
            .write_image(bytes, width, height, ExtendedColorType::Rgb32F)
            .map_err(encoder_failed)?;
        let last_line = format!("-Y {height} +X {width}\n");
        let at = memchr::memmem::find(&file, last_line.as_bytes());
        Ok(file.split_off(at.ok_or(encoder_failed("it wrote no size"))? + last_line.len()))
    });
    let strips = strips.collect::<Result<Vec<_>>>()?;
    write!(sink, "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {} +X {}\n", size.height, size.width)?;
    Ok(strips.iter().try_for_each(|strip| sink.write_all(strip))?)
}
