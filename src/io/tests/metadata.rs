use super::*;
use crate::io::ifd::{EXIF_DIRECTORY, GPS_DIRECTORY, MAKER_NOTE, SHORT};
use crate::io::metadata::exif;
use crate::io::samples::ByteOrder;

const ORIENTATION: u16 = 274;

#[test]
fn metadata_passes_from_format_to_format() {
    for order in [ByteOrder::Little, ByteOrder::Big] {
        let original = camera_metadata(order);
        let mut metadata = original.clone();
        for extension in ["jpg", "tif", "png", "jpg", "webp", "tif"] {
            let iptc = metadata.iptc.clone().filter(|_| extension != "webp");
            metadata =
                decoded(&encoded(extension, &picture(&rgb8(5, 4)), &metadata)).unwrap().metadata;
            let exif = metadata.exif.as_ref().unwrap();
            assert_eq!(exif.bytes(272).unwrap(), b"Model One\0");
            assert_eq!(
                exif.children[&EXIF_DIRECTORY].bytes(MAKER_NOTE).unwrap(),
                b"a maker's note\0"
            );
            assert!(exif.children[&GPS_DIRECTORY].has(18));
            assert_eq!((&metadata.xmp, &metadata.iptc), (&original.xmp, &iptc), "{extension}");
            assert_eq!(metadata.resolution, original.resolution, "{extension}");
        }
    }
}

#[test]
fn a_maker_note_keeps_its_offset_when_what_precedes_it_grows() {
    let place = |block: &[u8]| memchr::memmem::find(block, b"a maker's note").unwrap();
    let block = camera_metadata(ByteOrder::Little).exif.unwrap().to_bytes(false);
    let mut parsed = exif::parse(&block).unwrap();
    parsed.set_bytes(270, 2, vec![b'x'; 500]);
    let grown = parsed.to_bytes(false);
    assert_eq!(place(&grown), place(&block));
    assert_eq!(exif::parse(&grown).unwrap().bytes(270).unwrap(), [b'x'; 500]);
}

#[test]
fn strip_leaves_no_trace_and_other_losses_are_said() {
    let folder = tempfile::tempdir().unwrap();
    let (written, metadata) = (picture(&rgb8(5, 4)), camera_metadata(ByteOrder::Big));
    for name in ["a.jpg", "a.png", "a.tif", "a.webp", "a.bmp"] {
        let (path, options) = (
            folder.path().join(name),
            WriteOptions { strip: crate::io::Strip::All, ..Default::default() },
        );
        let staged = write(&path, &[("image", &written)], &metadata, &options).unwrap();
        assert!(staged.warnings.is_empty());
        staged.commit().unwrap();
        let file = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        for secret in ["Model One", "WGS-84", "Harbour", "Lisbon", "iptc"] {
            assert!(!file.contains(secret), "{secret} in {name}");
        }
    }
    let warnings = save(&folder.path().join("a.bmp"), &written, &metadata);
    assert_eq!(warnings, ["metadata that BMP has no place for is dropped: EXIF, XMP, IPTC"]);
}

#[test]
fn each_orientation_is_applied_once() {
    let (width, height) = (67, 35);
    let stored = picture(&untagged(Size::new(width, height), 3, Alpha::None, Depth::U16));
    let mut metadata = camera_metadata(ByteOrder::Big);
    metadata.exif.as_mut().unwrap().set(ORIENTATION, SHORT, &[1]);
    let mut file = encoded("tif", &stored, &metadata);
    let entry = memchr::memmem::find(&file, &[1, 18, 0, 3, 0, 0, 0, 1, 0, 1]).unwrap();
    for orientation in 1..=8 {
        file[entry + 9] = orientation;
        let upright = decoded(&file).unwrap();
        let pixels = |packed: &Packed| packed.samples.bytes().as_chunks::<6>().0.to_vec();
        let (found, size) = (pixels(&upright.pixels), upright.pixels.layout.size);
        for (i, pixel) in pixels(&stored).into_iter().enumerate() {
            // Where the standard says that stored row 0 and column 0 are seen.
            let (column, row) = (i % width, i / width);
            let (far_column, far_row) = (width - 1 - column, height - 1 - row);
            let (x, y) = [
                (column, row),
                (far_column, row),
                (far_column, far_row),
                (column, far_row),
                (row, column),
                (far_row, column),
                (far_row, far_column),
                (row, far_column),
            ][usize::from(orientation) - 1];
            assert_eq!(found[y * size.width + x], pixel, "orientation {orientation}");
        }
        let again = decoded(&encoded("png", &upright.pixels, &upright.metadata)).unwrap();
        assert!(pixels(&again.pixels) == found);
        let turned = if orientation > 4 { [150.0, 300.0] } else { [300.0, 150.0] };
        assert_eq!(again.metadata.resolution, Some(turned));
    }
}

