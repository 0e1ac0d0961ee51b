//! JPEG.

mod encode;
mod entropy;
mod header;
mod huffman;
mod planes;
mod segments;
mod sequential;
mod stream;

pub use encode::write;
pub use header::open;
pub use stream::decode;

/// The second bytes of markers.
mod marker {
    pub const BASELINE: u8 = 0xc0;
    pub const EXTENDED: u8 = 0xc1;
    pub const HUFFMAN_TABLES: u8 = 0xc4;
    pub const RESTART: u8 = 0xd0;
    pub const START: u8 = 0xd8;
    pub const END: u8 = 0xd9;
    pub const SCAN: u8 = 0xda;
    pub const QUANTISERS: u8 = 0xdb;
    pub const RESTART_INTERVAL: u8 = 0xdd;
    pub const ADOBE: u8 = 0xee;
    pub const COMMENT: u8 = 0xfe;
}

/// A kind of application segment: its marker, and the text that it starts with.
type Kind = (u8, &'static [u8]);

const JFIF: Kind = (0xe0, b"JFIF\0");
const EXIF: Kind = (0xe1, super::metadata::exif::SIGNATURE);
const XMP: Kind = (0xe1, b"http://ns.adobe.com/xap/1.0/\0");
const XMP_EXTENSION: Kind = (0xe1, b"http://ns.adobe.com/xmp/extension/\0");
const PROFILE: Kind = (0xe2, b"ICC_PROFILE\0");
const MULTI_PICTURE: Kind = (0xe2, b"MPF\0");
const PHOTOSHOP: Kind = (0xed, b"Photoshop 3.0\0");
const COMMENT: Kind = (marker::COMMENT, b"");
