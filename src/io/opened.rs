//! What each format's reader is given, and what it gives back.

use super::error::damaged;

use super::metadata::{Metadata, Tagging, exif_colour};
use super::orient::Orientation;
use super::untagged::space_of;
use crate::color::icc::{self, Conversion, Profile};
use crate::color::{Curve, Primaries, RgbSpace, Space};
use crate::error::{Error, ErrorKind, Result};
use crate::raster::{Layout, Packed, Quantisation, Size};

/// An upper bound on `max_pixels`, which keeps every count of bytes far from overflowing.
const MOST_PIXELS: u64 = 1 << 40;

#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub max_pixels: u64,
    /// The EXR layer or part to read.
    pub layer: Option<String>,
    /// Whether a gain map is applied, for an HDR picture.
    pub hdr: bool,
    /// The upright size to read at, for a file whose header says that it `shrinks`.
    pub shrunk: Option<Size>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { max_pixels: 500_000_000, layer: None, hdr: false, shrunk: None }
    }
}

impl ReadOptions {
    /// The size that a header claims, if it is within the limit.
    pub(super) fn admit(&self, width: u64, height: u64) -> Result<Size> {
        let limit = self.max_pixels.min(MOST_PIXELS);
        match width.saturating_mul(height) {
            0 => Err(damaged(format!("its size is {width}x{height}"))),
            pixels if pixels <= limit => Ok(Size::new(width as usize, height as usize)),
            _ => Err(Error::new(
                ErrorKind::TooLarge,
                format!(
                    "the picture is {width}x{height}, past the limit of {} megapixels; \
                 if it really is that large, pass --max-megapixels {}",
                    limit as f64 / 1e6,
                    (u128::from(width) * u128::from(height)).div_ceil(1_000_000)
                ),
            )),
        }
    }
}

type Decode<'a> = Box<dyn FnOnce(&mut Packed, &mut Vec<String>) -> Result<()> + 'a>;

/// A file whose header is understood.
pub struct OpenedImage<'a> {
    /// What `decode` fills: not yet upright, and with four channels for CMYK.
    pub stored: Layout,
    pub conversion: Option<Conversion>,
    pub metadata: Metadata,
    /// Set by a format that states it apart from EXIF, which then only repeats it.
    pub orientation: Option<Orientation>,
    /// Whether the format has stated the colour space in a way of its own.
    pub names_space: bool,
    /// Of a JPEG file, not yet upright.
    pub quantisation: Option<Quantisation>,
    pub warnings: Vec<String>,
    /// What `decode` holds beside the picture.
    pub scratch_bytes: usize,
    /// Whether that lies in `Buffer`s, which can spill to scratch files.
    pub scratch_spills: bool,
    /// Whether `decode` also fills a smaller picture, with the means of areas.
    pub shrinks: bool,
    pub decode: Decode<'a>,
}

impl<'a> OpenedImage<'a> {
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
            orientation: None,
            names_space: false,
            quantisation: None,
            warnings: Vec::new(),
            scratch_bytes: 0,
            scratch_spills: false,
            shrinks: false,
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

    /// Gives RGB samples the meaning that EXIF states, if nothing else has given them one.
    pub fn apply_exif_colours(&mut self) {
        let is_untagged =
            self.metadata.tagging.is_none() && self.conversion.is_none() && !self.names_space;
        let declared = self.metadata.exif.as_ref().and_then(exif_colour::declared_space);
        if let (true, Space::Rgb(space), Some(declared)) =
            (is_untagged, &mut self.stored.space, declared)
        {
            // Floats stay linear light.
            let curve = if space.curve == Curve::Linear { Curve::Linear } else { declared.curve };
            *space = RgbSpace { primaries: declared.primaries, curve };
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

    /// The file's quantisation, turned with the picture.
    pub fn upright_quantisation(&self) -> Option<Quantisation> {
        let Orientation { transposed, from_right, from_bottom } = self.metadata.orientation;
        let mirrored = self.quantisation?.mirrored(self.stored.size, [from_right, from_bottom]);
        Some(if transposed { mirrored.transposed() } else { mirrored })
    }

    /// The layout after the conversion of colours.
    pub fn converted(&self) -> Layout {
        let stored = self.stored.clone();
        match &self.conversion {
            Some(how) => Layout { channels: 3, space: Space::Rgb(how.target()), ..stored },
            None => stored,
        }
    }
}
