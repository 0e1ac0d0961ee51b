//! HEIC and AVIF: one container, with HEVC or AV1 pictures in it.

#[cfg(feature = "avif")]
mod av1;
#[cfg(feature = "avif")]
mod boxes;
#[cfg(feature = "avif")]
mod encode;
#[cfg(any(feature = "heic", feature = "avif"))]
mod frame;
#[cfg(any(feature = "heic", feature = "avif"))]
mod items;
#[cfg(any(feature = "heic", feature = "avif"))]
mod open;

use super::codec::{Capabilities, Codec, Colours, with_feature};
use super::metadata::MetadataKind;
use crate::color::codes;
use crate::raster::{Alpha, Depth};

/// Whether the file's first box lists one of these brands.
fn has_brand(head: &[u8], brands: &[&[u8; 4]]) -> bool {
    let [len, [b'f', b't', b'y', b'p'], listed @ ..] = head.as_chunks().0 else { return false };
    listed
        .iter()
        .take((u32::from_be_bytes(*len) as usize / 4).saturating_sub(2))
        .any(|it| brands.contains(&it))
}

const AV1_BRANDS: [&[u8; 4]; 2] = [b"avif", b"avis"];

pub static AVIF: Codec = Codec {
    name: "AVIF",
    extensions: &["avif"],
    recognises: |head| has_brand(head, &AV1_BRANDS),
    open: with_feature!("avif", open::open),
    holds: |_| Capabilities {
        depths: &[Depth::U8, Depth::U16],
        alpha: Some(Alpha::Straight),
        colours: Colours::AnyProfile,
        names_space: |space| codes::of_space(space).is_some(),
        longest_side: 65_535,
        metadata: &[MetadataKind::Exif, MetadataKind::Xmp],
        ..Capabilities::PLAIN
    },
    write: with_feature!("avif", encode::write),
    written_as: None,
    write_scratch: |layout| (16 << 20) + 40 * layout.size.pixels(),
};

pub static HEIC: Codec = Codec {
    name: "HEIC",
    extensions: &["heic", "heif", "hif"],
    recognises: |head| {
        has_brand(head, &[b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1"])
            && !has_brand(head, &AV1_BRANDS)
    },
    open: with_feature!("heic", open::open),
    written_as: Some(
        |layout| if layout.alpha == Alpha::None && !layout.is_hdr() { "jpg" } else { "png" },
    ),
    ..Codec::READ_ONLY
};
