//! Transfer curves, stated plainly. The vectorised forms are built from these.

use std::sync::Arc;

/// The ICC parametric curve: `(a x + b)^gamma + e` from `x = d` up, and `c x + f` below.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parametric {
    pub gamma: f64,
    pub a: f64,
    pub b: f64,
    pub c: f64,
    pub d: f64,
    pub e: f64,
    pub f: f64,
}

/// How stored values map to linear light. Curves rise, and are mirrored for negative
/// values so that colours outside the gamut survive a round trip.
#[derive(Clone, Debug, PartialEq)]
pub enum Curve {
    Linear,
    Srgb,
    Parametric(Parametric),
    /// Linear light at two or more evenly spaced values from 0 to 1.
    Table(Arc<[f32]>),
}

impl Curve {
    pub fn gamma(gamma: f64) -> Self {
        let (a, b, c, d, e, f) = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0);
        Self::Parametric(Parametric { gamma, a, b, c, d, e, f })
    }

    /// Stored value to linear light.
    pub fn decode(&self, value: f64) -> f64 {
        let x = value.abs();
        let light = match self {
            Self::Linear => x,
            Self::Srgb if x <= 0.04045 => x / 12.92,
            Self::Srgb => ((x + 0.055) / 1.055).powf(2.4),
            Self::Parametric(p) if x < p.d => p.c * x + p.f,
            Self::Parametric(p) => (p.a * x + p.b).max(0.0).powf(p.gamma) + p.e,
            Self::Table(table) => {
                let position = x * (table.len() - 1) as f64;
                let index = (position as usize).min(table.len() - 2);
                let (low, high) = (f64::from(table[index]), f64::from(table[index + 1]));
                low + (high - low) * (position - index as f64)
            }
        };
        light.copysign(value)
    }

    /// Equal within a fraction of an 8-bit level, however each is written down.
    pub fn matches(&self, other: &Self) -> bool {
        self == other
            || (0..=64).map(|i| f64::from(i) / 64.0).all(|x| {
                let (a, b) = (self.decode(x), other.decode(x));
                (a - b).abs() < 3e-5 + 1e-3 * a
            })
    }
}
