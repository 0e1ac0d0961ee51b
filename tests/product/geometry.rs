//! Turning, padding, trimming, and laying one picture on another.

use crate::support::*;
use selvedge::Image;

fn size(image: &Image) -> (usize, usize) {
    (image.width(), image.height())
}

fn digits() -> Image {
    Image::from_u8(3, 2, 1, &[1, 2, 3, 4, 5, 6]).unwrap()
}

#[test]
fn right_angles_and_flips_are_exact() {
    for (call, want) in [
        ("rotate(90)", [4, 1, 5, 2, 6, 3]),
        ("rotate(-90)", [3, 6, 2, 5, 1, 4]),
        ("rotate(540)", [6, 5, 4, 3, 2, 1]),
        ("rotate(360)", [1, 2, 3, 4, 5, 6]),
        (r#"flip("x")"#, [3, 2, 1, 6, 5, 4]),
        (r#"flip("y")"#, [4, 5, 6, 1, 2, 3]),
    ] {
        assert_eq!(evaluate(&format!("image.{call}"), &digits()).to_u8(), want, "{call}");
    }
}

#[test]
fn a_small_turn_goes_clockwise_and_its_crop_has_no_empty_corner() {
    let dot = levels(81, 61, 3, |x, y, _| if (x, y) == (70, 30) { 1.0 } else { 0.5 });
    let turned = evaluate(r#"image.rotate(30, "same")"#, &dot).to_u8();
    let brightest = (0..turned.len()).max_by_key(|&at| turned[at]).unwrap() / 3;
    assert_eq!((brightest % 81, brightest / 81, turned[0]), (66, 45, 0));
    let straight = evaluate(r#"image.rotate(-4, "crop")"#, &dot);
    assert!(size(&straight) == (74, 55) && straight.to_u8().iter().all(|&level| level > 110));
    let open = evaluate(r#"image.rotate(#{ angle: 45, background: "transparent" })"#, &dot);
    assert_eq!((size(&open), open.channels(), open.to_u8()[3]), ((101, 101), 4, 0));
}

#[test]
fn shapes_are_reached_by_cutting_or_by_padding() {
    for (call, sides, want) in [
        (r#"crop("1:2")"#, (1, 2), &[2, 5][..]),
        (r#"crop(#{ aspect: 1, anchor: "right" })"#, (2, 2), &[2, 3, 5, 6]),
        (r#"crop(#{ width: 1, height: 1, anchor: "bottom-right" })"#, (1, 1), &[6]),
        ("crop(#{ width: 1, height: 1 })", (1, 1), &[1]),
        (r#"resize(#{ cover: "1x2" })"#, (1, 2), &[2, 5]),
        (r#"resize(#{ cover: true, width: 1, height: 2, anchor: "left" })"#, (1, 2), &[1, 4]),
        (
            r#"pad(#{ aspect: "1:1", background: "white" })"#,
            (3, 3),
            &[1, 2, 3, 4, 5, 6, 255, 255, 255],
        ),
        (r#"pad(#{ left: 1, fill: "edge" })"#, (4, 2), &[1, 1, 2, 3, 4, 4, 5, 6]),
        (r#"pad(2).trim(0.001)"#, (3, 2), &[1, 2, 3, 4, 5, 6]),
    ] {
        let result = evaluate(&format!("image.{call}"), &digits());
        assert_eq!((size(&result), &result.to_u8()[..]), (sides, want), "{call}");
    }
}

#[test]
fn trim_measures_each_picture_before_the_nodes_that_need_its_size() {
    let sandbox = Sandbox::new();
    sandbox.save(
        "in/paper.png",
        &evaluate(r#"image.pad(#{ margin: 7, left: 20, background: "white" })"#, &photo(40, 30, 1)),
    );
    sandbox.save(
        "in/clear.png",
        &levels(
            50,
            50,
            4,
            |x, y, c| if c < 3 { noise(x, y, c) } else { f32::from(x / 10 == 2 && y < 5) },
        ),
    );
    sandbox.save("in/blank.png", &levels(9, 8, 3, |_, _, _| 0.3));
    sandbox.ok("run trim+pad+trim+resize in -o out/ --set pad.margin=3 --set scale=2 --threads 1");
    assert_eq!(
        ["paper", "clear", "blank"].map(|it| size(&sandbox.open(&format!("out/{it}.png")))),
        [(80, 60), (20, 10), (18, 16)]
    );
}

#[test]
fn an_overlay_keeps_its_colour_and_place_in_any_space() {
    let logo = r#"constant(#{ width: 4, height: 2, color: [1, 0, 0, 0.5] })"#;
    for (backdrop, channels) in [("image", 3), (r#"image.colorspace("hsv")"#, 3), ("image", 1)] {
        let call = format!(
            r#"{backdrop}.overlay({logo}, #{{ anchor: "bottom_right", margin: 1, size: 2 }})"#
        );
        let result = evaluate(&call, &levels(6, 4, channels, |_, _, _| 0.2)).to_f32();
        let covered = |x: usize, y: usize| (3..5).contains(&x) && y == 2;
        assert!(
            worst(
                &result,
                &samples(6, 4, 3, |x, y, c| if covered(x, y) { [0.6, 0.1, 0.1][c] } else { 0.2 })
            ) < 1e-5,
            "{call}"
        );
    }
}

#[test]
fn text_stays_inside_its_margins_however_long_it_is() {
    for words in ["Ag", &"long ".repeat(40)] {
        let call = format!(
            r#"image.text("{words}", #{{ size: 20, margin: 10, anchor: "top_right", shadow: 0 }})"#
        );
        let result = evaluate(&call, &levels(200, 100, 1, |_, _, _| 0.0)).to_u8();
        let inked: Vec<_> = (0..result.len()).filter(|&at| result[at] > 20).collect();
        assert!(
            inked.len() > 50
                && inked
                    .iter()
                    .all(|at| (9..191).contains(&(at % 200)) && (10..35).contains(&(at / 200)))
        );
        assert!(inked.iter().any(|at| at % 200 > 180));
    }
}

#[test]
fn a_ramp_runs_from_end_to_end() {
    assert_eq!(evaluate("image.ramp()", &digits()).to_f32(), [0.0, 0.5, 1.0, 0.0, 0.5, 1.0]);
    assert!(
        worst(
            &evaluate("image.ramp(#{ angle: -90, to: 4 })", &digits()).to_f32(),
            &[4.0, 4.0, 4.0, 0.0, 0.0, 0.0]
        ) < 1e-6
    );
}
