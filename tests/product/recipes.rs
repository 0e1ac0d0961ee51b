//! Each built-in recipe does its job, and does no harm.

use crate::support::*;
use selvedge::{Image, Recipe};

fn recipe(name: &str) -> Recipe {
    Recipe::load(name).unwrap()
}

fn with(name: &str, inputs: &[(&str, &Image)]) -> Image {
    recipe(name).run_with(inputs).unwrap().remove(0).1
}

/// How much grain there is on the left of a [`photo`] of width 96, and how high its step is.
fn grain_and_step(image: &Image) -> (f32, f32) {
    (spread(image, 4..28, 1).1, spread(image, 60..90, 1).0 - spread(image, 6..36, 1).0)
}

fn clean_fields() -> Image {
    levels(96, 64, 3, |x, _, c| [[0.2, 0.3, 0.25], [0.75, 0.6, 0.5]][x / 48][c])
}

#[test]
fn detail_recipes_add_texture_without_halos_or_colour_shift() {
    let image = photo(96, 64, 1);
    for name in ["enhance", "tone", "exaggerate"] {
        let result = recipe(name).run(&image).unwrap();
        assert!(grain_and_step(&result).0 > 1.4 * grain_and_step(&image).0, "{name}");
        for (beside, far) in [(45..48, 4..28), (48..51, 68..92)] {
            assert!(
                (spread(&result, beside, 1).0 - spread(&result, far, 1).0).abs() < 0.012,
                "{name}"
            );
        }
    }
    let chroma = |image: &Image| {
        evaluate(r#"image.colorspace("lab").set_channel("L", 0).assign("data")"#, image).to_f32()
    };
    assert!(worst(&chroma(&recipe("enhance").run(&coffee()).unwrap()), &chroma(&coffee())) < 1e-4);
}

#[test]
fn neutral_settings_change_nothing() {
    let image = evaluate("image.resize(#{ width: 150 }).clamp()", &coffee());
    for neutral in [
        recipe("convert"),
        recipe("enhance").set("fine", 1).set("medium", 1),
        recipe("tone").set("contrast", 0).set("medium", 0).set("fine", 0),
        recipe("exaggerate").set("strength", 0).set("saturation", 1),
        recipe("backlight").set("backlight", 1),
    ] {
        assert!(
            worst(&neutral.run(&image).unwrap().to_f32(), &image.to_f32()) < 1e-4,
            "{neutral:?}"
        );
    }
}

#[test]
fn tonemap_shows_both_sides_of_a_window_at_any_exposure() {
    let scene = |gain: f32| {
        floats(96, 64, 3, move |x, y, _| {
            gain * [0.01, 100.0][x / 48] * (1.0 + 0.2 * noise(x, y, 0))
        })
    };
    for settings in [("levels", "1"), ("levels", "3"), ("smoother", "fast_wls")] {
        let tonemap = recipe("tonemap").set(settings.0, settings.1);
        let [mapped, brighter] = [1.0, 1000.0].map(|gain| tonemap.run(&scene(gain)).unwrap());
        assert!(worst(&mapped.to_f32(), &brighter.to_f32()) < 0.5 / 255.0);
        let (inside, outside) = (spread(&mapped, 4..28, 1), spread(&mapped, 68..92, 1));
        assert!(
            inside.0 > 0.12 && outside.0 < 0.9 && outside.0 > inside.0 + 0.2,
            "{inside:?} {outside:?}"
        );
        assert!(inside.1 > 0.003 && outside.1 > 0.003, "the texture is gone");
        assert!((spread(&mapped, 45..48, 1).0 - inside.0).abs() < 0.02, "there is a halo");
    }
    let black = recipe("tonemap").run(&floats(8, 8, 3, |_, _, _| 0.0)).unwrap();
    assert!(black.warnings().is_empty() && black.to_u8().iter().all(|&level| level == 0));
    let sandbox = Sandbox::new();
    sandbox.save("in.exr", &scene(1.0)).ok("run tonemap in.exr -o out/");
    assert_eq!(sandbox.list("out"), ["in.png"]);
}

#[test]
fn flattening_recipes_remove_grain_and_keep_the_edge() {
    let image = photo(96, 64, 2);
    for name in ["abstract", "deblock_l0", "denoise", "detexture", "flatten"] {
        let result = match name {
            // Their scales are shares of the picture, which is tiny here.
            "abstract" | "detexture" => recipe(name).set("scale", 3),
            "flatten" => recipe(name).set("scale", 12),
            _ => recipe(name),
        }
        .run(&image)
        .unwrap();
        let ((grain, step), before) = (grain_and_step(&result), grain_and_step(&image));
        assert!(
            grain < 0.4 * before.0 && (step - before.1).abs() < 0.05,
            "{name}: {grain}, {step}"
        );
    }
}

#[test]
fn abstract_draws_edges_and_spares_the_mask() {
    let (image, mask) = (photo(96, 64, 2), levels(96, 64, 1, |x, _, _| f32::from(x < 30)));
    let result = with("abstract", &[("image", &image), ("mask", &mask)]);
    assert!((grain_and_step(&result).0 - grain_and_step(&image).0).abs() < 1e-4);
    assert!(spread(&result, 47..48, 1).0 < 0.7 * spread(&image, 47..48, 1).0);
}

#[test]
fn layers_sum_to_the_input() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(40, 30, 1)).ok("run layers in.png -o out/ --set levels=3");
    sandbox.ok("run layers in.png -o all.exr --set levels=3");
    sandbox.ok("run convert in.png -o whole.pfm");
    let mut sum = vec![0.0; 40 * 30 * 3];
    for layer in ["base", "detail1", "detail2", "detail3"] {
        let alone = sandbox.open(&format!("out/in_{layer}.exr")).to_f32();
        sandbox.ok(&format!("run convert all.exr --layer {layer} -o layer.pfm"));
        assert!(
            sandbox.open("layer.pfm").to_f32() == alone
                && alone.iter().any(|value| value.abs() > 1e-5)
        );
        sum.iter_mut().zip(alone).for_each(|(sum, value)| *sum += value);
    }
    assert!(worst(&sum, &sandbox.open("whole.pfm").to_f32()) < 1e-5);
}

