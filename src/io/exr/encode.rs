//! Writing OpenEXR files as ZIP-compressed scan lines, one part for each layer.

use super::decode::primaries;
use super::interop;
use crate::color::{Primaries, Space, matrix};
use crate::error::{Error, Result};
use crate::io::deflate;
use crate::io::error::encoder_failed;
use crate::io::metadata::Metadata;
use crate::io::request::{Compression, EncodeRequest};
use crate::io::samples::{ByteOrder, pixel_bytes, row_bytes};
use crate::io::samples::{coded_strips, write_in_pieces};
use crate::raster::{Alpha, Depth, Layout, Packed};
use exr::math::Vec2;
use exr::meta::attribute::{self, ChannelDescription, Chromaticities, LineOrder, SampleType, Text};
use exr::meta::header::{Header, ImageAttributes, LayerAttributes};
use exr::meta::{BlockDescription, MetaData, magic_number};
use std::io::Write;

const BLOCK_ROWS: usize = 16;

pub fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let (layers, metadata) = (request.layers, &request.metadata);
    let (mut headers, compression) =
        (headers(layers, metadata)?, request.compression.unwrap_or(Compression::Fast));
    let block_rows = if compression == Compression::None { 1 } else { BLOCK_ROWS };
    if compression == Compression::None {
        let plain = |it: Header| {
            it.with_encoding(
                attribute::Compression::Uncompressed,
                BlockDescription::ScanLines,
                LineOrder::Increasing,
            )
        };
        headers = headers.into_iter().map(plain).collect();
    }
    let head = head(&headers).map_err(encoder_failed)?;
    let mut blocks = Vec::new();
    for (part, ((_, picture), header)) in layers.iter().zip(&headers).enumerate() {
        let tops = (header.own_attributes.layer_position.1..).step_by(block_rows);
        let bands = picture.samples.bytes().chunks(block_rows * row_bytes(&picture.layout));
        blocks.extend(bands.zip(tops).map(|(rows, top)| (part, top, rows)));
    }
    let most = blocks.iter().map(|block| block.2.len() + 12).sum();
    let (coded, lengths) = coded_strips(blocks.len(), most, |index| {
        let (part, top, rows) = blocks[index];
        let data = compressed(rows, &layers[part].1.layout, compression);
        let numbers = [part as i32, top, data.len() as i32].map(i32::to_le_bytes);
        // A file of one part does not number it.
        [numbers[usize::from(layers.len() == 1)..].as_flattened(), &data].concat()
    });
    sink.write_all(&head)?;
    let (start, mut len) = ((head.len() + 8 * blocks.len()) as u64, 0);
    for length in lengths {
        sink.write_all(&(start + len).to_le_bytes())?;
        len += length;
    }
    Ok(write_in_pieces(sink, &coded[..len as usize])?)
}

/// In the file's order, which is alphabetical, each with its place in our pixels.
fn channels(layout: &Layout) -> Vec<(&'static str, usize)> {
    let alpha = (layout.alpha != Alpha::None).then_some(("A", layout.channels));
    let colours: &[_] =
        if layout.channels == 3 { &[("B", 2), ("G", 1), ("R", 0)] } else { &[("Y", 0)] };
    alpha.into_iter().chain(colours.iter().copied()).collect()
}

/// The chromaticities that all colour layers share, in the input's own words where they fit.
fn chromaticities(
    layers: &[(&str, &Packed)],
    original: Option<Chromaticities>,
) -> Result<Option<Chromaticities>> {
    let mut used = layers.iter().filter_map(|(_, picture)| match &picture.layout.space {
        Space::Rgb(rgb) => Some(rgb.primaries),
        _ => None,
    });
    let Some(first) = used.next() else { return Ok(None) };
    if !used.all(|other| other.matches(&first)) {
        let advice = "the layers of an OpenEXR share their primaries, and these outputs differ; \
                      put {output} in the name to write them apart";
        return Err(Error::unsupported(advice));
    }
    if original.and_then(primaries).is_some_and(|stated| stated.matches(&first)) {
        return Ok(original);
    }
    let xy = |rgb| {
        let [x, y, z] = matrix::apply(&first.to_xyz(), rgb);
        Vec2((x / (x + y + z)) as f32, (y / (x + y + z)) as f32)
    };
    let [red, green, blue] = matrix::diagonal([1.0; 3]).map(xy);
    let stated = Chromaticities { red, green, blue, white: xy([1.0; 3]) };
    Ok((!first.matches(&Primaries::srgb())).then_some(stated))
}

