//! The table of formats. A file is read by its content, and written by its extension.

use super::codec::{Capabilities, Codec};
use super::foreign;
use crate::error::{Error, ErrorKind, Result};
use crate::raster::Layout;
use std::fmt;
use std::path::Path;

pub(super) static CODECS: &[&Codec] = &[
    &super::jpeg::CODEC,
    &super::png::CODEC,
    &super::tiff::CODEC,
    &super::webp::CODEC,
    &super::bmp::CODEC,
    &super::exr::CODEC,
    &super::radiance::CODEC,
    &super::pfm::CODEC,
    &super::pnm::CODEC,
    &super::heif::AVIF,
    &super::heif::HEIC,
    &super::jxl::CODEC,
    &super::gif::CODEC,
    &super::raw::CODEC,
];

/// No format can be told from fewer bytes.
const SHORTEST_SIGNATURE: usize = 4;

/// One entry of the table.
#[derive(Clone, Copy)]
pub struct Format(pub(super) &'static Codec);

impl Format {
    /// For the output of an input whose own format is not known.
    pub const FALLBACK: Self = Self(&super::png::CODEC);

    pub const RAW: Self = Self(&super::raw::CODEC);

    /// A format that is written. In any case, without the dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::of_input(extension).filter(|format| format.is_written())
    }

    pub fn is_written(self) -> bool {
        self.0.written_as.is_none()
    }

    /// The nearest format that is written, for a picture that was read from this one.
    pub fn written_as<'a>(self, layout: impl FnOnce() -> Option<&'a Layout>) -> Self {
        let Some(nearest) = self.0.written_as else { return self };
        layout().and_then(|layout| Self::from_extension(nearest(layout))).unwrap_or(Self::FALLBACK)
    }

    /// Any format that is read.
    pub fn of_input(extension: &str) -> Option<Self> {
        let has_it =
            |codec: &&Codec| codec.extensions.iter().any(|it| it.eq_ignore_ascii_case(extension));
        CODECS.iter().copied().find(has_it).map(Self)
    }

    /// The usual extension.
    pub fn extension(self) -> &'static str {
        self.0.extensions[0]
    }

    /// Every extension that we read and write.
    pub fn extensions() -> Vec<&'static str> {
        CODECS
            .iter()
            .filter(|codec| codec.written_as.is_none())
            .flat_map(|codec| codec.extensions)
            .copied()
            .collect()
    }

    /// Whether one file can hold several outputs.
    pub fn has_layers(self) -> bool {
        (self.0.holds)(self.extension()).layers
    }

    pub fn writes_by_rows(self) -> bool {
        (self.0.holds)(self.extension()).by_rows
    }

    pub fn has_gain_map(self) -> bool {
        (self.0.holds)(self.extension()).gain_map
    }

    /// The format that a path's extension names, that extension in lower case, and what it holds.
    pub(super) fn of_output(path: &Path) -> Result<(Self, String, Capabilities)> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let format = Self::from_extension(&extension).ok_or_else(|| {
            let known = Self::extensions().join(", ");
            Error::unsupported(format!(
                "the extension picks the format, and must be one of {known}"
            ))
        })?;
        let holds = (format.0.holds)(&extension);
        Ok((format, extension, holds))
    }

    /// The format of a file that starts with `head`.
    pub(super) fn sniff(head: &[u8]) -> Result<Self> {
        if head.is_empty() {
            return Err(Error::new(
                ErrorKind::Truncated,
                "the file is empty; copy or export it again",
            ));
        }
        // From the end, since several raw formats begin as a TIFF does.
        CODECS.iter().rev().copied().find(|codec| (codec.recognises)(head)).map(Self).ok_or_else(
            || {
                if let Some(refusal) = foreign::refusal(head) {
                    return refusal;
                }
                let names = CODECS.iter().map(|codec| codec.name).collect::<Vec<_>>().join(", ");
                let error = Error::unsupported(format!(
                    "the content is not a picture in a format that Selvedge reads: {names}"
                ));
                if head.len() < SHORTEST_SIGNATURE {
                    error.with_kind(ErrorKind::Truncated)
                } else {
                    error
                }
            },
        )
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name)
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::metadata::MetadataKind;

    #[test]
    fn the_manual_has_every_codec_with_what_it_holds() {
        let manual = include_str!("../../docs/formats.md");
        let (read, written) = manual.split_once("## What is written").unwrap();
        for codec in CODECS {
            assert!(read.contains(&format!("\n| {}", codec.name)), "{} is not listed", codec.name);
            for &extension in codec.extensions.iter().filter(|_| codec.written_as.is_none()) {
                assert_eq!(
                    Format::from_extension(extension),
                    Some(Format(codec)),
                    "{extension} is taken"
                );
                let mut rows = written.lines().map(|row| row.split(" | ").collect::<Vec<_>>());
                let row =
                    rows.find(|row| row.len() > 4 && row[0].contains(&format!("`{extension}`")));
                let (row, holds) = (row.expect(extension), (codec.holds)(extension));
                let depths: Vec<_> = holds.depths.iter().map(|depth| depth.name()).collect();
                // PBM takes bytes, and stores a bit of each.
                assert!(row[1] == depths.join(", ") || extension == "pbm", "{row:?}");
                for kind in [MetadataKind::Exif, MetadataKind::Xmp, MetadataKind::Iptc] {
                    assert_eq!(
                        row[4].contains(kind.name()),
                        holds.metadata.contains(&kind),
                        "{row:?}"
                    );
                }
            }
        }
    }
}
