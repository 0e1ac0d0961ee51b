//! Camera raw files, developed to scene-linear floats.

#[cfg(feature = "raw")]
mod develop;

use super::codec::{Codec, with_feature};

/// An offset and the bytes found there. The formats that are TIFFs are told by their directories.
const SIGNATURES: [(usize, &[u8]); 11] = [
    (4, b"ftypcrx"),
    (0, b"II*\0\x10\0\0\0CR"),
    (0, b"FUJIFILMCCD-RAW"),
    (0, b"IIRO"),
    (0, b"IIRS"),
    (0, b"MMOR"),
    (0, b"IIU\0"),
    (0, b"FOVb"),
    (0, b"\0MRM"),
    (6, b"HEAPCCDR"),
    (8, b"IIII"),
];

pub static CODEC: Codec = Codec {
    name: "Camera raw",
    extensions: &[
        "dng", "cr2", "cr3", "crw", "nef", "nrw", "arw", "srf", "sr2", "raf", "orf", "rw2", "rwl",
        "pef", "srw", "x3f", "3fr", "fff", "iiq", "erf", "mef", "mos", "mrw", "kdc", "dcr", "raw",
    ],
    recognises: |head| {
        SIGNATURES
            .iter()
            .any(|(at, bytes)| head.get(*at..).is_some_and(|rest| rest.starts_with(bytes)))
    },
    open: with_feature!("raw", develop::open),
    written_as: Some(|_| "tif"),
    ..Codec::READ_ONLY
};
