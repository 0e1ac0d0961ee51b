//! PNG.

mod colour;
mod decode;
mod encode;
mod framing;
mod text;

use super::codec::{Capabilities, Codec, Colours};
use super::metadata::MetadataKind;
use crate::raster::{Alpha, Depth, Layout};
use decode::open;
use encode::write;

pub static CODEC: Codec = Codec {
    name: framing::NAME,
    extensions: &["png"],
    recognises: |head| head.starts_with(&framing::SIGNATURE[..4]),
    open,
    holds: |_| Capabilities {
        depths: &[Depth::U8, Depth::U16],
        alpha: Some(Alpha::Straight),
        colours: Colours::AnyProfile,
        names_space: |space| colour::code_points(space).is_some(),
        metadata: &[
            MetadataKind::Exif,
            MetadataKind::Xmp,
            MetadataKind::Iptc,
            MetadataKind::PngTexts,
        ],
        by_rows: true,
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    write_scratch: Layout::bytes,
};