#[test]
fn metadata_too_long_for_a_jpeg_segment_is_continued_or_dropped_aloud() {
    let mut metadata = camera_metadata(ByteOrder::Little);
    metadata.xmp = Some(packet("", &format!("<dc:source>{}</dc:source>", "a ".repeat(50_000))));
    metadata.iptc = Some(vec![0x1c; 100_000]);
    let details = metadata.exif.as_mut().unwrap().children.get_mut(&EXIF_DIRECTORY).unwrap();
    details.set_bytes(MAKER_NOTE, 7, vec![1; 70_000]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.jpg");
    assert!(save(&path, &picture(&rgb8(2, 2)), &metadata)[0].contains("maker note"));
    let back = load(&path).metadata;
    assert!(back.exif.unwrap().has(272) && back.iptc == metadata.iptc);
    assert!(back.xmp_extension.unwrap().len() > 100_000);
}

#[test]
fn adobe_rgb_from_a_camera_is_found_in_exif_alone() {
    let mut exif = camera_metadata(ByteOrder::Little).exif.unwrap();
    let details = exif.children.get_mut(&EXIF_DIRECTORY).unwrap();
    details.set(40961, SHORT, &[0xffff]);
    details.children.entry(ifd::INTEROP_DIRECTORY).or_default().set_bytes(1, 2, b"R03\0".to_vec());
    let block = [exif::SIGNATURE, &exif.to_bytes(false)].concat();
    let plain = encoded("jpg", &picture(&rgb8(2, 2)), &Metadata::default());
    let header = [[0xff, 0xe1], (block.len() as u16 + 2).to_be_bytes()];
    let read =
        decoded(&[&plain[..2], header.as_flattened(), &block, &plain[2..]].concat()).unwrap();
    let adobe = moxcms::ColorProfile::new_adobe_rgb().encode().unwrap();
    let Some(crate::color::icc::Profile::Plain(space)) = crate::color::icc::parse(&adobe) else {
        panic!()
    };
    assert!(read.pixels.layout.space.matches(&space));

    let as_srgb = decoded(&encoded("jpg", &picture(&rgb8(2, 2)), &read.metadata)).unwrap();
    assert_eq!(as_srgb.pixels.layout, rgb8(2, 2));
}

#[test]
fn damaged_exif_is_dropped_aloud() {
    let metadata = camera_metadata(ByteOrder::Big);
    let header = (&b"MM\0*"[..], 4, false);
    let gps_entry = (&[0x88, 0x25, 0, 4, 0, 0, 0, 1][..], 8, true);
    let cases = [("jpg", header), ("webp", header), ("jpg", gps_entry), ("tif", gps_entry)];
    for (extension, (landmark, to_offset, rest_is_kept)) in cases {
        let mut file = encoded(extension, &picture(&rgb8(5, 4)), &metadata);
        assert!(decoded(&file).unwrap().warnings.is_empty(), "{extension}");
        let at = memchr::memmem::find(&file, landmark).unwrap() + to_offset;
        file[at] = 0x7f;
        let back = decoded(&file).unwrap();
        assert!(back.warnings[0].contains("EXIF"), "{extension}");
        assert_eq!(back.metadata.exif.is_some_and(|exif| exif.has(272)), rest_is_kept);
    }
}
