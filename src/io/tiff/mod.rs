//! TIFF and BigTIFF.
//!
//! The `tiff` crate reads no palette, Lab or 12-bit files and works on one thread, so strips
//! and tiles are handled here, on the directory code that EXIF needs anyway.

mod chunks;
mod compression;
mod decode;
mod encode;
mod pages;
mod photometric;
mod rows;
mod tag;

use super::codec::{Capabilities, Codec, Colours};
use super::metadata::MetadataKind;
use crate::raster::{Depth, Layout};
use decode::open;
use encode::write;

pub static CODEC: Codec = Codec {
    name: "TIFF",
    extensions: &["tif", "tiff"],
    recognises: |head| matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]),
    open,
    holds: |_| Capabilities {
        depths: &Depth::ALL,
        keeps_any_depth: true,
        alpha: None,
        colours: Colours::AnyProfile,
        metadata: &[
            MetadataKind::TiffTags,
            MetadataKind::Exif,
            MetadataKind::Xmp,
            MetadataKind::Iptc,
            MetadataKind::Photoshop,
        ],
        by_rows: true,
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    write_scratch: Layout::bytes,
};

/// Many cameras write their raw files as TIFFs.
pub fn is_raw(source: &super::file_reader::FileReader) -> bool {
    let pages =
        super::ifd::Reader::new(source).and_then(|mut reader| pages::Pages::find(&mut reader));
    pages.is_ok_and(|pages| pages.is_raw)
}