fn headers(layers: &[(&str, &Packed)], metadata: &Metadata) -> Result<Vec<Header>> {
    let size_of = |picture: &Packed| Vec2(picture.layout.size.width, picture.layout.size.height);
    let fresh = ImageAttributes::with_size(size_of(layers[0].1));
    let (mut shared, mut own) = (fresh.clone(), LayerAttributes::default());
    if let Some(input) = &metadata.exr {
        (shared, own) = (input.shared_attributes.clone(), input.own_attributes.clone());
        if !metadata.change.keeps_geometry() || input.layer_size != size_of(layers[0].1) {
            (shared.display_window, own.layer_position) = (fresh.display_window, Vec2(0, 0));
            own.original_data_window = None;
        }
    }
    shared.chromaticities = chromaticities(layers, shared.chromaticities)?;
    own.horizontal_density = metadata.resolution.map(|[across, _]| across as f32);

    let header = |&(name, picture): &(&str, &Packed)| {
        let layout = &picture.layout;
        let kind = if layout.depth == Depth::Half { SampleType::F16 } else { SampleType::F32 };
        let channel = |(name, _)| ChannelDescription::new(name, kind, name == "A");
        let layer_name = (layers.len() > 1).then(|| Text::from_slice_unchecked(name.as_bytes()));
        let list = channels(layout).into_iter().map(channel).collect();
        let mut own = LayerAttributes { layer_name, ..own.clone() };
        interop::restate(&mut own, metadata.source.as_ref().map(|it| &it.space), &layout.space);
        Header::new(Text::default(), size_of(picture), list)
            .with_encoding(
                attribute::Compression::ZIP16,
                BlockDescription::ScanLines,
                LineOrder::Increasing,
            )
            .with_attributes(own)
            .with_shared_attributes(shared.clone())
    };
    Ok(layers.iter().map(header).collect())
}

/// The crate would write the attributes in the order of a hash map, which differs between runs.
fn head(headers: &[Header]) -> exr::error::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    magic_number::write(&mut bytes)?;
    MetaData::validate(headers, false)?.write(&mut bytes)?;
    for header in headers {
        let mut attributes: Vec<_> = header.all_named_attributes().collect();
        attributes.sort_by_key(|&(name, _)| name);
        attributes.dedup_by_key(|&mut (name, _)| name);
        for (name, value) in attributes {
            attribute::write(name, &value, &mut bytes)?;
        }
        bytes.push(0);
    }
    if headers.len() > 1 {
        bytes.push(0);
    }
    Ok(bytes)
}

/// A ZIP block: each row channel by channel, even bytes before odd ones, differences, deflate.
fn compressed(rows: &[u8], layout: &Layout, compression: Compression) -> Vec<u8> {
    fn gather<const WIDTH: usize>(row: &[u8], pixel: usize, slot: usize, plain: &mut [u8]) {
        for (out, pixel) in plain.as_chunks_mut::<WIDTH>().0.iter_mut().zip(row.chunks_exact(pixel))
        {
            *out = pixel.as_chunks().0[slot];
        }
    }
    let (width, channels) = (layout.depth.bytes(), channels(layout));
    let gather = if width == 2 { gather::<2> } else { gather::<4> };
    let mut plain = vec![0; rows.len()];
    let lines =
        rows.chunks(row_bytes(layout)).flat_map(|row| channels.iter().map(move |c| (row, c.1)));
    for ((row, slot), line) in lines.zip(plain.chunks_exact_mut(layout.size.width * width)) {
        gather(row, pixel_bytes(layout), slot, line);
    }
    ByteOrder::Little.swap(&mut plain, width);
    if compression == Compression::None {
        return plain;
    }

    let pairs = plain.as_chunks::<2>().0;
    let sorted: Vec<u8> = pairs.iter().map(|p| p[0]).chain(pairs.iter().map(|p| p[1])).collect();
    let steps = sorted.iter().zip(&sorted[1..]).map(|(a, b)| b.wrapping_sub(*a).wrapping_add(128));
    let packed = deflate::compress_with(
        &[sorted[0]].into_iter().chain(steps).collect::<Vec<_>>(),
        compression,
    );
    // Readers take a block that is no smaller than its pixels to be uncompressed.
    if packed.len() < plain.len() { packed } else { plain }
}
