//! JPEG.

mod application;
mod encode;
mod entropy;
mod gain_map;
mod header;
mod huffman;
mod marker;
mod metadata;
mod planes;
mod quantisation;
mod segments;
mod sequential;
mod stream;

use super::codec::{Capabilities, Codec, Colours};
use super::metadata::MetadataKind;
use crate::raster::Layout;
use encode::write;
use header::open;
pub use stream::decode;

pub static CODEC: Codec = Codec {
    name: application::NAME,
    extensions: &["jpg", "jpeg", "jpe", "jfif"],
    recognises: |head| head.starts_with(&[0xff, 0xd8, 0xff]),
    open,
    holds: |_| Capabilities {
        colours: Colours::AnyProfile,
        longest_side: 65_500,
        gain_map: true,
        metadata: &[
            MetadataKind::Exif,
            MetadataKind::Xmp,
            MetadataKind::Iptc,
            MetadataKind::Photoshop,
            MetadataKind::JpegComments,
        ],
        by_rows: true,
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    write_scratch: Layout::bytes,
};