#[test]
fn denoise_removes_impulses() {
    let clean = evaluate("image.crop(150, 80, 160, 120)", &coffee()).to_f32();
    let noisy = levels(160, 120, 3, |x, y, c| match noise(x, y, 9) < 0.05 {
        true => noise(x, y, c).round(),
        false => clean[(y * 160 + x) * 3 + c],
    });
    let result = recipe("denoise").run(&noisy).unwrap();
    assert!(rms(&result.to_f32(), &clean) < rms(&noisy.to_f32(), &clean) / 4.0);
}

#[test]
fn deblock_brings_a_cartoon_nearer_to_its_original() {
    let cartoon = levels(96, 96, 3, |x, y, c| {
        [[0.9, 0.8, 0.6], [0.3, 0.25, 0.2]]
            [(x as f32 - 40.0).hypot(y as f32 - 51.0) as usize / 13 % 2][c]
    });
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &cartoon).ok("run convert in.png -o in.jpg --quality 40");
    let (damaged, original) = (sandbox.open("in.jpg"), cartoon.to_f32());
    assert!(
        rms(&recipe("deblock").run(&damaged).unwrap().to_f32(), &original)
            < 0.8 * rms(&damaged.to_f32(), &original)
    );
}

#[test]
fn edges_draws_the_edge_and_not_the_grain() {
    let result = recipe("edges").run(&photo(96, 64, 3)).unwrap();
    assert!(spread(&result, 47..48, 0).0 < 0.1 && spread(&result, 0..44, 0).0 > 0.99);
}

