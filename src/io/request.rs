//! What each format's writer is given.

use super::metadata::{Metadata, Strip};
use crate::raster::Packed;

const DEFAULT_QUALITY: u8 = 92;

#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    pub quality: Option<u8>,
    pub strip: Strip,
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
    pub warnings: Vec<String>,
}

impl EncodeRequest<'_> {
    pub fn quality_or_default(&self) -> u8 {
        or_default(self.quality)
    }
}
