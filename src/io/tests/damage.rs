use super::*;
use crate::color::{Curve, icc};
use crate::io::metadata::{Coding, MetadataKind, exif, iptc, photoshop};
use crate::io::samples::ByteOrder;
use proptest::prelude::*;
use proptest::sample::Index;
use std::sync::LazyLock;

const EXTENSIONS: [&str; 10] =
    ["jpg", "png", "tif", "webp", "bmp", "exr", "hdr", "pfm", "ppm", "pam"];

fn sound_file(extension: &str) -> Vec<u8> {
    let space = crate::io::untagged::space_of(3, icc::bt2020(), Curve::gamma(2.0));
    let wish = Layout { space, alpha: Alpha::Straight, ..rgb8(19, 70) };
    let layout = storable(&Path::new("a").with_extension(extension), &wish, None).unwrap();
    let metadata = Metadata { coding: Coding::CompressedTiff, ..camera_metadata(ByteOrder::Big) };
    encoded(extension, &picture(&layout), &metadata)
}

static SOUND_FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let mut files = EXTENSIONS.map(sound_file).to_vec();
    files.extend(tiff_files::examples().into_iter().map(|(file, _)| file));
    files.push(jpeg_files::foreign((21, 18), |encoder| encoder.progressive(true)));
    files.push(jpeg_files::foreign((21, 18), |encoder| encoder.restart_blocks(1)));
    files.push(exr_layers::foreign(&["R", "G", "B", "depth.Z"]));
    files
});

/// Places to spoil, each with its new byte and whether it lies near the start, among the headers.
fn spoilage() -> impl Strategy<Value = Vec<(Index, u8, bool)>> {
    let byte = prop_oneof![any::<u8>(), Just(0), Just(0xff), 1..20u8];
    prop::collection::vec((any::<Index>(), byte, any::<bool>()), 1..5)
}

fn spoiled(sound: &[u8], spoilage: &[(Index, u8, bool)]) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for &(place, byte, early) in spoilage {
        bytes[place.index(if early { sound.len().min(400) } else { sound.len() })] = byte;
    }
    bytes
}

/// A panic in another crate's codec is an error like any other, but ours must never panic.
fn read_without_our_panic(file: &[u8]) -> Option<Picture> {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    static OURS: AtomicUsize = AtomicUsize::new(0);
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let ours = panic.location().is_some_and(|at| !at.file().contains("registry"));
            OURS.fetch_add(ours.into(), SeqCst);
            report(panic);
        }));
    });
    let before = OURS.load(SeqCst);
    let outcome = std::panic::catch_unwind(|| decoded(file));
    assert!(outcome.is_ok() || OURS.load(SeqCst) == before, "our own code panicked");
    outcome.ok()?.ok()
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_damaged_file_is_read_or_refused(which: Index, spoilage in spoilage()) {
        let file = spoiled(which.get::<Vec<u8>>(&SOUND_FILES), &spoilage);
        if let Some(Picture { pixels, metadata, .. }) = read_without_our_panic(&file) {
            prop_assert!(matches!(pixels.layout.channels, 1 | 3));
            // Whatever metadata was taken in can be written out again.
            let exif = metadata.for_output(&pixels.layout, ("JPEG", &MetadataKind::ALL), Default::default()).0.exif;
            prop_assert!(exif.is_none_or(|exif| exif::parse(&exif.to_bytes(false)).is_some()));
        }
    }

    #[test]
    fn damaged_metadata_is_read_or_ignored(spoilage in spoilage(), cut: Index) {
        let damaged = |sound: &[u8]| spoiled(sound, &spoilage)[..=cut.index(sound.len())].to_vec();
        let metadata = camera_metadata(ByteOrder::Little);
        if let Some(exif) = exif::parse(&damaged(&metadata.exif.unwrap().to_bytes(false))) {
            prop_assert!(exif::parse(&exif.to_bytes(false)).is_some());
        }
        let block = damaged(&photoshop::iptc_resource(&metadata.iptc.unwrap()));
        prop_assert!(iptc::records(&block).is_none_or(|records| records.len() <= block.len()));
    }

    #[test]
    fn damaged_xmp_is_written_so_that_it_can_be_read(spoilage in spoilage()) {
        let regions = "<MP:RegionInfo><MP:Regions><rdf:Bag><rdf:li MP:Rectangle='0.1, 0.2, 0.3, 0.4'/>\
                       </rdf:Bag></MP:Regions></MP:RegionInfo>";
        let xmp = Some(spoiled(&packet("tiff:Orientation='6' xmlns:a='urn:a' a:b='c'", regions), &spoilage));
        let mut metadata = Metadata { xmp, ..Metadata::default() };
        for pass in 0..2 {
            metadata.change = Change::Geometry(Some(crate::raster::Affine::IDENTITY));
            let (output, warnings) = metadata.for_output(&rgb8(2, 2), ("JPEG", &MetadataKind::ALL), Default::default());
            prop_assert!(pass == 0 || warnings.is_empty(), "{warnings:?}");
            metadata = output;
        }
    }
}