#[test]
fn brighten_and_backlight_lift_shadows_and_keep_hue() {
    let image = photo(96, 64, 4);
    let hue = |image: &Image| evaluate(r#"image.colorspace("hsv").H"#, image).to_f32();
    for (name, recipe) in [
        ("brighten", recipe("brighten").set("gamma", 1.7).set("detail", 1.6)),
        ("backlight", recipe("backlight")),
    ] {
        let result = recipe.run(&image).unwrap();
        assert!(
            spread(&result, 4..28, 1).0 > 0.45
                && grain_and_step(&result).0 > grain_and_step(&image).0,
            "{name}"
        );
        assert!(
            worst(&hue(&result), &hue(&image)) < 1e-3
                && result.to_f32().iter().all(|&v| v <= 1.0001),
            "{name}"
        );
    }
    let dimmed = recipe("backlight").set("simulate", true).run(&image).unwrap();
    assert!(dimmed.to_f32().iter().all(|&value| value <= 0.4001));
}

#[test]
fn restyle_moves_the_edge_to_the_guides() {
    let ramp = levels(96, 64, 3, |x, _, _| x as f32 / 96.0);
    let guide = levels(96, 64, 1, |x, _, _| f32::from(x < 30));
    let result = recipe("restyle")
        .set("scale", 30)
        .run_with(&[("image", &ramp), ("guide", &guide)])
        .unwrap()
        .remove(0)
        .1;
    assert!(spread(&result, 30..31, 0).0 - spread(&result, 29..30, 0).0 > 0.2);
}

#[test]
fn refine_depth_fills_holes_sharpens_and_keeps_the_values() {
    let truth = |x: usize| [2.0, 7.0][x / 48];
    let rough = floats(24, 16, 1, |x, y, _| {
        if noise(x, y, 1) < 0.2 { 0.0 } else { truth(4 * x) + noise(x, y, 2) - 0.5 }
    });
    let result = with("refine_depth", &[("image", &rough), ("guide", &photo(96, 64, 5))]);
    assert!(worst(&result.to_f32(), &samples(96, 64, 1, |x, _, _| truth(x))) < 0.25);
}

#[test]
fn refine_mask_snaps_to_the_guide() {
    let rough =
        levels(96, 64, 1, |x, y, _| f32::from(x as f32 > 48.0 + 3.0 * (y as f32 / 5.0).sin()));
    let refine = recipe("refine_mask").set("reach", 5);
    let result =
        refine.run_with(&[("image", &rough), ("guide", &clean_fields())]).unwrap().remove(0).1;
    assert!(worst(&result.to_f32(), &samples(96, 64, 1, |x, _, _| f32::from(x >= 48))) < 0.1);
}

#[test]
fn colorize_spreads_strokes_to_the_edge_and_keeps_the_luma() {
    let grey_at = |x: usize, y: usize| [0.3, 0.7][x / 48] + 0.02 * noise(x, y, 0);
    let grey = levels(96, 64, 1, |x, y, _| grey_at(x, y));
    let paint = |x: usize, y: usize| {
        ((30..33).contains(&y) && (16..32).contains(&(x % 48)))
            .then(|| [[0.8, 0.2, 0.2], [0.2, 0.3, 0.9]][x / 48])
    };
    let copy =
        levels(96, 64, 3, |x, y, c| paint(x, y).map_or(0.8 * grey_at(x, y), |colour| colour[c]));
    let layer = levels(96, 64, 4, |x, y, c| {
        if c == 3 {
            f32::from(paint(x, y).is_some())
        } else {
            paint(x, y).map_or(0.0, |colour| colour[c])
        }
    });
    for strokes in [copy, layer] {
        let result = with("colorize", &[("image", &grey), ("strokes", &strokes)]).to_f32();
        for (index, (pixel, luma)) in result.chunks(3).zip(grey.to_f32()).enumerate() {
            assert!((0.299 * pixel[0] + 0.587 * pixel[1] + 0.114 * pixel[2] - luma).abs() < 1e-3);
            assert!(
                if index % 96 < 48 { pixel[0] > pixel[2] + 0.2 } else { pixel[2] > pixel[0] + 0.2 },
                "{index}: {pixel:?}"
            );
        }
    }
}

#[test]
fn every_recipe_takes_grey_transparent_and_tiny_pictures() {
    let sandbox = Sandbox::new();
    for (name, channels, side) in [("grey", 1, 20), ("clear", 4, 20), ("dot", 3, 1)] {
        sandbox.save(format!("in/{name}.png"), &levels(side, side, channels, noise));
    }
    for line in sandbox.ok("recipes").out.lines() {
        let name = line.split_whitespace().next().unwrap();
        let side = match name {
            "colorize" => "--input strokes=in/{stem}.png",
            "flash" => "--input flash=in/{stem}.png",
            "restyle" | "refine_depth" | "refine_mask" => "--input guide=in/{stem}.png",
            _ => "",
        };
        sandbox.ok(&format!("check {name}"));
        let run = sandbox.ok(&format!("run {name} in -o {name}/ {side}"));
        // A gain map needs a JPEG, which has no alpha.
        assert_eq!(
            run.err.matches("warning").count(),
            usize::from(name == "ultrahdr"),
            "{name}: {}",
            run.err
        );
    }
}
