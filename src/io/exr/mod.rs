//! OpenEXR. Blocks are coded on rayon's current pool; the `exr` crate would start its own.

mod decode;
mod encode;
mod interop;
mod layers;

use super::codec::{Capabilities, Codec, Colours};
use super::metadata::MetadataKind;
use crate::raster::{Alpha, Depth, Layout};
use decode::open;
use encode::write;

pub static CODEC: Codec = Codec {
    name: "OpenEXR",
    extensions: &["exr"],
    recognises: |head| head.starts_with(&[0x76, 0x2f, 0x31, 0x01]),
    open,
    holds: |_| Capabilities {
        depths: &[Depth::Half, Depth::Float],
        alpha: Some(Alpha::Premultiplied),
        colours: Colours::LinearWithPrimaries,
        metadata: &[MetadataKind::ExrAttributes],
        layers: true,
        by_rows: true,
        ..Capabilities::PLAIN
    },
    write,
    written_as: None,
    write_scratch: Layout::bytes,
};
