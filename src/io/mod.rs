//! Image files: one module for each format, their metadata, and atomic writes.

use crate::raster::{Depth, Layout, Packed};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Jpeg,
    Png,
    Tiff,
    WebP,
    Bmp,
    Exr,
    Radiance,
    Pfm,
    Pnm,
}

impl Format {
    /// In any case, without the dot.
    pub fn from_extension(_extension: &str) -> Option<Self> {
        unimplemented!()
    }
    /// The usual extension.
    pub fn extension(self) -> &'static str {
        unimplemented!()
    }
    /// Every extension that we read and write.
    pub fn extensions() -> Vec<&'static str> {
        unimplemented!()
    }
}

/// Whether the extension is that of a picture we know and do not read, such as HEIC.
pub fn is_foreign_extension(_extension: &str) -> bool {
    unimplemented!()
}

/// Names the file, the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub cause: String,
}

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

#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    pub quality: Option<u8>,
    /// Drop EXIF, XMP and IPTC. The colour profile stays.
    pub strip: bool,
}

/// What travels from an input to its outputs beside the pixels.
#[derive(Clone, Debug, Default)]
pub struct Metadata {}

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

pub fn probe(_path: &Path, _options: &ReadOptions) -> Result<Header, FileError> {
    unimplemented!()
}

pub fn read(_path: &Path, _options: &ReadOptions) -> Result<Picture, FileError> {
    unimplemented!()
}

/// The layout nearest to `wish` that the file at `path` can hold, by its extension.
/// `wish.space` is RGB, grey or data. A `depth` that the format lacks is an error.
pub fn storable(_path: &Path, _wish: &Layout, _depth: Option<Depth>) -> Result<Layout, FileError> {
    unimplemented!()
}

/// The most that `write` holds at once beside its input.
pub fn write_scratch_bytes(_path: &Path, _layout: &Layout) -> usize {
    unimplemented!()
}

/// A finished file under a temporary name. Dropping it removes the file.
#[derive(Debug)]
pub struct Staged {
    /// What was dropped, as sentences without the file's name.
    pub warnings: Vec<String>,
}

impl Staged {
    /// The blake3 hash of the file's bytes.
    pub fn content_hash(&self) -> [u8; 32] {
        unimplemented!()
    }
    /// Moves the file to its final name in one step, replacing what is there.
    pub fn commit(self) -> Result<(), FileError> {
        unimplemented!()
    }
}

/// Encodes beside `path`. Each picture has a layout from `storable`. More than one picture,
/// each with its layer's name, is for EXR alone.
pub fn write(
    _path: &Path,
    _layers: &[(&str, &Packed)],
    _metadata: &Metadata,
    _options: &WriteOptions,
) -> Result<Staged, FileError> {
    unimplemented!()
}

/// Removes the temporary files that dead processes left in `folder`.
pub fn clear_leftovers(_folder: &Path) {
    unimplemented!()
}
