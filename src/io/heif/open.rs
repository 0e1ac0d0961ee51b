//! Finds a HEIF file's main picture, with its alpha, colours, metadata and gain map.

use super::items::{Picture, fault};
use crate::color::{Curve, Primaries, codes};
use crate::error::{Error, Result};
use crate::io::error::unsupported;
use crate::io::file_reader::FileReader;
use crate::io::gain_map::{GainMap, Numbers, apple};
use crate::io::ifd::Directory;
use crate::io::metadata::{Coding, exif};
use crate::io::opened::{OpenedImage, ReadOptions};
use crate::io::samples::ByteOrder;
use crate::io::untagged::{space_of, untagged};
use crate::raster::{Alpha, Buffer, Depth, Packed};
use heifer_isobmff::boxes::{ColorInfo, ConstructionMethod, Property};
use heifer_isobmff::{HeifFile, ItemId};
use std::sync::Arc;

const ALPHA_KINDS: [&str; 2] =
    ["urn:mpeg:hevc:2015:auxid:1", "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"];

/// Where the boxes end, and their names. Bytes after them that are no box do no harm.
fn top_boxes(file: &[u8]) -> Result<(usize, Vec<&[u8]>)> {
    let (mut at, mut names) = (0, Vec::new());
    while let Some(name) = file.get(at + 4..at + 8) {
        let len = match ByteOrder::Big.number(&file[at..at + 4]) {
            0 => (file.len() - at) as u64,
            1 => ByteOrder::Big.number(file.get(at + 8..at + 16).ok_or_else(Error::truncated)?),
            len => len,
        };
        match len {
            _ if (8..=(file.len() - at) as u64).contains(&len) => at += len as usize,
            8.. if matches!(name, b"ftyp" | b"meta" | b"mdat") => return Err(Error::truncated()),
            _ => break,
        }
        names.push(name);
    }
    Ok((at, names))
}

fn parse(file: &[u8]) -> Result<HeifFile<'_>> {
    let (end, names) = top_boxes(file)?;
    if !names.contains(&&b"meta"[..]) {
        return Err(if names.contains(&&b"moov"[..]) {
            unsupported("a HEIF sequence with no still picture")
        } else {
            Error::truncated()
        });
    }
    let parsed = HeifFile::parse(&file[..end]).map_err(fault)?;
    let in_file = parsed
        .items
        .iter()
        .flat_map(|item| &item.location)
        .filter(|it| matches!(it.construction_method, ConstructionMethod::File));
    let is_cut = in_file
        .flat_map(|it| &it.extents)
        .any(|it| it.offset.saturating_add(it.length) > file.len() as u64);
    if is_cut { Err(Error::truncated()) } else { Ok(parsed) }
}

fn auxiliary(file: &HeifFile, kinds: &[&str]) -> Option<ItemId> {
    let is_wanted = |it: &Property| matches!(it, Property::AuxiliaryType(kind) if kinds.contains(&kind.as_str()));
    let mut all = file.referencing_items(file.primary_id, b"auxl").into_iter();
    all.find(|&id| file.item_properties(id).is_ok_and(|mut properties| properties.any(is_wanted)))
}

fn apply_colours(opened: &mut OpenedImage, picture: &Picture) {
    if let Some(ColorInfo::Icc(profile)) =
        picture.colours().find(|it| matches!(it, ColorInfo::Icc(_)))
    {
        return opened.apply_profile(profile.clone());
    }
    let Some(&ColorInfo::Nclx { primaries, transfer, .. }) = picture.colours().next() else {
        return;
    };
    // Viewers show a still with any of the usual video curves, or with none, as sRGB.
    let gamut = if matches!(primaries, 2 | 5 | 6) {
        Some(Primaries::srgb())
    } else {
        primaries.try_into().ok().and_then(codes::primaries)
    };
    let curve = if matches!(transfer, 1 | 2 | 6 | 14 | 15) {
        Some(Curve::Srgb)
    } else {
        transfer.try_into().ok().and_then(codes::curve)
    };
    match gamut.zip(curve) {
        Some((gamut, curve)) => {
            opened.stored.space = space_of(opened.stored.channels, gamut, curve)
        }
        None => {
            opened.warn(format!("the colour space {primaries}/{transfer} is unknown; read as sRGB"))
        }
    }
    opened.names_space = primaries != 2;
}

