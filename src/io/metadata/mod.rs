//! What a file says beside its pixels, in a form that every format can take from.

pub mod embedded;
pub mod exif;
pub mod exif_colour;
mod exr_attributes;
mod info;
pub mod iptc;
mod kinds;
mod location;
mod maker_note;
pub mod opaque;
mod output;
pub mod photoshop;
mod reframe;
mod target;
pub mod tiff;
pub mod xmp;

pub use info::{Date, PictureInfo};
pub use kinds::{MetadataKind, Strip};

use super::change::Change;
use super::gain_map::GainMap;
use super::ifd::Directory;
use super::orient::Orientation;
use super::untagged::untagged_space;
use crate::color::{Space, icc};
use crate::error::{Error, ErrorKind};
use crate::raster::{Layout, Packed};
use opaque::Opaque;
use std::sync::Arc;

/// The largest block of metadata that is read.
pub(super) const MAX_METADATA_BYTES: usize = 64 << 20;

pub(super) fn metadata_too_long() -> Error {
    let limit = MAX_METADATA_BYTES >> 20;
    Error::new(
        ErrorKind::TooLarge,
        format!("the metadata is past the limit of {limit} MiB; remove some of it"),
    )
}

/// A PNG chunk or the like: its name and its content.
pub(super) type Chunk = ([u8; 4], Vec<u8>);

/// How a file stated its colour space.
#[derive(Clone, Debug)]
pub(super) enum Tagging {
    Profile(Vec<u8>),
    PngChunks(Vec<Chunk>),
}

/// How a file was compressed, so that its outputs can follow suit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Coding {
    #[default]
    Lossless,
    CompressedTiff,
    /// With the pixels across and down that share a chroma sample.
    Lossy([u8; 2]),
}

/// What travels from an input to its outputs beside the pixels.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub(super) exif: Option<Directory>,
    pub(super) xmp: Option<Vec<u8>>,
    /// What a JPEG had no room for in `xmp`, as a packet of its own. An encoder gets them as one.
    pub(super) xmp_extension: Option<Vec<u8>>,
    /// IIM records.
    pub(super) iptc: Option<Vec<u8>>,
    /// Those of Photoshop's other resources that are worth keeping.
    pub(super) photoshop: Vec<u8>,
    pub(super) opaque: Vec<Opaque>,
    pub(super) jpeg_comments: Vec<Vec<u8>>,
    pub(super) png_texts: Vec<Chunk>,
    /// Pixels to the inch, across and down.
    pub(super) resolution: Option<[f64; 2]>,
    /// With the space that it describes.
    pub(super) tagging: Option<(Space, Tagging)>,
    pub(super) exr: Option<Box<exr::meta::header::Header>>,
    pub(super) tiff: Option<Box<tiff::TiffTags>>,
    /// The input as its file stored it.
    pub(super) source: Option<Layout>,
    /// How the input was stored. Outputs are always upright.
    pub(super) orientation: Orientation,
    pub(super) coding: Coding,
    pub(super) gain_map: Option<GainMap>,
    /// Whether the samples are a sensor's, which nothing has exposed for a display yet.
    pub(super) is_raw: bool,
    /// What has become of the upright picture since it was read. For an encoder it counts from
    /// the picture as it was stored, so a turn upright is a change of geometry.
    pub(super) change: Change,
}

impl Metadata {
    /// For a picture that is made from this one's.
    pub fn after(self: &Arc<Self>, change: Change) -> Arc<Self> {
        match self.change.then(change) {
            change if change == self.change => self.clone(),
            change => Arc::new(Self { change, ..Self::clone(self) }),
        }
    }

    /// With a gain map for the picture that is about to be written, from the stops that each of its
    /// pixels gains on an HDR display.
    pub fn with_gain_map(&self, stops: &Packed) -> Self {
        Self { gain_map: Some(GainMap::from_stops(stops)), ..self.clone() }
    }

    /// The number that marks samples as missing, in a map's data.
    pub fn nodata(&self) -> Option<f64> {
        self.tiff.as_ref()?.nodata()
    }

    /// Fills in orientation and resolution, and swaps the axes if the picture is turned.
    pub(super) fn settle(&mut self, stored: &Layout, stated: Option<Orientation>) {
        let in_xmp = || xmp::orientation(self.xmp.as_ref()?).map(Orientation::from_exif);
        let orientation = self.exif.as_ref().and_then(exif::orientation).or_else(in_xmp);
        self.orientation = stated.or(orientation).unwrap_or_default();
        self.resolution = self.resolution.or_else(|| exif::resolution(self.exif.as_ref()?));
        self.source = Some(stored.clone());
        self.exif.take_if(|exif| exif.is_empty());
        self.resolution = self.resolution.filter(|r| r.iter().all(|v| (1e-3..1e7).contains(v)));
        if self.orientation.transposed {
            self.resolution.iter_mut().for_each(|resolution| resolution.reverse());
            if let Coding::Lossy(sharing) = &mut self.coding {
                sharing.reverse();
            }
        }
    }

    /// For a format whose only place for the resolution is EXIF.
    pub(super) fn exif_with_resolution(&self) -> Option<Directory> {
        let Some(resolution) = self.resolution else { return self.exif.clone() };
        let mut exif = self.exif.clone().unwrap_or_default();
        exif::set_resolution(&mut exif, resolution);
        Some(exif)
    }

    /// The ICC profile to embed, unless the picture is read rightly without one.
    pub(super) fn profile(&self, layout: &Layout) -> Option<Vec<u8>> {
        match &self.tagging {
            Some((_, Tagging::Profile(bytes))) => Some(bytes.clone()),
            _ if layout.space.matches(&untagged_space(layout.channels, layout.depth)) => None,
            _ => icc::build(&layout.space),
        }
    }
}

const INCH_IN_METRES: f64 = 0.0254;

pub(super) fn per_metre(per_inch: f64) -> u32 {
    (per_inch / INCH_IN_METRES).round() as u32
}

/// Undoes the rounding that turns 300 to the inch into 11811 to the metre.
pub(super) fn per_inch(per_metre: u32) -> f64 {
    let exact = f64::from(per_metre) * INCH_IN_METRES;
    if self::per_metre(exact.round()) == per_metre { exact.round() } else { exact }
}
