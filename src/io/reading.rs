//! The path that every file takes: header, limit, decoding, colour, orientation.
//! `probe` and `read` share the first step, so they cannot disagree.

use super::error::{damaged, guarded};
use super::file_reader::FileReader;
use super::metadata::{Metadata, PictureInfo, xmp};
use super::opened::{OpenedImage, ReadOptions};
use super::{Format, gain_map, orient, samples, tiff};
use crate::color::icc::Conversion;
use crate::error::Result;
use crate::raster::{Layout, Packed, Quantisation};
use std::path::Path;

/// What `read` will return, found without decoding.
#[derive(Clone, Debug)]
pub struct Header {
    pub format: Format,
    pub layout: Layout,
    /// The most that `read` holds at once beside its result.
    pub scratch_bytes: usize,
    /// The part of that which cannot lie in scratch files.
    pub heap_bytes: usize,
    /// Whether it can be read at a smaller size.
    pub shrinks: bool,
    pub info: PictureInfo,
    pub quantisation: Option<Quantisation>,
}

#[derive(Debug)]
pub struct Picture {
    pub pixels: Packed,
    pub metadata: Metadata,
    pub quantisation: Option<Quantisation>,
    /// What was dropped or assumed, as sentences without the file's name.
    pub warnings: Vec<String>,
}

fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<(Format, OpenedImage<'a>)> {
    let format = if tiff::is_raw(source) { Format::RAW } else { Format::sniff(source.head())? };
    let mut opened = (format.0.open)(source, options)?;
    if opened.stored.channels == 4 && opened.conversion.is_none() {
        opened.conversion = Some(Conversion::PlainInks);
        opened.warn("CMYK without a profile is read as ideal inks, so its colours are approximate");
    }
    if opened.metadata.exif.as_ref().is_some_and(|exif| !exif.is_whole()) {
        opened.warn("the EXIF metadata is damaged; what cannot be read of it is dropped");
    }
    let mut appendices = opened.metadata.xmp.as_deref().map(xmp::appendices).unwrap_or_default();
    appendices.retain(|&it| it != xmp::Appendix::Pictures || opened.metadata.gain_map.is_none());
    for appendix in appendices {
        if !opened.warnings.iter().any(|warning| warning == appendix.warning()) {
            opened.warn(appendix.warning());
        }
    }
    opened.apply_exif_colours();
    opened.metadata.settle(&opened.stored, opened.orientation);
    Ok((format, opened))
}

pub fn probe(path: &Path, options: &ReadOptions) -> Result<Header> {
    guarded(path, || {
        let source = FileReader::open(path)?;
        let (format, opened) = open(&source, options)?;
        let mut layout = opened.converted();
        let orientation = opened.metadata.orientation;
        layout.size = orientation.upright(layout.size);
        let copied = opened.conversion.is_some() || !orientation.is_upright();
        let mut scratch_bytes =
            opened.scratch_bytes + if copied { opened.stored.bytes() } else { 0 };
        let mut quantisation = opened.upright_quantisation();
        if options.hdr && opened.metadata.gain_map.is_some() {
            (layout, quantisation) = (gain_map::hdr_layout(&layout), None);
            scratch_bytes += 3 * opened.stored.bytes() + if copied { layout.bytes() } else { 0 };
        }
        let info = opened.metadata.info(path);
        Ok(Header {
            format,
            layout,
            scratch_bytes,
            heap_bytes: if opened.scratch_spills { 0 } else { opened.scratch_bytes },
            shrinks: opened.shrinks && !options.hdr,
            info,
            quantisation,
        })
    })
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Picture> {
    guarded(path, || read_source(&FileReader::open(path)?, options))
}

pub(super) fn read_source(source: &FileReader, options: &ReadOptions) -> Result<Picture> {
    let (_, mut opened) = open(source, options)?;
    let whole = opened.stored.size;
    if let Some(size) = options.shrunk.filter(|_| opened.shrinks) {
        (opened.stored.size, opened.quantisation) =
            (opened.metadata.orientation.upright(size), None);
    }
    let (converted, mut quantisation) = (opened.converted(), opened.upright_quantisation());
    let OpenedImage { stored, conversion, mut metadata, mut warnings, decode, .. } = opened;
    let mut pixels = Packed::dirty(stored);
    decode(&mut pixels, &mut warnings)?;
    if let Some(conversion) = conversion {
        let converter = conversion.converter().map_err(|e| damaged(format!("its profile: {e}")))?;
        pixels = samples::convert(&pixels, converted, &converter);
    }
    if let Some(map) = metadata.gain_map.take_if(|_| options.hdr) {
        (pixels, quantisation) = (map.applied_to(&pixels)?, None);
    }
    metadata.gain_map.iter_mut().for_each(|map| map.remember(&pixels, whole));
    Ok(Picture {
        pixels: orient::upright(pixels, metadata.orientation),
        metadata,
        quantisation,
        warnings,
    })
}
