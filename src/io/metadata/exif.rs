//! EXIF as a tree of directories, without the thumbnail, which would show the picture as it was.

use super::embedded::may_hold_picture;
use super::exif_colour::{self, PRIMARIES, WHITE_POINT};
use super::maker_note;
use super::reframe::{Reframe, SUBJECT};
use super::target::{Target, list};
use super::tiff::PLACEMENT;
use crate::io::file_reader::FileReader;
use crate::io::ifd::{
    Directory, EXIF_DIRECTORY, GPS_DIRECTORY, INTEROP_DIRECTORY, LONG, MAKER_NOTE, RATIONAL,
    Reader, SHORT, SUBDIRECTORY,
};
use crate::io::orient::Orientation;
use crate::raster::Size;

/// Precedes the TIFF header in JPEG, and wrongly in some PNG and WebP files.
pub const SIGNATURE: &[u8] = b"Exif\0\0";

const MAKE: u16 = 271;
const ORIENTATION: u16 = 274;
const RESOLUTION: [u16; 2] = [282, 283];
const RESOLUTION_UNIT: u16 = 296;
const CHROMA_POSITION: u16 = 531;
const DIMENSIONS: [u16; 2] = [40962, 40963];
/// `SubjectArea` and `SubjectLocation`.
const SUBJECT_TAGS: [u16; 2] = [37396, 41492];

/// Whether a tag of the first directory tells of the photograph rather than of how it is stored.
fn describes_photograph(tag: u16) -> bool {
    matches!(tag,
        269..=272 | 285 | 305 | 306 | 315 | 316 | 33432 // names, camera, date, author, copyright
        | 18246 | 18249 | 40091..=40095 // ratings, titles and keywords from Windows
        | 33434 | 33437 | 34850 | 34855 | 36867 | 36868 | 37377..=37386 // exposure, as TIFF/EP has it
        | 42032..=42037 | 50735 | 50736 // owner, body and lens
        | 50341 // print settings
    )
}

/// Whether a tag of the first directory tells how the input was stored, repeats what its file has
/// in another place, or leads to data that is left behind.
fn is_bound_to_input(tag: u16) -> bool {
    matches!(tag,
        254..=347 | 400 | 512..=532 // TIFF's own
        | 700 | 33723 | 34377 | 34675 | 37724 // XMP, IPTC, Photoshop and ICC
        | 0x5010..=0x503b | 0x5090 | 0x5091 | 0x5110..=0x5112 // thumbnail and coding, from Windows
        | 50706..=52550 // raw data, as DNG has it
        | 59932 // padding
    )
}

/// As much of the block as can be read: a picture is worth having without the rest.
pub fn salvage(block: &[u8]) -> Directory {
    parse(block).unwrap_or_else(Directory::lost)
}

/// As HEIF and JPEG XL hold it: after four bytes that say how many more to pass over.
#[cfg(any(feature = "heic", feature = "avif", feature = "jxl"))]
pub fn salvage_after_offset(block: &[u8]) -> Directory {
    let rest = block
        .split_first_chunk()
        .and_then(|(skip, rest)| rest.get(u32::from_be_bytes(*skip) as usize..));
    salvage(rest.unwrap_or(block))
}

/// `None` if even the first directory is damaged.
pub fn parse(block: &[u8]) -> Option<Directory> {
    let source = FileReader::from_bytes(block.strip_prefix(SIGNATURE).unwrap_or(block));
    let mut reader = Reader::new(&source).ok()?;
    let (mut first, _) = reader.directory(reader.first, u64::MAX).ok()?;
    follow(&mut reader, &mut first);
    let pointers: Vec<_> =
        first.entries().filter(|it| it.1 == SUBDIRECTORY).map(|it| it.0).collect();
    first.retain(|tag| belongs(tag) || !is_bound_to_input(tag) && !pointers.contains(&tag));
    Some(first)
}

/// The EXIF part of a TIFF file's first directory, with the directories that it points to.
pub fn gather(reader: &mut Reader, mut first: Directory) -> Directory {
    follow(reader, &mut first);
    first.retain(belongs);
    first
}

fn follow(reader: &mut Reader, first: &mut Directory) {
    reader.follow(first, EXIF_DIRECTORY);
    reader.follow(first, GPS_DIRECTORY);
    let make = first.bytes(MAKE).unwrap_or_default().to_vec();
    if let Some(details) = first.children.get_mut(&EXIF_DIRECTORY) {
        reader.follow(details, INTEROP_DIRECTORY);
        details.relocate(MAKER_NOTE, |note, at| maker_note::repack(reader.source, note, at, &make));
    }
}

/// Whether a tag of a TIFF's first directory is EXIF's.
pub fn belongs(tag: u16) -> bool {
    describes_photograph(tag)
        || RESOLUTION.contains(&tag)
        || matches!(tag, ORIENTATION | RESOLUTION_UNIT | CHROMA_POSITION | WHITE_POINT | PRIMARIES)
}

/// Whether it says more than the orientation and the resolution.
pub fn is_descriptive(exif: &Directory) -> bool {
    let mut rest = exif.clone();
    rest.retain(|tag| describes_photograph(tag) || !is_bound_to_input(tag));
    !rest.is_empty()
}