/// `bytes` are those of `file`. The map is taken to be stored the way round that its picture is.
fn gain_map(
    file: &HeifFile,
    bytes: &Arc<Buffer<u8>>,
    limits: ReadOptions,
    exif: Option<&Directory>,
) -> Option<GainMap> {
    let decoder = |id: ItemId| {
        let (bytes, limits) = (bytes.clone(), limits.clone());
        Arc::new(move || {
            let file = parse(&bytes)?;
            let picture = Picture::new(&file, id, &limits)?;
            let (corner, size, _) = picture.view()?;
            let mut map = Packed::dirty(untagged(
                size,
                if picture.halvings.is_some() { 3 } else { 1 },
                Alpha::None,
                Depth::U8,
            ));
            picture.decode()?.to_samples(None, corner, true, &mut map).map(|()| map)
        })
    };
    let standard = file.items.iter().filter(|item| item.item_type.0 == *b"tmap").find_map(|item| {
        let &[base, map] = file.referenced_items(item.id, b"dimg") else { return None };
        let numbers = Numbers::from_iso(file.item_data(item.id).ok()?.get(1..)?)
            .filter(|_| base == file.primary_id)?;
        Some(GainMap::new(numbers, decoder(map)))
    });
    standard.or_else(|| {
        let id = auxiliary(file, &[apple::KIND])?;
        apple::gain_map(&file.xmp(id).ok().flatten().unwrap_or_default(), exif, decoder(id))
    })
}

pub fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let bytes = Arc::new(source.whole()?);
    let file = parse(&bytes)?;
    let (id, alpha_id) = (file.primary_id, auxiliary(&file, &ALPHA_KINDS));
    let picture = Picture::new(&file, id, options)?;
    let alpha = alpha_id.map(|id| Picture::new(&file, id, options)).transpose()?;
    if alpha.as_ref().is_some_and(|alpha| alpha.size != picture.size) {
        return Err(unsupported("a HEIF picture whose alpha has another size"));
    }
    let kind = match alpha_id {
        None => Alpha::None,
        Some(alpha) if file.referenced_items(id, b"prem").contains(&alpha) => Alpha::Premultiplied,
        Some(_) => Alpha::Straight,
    };
    let (corner, size, orientation) = picture.view()?;
    let layout = untagged(
        size,
        if picture.halvings.is_some() { 3 } else { 1 },
        kind,
        if picture.bits > 8 { Depth::U16 } else { Depth::U8 },
    );
    let (own_bytes, limits) = (bytes.clone(), options.clone());
    let mut opened = OpenedImage::new(layout, move |out| {
        let file = parse(&own_bytes)?;
        let (picture, alpha) = (
            Picture::new(&file, id, &limits)?,
            alpha_id.map(|id| Picture::new(&file, id, &limits)).transpose()?,
        );
        let (frame, alpha) =
            rayon::join(|| picture.decode(), || alpha.map(|it| it.decode()).transpose());
        // Each is shown as its usual decoder shows it: libavif interpolates chroma, and libheif does not.
        frame?.to_samples(alpha?.as_ref(), corner, picture.is_av1, out)
    });
    (opened.orientation, opened.scratch_bytes) =
        (Some(orientation), bytes.len() + picture.bytes() + alpha.map_or(0, |it| it.bytes()));
    apply_colours(&mut opened, &picture);
    let is_exif = |&it: &ItemId| file.item(it).is_ok_and(|item| item.item_type.0 == *b"Exif");
    let exif = file
        .referencing_items(id, b"cdsc")
        .into_iter()
        .find(is_exif)
        .and_then(|it| file.item_data(it).ok());
    opened.metadata.exif = exif.map(|block| exif::salvage_after_offset(&block));
    opened.metadata.xmp = file.xmp(id).ok().flatten();
    opened.metadata.coding =
        Coding::Lossy(picture.halvings.unwrap_or_default().map(|times| 1 << times));
    let limits = ReadOptions {
        max_pixels: 2 * picture.size.pixels() as u64 + (1 << 20),
        ..ReadOptions::default()
    };
    opened.metadata.gain_map = gain_map(&file, &bytes, limits, opened.metadata.exif.as_ref());
    let is_main = |&it: &ItemId| file.item(it).is_ok_and(|item| item.item_type.0 != *b"tmap");
    opened.warn_of_further(
        file.top_level_image_ids().into_iter().filter(is_main).count(),
        "pictures",
    );
    if top_boxes(&bytes)?.1.contains(&&b"moov"[..]) {
        opened.warn("only the still picture is read, not the animation");
    }
    Ok(opened)
}
