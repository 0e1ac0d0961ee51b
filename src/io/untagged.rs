//! What samples mean until their file says more.

use crate::color::{Curve, Primaries, RgbSpace, Space};
use crate::raster::{Alpha, Depth, Layout, Size};

/// The space of a file that names none.
pub(super) fn untagged_space(channels: usize, depth: Depth) -> Space {
    let curve = if depth.is_float() { Curve::Linear } else { Curve::Srgb };
    space_of(channels, Primaries::srgb(), curve)
}

pub(super) fn space_of(channels: usize, primaries: Primaries, curve: Curve) -> Space {
    if channels == 1 { Space::Grey(curve) } else { Space::Rgb(RgbSpace { primaries, curve }) }
}

pub(super) fn untagged(size: Size, channels: usize, alpha: Alpha, depth: Depth) -> Layout {
    Layout { size, channels, alpha, depth, space: untagged_space(channels, depth) }
}
