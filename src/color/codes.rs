//! The numbers by which ITU-T H.273 names primaries and transfer curves, in PNG and in video.

use super::{Curve, Primaries, Space, icc};

pub const PRIMARIES: [u8; 4] = [1, 9, 11, 12];
pub const CURVES: [u8; 7] = [13, 8, 1, 4, 5, 16, 18];

pub fn primaries(code: u8) -> Option<Primaries> {
    let p3 = [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]];
    match code {
        1 => Some(Primaries::srgb()),
        9 => Some(icc::bt2020()),
        11 => Primaries::from_chromaticities(p3, [0.314, 0.351]),
        12 => Primaries::from_chromaticities(p3, [0.3127, 0.3290]),
        _ => None,
    }
}

/// In units of the reference white of 203 cd/m².
fn perceptual_quantiser(signal: f64) -> f64 {
    let root = signal.powf(1.0 / 78.84375);
    let ratio = (root - 0.8359375).max(0.0) / (18.8515625 - 18.6875 * root);
    ratio.powf(16384.0 / 2610.0) * 10_000.0 / 203.0
}

/// Scene light, in units of the reference white at three quarters of the signal.
fn hybrid_log_gamma(signal: f64) -> f64 {
    let light = |x: f64| match x {
        ..=0.5 => x * x / 3.0,
        _ => (((x - 0.55991073) / 0.17883277).exp() + 0.28466892) / 12.0,
    };
    light(signal) / light(0.75)
}

pub fn curve(code: u8) -> Option<Curve> {
    let table = |light: fn(f64) -> f64| {
        Curve::Table((0..4096).map(|i| light(f64::from(i) / 4095.0) as f32).collect())
    };
    Some(match code {
        // Video is shown through BT.1886.
        1 | 6 | 14 | 15 => Curve::gamma(2.4),
        4 => Curve::gamma(2.2),
        5 => Curve::gamma(2.8),
        8 => Curve::Linear,
        13 => Curve::Srgb,
        16 => table(perceptual_quantiser),
        18 => table(hybrid_log_gamma),
        _ => return None,
    })
}

/// The codes of a space's primaries and curve, if it has them.
pub fn of_space(space: &Space) -> Option<[u8; 2]> {
    let own = if let Space::Rgb(rgb) = space { rgb.primaries } else { Primaries::srgb() };
    let gamut =
        PRIMARIES.into_iter().find(|&code| primaries(code).is_some_and(|it| it.matches(&own)));
    let is_own =
        |&code: &u8| curve(code).zip(space.curve()).is_some_and(|(coded, own)| coded.matches(own));
    Some([gamut?, CURVES.into_iter().find(is_own)?])
}
