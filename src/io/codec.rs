//! The declaration of a file format.

use super::file_reader::FileReader;
use super::metadata::MetadataKind;
use super::opened::{OpenedImage, ReadOptions};
use super::request::EncodeRequest;
use crate::color::Space;
use crate::error::Result;
use crate::raster::{Alpha, Depth, Layout};
use std::io::Write;
use std::ops::RangeInclusive;

pub struct Codec {
    pub name: &'static str,
    /// In lower case, the usual one first.
    pub extensions: &'static [&'static str],
    /// Whether a file that starts with these bytes is in this format.
    pub recognises: fn(&[u8]) -> bool,
    /// Reads the header, and leaves the pixels for later.
    pub open: for<'a> fn(&'a FileReader, &ReadOptions) -> Result<OpenedImage<'a>>,
    /// What a file with this one of its extensions can hold.
    pub holds: fn(&str) -> Capabilities,
    /// Is given only what `holds` allows.
    pub write: fn(&mut dyn Write, &mut EncodeRequest) -> Result<()>,
    /// For a format that is only read: the extension that a picture of this layout gets in a folder.
    pub written_as: Option<fn(&Layout) -> &'static str>,
    /// The most bytes that `write` holds beside a picture of this layout. A writer that compresses
    /// all its strips before it writes one needs the picture's size, since noise does not shrink.
    pub write_scratch: fn(&Layout) -> usize,
}

impl Codec {
    /// For `..Codec::READ_ONLY`.
    pub const READ_ONLY: Self = Self {
        name: "",
        extensions: &[],
        recognises: |_| false,
        open: |_, _| unreachable!("each codec has its own"),
        holds: |_| Capabilities::PLAIN,
        write: |_, _| unreachable!("no output has its extension"),
        written_as: Some(|_| "png"),
        write_scratch: |_| 0,
    };
}

/// A function of two arguments, or without its Cargo feature one that names the feature.
macro_rules! with_feature {
    ($feature:literal, $function:path) => {
        |_first, _second| {
            #[cfg(feature = $feature)]
            return $function(_first, _second);
            #[cfg(not(feature = $feature))]
            return Err($crate::error::Error::unsupported(concat!(
                "this build lacks the `",
                $feature,
                "` feature; install one that has it"
            )));
        }
    };
}
pub(super) use with_feature;

/// What a file can say about its colours.
#[derive(Clone, Copy, PartialEq)]
pub enum Colours {
    AnyProfile,
    LinearWithPrimaries,
    LinearSrgb,
    Srgb,
}

/// What a kind of file can hold.
pub struct Capabilities {
    /// Apart from alpha.
    pub channels: RangeInclusive<usize>,
    /// In rising order.
    pub depths: &'static [Depth],
    /// Whether it also holds the depths that cannot be asked for: doubles and plain integers.
    pub keeps_any_depth: bool,
    /// The one kind of alpha that it holds; `None` if it holds both.
    pub alpha: Option<Alpha>,
    /// Whether only a picture in colour can have alpha.
    pub alpha_needs_colour: bool,
    pub colours: Colours,
    /// Whether it can name a space that no profile describes, such as PQ.
    pub names_space: fn(&Space) -> bool,
    pub longest_side: usize,
    pub metadata: &'static [MetadataKind],
    /// Whether one file can hold several named pictures.
    pub layers: bool,
    pub gain_map: bool,
    /// Whether it is written a band of rows at a time, so that a picture need not fit in memory.
    pub by_rows: bool,
}

impl Capabilities {
    /// Opaque 8-bit sRGB or grey with no metadata, for `..Capabilities::PLAIN`.
    pub const PLAIN: Self = Self {
        channels: 1..=3,
        depths: &[Depth::U8],
        keeps_any_depth: false,
        alpha: Some(Alpha::None),
        alpha_needs_colour: false,
        colours: Colours::Srgb,
        names_space: |_| false,
        longest_side: (1 << 30) - 2,
        metadata: &[],
        layers: false,
        gain_map: false,
        by_rows: false,
    };

    pub fn fewest_channels(&self, layout: &Layout) -> usize {
        if self.alpha_needs_colour && layout.alpha != Alpha::None {
            3
        } else {
            *self.channels.start()
        }
    }
}
