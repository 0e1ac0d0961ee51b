use super::merge::{Frame, Settings, radiance};
use super::motion::estimate;
use crate::raster::Size;

const SIZE: Size = Size { width: 307, height: 211 };

/// Twelve stops of light, with texture at several scales.
fn scene(x: f64, y: f64) -> f64 {
    let texture = (0.31 * x + 2.0 * (0.13 * y).sin()).sin()
        + (0.23 * y + 3.0 * (0.05 * x).cos()).cos()
        + 2.0 * (0.04 * x).sin() * (0.06 * y).sin();
    0.18 * (8.0 * (x / 307.0 - 0.5) + 0.5 * texture).exp2()
}

/// Eight bits, through an S-curve that is not sRGB's.
fn shot(exposure: f64, light: impl Fn(f64, f64) -> f64) -> Vec<f32> {
    let level = |index: usize| {
        let plain = (exposure * light((index % SIZE.width) as f64, (index / SIZE.width) as f64))
            .min(1.0)
            .powf(1.0 / 2.2);
        ((255.0 * (0.6 * plain + 0.4 * plain * plain * (3.0 - 2.0 * plain))).round() / 255.0) as f32
    };
    (0..SIZE.pixels()).map(level).collect()
}

#[test]
fn shifts_and_turns_are_found_to_a_fraction_of_a_pixel() {
    let moves = [(4.0, 7.3, -4.6, 0.012), (0.25, -11.4, 3.2, -0.02), (1.0, 0.0, 0.0, 0.0f64)];
    let seen = |&(_, dx, dy, angle): &(f64, f64, f64, f64), x: f64, y: f64| {
        [x * angle.cos() - y * angle.sin() + dx, x * angle.sin() + y * angle.cos() + dy]
    };
    let frames = moves.map(|it| {
        shot(it.0, |x, y| {
            let [x, y] = seen(&it, x, y);
            scene(x, y)
        })
    });
    for (map, moved) in estimate(&frames.each_ref().map(Vec::as_slice), SIZE).iter().zip(&moves) {
        for [x, y] in [[60.0, 30.0], [240.0, 40.0], [150.0, 180.0]] {
            let [u, v] = map.0.map(|[a, b, c]| a * (x + 0.5) / 307.0 + b * (y + 0.5) / 211.0 + c);
            let back = seen(moved, u * 307.0 - 0.5, v * 211.0 - 0.5);
            assert!((back[0] - x).hypot(back[1] - y) < 0.2, "{moved:?}: {back:?} for {x}, {y}");
        }
    }
}

#[test]
fn the_light_is_recovered_and_a_passer_by_is_left_out() {
    let exposures = [1.0, 0.25, 4.0, 1.0 / 16.0];
    let passer_by =
        |x: f64, y: f64| if (x - 120.0).hypot(y - 100.0) < 15.0 { 0.01 } else { scene(x, y) };
    let shots = exposures.map(|it| if it == 4.0 { shot(it, passer_by) } else { shot(it, scene) });
    let (channels, covered) =
        (shots.each_ref().map(|it| [it.as_slice()]), vec![1.0; SIZE.pixels()]);
    let frames = channels.each_ref().map(|channels| Frame { channels, covered: &covered });
    let merged = radiance(
        &frames,
        SIZE,
        &Settings { exposures: Some(&exposures), was_linear: false, deghost: 1.0 },
    );
    let error = |index: usize| {
        (f64::from(merged[0][index]) / scene((index % 307) as f64, (index / 307) as f64)).log2()
    };
    let mut errors: Vec<_> = (0..SIZE.pixels()).map(error).collect();
    errors.sort_by(f64::total_cmp);
    assert!(
        errors[errors.len() - 1] - errors[0] < 0.4,
        "{} to {}",
        errors[0],
        errors[errors.len() - 1]
    );
}

#[test]
fn awkward_sizes_and_blank_frames_give_finite_light() {
    for size in [Size::new(1, 1), Size::new(1, 53), Size::new(67, 41)] {
        let planes = [0.0, 1.0, 0.5].map(|level| vec![level; size.pixels()]);
        let channels = planes.each_ref().map(|it| [it.as_slice()]);
        assert!(estimate(&channels.map(|it| it[0]), size).iter().all(|map| map.is_identity()));
        let frames = channels.each_ref().map(|channels| Frame { channels, covered: &planes[1] });
        let merged =
            radiance(&frames, size, &Settings { exposures: None, was_linear: false, deghost: 1.0 });
        assert!(merged[0].iter().all(|it| it.is_finite() && *it > 0.0), "{size}");
    }
}
