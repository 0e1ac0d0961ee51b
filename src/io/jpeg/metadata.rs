//! The metadata in a JPEG file's application segments.

use super::application::{
    COMMENT, EXIF, ISO_GAIN_MAP, JFIF, Kind, MULTI_PICTURE, NAME, PHOTOSHOP, PROFILE, XMP,
    XMP_EXTENSION,
};
use super::marker;
use super::segments::{Frame, Segments};

use crate::io::metadata::opaque::{CREDENTIALS, Opaque};

use crate::io::metadata::{Coding, Metadata, exif, iptc, photoshop, xmp};

/// The kinds that are read, and then those that only tell how the input was coded, hold its
/// thumbnail, or belong to its gain map.
const KNOWN: [Kind; 12] = [
    JFIF,
    XMP_EXTENSION,
    PROFILE,
    PHOTOSHOP,
    MULTI_PICTURE,
    (0xe0, b"JFXX\0"),
    (0xe0, b"AVI1"),
    ISO_GAIN_MAP,
    (0xe8, b"SPIFF\0"),
    (0xea, b"AROT\0"),
    (0xed, b"Adobe_CM"),
    (marker::ADOBE, b"Adobe"),
];

pub fn read(segments: &Segments, frame: &Frame, warnings: &mut Vec<String>) -> Metadata {
    let resolution = match segments.first(JFIF) {
        Some(&[_, _, unit @ (1 | 2), x1, x0, y1, y0, ..]) => {
            let to_inches = if unit == 1 { 1.0 } else { 2.54 };
            Some([[x1, x0], [y1, y0]].map(|n| f64::from(u16::from_be_bytes(n)) * to_inches))
        }
        _ => None,
    };
    let exif_parts = exif_parts(segments);
    let exif = (!exif_parts.is_empty()).then(|| exif::salvage(&exif_parts.concat()));
    let sharing = match &frame.components[..] {
        [luma, chroma, _] => [0, 1].map(|axis| (luma.blocks[axis] / chroma.blocks[axis]) as u8),
        _ => [1, 1],
    };
    let packet = segments.first(XMP);
    let xmp_extension = packet.and_then(|packet| xmp::join(packet, segments.all(XMP_EXTENSION)));
    if xmp_extension.is_none() && segments.first(XMP_EXTENSION).is_some() {
        warnings.push("the extended XMP is incomplete or belongs to no packet; dropped".into());
    }

    let resources = segments.all(PHOTOSHOP).collect::<Vec<_>>().concat();
    Metadata {
        resolution: exif.as_ref().and_then(exif::resolution).or(resolution),
        exif,
        xmp: packet.map(<[u8]>::to_vec),
        xmp_extension,
        iptc: iptc::records(&resources),
        photoshop: photoshop::worth_keeping(&resources),
        jpeg_comments: segments.all(COMMENT).map(<[u8]>::to_vec).collect(),
        opaque: unknown(segments, exif_parts.len()),
        coding: Coding::Lossy(sharing),
        ..Metadata::default()
    }
}

/// A long block goes on in further segments, which have no TIFF header of their own.
fn exif_parts(segments: &Segments) -> Vec<&[u8]> {
    let goes_on = |part: &&[u8]| !part.starts_with(b"II*\0") && !part.starts_with(b"MM\0*");
    let further = segments.all(EXIF).skip(1).take_while(goes_on);
    segments.first(EXIF).into_iter().chain(further).collect()
}

fn unknown(segments: &Segments, exif_parts: usize) -> Vec<Opaque> {
    // Readers differ in which of two blocks they believe, so a second one is never written.
    let second = [(EXIF, exif_parts, "a second EXIF block"), (XMP, 1, "a second XMP packet")];
    let second = second.into_iter().filter(|&(kind, read, _)| segments.all(kind).count() > read);
    let mut found: Vec<_> = second.map(|((code, _), _, name)| opaque(code, name, None)).collect();
    for (code, content) in segments.list.iter().filter(|it| matches!(it.0, 0xe0..=0xef)) {
        let is = |kind: &Kind| *code == kind.0 && content.starts_with(kind.1);
        // Photoshop's "Save for Web" notes its quality here, and sometimes a comment or rights.
        let is_quality = is(&(0xec, b"Ducky")) && content.len() <= 15;
        let is_padding = content.iter().all(|&byte| byte == 0);
        if KNOWN.iter().chain(&[EXIF, XMP]).any(is) || is_quality || is_padding {
            continue;
        }
        let is_boxes = is(&(0xeb, b"JP"));
        let name = match title(content) {
            _ if is_boxes && segments.all((0xeb, b"JP")).take(8).any(holds_credentials) => {
                CREDENTIALS.into()
            }
            Some(title) => format!("the APP{} segment `{title}`", code - 0xe0),
            None => format!("the APP{} segment", code - 0xe0),
        };
        // These sign the coded picture, add to its coefficients, or are EXIF that we did not read.
        let is_bound = is_boxes || is(&(0xeb, b"HDR_RI ")) || is(&(0xe1, b"Exif\0"));
        found.push(opaque(*code, &name, (!is_bound).then(|| content.clone())));
    }
    found
}

fn opaque(code: u8, name: &str, content: Option<Vec<u8>>) -> Opaque {
    Opaque { format: NAME, id: [code; 4], name: name.into(), content }
}

fn holds_credentials(boxes: &[u8]) -> bool {
    memchr::memmem::find(&boxes[..boxes.len().min(128)], b"c2pa").is_some()
}

/// The word that most segments start with.
fn title(content: &[u8]) -> Option<&str> {
    let len = content.iter().take(40).take_while(|byte| matches!(byte, b' '..=b'~')).count();
    str::from_utf8(&content[..len]).ok().map(str::trim).filter(|title| title.len() >= 4)
}
