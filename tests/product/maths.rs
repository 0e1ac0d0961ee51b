//! Layer maths, statistics, geometry and decomposition against plain arithmetic.

use crate::support::*;
use selvedge::Recipe;

type Plain = fn(f64, f64) -> f64;

/// Holds a Rhai expression of `a` and `b` to a plain function, on awkward sizes.
#[track_caller]
fn agrees(expression: &str, plain: impl Fn(f64, f64) -> f64) {
    for (width, height) in [(1, 1), (1, 13), (53, 11)] {
        let image = floats(width, height, 3, |x, y, c| 0.01 + 0.98 * noise(x, y, c));
        let got =
            evaluate(&format!("let a = image.R; let b = image.G; {expression}"), &image).to_f32();
        for (got, pixel) in got.iter().zip(image.to_f32().chunks(3)) {
            let want = plain(pixel[0].into(), pixel[1].into());
            let error = (f64::from(*got) - want).abs() / want.abs().max(1.0);
            assert!(error < 1e-5, "{expression} at {pixel:?}: {got}, not {want}");
        }
    }
}

fn logistic_curve(steepness: f64, x: f64) -> f64 {
    let centred = |t: f64| 1.0 / (1.0 + (-t).exp()) - 0.5;
    0.5 * centred(steepness * x) / centred(steepness / 2.0)
}

#[test]
fn nodes_follow_their_formulas() {
    let cases: &[(&str, Plain)] = &[
        ("2 - a * b / 4 + -a", |a, b| 2.0 - a * b / 4.0 - a),
        ("1 / a + 0.5 * b", |a, b| 1.0 / a + 0.5 * b),
        ("min(a, b) - max(0.5, b)", |a, b| a.min(b) - b.max(0.5)),
        ("a ** b + 2 ** a + sqrt(b)", |a, b| a.powf(b) + a.exp2() + b.sqrt()),
        ("log(a) + b.exp() + (a - b).abs()", |a, b| a.ln() + b.exp() + (a - b).abs()),
        ("a.clamp(0.2, 0.6) + b.threshold(0.3)", |a, b| a.clamp(0.2, 0.6) + f64::from(b >= 0.3)),
        ("(a - b).sigmoid(12)", |a, b| logistic_curve(12.0, a - b)),
        ("a.sigmoid(0.5, 0.4)", |a, _| 0.4 + logistic_curve(0.5, a - 0.4)),
        ("a.sigmoid(0)", |a, _| a),
        ("mix(a, 2, b)", |a, b| a + b * (2.0 - a)),
        (r#"a.curve([[0.2, 0], [0.5, 0.9], [0.7, 1]], "linear")"#, |a, _| {
            (3.0 * (a - 0.2)).min(0.9 + 0.5 * (a - 0.5)).clamp(0.0, 1.0)
        }),
    ];
    cases.iter().for_each(|(expression, plain)| agrees(expression, plain));
}

#[test]
fn formulas_follow_arithmetic() {
    let cases: &[(&str, Plain)] = &[
        ("-a^2 + 2^-b^2 - a - b - 1e-1", |a, b| -a * a + (-b * b).exp2() - a - b - 0.1),
        ("a / b / 2 * 3 + (0.1 - a) % 0.3", |a, b| a / b / 2.0 * 3.0 + (0.1 - a).rem_euclid(0.3)),
        ("(a < b) + 2 * (a >= 0.5 && b > 0.3 || !(a != a) == 0)", |a, b| {
            f64::from(a < b) + 2.0 * f64::from(a >= 0.5 && b > 0.3)
        }),
        ("floor(9 * a) + ceil(7 * b) + round(5 * a) + sign(a - b)", |a, b| {
            (9.0 * a).floor() + (7.0 * b).ceil() + (5.0 * a).round() + (a - b).signum()
        }),
        ("sin(9 * a) + cos(pi * b) + tanh(a - b) + cbrt(a - b)", |a, b| {
            (9.0 * a).sin() + (std::f64::consts::PI * b).cos() + (a - b).tanh() + (a - b).cbrt()
        }),
        ("log2(a) + log10(b) + hypot(a, b) + atan2(a - 0.5, b - 0.5)", |a, b| {
            a.log2() + b.log10() + a.hypot(b) + (a - 0.5).atan2(b - 0.5)
        }),
        ("select(a > b, smoothstep(0, 1, a), step(0.5, b))", |a, b| match a > b {
            true => a * a * (3.0 - 2.0 * a),
            false => f64::from(b >= 0.5),
        }),
    ];
    for (formula, plain) in cases {
        agrees(&format!("expr({formula:?}, #{{ a: a, b: b }})"), plain);
    }
    let ramp = evaluate(
        r#"image.expr("x + 100 * y + width / height")"#,
        &floats(300, 3, 1, |_, _, _| 0.0),
    );
    assert_eq!(ramp.to_f32(), samples(300, 3, 1, |x, y, _| (x + 100 * y + 100) as f32));
}