pub fn orientation(exif: &Directory) -> Option<Orientation> {
    exif.number(ORIENTATION).filter(|value| (1..=8).contains(value)).map(Orientation::from_exif)
}

pub fn resolution(exif: &Directory) -> Option<[f64; 2]> {
    let to_inches = match exif.number(RESOLUTION_UNIT) {
        None | Some(2) => 1.0,
        Some(3) => 2.54,
        Some(_) => return None,
    };
    let [across, down] = RESOLUTION.map(|tag| exif.fractions(tag).first().copied());
    Some([across? * to_inches, down? * to_inches])
}

pub fn set_resolution(exif: &mut Directory, resolution: [f64; 2]) {
    for (tag, value) in RESOLUTION.into_iter().zip(resolution) {
        let parts = if value.fract() == 0.0 || value > 4e5 { 1.0 } else { 1e4 };
        exif.set(tag, RATIONAL, &[(value * parts).round() as u64, parts as u64]);
    }
    exif.set(RESOLUTION_UNIT, SHORT, &[2]);
}

/// Makes the orientation, the size, the subject and the colour space those of the output.
pub fn update(exif: &mut Directory, resolution: Option<[f64; 2]>, target: &mut Target) {
    for tag in [ORIENTATION, CHROMA_POSITION] {
        if exif.has(tag) {
            exif.set(tag, SHORT, &[1]);
        }
    }
    if let Some(resolution) = resolution {
        set_resolution(exif, resolution);
    }
    exif_colour::update(exif, &target.layout.space);
    if !target.change.keeps_geometry() && PLACEMENT.iter().any(|&tag| exif.has(tag)) {
        exif.retain(|tag| !PLACEMENT.contains(&tag));
        target.outdate("GeoTIFF tags");
    }
    drop_copies(exif, target);
    let Some(details) = exif.children.get_mut(&EXIF_DIRECTORY) else { return };
    drop_copies(details, target);
    follow_subject(details, target);
    let size = target.layout.size;
    for (tag, side) in DIMENSIONS.into_iter().zip([size.width, size.height]) {
        if details.has(tag) {
            details.set(tag, LONG, &[side as u64]);
        }
    }
}

/// Some phones put a preview in a tag of their own. Those in the maker note are erased already.
fn drop_copies(directory: &mut Directory, target: &mut Target) {
    let suspects = directory.entries().filter(|it| target.is_changed() && it.0 != MAKER_NOTE);
    let copies: Vec<_> = suspects.filter(|it| may_hold_picture(it.2)).map(|it| it.0).collect();
    for tag in copies {
        directory.remove(tag);
        target.outdate(format!("the data in EXIF tag {tag}"));
    }
}

/// The subject is measured on the size that EXIF states, which an editor may have left as it was.
fn follow_subject(details: &mut Directory, target: &mut Target) {
    let from = match DIMENSIONS.map(|tag| details.number(tag)) {
        [Some(width @ 1..), Some(height @ 1..)] => Size::new(width as usize, height as usize),
        _ => target.source.size,
    };
    if target.change.keeps_geometry() && from == target.layout.size {
        return;
    }
    let reframe = target.reframe().map(|reframe| Reframe { from, ..reframe });
    for tag in SUBJECT_TAGS {
        let numbers: Vec<_> = details.numbers(tag).into_iter().map(|n| n as f64).collect();
        match reframe.and_then(|reframe| reframe.subject(&numbers)) {
            Some(moved) => details.set(tag, SHORT, &moved),
            None if numbers.is_empty() => {}
            None => {
                details.remove(tag);
                target.outdate(SUBJECT);
            }
        }
    }
}

/// A block of at most `limit` bytes, if need be without its longest values.
pub fn fitted(exif: &Directory, limit: usize, warnings: &mut Vec<String>) -> Option<Vec<u8>> {
    const MOST_DROPPED: usize = 16;
    let mut block = exif.to_bytes(false);
    if block.len() <= limit {
        return Some(block);
    }
    let (mut exif, mut lost) = (exif.clone(), Vec::new());
    while block.len() > limit && lost.len() < MOST_DROPPED {
        lost.push(match drop_longest(&mut exif) {
            Some(MAKER_NOTE) => "the camera's maker note".to_owned(),
            Some(tag) => format!("tag {tag}"),
            None => break,
        });
        block = exif.to_bytes(false);
    }
    let lost = if block.len() <= limit { list(lost) } else { "all of it".into() };
    warnings.push(format!("the EXIF metadata is too long for JPEG; dropped: {lost}"));
    Some(block).filter(|block| block.len() <= limit)
}

fn drop_longest(exif: &mut Directory) -> Option<u16> {
    let longest = |it: &Directory| it.entries().map(|(tag, _, bytes)| (bytes.len(), tag)).max();
    let own = longest(exif);
    let child = exif.children.values_mut().max_by_key(|it| longest(it));
    if let Some(child) = child.filter(|child| longest(child) > own) {
        return drop_longest(child);
    }
    own.map(|(_, tag)| tag).inspect(|&tag| exif.remove(tag))
}
