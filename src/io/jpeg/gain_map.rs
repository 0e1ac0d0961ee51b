//! A gain map as a second JPEG after the first, which a multi-picture index leads to.

use super::application::{ISO_GAIN_MAP, MULTI_PICTURE, XMP};
use super::segments::Segments;
use crate::io::file_reader::FileReader;
use crate::io::gain_map::{GainMap, Numbers, apple};
use crate::io::ifd::{self, Directory, LONG, UNDEFINED};
use crate::io::samples::ByteOrder;
use crate::io::untagged::untagged;
use crate::raster::{Alpha, Depth, Packed, Size};
use memchr::memmem;
use std::io::Cursor;
use std::sync::Arc;

const VERSION: u16 = 0xb000;
const COUNT: u16 = 0xb001;
const ENTRIES: u16 = 0xb002;
const PREVIEW_CLASS: u64 = 1;
const MAIN_PICTURE: u64 = 0x03_0000;
const MOST_PICTURES: usize = 16;

/// The offset from the index and the length of each picture but the main one and its previews.
fn further_pictures(index: &[u8]) -> Option<Vec<[u64; 2]>> {
    let source = FileReader::from_bytes(index);
    let mut reader = ifd::Reader::new(&source).ok()?;
    let (directory, _) = reader.directory(reader.first, u64::MAX).ok()?;
    let field = |entry: &[u8], at: usize| directory.order.number(&entry[at..at + 4]);
    let entries = directory.bytes(ENTRIES)?.chunks_exact(16).skip(1).take(MOST_PICTURES);
    Some(
        entries
            .filter(|it| (field(it, 0) >> 16) & 0xff != PREVIEW_CLASS)
            .map(|it| [field(it, 8), field(it, 4)])
            .collect(),
    )
}

fn parse(bytes: Vec<u8>, main: Size, exif: Option<&Directory>) -> Option<GainMap> {
    let segments = Segments::read(Cursor::new(&bytes)).ok()?;
    let frame = segments.frame().ok().filter(|it| [1, 3].contains(&it.components.len()))?;
    let size = Some(Size::new(frame.width, frame.height))
        .filter(|it| (1..=2 * main.pixels()).contains(&it.pixels()))?;
    let layout = untagged(size, frame.components.len(), Alpha::None, Depth::U8);
    let decode = Arc::new(move || {
        let mut map = Packed::dirty(layout.clone());
        super::stream::decode(
            &mut bytes.clone(),
            size,
            layout.channels,
            (map.samples.bytes_mut(), size),
        )
        .map(|_| map)
    });
    let packet = segments.first(XMP).unwrap_or_default();
    match segments
        .first(ISO_GAIN_MAP)
        .and_then(Numbers::from_iso)
        .or_else(|| Numbers::from_xmp(packet))
    {
        Some(numbers) => Some(GainMap::new(numbers, decode)),
        None => memmem::find(packet, apple::KIND.as_bytes())
            .and_then(|_| apple::gain_map(packet, exif, decode)),
    }
}

/// The file's gain map, and whether it has further pictures that are none.
pub fn read(
    source: &FileReader,
    segments: &Segments,
    main: Size,
    exif: Option<&Directory>,
) -> (Option<GainMap>, bool) {
    let Some(index) = segments.first(MULTI_PICTURE) else { return (None, false) };
    let further = further_pictures(index).unwrap_or_default();
    let start =
        source.vec(0, segments.scan_start as u64).ok().and_then(|head| memmem::find(&head, index));
    let picture = |&[offset, len]: &[u64; 2]| {
        parse(source.vec(start? as u64 + offset, len).ok()?, main, exif)
    };
    let map = further.iter().find_map(picture);
    let has_others = further.len() > usize::from(map.is_some());
    (map, has_others)
}

/// The index of a main picture and its map. `at` is where the index's first byte will lie.
pub fn index(at: usize, [main, map]: [usize; 2]) -> Vec<u8> {
    let mut directory = Directory::default();
    directory.order = ByteOrder::Big;
    let entries =
        [MAIN_PICTURE, main as u64, 0, 0, 0, map as u64, main.saturating_sub(at) as u64, 0];
    directory.set_bytes(VERSION, UNDEFINED, b"0100".into());
    directory.set(COUNT, LONG, &[2]);
    directory.set_bytes(
        ENTRIES,
        UNDEFINED,
        entries.iter().flat_map(|&it| ByteOrder::Big.bytes(it, 4)).collect(),
    );
    directory.to_bytes(false)
}

/// XMP of Ultra HDR's version, with further attributes and elements.
pub fn description(attributes: &str, elements: &str) -> String {
    [
        r#"<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">"#,
        r#"<rdf:Description rdf:about="" xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0""#,
        attributes,
        ">",
        elements,
        "</rdf:Description></rdf:RDF></x:xmpmeta>",
    ]
    .concat()
}

/// What the main picture's XMP says of a map with this many bytes.
pub fn announcement(len: usize) -> String {
    let item = |attributes: &str| {
        format!(
            r#"<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" {attributes}/></rdf:li>"#
        )
    };
    let items = [
        item(r#"Item:Semantic="Primary""#),
        item(&format!(r#"Item:Semantic="GainMap" Item:Length="{len}""#)),
    ];
    let container = "http://ns.google.com/photos/1.0/container/";
    description(
        &format!(r#" xmlns:Container="{container}" xmlns:Item="{container}item/""#),
        &format!(
            "<Container:Directory><rdf:Seq>{}</rdf:Seq></Container:Directory>",
            items.concat()
        ),
    )
}
