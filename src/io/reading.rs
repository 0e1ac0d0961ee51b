//! The path that every file takes: header, limit, decoding, colour, orientation.
//! `probe` and `read` share the first step, so they cannot disagree.

use super::error::{Fault, FileError, Result, damaged, guarded};
use super::metadata::{Metadata, Tagging};
use super::source::Source;
use super::{Format, bmp, exr, jpeg, orient, pfm, png, pnm, radiance, samples, tiff, webp};
use crate::color::icc::{self, Conversion, Profile};
use crate::color::{Curve, Primaries, RgbSpace, Space};
use crate::raster::{Alpha, Depth, Layout, Packed, Size};
use std::path::Path;

/// Whatever the options say. It keeps every count of bytes far from overflowing.
const MOST_PIXELS: u64 = 1 << 40;

#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub max_pixels: u64,
    /// The EXR layer or part to read.
    pub layer: Option<String>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { max_pixels: 500_000_000, layer: None }
    }
}

impl ReadOptions {
    /// The size that a header claims, if it is within the limit.
    pub(super) fn admit(&self, width: u64, height: u64) -> Result<Size> {
        let limit = self.max_pixels.min(MOST_PIXELS);
        match width.saturating_mul(height) {
            0 => Err(damaged(format!("its size is {width}x{height}"))),
            pixels if pixels <= limit => Ok(Size::new(width as usize, height as usize)),
            _ => Err(Fault::Refused(format!(
                "the picture is {width}x{height}, past the limit of {} megapixels; \
                 if it really is that large, pass --max-megapixels {}",
                limit as f64 / 1e6,
                (u128::from(width) * u128::from(height)).div_ceil(1_000_000)
            ))),
        }
    }
}

/// What `read` will return, found without decoding.
#[derive(Clone, Debug)]
pub struct Header {
    pub format: Format,
    pub layout: Layout,
    /// The most that `read` holds at once beside its result.
    pub scratch_bytes: usize,
}

#[derive(Debug)]
pub struct Picture {
    pub pixels: Packed,
    pub metadata: Metadata,
    /// What was dropped or assumed, as sentences without the file's name.
    pub warnings: Vec<String>,
}

type Decode<'a> = Box<dyn FnOnce(&mut Packed, &mut Vec<String>) -> Result<()> + 'a>;

/// A file whose header is understood.
pub(super) struct Opened<'a> {
    /// What `decode` fills: not yet upright, and with four channels for CMYK.
    pub stored: Layout,
    pub conversion: Option<Conversion>,
    pub metadata: Metadata,
    pub warnings: Vec<String>,
    /// What `decode` holds beside the picture.
    pub scratch_bytes: usize,
    decode: Decode<'a>,
}

/// The space of a file that names none.
pub(super) fn untagged_space(channels: usize, depth: Depth) -> Space {
    let curve = if depth.is_float() { Curve::Linear } else { Curve::Srgb };
    space_of(channels, Primaries::srgb(), curve)
}

pub(super) fn space_of(channels: usize, primaries: Primaries, curve: Curve) -> Space {
    if channels == 1 { Space::Grey(curve) } else { Space::Rgb(RgbSpace { primaries, curve }) }
}

pub(super) fn untagged(size: Size, channels: usize, alpha: Alpha, depth: Depth) -> Layout {
    Layout { size, channels, alpha, depth, space: untagged_space(channels, depth) }
}

impl<'a> Opened<'a> {
    pub fn new(stored: Layout, decode: impl FnOnce(&mut Packed) -> Result<()> + 'a) -> Self {
        Self::with_warnings(stored, |pixels, _| decode(pixels))
    }

    /// For a decoder that may have warnings of its own.
    pub fn with_warnings(
        stored: Layout,
        decode: impl FnOnce(&mut Packed, &mut Vec<String>) -> Result<()> + 'a,
    ) -> Self {
        Self {
            stored,
            conversion: None,
            metadata: Metadata::default(),
            warnings: Vec::new(),
            scratch_bytes: 0,
            decode: Box::new(decode),
        }
    }