#[test]
fn blend_modes_follow_the_w3c() {
    fn hard_light(a: f64, b: f64) -> f64 {
        if b <= 0.5 { 2.0 * a * b } else { 1.0 - 2.0 * (1.0 - a) * (1.0 - b) }
    }
    let modes: &[(&str, Plain)] = &[
        ("normal", |_, b| b),
        ("multiply", |a, b| a * b),
        ("screen", |a, b| 1.0 - (1.0 - a) * (1.0 - b)),
        ("hard_light", hard_light),
        ("overlay", |a, b| hard_light(b, a)),
        ("soft_light", |a, b| match (b <= 0.5, a <= 0.25) {
            (true, _) => a - (1.0 - 2.0 * b) * a * (1.0 - a),
            (_, true) => a + (2.0 * b - 1.0) * (((16.0 * a - 12.0) * a + 4.0) * a - a),
            _ => a + (2.0 * b - 1.0) * (a.sqrt() - a),
        }),
        ("darken", f64::min),
        ("lighten", f64::max),
        ("color_dodge", |a, b| (a / (1.0 - b)).min(1.0)),
        ("colour_burn", |a, b| 1.0 - ((1.0 - a) / b).min(1.0)),
        ("difference", |a, b| (a - b).abs()),
        ("exclusion", |a, b| a + b - 2.0 * a * b),
        ("add", |a, b| a + b),
        ("subtract", |a, b| a - b),
    ];
    for (mode, plain) in modes {
        agrees(&format!("a.blend(b, {mode:?}, 0.75)"), |a, b| 0.25 * a + 0.75 * plain(a, b));
    }
    let half_clear = floats(1, 1, 2, |_, _, c| [0.2, 0.5][c]);
    let over = evaluate("image.blend(image + 0.6)", &half_clear).to_f32();
    assert!(worst(&over, &[(0.8 * 0.5 + 0.2 * 0.25) / 0.75, 0.75]) < 1e-6);
}

#[test]
fn a_smooth_curve_meets_its_points_and_never_turns_back() {
    let ramp = floats(101, 1, 1, |x, _, _| x as f32 / 100.0);
    let got = evaluate("image.curve([[0, 0], [0.1, 0.8], [0.5, 0.82], [1, 1]])", &ramp).to_f32();
    assert!(worst(&[got[0], got[10], got[50], got[100]], &[0.0, 0.8, 0.82, 1.0]) < 1e-6);
    assert!(got.windows(2).all(|pair| pair[1] >= pair[0] - 1e-6));
}

#[test]
fn statistics_feed_ports_and_parameters() {
    let ramp = floats(11, 1, 1, |x, _, _| x as f32);
    let stretched = evaluate("(image - image.mean()) / (image.maximum() - image.minimum())", &ramp);
    assert!(worst(&stretched.to_f32(), &samples(11, 1, 1, |x, _, _| x as f32 / 10.0 - 0.5)) < 1e-6);
    assert_eq!(evaluate("image.clamp(#{ max: image.percentile(25) })", &ramp).to_f32()[10], 2.5);
    let by_statistic = evaluate("image.gaussian(#{ sigma: image.mean() / 2 })", &ramp);
    assert_eq!(by_statistic.to_f32(), evaluate("image.gaussian(2.5)", &ramp).to_f32());
    let out_of_range = evaluate("image.gaussian(#{ sigma: -image.mean() })", &ramp);
    assert!(out_of_range.warnings()[0].contains("used 0 for `sigma`"));
}

#[test]
fn gradients_stop_at_the_border() {
    let image = floats(5, 3, 1, |x, y, _| (3 * x + 4 * y) as f32);
    let want = |x: usize, y: usize, _| {
        (if x < 4 { 3f32 } else { 0.0 }).hypot(if y < 2 { 4.0 } else { 0.0 })
    };
    assert_eq!(evaluate("image.gradient()", &image).to_f32(), samples(5, 3, 1, want));
}

