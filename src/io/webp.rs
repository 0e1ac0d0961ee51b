//! WebP. libwebp codes still pictures, and `image` composes the first frame of an animation.

use super::codec::{Capabilities, Codec, Colours};
use super::error::{damaged, encoder_failed};
use super::file_reader::FileReader;
use super::metadata::opaque::Opaque;
use super::metadata::{Coding, MAX_METADATA_BYTES, MetadataKind, exif, metadata_too_long};
use super::opened::{OpenedImage, ReadOptions};
use super::request::EncodeRequest;
use super::samples::ByteOrder;
use super::untagged::untagged;
use crate::error::Result;
use crate::raster::{Alpha, Depth, Packed};
use image::ImageDecoder;
use image::codecs::webp::WebPDecoder;
use std::io::Write;
use std::ops::Range;

const NAME: &str = "WebP";

pub static CODEC: Codec = Codec {
    name: NAME,
    extensions: &["webp"],
    // A file that is cut before it names its kind is reported as truncated.
    recognises: |head| {
        head.starts_with(b"RIFF") && head.get(8..12).is_none_or(|kind| kind == b"WEBP")
    },
    open,
    holds: |_| Capabilities {
        channels: 3..=3,
        alpha: Some(Alpha::Straight),
        colours: Colours::AnyProfile,
        longest_side: 16_383,
        metadata: &[MetadataKind::Exif, MetadataKind::Xmp],
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    // libwebp's lossless coder keeps several copies and a hash chain.
    write_scratch: |layout| 32 * layout.size.pixels(),
};

/// The flags of an extended header.
const ANIMATED: u8 = 0x02;
const HAS_XMP: u8 = 0x04;
const HAS_EXIF: u8 = 0x08;
const HAS_ALPHA: u8 = 0x10;
const HAS_PROFILE: u8 = 0x20;

const KNOWN_CHUNKS: [&[u8; 4]; 9] =
    [b"VP8X", b"VP8 ", b"VP8L", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP "];

const RIFF_HEADER_BYTES: u64 = 12;
const MAX_CHUNKS: usize = 1 << 20;

/// The name of each chunk, and where its content lies.
fn chunks(source: &FileReader) -> Result<Vec<([u8; 4], Range<u64>)>> {
    let end = 8 + u64::from(u32::from_le_bytes(source.array(4)?));
    // The padding after the last chunk is sometimes left out.
    source.require(0, end - 1)?;
    let (mut chunks, mut at) = (Vec::new(), RIFF_HEADER_BYTES);
    while at + 8 <= end && chunks.len() < MAX_CHUNKS {
        let len = u64::from(u32::from_le_bytes(source.array(at + 4)?));
        source.require(at + 8, len)?;
        chunks.push((source.array(at)?, at + 8..at + 8 + len));
        at += 8 + len.next_multiple_of(2);
    }
    Ok(chunks)
}

fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let chunks = chunks(source)?;
    let find = |name: &[u8; 4]| chunks.iter().find(|c| c.0 == *name).map(|c| c.1.clone());
    let field = |at, len| source.vec(at, len).map(|bytes| ByteOrder::Little.number(&bytes));
    // Each kind of picture holds its size, and perhaps a flag for alpha, at its own place.
    let lossless = find(b"VP8L").map(|chunk| field(chunk.start + 1, 4)).transpose()?;
    let (width, height, flags) = match (find(b"VP8X"), lossless, find(b"VP8 ")) {
        (Some(Range { start, .. }), ..) => {
            (field(start + 4, 3)? + 1, field(start + 7, 3)? + 1, field(start, 1)? as u8)
        }
        (_, Some(bits), _) => ((bits & 0x3fff) + 1, (bits >> 14 & 0x3fff) + 1, 0),
        (.., Some(Range { start, .. })) => {
            (field(start + 6, 2)? & 0x3fff, field(start + 8, 2)? & 0x3fff, 0)
        }
        _ => return Err(damaged("it holds no picture")),
    };
    let size = options.admit(width, height)?;
    let has_alpha = match lossless {
        Some(bits) => bits >> 28 & 1 == 1,
        None => flags & HAS_ALPHA != 0 || find(b"ALPH").is_some(),
    };
    let alpha = if has_alpha { Alpha::Straight } else { Alpha::None };
    let decode = if flags & ANIMATED == 0 { decode_still } else { decode_first_frame };

    let mut opened =
        OpenedImage::new(untagged(size, 3, alpha, Depth::U8), move |out| decode(source, out));
    opened.scratch_bytes = source.len() as usize + 12 * size.pixels();
    let content = |name| match find(name) {
        Some(at) if at.end - at.start > MAX_METADATA_BYTES as u64 => Err(metadata_too_long()),
        place => place.map(|at| source.vec(at.start, at.end - at.start)).transpose(),
    };
    opened.metadata.exif = content(b"EXIF")?.as_deref().map(exif::salvage);
    opened.metadata.xmp = content(b"XMP ")?;
    let mut held = 0;
    for (name, at) in chunks.iter().filter(|(name, _)| !KNOWN_CHUNKS.contains(&name)) {
        held += at.end - at.start;
        let content =
            (held <= MAX_METADATA_BYTES as u64).then(|| source.vec(at.start, at.end - at.start));
        opened.metadata.opaque.push(Opaque::chunk(NAME, *name, content.transpose()?));
    }
    if let Some(profile) = content(b"ICCP")? {
        opened.apply_profile(profile);
    }
    // A frame's own chunks follow 16 bytes that place it.
    let first_frame = find(b"ANMF").map(|frame| source.array::<4>(frame.start + 16)).transpose()?;
    if lossless.is_none() && first_frame != Some(*b"VP8L") {
        opened.metadata.coding = Coding::Lossy([2, 2]);
    }
    opened.warn_of_further(chunks.iter().filter(|c| c.0 == *b"ANMF").count(), "frames");
    Ok(opened)
}

fn decode_still(source: &FileReader, out: &mut Packed) -> Result<()> {
    let decoded = webp::Decoder::new(&source.whole()?).decode();
    let same_bytes = |decoded: &webp::WebPImage| decoded.len() == out.layout.bytes();
    let decoded = decoded.filter(same_bytes).ok_or(damaged("its picture does not decode"))?;
    out.samples.bytes_mut().copy_from_slice(&decoded);
    Ok(())
}

fn decode_first_frame(source: &FileReader, out: &mut Packed) -> Result<()> {
    let decoder = WebPDecoder::new(source.stream())?;
    if decoder.total_bytes() != out.layout.bytes() as u64 {
        return Err(damaged("its headers disagree"));
    }
    Ok(decoder.read_image(out.samples.bytes_mut())?)
}

fn encode(request: &EncodeRequest) -> Result<webp::WebPMemory> {
    let lossy = request.is_lossy();
    let mut config = webp::WebPConfig::new().map_err(|()| encoder_failed("libwebp is too old"))?;
    config.lossless = i32::from(!lossy);
    // Keeps the colour under transparent pixels.
    config.exact = i32::from(!lossy);
    // For lossless coding, quality means effort.
    (config.method, config.quality) =
        if lossy { (2, f32::from(request.quality_or_default())) } else { (1, 25.0) };
    let layout = &request.picture.layout;
    let kind = match layout.alpha {
        Alpha::None => webp::PixelLayout::Rgb,
        _ => webp::PixelLayout::Rgba,
    };
    let (width, height) = (layout.size.width as u32, layout.size.height as u32);
    let encoder = webp::Encoder::new(request.picture.samples.bytes(), kind, width, height);
    encoder.encode_advanced(&config).map_err(|error| encoder_failed(format!("{error:?}")))
}

fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let plain = encode(request)?;
    let EncodeRequest { picture, metadata, .. } = request;
    let profile = metadata.profile(&picture.layout);
    let exif = metadata.exif_with_resolution().map(|exif| exif.to_bytes(false));
    let present = [(HAS_PROFILE, &profile), (HAS_EXIF, &exif), (HAS_XMP, &metadata.xmp)];
    let mut flags = present.iter().filter(|(_, part)| part.is_some()).map(|(flag, _)| flag).sum();
    if flags == 0 && metadata.opaque.is_empty() {
        return Ok(sink.write_all(&plain)?);
    }
    // libwebp leaves out an alpha channel that is opaque everywhere.
    if webp::BitstreamFeatures::new(&plain).is_some_and(|features| features.has_alpha()) {
        flags |= HAS_ALPHA;
    }
    let size = picture.layout.size;
    let sides = [size.width, size.height].map(|side| ByteOrder::Little.bytes(side as u64 - 1, 3));
    let header = [&[flags, 0, 0, 0][..], &sides[0], &sides[1]].concat();
    let chunk = |name: &[u8; 4], content: Option<&[u8]>| match content {
        Some(c) => [&name[..], &(c.len() as u32).to_le_bytes(), c, &[0][..c.len() % 2]].concat(),
        None => Vec::new(),
    };
    let coded = &plain[RIFF_HEADER_BYTES as usize..];
    let coded = if coded.starts_with(b"VP8X") { &coded[8 + header.len()..] } else { coded };
    let unknown = metadata.opaque.iter().flat_map(|it| chunk(&it.id, it.content.as_deref()));
    let parts = [
        &b"WEBP"[..],
        &chunk(b"VP8X", Some(&header)),
        &chunk(b"ICCP", profile.as_deref()),
        coded,
        &chunk(b"EXIF", exif.as_deref()),
        &chunk(b"XMP ", metadata.xmp.as_deref()),
        &unknown.collect::<Vec<_>>(),
    ];
    let len: usize = parts.iter().map(|part| part.len()).sum();
    sink.write_all(&[*b"RIFF", (len as u32).to_le_bytes()].concat())?;
    Ok(parts.iter().try_for_each(|part| sink.write_all(part))?)
}