    /// Gives the samples the meaning that an embedded profile states.
    pub fn apply_profile(&mut self, bytes: Vec<u8>) {
        match (icc::parse(&bytes), self.stored.channels) {
            (Some(Profile::Plain(space)), channels @ (1 | 3)) => {
                self.stored.space = match &space {
                    Space::Rgb(rgb) => space_of(channels, rgb.primaries, rgb.curve.clone()),
                    Space::Grey(curve) => space_of(channels, Primaries::srgb(), curve.clone()),
                    other => other.clone(),
                };
                self.metadata.tagging = Some((space, Tagging::Profile(bytes)));
            }
            (Some(Profile::Tabled(profile)), 3) | (Some(Profile::Cmyk(profile)), 4) => {
                self.conversion = Some(Conversion::Profile(profile));
            }
            _ => self.warn("the colour profile is damaged or does not suit the picture; ignored"),
        }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Says that only the first of `count` frames or pages is read.
    pub fn warn_of_further(&mut self, count: usize, parts: &str) {
        if count > 1 {
            self.warn(format!("only the first of {count} {parts} is read"));
        }
    }

    /// The layout after the conversion of colours.
    fn converted(&self) -> Layout {
        let stored = self.stored.clone();
        match &self.conversion {
            Some(how) => Layout { channels: 3, space: Space::Rgb(how.target()), ..stored },
            None => stored,
        }
    }
}

fn open<'a>(source: &'a Source, options: &ReadOptions) -> Result<(Format, Opened<'a>)> {
    let format = Format::sniff(source.head())?;
    let mut opened = match format {
        Format::Jpeg => jpeg::open(source, options),
        Format::Png => png::open(source, options),
        Format::Pfm => pfm::open(source, options),
        Format::Tiff => tiff::open(source, options),
        Format::WebP => webp::open(source, options),
        Format::Bmp => bmp::open(source, options),
        Format::Exr => exr::open(source, options),
        Format::Radiance => radiance::open(source, options),
        Format::Pnm => pnm::open(source, options),
    }?;
    if opened.stored.channels == 4 && opened.conversion.is_none() {
        opened.conversion = Some(Conversion::PlainInks);
        opened.warn("CMYK without a profile is read as ideal inks, so its colours are approximate");
    }
    if opened.metadata.exif.as_ref().is_some_and(|exif| !exif.is_whole()) {
        opened.warn("the EXIF metadata is damaged; what cannot be read of it is dropped");
    }
    opened.metadata.settle();
    Ok((format, opened))
}

pub fn probe(path: &Path, options: &ReadOptions) -> Result<Header, FileError> {
    guarded(path, || {
        let source = Source::open(path)?;
        let (format, opened) = open(&source, options)?;
        let mut layout = opened.converted();
        let orientation = opened.metadata.orientation;
        layout.size = orientation.upright(layout.size);
        let copied = opened.conversion.is_some() || !orientation.is_upright();
        let scratch_bytes = opened.scratch_bytes + if copied { opened.stored.bytes() } else { 0 };
        Ok(Header { format, layout, scratch_bytes })
    })
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Picture, FileError> {
    guarded(path, || read_source(&Source::open(path)?, options))
}

pub(super) fn read_source(source: &Source, options: &ReadOptions) -> Result<Picture> {
    let (_, opened) = open(source, options)?;
    let converted = opened.converted();
    let Opened { stored, conversion, metadata, mut warnings, decode, .. } = opened;
    let mut pixels = Packed::dirty(stored);
    decode(&mut pixels, &mut warnings)?;
    if let Some(conversion) = conversion {
        let converter = conversion.converter().map_err(|e| damaged(format!("its profile: {e}")))?;
        pixels = samples::convert(&pixels, converted, &converter);
    }
    Ok(Picture { pixels: orient::upright(pixels, metadata.orientation), metadata, warnings })
}
