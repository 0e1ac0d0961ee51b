//! The chunks by which a PNG states its colours without a profile.

use crate::color::{Curve, Primaries, Space, codes, icc};
use crate::io::untagged::space_of;

/// The space that a `cICP` chunk names. Only full-range RGB is understood.
pub fn coded_space(chunk: &[u8], channels: usize) -> Option<Space> {
    let &[primaries, curve, 0, 1] = chunk else { return None };
    Some(space_of(channels, codes::primaries(primaries)?, codes::curve(curve)?))
}

/// The `cICP` chunk that names `space`, if there is one.
pub fn code_points(space: &Space) -> Option<[u8; 4]> {
    codes::of_space(space).map(|[primaries, curve]| [primaries, curve, 0, 1])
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
