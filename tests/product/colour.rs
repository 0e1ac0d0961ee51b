//! Colour conversions against published values.

use crate::support::*;

fn numbers(space: &str, srgb: [f32; 3]) -> Vec<f32> {
    let conversion = format!(r#"image.assign("srgb").colorspace("{space}").assign("data")"#);
    evaluate(&conversion, &floats(1, 1, 3, |_, _, c| srgb[c])).to_f32()
}

const RED: [f32; 3] = [1.0, 0.0, 0.0];
const GREEN: [f32; 3] = [0.0, 1.0, 0.0];
const BLUE: [f32; 3] = [0.0, 0.0, 1.0];

/// The primaries and white of sRGB under D65, as tabulated for each space.
#[test]
fn primaries_have_their_published_values() {
    let cases = [
        ("xyz", RED, [0.4124, 0.2126, 0.0193]),
        ("xyz", [1.0; 3], [0.9505, 1.0, 1.0890]),
        ("linear", [0.5, 0.04, 1.0], [0.214_04, 0.003_096, 1.0]),
        ("lab", RED, [0.5324, 0.8009, 0.6720]),
        ("lab", GREEN, [0.8773, -0.8618, 0.8318]),
        ("lab", BLUE, [0.3230, 0.7919, -1.0786]),
        ("lab", [0.5; 3], [0.5339, 0.0, 0.0]),
        ("lch", RED, [0.5324, 1.0455, 40.0 / 360.0]),
        ("lch", BLUE, [0.3230, 1.3381, 306.29 / 360.0]),
        ("oklab", RED, [0.6280, 0.2249, 0.1258]),
        ("oklab", GREEN, [0.8664, -0.2339, 0.1795]),
        ("oklab", BLUE, [0.4520, -0.0325, -0.3115]),
        ("yuv", RED, [0.299, -0.168_736, 0.5]),
        ("yuv", BLUE, [0.114, 0.5, -0.081_312]),
        ("hsv", [1.0, 0.5, 0.0], [30.0 / 360.0, 1.0, 1.0]),
        ("hsv", [0.5, 0.25, 0.375], [330.0 / 360.0, 0.5, 0.5]),
        ("hsv", [0.2, 0.4, 0.8], [220.0 / 360.0, 0.75, 0.8]),
        ("hsv", [0.0; 3], [0.0; 3]),
    ];
    for (space, srgb, published) in cases {
        let got = numbers(space, srgb);
        assert!(worst(&got, &published) < 2e-4, "{srgb:?} in {space} is {got:?}");
    }
}

const SPACES: [&str; 8] = ["srgb", "linear", "xyz", "lab", "lch", "oklab", "yuv", "hsv"];

#[test]
fn every_route_returns_even_outside_the_gamut() {
    let image =
        floats(31, 17, 3, |x, y, c| 2.5 * noise(x, y, c) + if c == 0 { -0.1 } else { 0.05 });
    for (first, second) in SPACES.iter().flat_map(|a| SPACES.map(|b| (a, b))) {
        let back =
            evaluate(&format!("image.colourspace({first:?}).colorspace({second:?})"), &image);
        let error = worst(&back.to_f32(), &image.to_f32());
        assert!(error < 5e-5, "{first} to {second}: {error}");
    }
}

#[test]
fn grey_comes_back_grey_unless_it_was_given_colour() {
    let grey = levels(16, 16, 1, |x, y, _| (16 * y + x) as f32 / 255.0);
    for space in SPACES.iter().filter(|space| **space != "xyz") {
        let back = evaluate(&format!("image.colorspace({space:?}).gaussian(0)"), &grey);
        assert_eq!(back.to_u8(), grey.to_u8(), "{space}");
    }
    assert_eq!(evaluate(r#"image.colorspace("lab").set_channel("a", 0.2)"#, &grey).channels(), 3);
}

#[test]
fn channels_come_apart_and_together() {
    let image = floats(1, 1, 3, |_, _, c| [0.1, 0.2, 0.4][c]);
    assert_eq!(
        evaluate(r#"merge(image.B, image.channel("g"), 1)"#, &image).to_f32(),
        [0.4, 0.2, 1.0]
    );
    assert_eq!(
        evaluate(r#"image.set_channel("alpha", image.G)"#, &image).to_f32(),
        [0.1, 0.2, 0.4, 0.2]
    );
    let luminance = 0.2126 * 0.1 + 0.7152 * 0.2 + 0.0722 * 0.4;
    assert!(
        worst(&evaluate(r#"image.colorspace("lch").luminance()"#, &image).to_f32(), &[luminance])
            < 1e-4
    );
}
