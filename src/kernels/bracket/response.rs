//! Recovers a camera's response and the frames' exposures from their histograms, which moving
//! things hardly change (Grossberg and Nayar, 2003).

use super::LeastSquares;
use crate::color::Curve;

const KNOTS: usize = 33;
const QUANTILES: usize = 400;
const TABLE: usize = 1024;

pub struct Response {
    /// The light that each level from 0 to `top` stands for.
    pub light: Vec<f32>,
    /// Of each frame, up to a common factor.
    pub exposures: Vec<f64>,
}

pub struct Levels {
    /// Where the sensor clips.
    pub white: f32,
    /// The highest sample.
    pub top: f32,
    /// Whether the curve is known to be that of sRGB.
    pub is_exact: bool,
}

/// The two knots around a level, with their shares.
fn knots(level: f64) -> [(usize, f64); 2] {
    let place = level.clamp(0.0, 1.0) * (KNOTS - 1) as f64;
    let index = (place as usize).min(KNOTS - 2);
    [(index, 1.0 - (place - index as f64)), (index + 1, place - index as f64)]
}

/// `sorted` has the rising samples of each channel of each frame. The unknowns are a smooth
/// correction to the logarithm of sRGB's curve, and then the logarithms of the exposures.
pub fn recover(
    sorted: &[Vec<Vec<f32>>],
    order: &[usize],
    stated: Option<&[f64]>,
    levels: &Levels,
) -> Response {
    // Left free, the curve and the exposures would flatten together, which shrinks every error. So sRGB's curve sets the exposures first.
    let guessed = (stated.is_none() && !levels.is_exact)
        .then(|| recover(sorted, order, None, &Levels { is_exact: true, ..*levels }).exposures);
    let stated = stated.or(guessed.as_deref());
    let (white, log_light) = (f64::from(levels.white), |level: f64| Curve::Srgb.decode(level).ln());
    let mut system = LeastSquares::new(KNOTS + sorted.len());
    for pair in order.windows(2) {
        for (dark, bright) in sorted[pair[0]].iter().zip(&sorted[pair[1]]) {
            let usable = dark.partition_point(|&it| f64::from(it) < 0.02 * white)
                ..bright.partition_point(|&it| f64::from(it) < 0.97 * white);
            let weight = 1.0 / usable.len().clamp(1, QUANTILES) as f64;
            for rank in usable.clone().step_by(usable.len().div_ceil(QUANTILES).max(1)) {
                let [low, high] = [dark[rank], bright[rank]].map(|it| f64::from(it).max(1e-4));
                let mut terms = vec![(KNOTS + pair[1], -1.0), (KNOTS + pair[0], 1.0)];
                terms.extend(
                    knots(high / white)
                        .into_iter()
                        .chain(knots(low / white).map(|(knot, share)| (knot, -share))),
                );
                // Rounding and noise sway the logarithm of a dark level most.
                system.add(
                    &terms,
                    log_light(low) - log_light(high),
                    weight * (5.0 * low / white).min(1.0).powi(2),
                );
            }
        }
    }
    let stiffness = if levels.is_exact { 1e6 } else { 1e-5 };
    (0..KNOTS).for_each(|knot| system.add(&[(knot, 1.0)], 0.0, stiffness));
    (2..KNOTS)
        .for_each(|knot| system.add(&[(knot - 2, 1.0), (knot - 1, -2.0), (knot, 1.0)], 0.0, 0.1));
    system.add(&knots(0.46), 0.0, 1e3);
    system.add(&[(KNOTS + order[0], 1.0)], 0.0, 1.0);
    for pair in order.windows(2) {
        // Stated exposures are rounded, so they only pull. Without them, frames that share no tones are two stops apart.
        let (ratio, weight) = stated.map_or((4.0, 1e-6), |it| (it[pair[1]] / it[pair[0]], 1.0));
        system.add(&[(KNOTS + pair[1], 1.0), (KNOTS + pair[0], -1.0)], ratio.ln(), weight);
    }
    let solution = system.solve();
    let mut highest = 0f32;
    let light = |step: usize| {
        let level = f64::from(levels.top) * step as f64 / TABLE as f64;
        let correction: f64 =
            knots(level / white).iter().map(|&(knot, share)| share * solution[knot]).sum();
        highest =
            highest.max((Curve::Srgb.decode(level) * correction.clamp(-4.0, 4.0).exp()) as f32);
        highest
    };
    Response {
        light: (0..=TABLE).map(light).collect(),
        exposures: solution[KNOTS..].iter().map(|it| it.clamp(-30.0, 30.0).exp()).collect(),
    }
}
