//! The chunks by which a PNG states its colours without a profile.

use crate::color::{Curve, Primaries, Space, icc};
use crate::io::reading::space_of;

/// The codes of ITU-T H.273 that are understood.
const PRIMARIES_CODES: [u8; 4] = [1, 9, 11, 12];
const CURVE_CODES: [u8; 7] = [13, 8, 1, 4, 5, 16, 18];

fn coded_primaries(code: u8) -> Option<Primaries> {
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

fn coded_curve(code: u8) -> Option<Curve> {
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

/// The space that a `cICP` chunk names. Only full-range RGB is understood.
pub fn coded_space(chunk: &[u8], channels: usize) -> Option<Space> {
    let &[primaries, curve, 0, 1] = chunk else { return None };
    Some(space_of(channels, coded_primaries(primaries)?, coded_curve(curve)?))
}

/// The `cICP` chunk that names `space`, if there is one.
pub fn code_points(space: &Space) -> Option<[u8; 4]> {
    let channels = space.channel_names().len();
    let mut chunks = PRIMARIES_CODES.iter().flat_map(|&p| CURVE_CODES.map(|c| [p, c, 0, 1]));
    chunks.find(|chunk| coded_space(chunk, channels).is_some_and(|coded| coded.matches(space)))
}

/// The space that `gAMA` and `cHRM` chunks describe. What is missing or senseless is sRGB's.
pub fn measured_space(gamma: Option<&[u8]>, corners: Option<&[u8]>, channels: usize) -> Space {
    let numbers = |chunk: Option<&[u8]>| -> Vec<f64> {
        let words = chunk.unwrap_or_default().as_chunks().0.iter();
        words.map(|&word| f64::from(u32::from_be_bytes(word)) / 1e5).collect()
    };
    let curve = match numbers(gamma)[..] {
        [1.0] => Curve::Linear,
        // Software writes 1/2.2 when it means sRGB.
        [0.45..=0.46] => Curve::Srgb,
        [gamma @ 0.05..=20.0] => Curve::gamma(1.0 / gamma),
        _ => Curve::Srgb,
    };
    let primaries = match numbers(corners)[..] {
        [wx, wy, rx, ry, gx, gy, bx, by] => {
            Primaries::from_chromaticities([[rx, ry], [gx, gy], [bx, by]], [wx, wy])
        }
        _ => None,
    };
    space_of(channels, primaries.map_or(Primaries::srgb(), icc::snapped), curve)
}
