//! Formats that are known and not read, so that they can be refused by name.

use super::error::unsupported;
use crate::error::Error;

const FOREIGN_EXTENSIONS: &str = "jp2 j2k jxr psd psb xcf tga dds qoi dpx";

const VIDEO: &str = "a video";

/// An offset, the bytes found there, and what they give away.
const FOREIGN_SIGNATURES: &[(usize, &[u8], &str)] = &[
    (4, b"ftyp", VIDEO),
    (0, b"\x1a\x45\xdf\xa3", VIDEO),
    (8, b"AVI ", VIDEO),
    (4, b"jP  ", "a JPEG 2000 picture"),
    (0, b"\xff\x4f\xff\x51", "a JPEG 2000 picture"),
    (0, b"II\xbc", "a JPEG XR picture"),
    (0, b"8BPS", "a Photoshop document"),
    (0, b"gimp xcf", "a GIMP document"),
    (0, b"%PDF", "a PDF document"),
    (0, b"qoif", "a QOI picture"),
    (0, b"DDS ", "a DDS texture"),
];

/// Whether the extension is that of a picture we know and do not read, such as PSD.
pub fn is_foreign_extension(extension: &str) -> bool {
    FOREIGN_EXTENSIONS.split(' ').any(|known| known.eq_ignore_ascii_case(extension))
}

/// The error for a file that starts with `head`, if it is in one of these formats.
pub(super) fn refusal(head: &[u8]) -> Option<Error> {
    let has = |at: usize, bytes: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(bytes));
    let (.., name) = FOREIGN_SIGNATURES.iter().find(|(at, bytes, _)| has(*at, bytes))?;
    Some(match *name {
        VIDEO => Error::unsupported(
            "this is a video, where a picture is needed; `selvedge run` takes it under a \
             video's extension, and with other videos or a sequence",
        ),
        name => unsupported(name),
    })
}