#[test]
fn a_truncated_file_is_refused_wherever_it_is_cut() {
    for (index, file) in SOUND_FILES.iter().enumerate() {
        let whole = decoded(file).unwrap().pixels;
        for len in (0..file.len()).rev().step_by(1 + file.len() / 300) {
            // Only a closing marker or checksum may be missing from a file that is read.
            if let Ok(cut) = decoded(&file[..len]) {
                assert!(file.len() - len <= 12, "file {index} cut to {len}");
                assert!(
                    cut.pixels.samples.bytes() == whole.samples.bytes(),
                    "file {index} cut to {len}"
                );
            }
        }
        if index < EXTENSIONS.len() {
            assert_refused(&file[..file.len() * 3 / 4], "truncated");
        }
    }
}

#[test]
fn a_checksum_gives_away_any_wrong_bit_among_the_pixels() {
    for extension in ["png", "tif"] {
        let sound = sound_file(extension);
        for from_end in 13..400 {
            let mut file = sound.clone();
            file[sound.len() - from_end] ^= 1;
            assert!(decoded(&file).is_err(), "{extension}, {from_end} from the end");
        }
    }
}

#[test]
fn the_pixel_limit_holds_in_every_format_and_names_its_flag() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let within = |max_pixels| probe(file.path(), &ReadOptions { max_pixels, ..Default::default() });
    for sound in &SOUND_FILES[..EXTENSIONS.len()] {
        std::fs::write(&file, sound).unwrap();
        assert!(within(19 * 70).is_ok());
        assert!(within(19 * 70 - 1).unwrap_err().message.contains("--max-megapixels 1"));
    }
    assert_refused(b"PF\n99999999999 99999999999\n-1\n", "--max-megapixels");
}

#[test]
fn a_bitmap_too_short_for_its_size_is_refused_from_its_header() {
    let mut bitmap = sound_file("bmp");
    bitmap[18..26].copy_from_slice([20_000u32.to_le_bytes(); 2].as_flattened());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bitmap).unwrap();
    assert!(probe(file.path(), &ReadOptions::default()).unwrap_err().message.contains("truncated"));
}

#[test]
fn other_formats_are_named() {
    assert_refused(b"8BPS\0\x01\0\0\0\0\0\0", "Photoshop");
    assert_refused(b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\n\x80\x80\x80\x80", "xyze");
    assert_refused(b"<!DOCTYPE html>", "not a picture");
    assert_refused(b"", "empty");
}

#[test]
fn a_panic_in_a_codec_becomes_that_files_error() {
    let outcome = error::guarded::<()>(Path::new("a.jpg"), || panic!("out of bounds"));
    assert!(
        outcome.unwrap_err().to_string().starts_with("a.jpg: the codec gave up (out of bounds)")
    );
}
