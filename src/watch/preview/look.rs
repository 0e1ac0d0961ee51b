//! Makes numbers visible that a screen cannot show as they are: signed layers, HDR, and data.

use crate::color::Space;
use crate::raster::{Alpha, Depth, Layout, Packed, Samples};
use rayon::prelude::*;

/// Middle grey, as sRGB stores it.
const MIDDLE: f32 = 0.46;
const MOST_SAMPLED: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Look {
    Plain,
    /// Zero is grey, and `reach` is white.
    Signed {
        reach: f32,
    },
    Stretched {
        low: f32,
        high: f32,
    },
    /// Exposed for the median, with the highlights rolled off.
    Toned {
        gain: f32,
        is_linear: bool,
    },
}

impl Look {
    /// Colours are sRGB, carried on past 0 and 1. Only an HDR file makes a picture that is
    /// merely dim or a little past white count as HDR.
    pub fn choose(picture: &Packed, from_hdr: bool) -> Self {
        let (Samples::Float(samples), layout) = (&picture.samples, &picture.layout) else {
            return Self::Plain;
        };
        // An odd stride seldom falls in step with the rows.
        let pixels = samples
            .chunks_exact(layout.samples_per_pixel())
            .step_by((layout.size.pixels() / MOST_SAMPLED) | 1);
        let mut values: Vec<f32> = pixels
            .flat_map(|pixel| &pixel[..layout.channels])
            .copied()
            .filter(|v| v.is_finite())
            .collect();
        values.sort_by(f32::total_cmp);
        let at = |share: f32| {
            values
                .get((share * values.len().saturating_sub(1) as f32) as usize)
                .copied()
                .unwrap_or(0.0)
        };
        let (low, high) =
            if at(0.005) < at(0.995) { (at(0.005), at(0.995)) } else { (at(0.0), at(1.0)) };
        let (median, is_data) = (at(0.5), layout.space == Space::Data);
        let middle = median.max(high / 100.0);
        if low < 0.0 && high > 0.0 && (0.25..4.0).contains(&(-low / high)) {
            Self::Signed { reach: high.max(-low) }
        } else if !is_data
            && high > 0.0
            && (high > 2.0 || (from_hdr && (high > 1.1 || median < 0.15)))
        {
            Self::Toned { gain: MIDDLE / middle, is_linear: false }
        } else if is_data && low >= 0.0 && high > 1.25 && high > 16.0 * median {
            Self::Toned { gain: MIDDLE / median.max(high / 1e4).sqrt(), is_linear: true }
        } else if low < high
            && (low < -0.25 * high.abs() || (is_data && !(0.1..=1.25).contains(&high)))
        {
            Self::Stretched { low, high }
        } else {
            Self::Plain
        }
    }

    pub fn caption(self) -> Option<String> {
        Some(match self {
            Self::Plain => return None,
            Self::Signed { reach } => format!("Signed: grey is 0, white is +{}", figure(reach)),
            Self::Stretched { low, high } => {
                format!("Stretched: black is {}, white is {}", figure(low), figure(high))
            }
            Self::Toned { gain, is_linear } => {
                let stops = gain.log2() * if is_linear { 2.0 } else { 2.2 };
                format!("HDR: {stops:+.1} stops, highlights compressed")
            }
        })
    }

    fn brightness(self, value: f32) -> f32 {
        match self {
            Self::Plain => value,
            Self::Signed { reach } => 0.5 + 0.5 * value / reach,
            Self::Stretched { low, high } => (value - low) / (high - low),
            Self::Toned { gain, is_linear } => {
                // Reinhard's curve, x / (1 + x), at a gamma of 2.
                let exposed = (gain * if is_linear { value.sqrt() } else { value }).min(1e6);
                if value > 0.0 { exposed / (1.0 + exposed * exposed).sqrt() } else { 0.0 }
            }
        }
    }

    /// The picture in 8 bits, unless it is so already.
    pub fn apply(self, picture: &Packed) -> Option<Packed> {
        let (Samples::Float(samples), layout) = (&picture.samples, &picture.layout) else {
            return None;
        };
        let mut shown = Packed::dirty(Layout { depth: Depth::U8, ..layout.clone() });
        let (count, level) = (layout.samples_per_pixel(), |share: f32| (share * 255.0 + 0.5) as u8);
        let rows = shown.samples.bytes_mut().par_chunks_mut(layout.size.width * count);
        rows.zip(samples.par_chunks(layout.size.width * count)).for_each(|(levels, values)| {
            levels
                .iter_mut()
                .zip(values)
                .for_each(|(out, &value)| *out = level(self.brightness(value)));
            if layout.alpha != Alpha::None {
                (count - 1..values.len()).step_by(count).for_each(|i| levels[i] = level(values[i]));
            }
        });
        Some(shown)
    }
}

/// To four digits.
pub fn figure(number: f32) -> String {
    let rounded: f32 = format!("{number:.3e}").parse().unwrap_or(number);
    if number == 0.0 || (1e-4..1e6).contains(&number.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