#[test]
fn crop_and_resize_give_the_sizes_and_samples_asked_for() {
    let image = floats(12, 8, 1, |x, y, _| (x + 100 * y) as f32);
    let cropped = evaluate(r#"image.crop(#{ x: 3, y: "50%", width: 2 })"#, &image);
    assert_eq!(cropped.to_f32(), samples(2, 4, 1, |x, y, _| (x + 3 + 100 * (y + 4)) as f32));
    let halved = evaluate(r#"image.resize(#{ width: "50%", filter: "box" })"#, &image);
    assert!(
        worst(&halved.to_f32(), &samples(6, 4, 1, |x, y, _| (2 * x + 200 * y) as f32 + 50.5))
            < 1e-3
    );
    for (options, size) in [
        ("fit: 6", (6, 4)),
        ("fit: 99", (12, 8)),
        ("scale: 0.01", (1, 1)),
        ("height: 16", (24, 16)),
    ] {
        let resized = evaluate(&format!("image.resize(#{{ {options} }})"), &image);
        assert_eq!((resized.width(), resized.height()), size);
    }
}

#[test]
fn decompose_follows_both_of_farbmans_schemes() {
    let image = photo(61, 37, 1);
    let same = |a: &str, b: &str| {
        let error = worst(&evaluate(a, &image).to_f32(), &evaluate(b, &image).to_f32());
        assert!(error < 1e-5, "{a} is {error} from {b}");
    };
    let split = "image.decompose(#{ levels: 3, lambda: 5, sigma: 0.05 })";
    same(&format!("{split}.recombine()"), "image");
    same(&format!("{split}.base"), "image.fast_wls(80, 0.05)");
    same(&format!("{split}.detail2 + image.fast_wls(20, 0.05)"), "image.fast_wls(5, 0.05)");
    same(&format!("{split}.recombine([0, 0])"), "image.fast_wls(20, 0.05)");
    let cascade = r#"image.decompose(#{ smoother: "gaussian", sigma: [1, 3], scheme: "cascade" })"#;
    same(cascade, "image.gaussian(1).gaussian(3)");
}

fn smoothers() -> Vec<String> {
    let index = Sandbox::new().ok("nodes").out;
    let lines = index.lines().skip(1).take_while(|line| !line.is_empty());
    lines.map(|line| line.split_whitespace().next().unwrap().to_owned()).collect()
}

#[test]
fn every_smoother_works_inside_enhance_and_on_degenerate_pictures() {
    for name in smoothers() {
        let (image, enhance) =
            (photo(64, 48, 2), Recipe::load("enhance").unwrap().set("smoother", &name));
        let gain = spread(&enhance.run(&image).unwrap(), 0..12, 1).1 / spread(&image, 0..12, 1).1;
        assert!(gain > 1.3, "{name} gains {gain}");
        for (width, height, value) in
            [(1, 1, 0.5), (9, 1, 0.0), (1, 9, 1.0), (17, 5, 0.0), (17, 5, 0.25)]
        {
            let flat = floats(width, height, 3, |_, _, _| value);
            let result = Recipe::load(&name).unwrap().run(&flat).unwrap();
            assert!(worst(&result.to_f32(), &flat.to_f32()) < 1e-4, "{name} at {width}x{height}");
            assert_eq!(result.warnings(), [""; 0], "{name}");
        }
    }
}

#[test]
fn hidden_colour_reaches_no_visible_pixel() {
    let cut_out = |hidden: f32| {
        levels(40, 30, 4, |x, y, c| match (x < 20, c) {
            (visible, 3) => f32::from(visible),
            (true, _) => 0.4 + 0.05 * noise(x, y, c),
            (false, _) => hidden,
        })
    };
    let filters = smoothers().into_iter().map(|name| format!("image.{name}()"));
    for filter in filters.chain(["image.resize(#{ scale: 0.3 })".into(), "image.enhance()".into()])
    {
        let [dark, light] = [0.0, 1.0].map(|hidden| evaluate(&filter, &cut_out(hidden)).to_f32());
        for (a, b) in dark.chunks(4).zip(light.chunks(4)).filter(|(a, _)| a[3] > 0.0) {
            assert!(worst(a, b) < 1e-6, "{filter}");
        }
        assert!(dark.chunks(4).any(|pixel| pixel[3] == 0.0), "{filter} lost the alpha");
    }
}

#[test]
fn non_finite_values_are_counted_and_traced() {
    let damaged = floats(9, 9, 1, |x, y, _| [f32::NAN, f32::INFINITY, 0.5][(x + y).min(2)]);
    let smoothed = evaluate("image.gaussian(3)", &damaged);
    assert!(worst(&smoothed.to_f32(), &[0.5; 81]) < 1e-5);
    assert_eq!(smoothed.warnings(), ["replaced 3 NaN or infinite samples in `image`"]);

    let ramp = levels(4, 1, 1, |x, _, _| x as f32 / 4.0);
    let made = evaluate(r#"((1 / image).named("inverse") * 2).gaussian(1)"#, &ramp);
    assert_eq!(made.warnings(), ["node `inverse` made NaN or infinite values; replaced 1 samples"]);
    assert!(made.to_f32().iter().all(|value| value.is_finite()));
}
