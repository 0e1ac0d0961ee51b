//! JPEG XL.

#[cfg(feature = "jxl")]
mod decode;
#[cfg(feature = "jxl")]
mod encode;

use super::codec::{Capabilities, Codec, Colours, with_feature};
use super::metadata::MetadataKind;
use crate::color::codes;
use crate::raster::{Alpha, Depth};

pub static CODEC: Codec = Codec {
    name: "JPEG XL",
    extensions: &["jxl"],
    recognises: |head| head.starts_with(b"\xff\x0a") || head.get(4..8) == Some(b"JXL "),
    open: with_feature!("jxl", decode::open),
    holds: |_| Capabilities {
        depths: &[Depth::U8, Depth::U16],
        alpha: Some(Alpha::Straight),
        colours: Colours::AnyProfile,
        names_space: |space| codes::of_space(space).is_some_and(|[primaries, _]| primaries != 11),
        metadata: &[MetadataKind::Exif, MetadataKind::Xmp],
        ..Capabilities::PLAIN
    },
    write: with_feature!("jxl", encode::write),
    written_as: None,
    write_scratch: |layout| (16 << 20) + 20 * layout.samples(),
};
