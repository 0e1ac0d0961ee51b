//! Hands a picture and its metadata to the encoder that the extension picks.

use super::error::guarded;
use super::request::{EncodeRequest, WriteOptions};
use super::{Format, Metadata, StagedFile, samples};
use crate::error::{Error, Result};
use crate::raster::{Layout, Packed};
use std::path::Path;

/// The most that `write` holds at once beside its input.
pub fn write_scratch_bytes(path: &Path, layout: &Layout) -> usize {
    let Ok((format, _, holds)) = Format::of_output(path) else { return 0 };
    let written =
        Layout { channels: holds.fewest_channels(layout).max(layout.channels), ..layout.clone() };
    let widened = if written == *layout { 0 } else { written.bytes() };
    widened + (format.0.write_scratch)(&written)
}

/// Encodes beside `path`. Each picture has a layout from `storable`. More than one picture,
/// each with its layer's name, is for a format that has layers.
pub fn write(
    path: &Path,
    layers: &[(&str, &Packed)],
    metadata: &Metadata,
    options: &WriteOptions,
) -> Result<StagedFile> {
    guarded(path, || {
        let (format, extension, holds) = Format::of_output(path)?;
        let mut picture = match layers {
            [(_, picture)] => *picture,
            [(_, picture), ..] if holds.layers => *picture,
            _ => {
                return Err(Error::unsupported(format!(
                    "{format} holds one picture, not {}; write an .exr, or put {{output}} in the name",
                    layers.len()
                )));
            }
        };
        let tripled;
        if picture.layout.channels < holds.fewest_channels(&picture.layout) {
            tripled = samples::tripled(picture);
            picture = &tripled;
        }
        let map = metadata.gain_map.as_ref();
        let (mut metadata, mut warnings) =
            metadata.for_output(&picture.layout, (format.0.name, holds.metadata), options.strip);
        let fitted = map.map(|map| match holds.gain_map {
            true => map.fitted_to(picture, metadata.change),
            false => Err(format!("{format} has no place for it; write a JPEG, or read with --hdr")),
        });
        let fitted = fitted
            .transpose()
            .map_err(|cause| warnings.push(format!("the HDR gain map is dropped: {cause}")));
        metadata.gain_map = fitted.ok().flatten();
        let mut request = EncodeRequest {
            picture,
            layers,
            extension: &extension,
            metadata,
            quality: options.quality,
            compression: options.compression,
            warnings,
        };
        let mut staged = StagedFile::new(path, |sink| (format.0.write)(sink, &mut request))?;
        staged.warnings = request.warnings;
        Ok(staged)
    })
}
