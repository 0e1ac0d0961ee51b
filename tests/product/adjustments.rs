//! Colour adjustments, and the everyday recipes.

use crate::support::*;
use selvedge::Recipe;

#[test]
fn adjustments_mean_the_same_in_every_space() {
    let image = evaluate("image.resize(#{ width: 60 }).clamp()", &coffee());
    for call in [
        "exposure(1.5)",
        "saturation(1.4)",
        "levels(0.1, 0.9, 1.3)",
        "white_balance(4000)",
        "white_balance()",
        "equalize()",
    ] {
        let want = evaluate(&format!("image.{call}"), &image).to_f32();
        assert!(worst(&want, &image.to_f32()) > 0.03, "{call}");
        for space in ["linear", "lab", "lch", "oklab"] {
            let got = evaluate(&format!(r#"image.colorspace("{space}").{call}"#), &image).to_f32();
            assert!(worst(&got, &want) < 4e-3, "{call} in {space}");
        }
    }
}

#[test]
fn exposure_scales_light_past_white() {
    assert!(
        worst(
            &evaluate("image.exposure(2)", &floats(1, 1, 3, |_, _, c| c as f32)).to_f32(),
            &[0.0, 4.0, 8.0]
        ) < 1e-5
    );
}

#[test]
fn white_balance_makes_a_cast_grey() {
    let cast = levels(40, 30, 3, |x, _, c| [0.8, 0.7, 0.5][c] * if x < 20 { 1.0 } else { 0.5 });
    for call in ["white_balance()", "white_balance(#{ neutral: [0.8, 0.7, 0.5] })"] {
        let pixel = evaluate(&format!("image.{call}"), &cast).to_f32();
        assert!(
            worst(&pixel[..3], &[pixel[1]; 3]) < 0.01 && (pixel[1] - 0.715).abs() < 0.01,
            "{call}"
        );
    }
    // A 2856 K lamp, as linear sRGB shows it.
    let lamp =
        evaluate("image.white_balance(2856)", &floats(1, 1, 3, |_, _, c| [1.845, 0.826, 0.233][c]))
            .to_f32();
    assert!(worst(&lamp, &[1.0; 3]) < 0.07, "{lamp:?}");
}

#[test]
fn sharpen_steepens_an_edge_without_a_halo_and_spares_grain() {
    let soft = floats(96, 64, 3, |x, y, _| {
        0.3 + 0.2 * ((x as f32 - 47.5) / 1.5).tanh() + 0.01 * noise(x, y, 0)
    });
    let sharp = Recipe::load("sharpen").unwrap().run(&soft).unwrap();
    let column = |image, x| spread(image, x..x + 1, 1).0;
    assert!(
        column(&sharp, 48) - column(&sharp, 47) > 1.25 * (column(&soft, 48) - column(&soft, 47))
    );
    assert!((30..70).all(|x| (0.1..0.512).contains(&column(&sharp, x))));
    assert!(spread(&sharp, 60..90, 1).1 < 1.1 * spread(&soft, 60..90, 1).1);
}

#[test]
fn dehaze_lifts_a_veil_and_leaves_a_clear_picture() {
    let (clear, dehaze) = (coffee(), Recipe::load("dehaze").unwrap());
    let hazy = evaluate("0.55 * image + 0.45 * 0.9", &clear);
    assert!(
        rms(&dehaze.run(&hazy).unwrap().to_f32(), &clear.to_f32())
            < 0.4 * rms(&hazy.to_f32(), &clear.to_f32())
    );
    assert!(worst(&dehaze.run(&clear).unwrap().to_f32(), &clear.to_f32()) < 0.01);
}

#[test]
fn flash_keeps_the_ambient_colour_and_loses_its_noise() {
    let scene = coffee().to_f32();
    let (width, height) = (coffee().width(), coffee().height());
    let lit =
        |x: usize, y: usize, c: usize| 0.1 + [0.8, 0.6, 0.3][c] * scene[(y * width + x) * 3 + c];
    let ambient = levels(width, height, 3, |x, y, c| lit(x, y, c) + 0.2 * (noise(x, y, c) - 0.5));
    let result = Recipe::load("flash")
        .unwrap()
        .run_with(&[("image", &ambient), ("flash", &coffee())])
        .unwrap();
    let truth = samples(width, height, 3, lit);
    assert!(rms(&result[0].1.to_f32(), &truth) < 0.4 * rms(&ambient.to_f32(), &truth));
}

#[test]
fn web_shrinks_in_linear_light_and_never_enlarges() {
    let sandbox = Sandbox::new();
    sandbox.save("in/lines.png", &levels(900, 300, 3, |x, _, _| (x % 2) as f32));
    sandbox
        .save("in/clear.png", &levels(30, 20, 4, noise))
        .ok("run web in -o out/ --set small=90 --set medium=0");
    assert_eq!(
        sandbox.list("out"),
        ["clear_large.webp", "clear_small.webp", "lines_large.jpg", "lines_small.jpg"]
    );
    let (large, small) = (sandbox.open("out/lines_large.jpg"), sandbox.open("out/lines_small.jpg"));
    assert_eq!((large.width(), small.width(), small.height()), (900, 90, 30));
    assert!((spread(&small, 5..85, 1).0 - 0.735).abs() < 0.01);
}
