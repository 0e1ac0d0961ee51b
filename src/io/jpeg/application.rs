//! The kinds of application segment.

use super::marker;

/// Of the format.
pub const NAME: &str = "JPEG";

/// A kind of application segment: its marker, and the text that it starts with.
pub type Kind = (u8, &'static [u8]);

pub const JFIF: Kind = (0xe0, b"JFIF\0");
pub const EXIF: Kind = (0xe1, crate::io::metadata::exif::SIGNATURE);
pub const XMP: Kind = (0xe1, crate::io::metadata::xmp::SIGNATURE);
pub const XMP_EXTENSION: Kind = (0xe1, b"http://ns.adobe.com/xmp/extension/\0");
pub const PROFILE: Kind = (0xe2, b"ICC_PROFILE\0");
pub const MULTI_PICTURE: Kind = (0xe2, b"MPF\0");
pub const ISO_GAIN_MAP: Kind = (0xe2, b"urn:iso:std:iso:ts:21496:-1\0");
pub const PHOTOSHOP: Kind = (0xed, b"Photoshop 3.0\0");
pub const COMMENT: Kind = (marker::COMMENT, b"");
