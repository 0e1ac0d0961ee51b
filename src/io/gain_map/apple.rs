//! Apple's own kind of gain map, restated as the standard kind.

use super::{Decode, GainMap, Numbers};
use crate::io::file_reader::FileReader;
use crate::io::ifd::{Directory, EXIF_DIRECTORY, MAKER_NOTE, Reader};
use crate::io::metadata::xmp::{self, schemas::GAIN_MAP};
use std::sync::Arc;

pub const KIND: &str = "urn:com:apple:photo:2020:aux:hdrgainmap";

/// In stops, by the formula of Apple's "Applying Apple HDR effect to your photos".
fn headroom_in_maker_note(exif: &Directory) -> Option<f32> {
    let note = exif.children.get(&EXIF_DIRECTORY)?.bytes(MAKER_NOTE)?;
    // Its directory follows a 14-byte header, and offsets count from the start of that.
    let as_tiff =
        FileReader::from_bytes(&[b"MM\0*\0\0\0\x0e", note.strip_prefix(b"Apple iO")?].concat());
    let (tags, _) = Reader::new(&as_tiff).ok()?.directory(14, 8).ok()?;
    let ratio = |tag: u16| match tags.bytes(tag)?.as_chunks().0 {
        &[top, bottom] => Some(i32::from_be_bytes(top) as f32 / i32::from_be_bytes(bottom) as f32),
        _ => None,
    };
    let (range, gain) = (ratio(33)?, ratio(48).unwrap_or(0.0));
    Some(match (range < 1.0, gain <= 0.01) {
        (true, true) => 1.8 - 20.0 * gain,
        (true, false) => 1.601 - 0.101 * gain,
        (false, true) => 3.0 - 70.0 * gain,
        (false, false) => 2.303 - 0.303 * gain,
    })
}

/// `packet` is the map's own XMP, and `exif` the main picture's.
pub fn gain_map(packet: &[u8], exif: Option<&Directory>, decode: Decode) -> Option<GainMap> {
    let [stated] = xmp::numbers(packet, GAIN_MAP[1], ["HDRGainMapHeadroom"]);
    let stops = stated.first().map(|it| it.log2()).or_else(|| headroom_in_maker_note(exif?));
    let stops = stops.filter(|it| it.is_finite())?.clamp(0.01, 16.0);
    // The gain is 1 + (headroom - 1) times a sample under the curve of Rec. 709.
    let level = |sample: usize| {
        let stored = sample as f32 / 255.0;
        let share =
            if stored < 0.081 { stored / 4.5 } else { ((stored + 0.099) / 1.099).powf(1.0 / 0.45) };
        (255.0 * (1.0 + (stops.exp2() - 1.0) * share).log2() / stops).round() as u8
    };
    let levels: [u8; 256] = std::array::from_fn(level);
    let restated = move || {
        let mut map = decode()?;
        map.samples
            .bytes_mut()
            .iter_mut()
            .for_each(|sample| *sample = levels[usize::from(*sample)]);
        Ok(map)
    };
    Some(GainMap::new(Numbers::between(0.0, stops, 0.0), Arc::new(restated)))
}
