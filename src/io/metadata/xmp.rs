//! XMP packets pass through as they are, but for the few properties that would become false.

use crate::raster::Size;
use memchr::memmem;
use std::ops::Range;

/// Where the value of a simple property lies, be it an attribute or an element.
fn value_of(packet: &[u8], name: &str) -> Option<Range<usize>> {
    memmem::find_iter(packet, name).find_map(|at| {
        let (closer, rest) = match packet[at + name.len()..].trim_ascii_start() {
            [b'>', rest @ ..] if packet[..at].ends_with(b"<") => (b'<', rest),
            [b'=', rest @ ..] => match rest.trim_ascii_start() {
                [quote @ (b'"' | b'\''), rest @ ..] => (*quote, rest),
                _ => return None,
            },
            _ => return None,
        };
        let start = packet.len() - rest.len();
        Some(start..start + memchr::memchr(closer, rest)?)
    })
}

/// The properties by which phones announce a video appended to the file.
const MOTION: [&str; 2] = ["Camera:MotionPhoto", "Camera:MicroVideo"];

pub fn announces_video(packet: &[u8]) -> bool {
    MOTION.iter().filter_map(|name| value_of(packet, name)).any(|value| packet[value] == *b"1")
}

pub fn update(packet: &mut Vec<u8>, size: Size) {
    let values = [
        ("tiff:Orientation", 1),
        ("tiff:ImageWidth", size.width),
        ("tiff:ImageLength", size.height),
        ("exif:PixelXDimension", size.width),
        ("exif:PixelYDimension", size.height),
        (MOTION[0], 0),
        (MOTION[1], 0),
    ];
    for (name, value) in values {
        if let Some(range) = value_of(packet, name) {
            packet.splice(range, value.to_string().into_bytes());
        }
    }
    // Pictures of the input, and the list of what was appended to it.
    for name in ["xmp:Thumbnails", "xap:Thumbnails", "Container:Directory"] {
        let closing = format!("</{name}>");
        if let Some(start) = memmem::find(packet, format!("<{name}>").as_bytes())
            && let Some(len) = memmem::find(&packet[start..], closing.as_bytes())
        {
            packet.drain(start..start + len + closing.len());
        }
    }
}
