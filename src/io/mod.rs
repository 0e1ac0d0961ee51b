//! Image files: one module for each format, their metadata, and atomic writes.

mod atomic;
mod bmp;
mod deflate;
mod error;
mod exr;
mod format;
mod ifd;
mod jpeg;
mod metadata;
mod orient;
mod os_text;
mod pfm;
mod png;
mod pnm;
mod radiance;
mod reading;
mod samples;
mod source;
mod storable;
#[cfg(test)]
mod tests;
mod tiff;
mod webp;
mod writing;

pub use atomic::{Reserved, Staged, clear_leftovers, write_bytes};
pub use error::FileError;
pub use format::{Format, is_foreign_extension};
pub use metadata::Metadata;
pub use os_text::{OsText, ascii_cut};
pub use reading::{Picture, ReadOptions, probe, read};
pub use storable::storable;
pub use writing::{WriteOptions, write, write_scratch_bytes};
