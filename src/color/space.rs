//! The meaning of an image's channels.

use super::{Curve, Primaries};
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub struct RgbSpace {
    pub primaries: Primaries,
    pub curve: Curve,
}

impl RgbSpace {
    pub fn srgb() -> Self {
        Self { primaries: Primaries::srgb(), curve: Curve::Srgb }
    }

    pub fn linear_srgb() -> Self {
        Self { primaries: Primaries::srgb(), curve: Curve::Linear }
    }

    pub fn matches(&self, other: &Self) -> bool {
        self.primaries.matches(&other.primaries) && self.curve.matches(&other.curve)
    }
}

/// Every space is on the 0..1 scale: Lab is divided by 100, and hue is in turns.
#[derive(Clone, Debug, PartialEq)]
pub enum Space {
    Rgb(RgbSpace),
    Grey(Curve),
    Xyz,
    Lab,
    Lch,
    Oklab,
    /// BT.601 luma and chroma of sRGB's stored values.
    Yuv,
    /// Hue, saturation and value of sRGB's stored values.
    Hsv,
    /// Numbers that are not colours, such as depth or a mask. Nothing converts them.
    Data,
}

impl Space {
    /// Whether numbers in the two spaces mean the same.
    pub fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Rgb(a), Self::Rgb(b)) => a.matches(b),
            (Self::Grey(a), Self::Grey(b)) => a.matches(b),
            _ => self == other,
        }
    }

    pub fn curve(&self) -> Option<&Curve> {
        match self {
            Self::Rgb(RgbSpace { curve, .. }) | Self::Grey(curve) => Some(curve),
            _ => None,
        }
    }

    /// A space that has no curve stays as it is.
    pub fn with_curve(&self, curve: &Curve) -> Self {
        match self {
            Self::Rgb(rgb) => Self::Rgb(RgbSpace { curve: curve.clone(), ..rgb.clone() }),
            Self::Grey(_) => Self::Grey(curve.clone()),
            other => other.clone(),
        }
    }

    /// Whether zeros are black, or at least what an empty area is filled with.
    pub fn is_empty_at_zero(&self) -> bool {
        self.curve().is_some() || *self == Self::Data
    }

    /// Whether a stored 1 is brighter than white, as in PQ and HLG.
    pub fn rises_past_white(&self) -> bool {
        self.curve().is_some_and(|curve| curve.decode(1.0) > 1.5)
    }

    /// Empty for data, whose channels have only numbers.
    pub fn channel_names(&self) -> &'static [&'static str] {
        match self {
            Self::Rgb(_) => &["R", "G", "B"],
            Self::Grey(_) => &["Y"],
            Self::Xyz => &["X", "Y", "Z"],
            Self::Lab | Self::Oklab => &["L", "a", "b"],
            Self::Lch => &["L", "C", "h"],
            Self::Yuv => &["Y", "U", "V"],
            Self::Hsv => &["H", "S", "V"],
            Self::Data => &[],
        }
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rgb(rgb) if rgb.matches(&RgbSpace::srgb()) => "sRGB",
            Self::Rgb(rgb) if rgb.matches(&RgbSpace::linear_srgb()) => "linear RGB",
            Self::Rgb(rgb) if rgb.curve == Curve::Linear => "linear RGB with its own primaries",
            Self::Rgb(_) => "RGB with its own profile",
            Self::Grey(Curve::Linear) => "linear grey",
            Self::Grey(_) => "grey",
            Self::Xyz => "XYZ",
            Self::Lab => "Lab",
            Self::Lch => "LCh",
            Self::Oklab => "Oklab",
            Self::Yuv => "YUV",
            Self::Hsv => "HSV",
            Self::Data => "plain data",
        })
    }
}
