//! Image files: one module for each format, their metadata, and atomic writes.

mod atomic;
mod bmp;
mod change;
mod codec;
mod deflate;
mod error;
mod exr;
mod file_reader;
mod foreign;
mod format;
mod gain_map;
mod gif;
mod heif;
mod ifd;
mod incomplete;
mod jpeg;
mod jxl;
pub mod lut;
mod metadata;
mod opened;
mod orient;
mod os_text;
mod owner;
mod pfm;
mod png;
mod pnm;
mod radiance;
mod raw;
mod reading;
mod request;
mod samples;
mod stamp;
mod storable;
#[cfg(test)]
mod tests;
pub mod text;
mod tiff;
mod untagged;
mod webp;
mod writing;

pub use atomic::{StagedFile, clear_leftovers, sync, write_bytes};

pub use change::Change;
pub use foreign::is_foreign_extension;
pub use format::Format;
pub use incomplete::{is_cut_off, may_be_incomplete};
pub use metadata::{Date, Metadata, PictureInfo, Strip};
pub use opened::ReadOptions;
pub use os_text::{OsText, ascii_cut};
pub use reading::{Header, Picture, probe, read};
pub use request::{Compression, WriteOptions};
pub use stamp::{Snapshot, Stamp};
pub use storable::storable;
pub use writing::{write, write_scratch_bytes};
