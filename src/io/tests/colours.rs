use super::*;
use crate::color::icc::{self, Profile};
use crate::color::{Curve, Primaries, RgbSpace, Space};
use crate::io::metadata::Tagging;
use crate::io::untagged::space_of;

fn wide(curve: Curve) -> Space {
    space_of(3, icc::bt2020(), curve)
}

fn plain(profile: &[u8]) -> Space {
    match icc::parse(profile) {
        Some(Profile::Plain(space)) => space,
        _ => panic!("not a plain profile"),
    }
}

#[test]
fn a_space_survives_every_format_that_can_state_it() {
    let table = Curve::Table((0..256).map(|i| (i as f32 / 255.0).powi(3)).collect());
    let spaces =
        [wide(Curve::gamma(1.8)), wide(Curve::Linear), wide(table), Space::Grey(Curve::gamma(2.2))];
    for space in spaces {
        for extension in ["jpg", "png", "tif", "webp", "exr"] {
            let wish = Layout {
                channels: space.channel_names().len(),
                space: space.clone(),
                ..rgb8(3, 2)
            };
            let layout = storable(&Path::new("a").with_extension(extension), &wish, None).unwrap();
            let widened = layout.channels != wish.channels;
            assert!(layout.space == space || extension == "exr" || widened, "{extension}");
            let back = decoded(&encoded(extension, &picture(&layout), &Metadata::default()));
            assert!(
                back.unwrap().pixels.layout.space.matches(&layout.space),
                "{extension} {space}"
            );
        }
    }
}

#[test]
fn profiles_are_read_to_the_published_primaries() {
    let bytes = |profile: moxcms::ColorProfile| profile.encode().unwrap();
    assert_eq!(plain(&bytes(moxcms::ColorProfile::new_srgb())), Space::Rgb(RgbSpace::srgb()));
    let corners = [[0.7347, 0.2653], [0.1596, 0.8404], [0.0366, 0.0001]];
    let romm = Primaries::from_chromaticities(corners, [0.3457, 0.3585]).unwrap();
    let Space::Rgb(found) = plain(&bytes(moxcms::ColorProfile::new_pro_photo_rgb())) else {
        panic!()
    };
    assert!(found.primaries.matches(&romm));
}

#[test]
fn the_original_profile_is_embedded_only_while_it_is_true() {
    // Long enough to span several JPEG segments.
    let mut original = icc::build(&wide(Curve::Srgb)).unwrap();
    original.resize(150_000, 0);
    let tagging = Some((plain(&original), Tagging::Profile(original.clone())));
    let metadata = Metadata { tagging, ..Metadata::default() };
    let tagging_after = |space| {
        let file = encoded("jpg", &picture(&Layout { space, ..rgb8(3, 2) }), &metadata);
        decoded(&file).unwrap().metadata.tagging
    };
    assert!(
        matches!(tagging_after(wide(Curve::Srgb)), Some((_, Tagging::Profile(p))) if p == original)
    );
    assert!(tagging_after(Space::Rgb(RgbSpace::srgb())).is_none());
}

#[test]
fn linear_floats_get_a_curve_in_integers_and_srgb_where_nothing_else_can_be_said() {
    let wish = Layout { depth: Depth::Half, space: wide(Curve::Linear), ..rgb8(1, 1) };
    let stored = |name| storable(Path::new(name), &wish, None).map(|l| (l.depth, l.space)).unwrap();
    assert_eq!(stored("a.png"), (Depth::U16, wide(Curve::Srgb)));
    assert_eq!(stored("a.TIFF"), (Depth::Half, wide(Curve::Linear)));
    assert_eq!(stored("a.pfm"), (Depth::Float, Space::Rgb(RgbSpace::linear_srgb())));
    assert_eq!(stored("a.bmp"), (Depth::U8, Space::Rgb(RgbSpace::srgb())));
}

#[test]
fn png_colour_chunks_are_honoured_in_their_order_of_precedence() {
    let space_with = |chunks: &[(&[u8; 4], &[u8])]| {
        let chunks = chunks.iter().map(|(name, content)| (**name, content.to_vec())).collect();
        let tagging = Some((rgb8(1, 1).space, Tagging::PngChunks(chunks)));
        let file =
            encoded("png", &picture(&rgb8(1, 1)), &Metadata { tagging, ..Metadata::default() });
        decoded(&file).unwrap().pixels.layout.space
    };
    let gamma = (b"gAMA", &40_000u32.to_be_bytes()[..]);
    assert_eq!(space_with(&[gamma]), space_of(3, Primaries::srgb(), Curve::gamma(2.5)));
    assert_eq!(space_with(&[gamma, (b"sRGB", &[0])]), Space::Rgb(RgbSpace::srgb()));
    assert_eq!(space_with(&[gamma, (b"cICP", &[9, 13, 0, 1])]), wide(Curve::Srgb));

    // ITU-R BT.2408 puts reference white at 58% of the PQ signal.
    let Space::Rgb(pq) = space_with(&[(b"cICP", &[9, 16, 0, 1])]) else { panic!() };
    assert!((pq.curve.decode(0.5807) - 1.0).abs() < 1e-3);
    let wish = Layout { depth: Depth::U16, space: Space::Rgb(pq), ..rgb8(1, 1) };
    assert_eq!(storable(Path::new("a.jpg"), &wish, None).unwrap().space, wide(Curve::Srgb));
    assert_eq!(storable(Path::new("a.png"), &wish, None).unwrap(), wish);
    let back = decoded(&encoded("png", &picture(&wish), &Metadata::default())).unwrap();
    assert_eq!(back.pixels.layout, wish);
}

#[test]
fn a_damaged_profile_is_ignored_aloud() {
    let tagging = Some((rgb8(1, 1).space, Tagging::Profile(vec![7; 300])));
    let file = encoded("tif", &picture(&rgb8(1, 1)), &Metadata { tagging, ..Metadata::default() });
    let back = decoded(&file).unwrap();
    assert_eq!(back.pixels.layout, rgb8(1, 1));
    assert!(back.warnings[0].contains("profile"));
}
