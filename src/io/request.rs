//! What each format's writer is given.

use super::metadata::{Coding, Metadata, Strip};
use crate::raster::Packed;

const DEFAULT_QUALITY: u8 = 92;

/// For the lossless formats.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Compression {
    /// The largest files, soonest
    None,
    /// Deflate, tuned for speed
    Fast,
    /// Deflate, tuned for size
    #[value(alias = "deflate")]
    Zip,
    /// For old TIFF readers; other formats get zip
    Lzw,
}

#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    pub quality: Option<u8>,
    pub strip: Strip,
    pub compression: Option<Compression>,
}

impl WriteOptions {
    /// With an output's own wishes, where these say nothing.
    pub fn or(&self, quality: Option<u8>, strip: Strip) -> Self {
        Self { quality: self.quality.or(quality), strip: self.strip.max(strip), ..self.clone() }
    }

    pub fn quality_or_default(&self) -> u8 {
        or_default(self.quality)
    }
}

fn or_default(quality: Option<u8>) -> u8 {
    quality.unwrap_or(DEFAULT_QUALITY).clamp(1, 100)
}

/// What an encoder works from.
pub struct EncodeRequest<'a> {
    pub picture: &'a Packed,
    /// Every picture with its name, for a format that has layers.
    pub layers: &'a [(&'a str, &'a Packed)],
    /// In lower case.
    pub extension: &'a str,
    /// Already updated for this output.
    pub metadata: Metadata,
    pub quality: Option<u8>,
    pub compression: Option<Compression>,
    pub warnings: Vec<String>,
}

impl EncodeRequest<'_> {
    /// For a format that can be either: lossless unless the input was lossy or a quality is asked for.
    pub fn is_lossy(&self) -> bool {
        self.quality.is_some() || matches!(self.metadata.coding, Coding::Lossy(_))
    }

    pub fn quality_or_default(&self) -> u8 {
        or_default(self.quality)
    }
}
