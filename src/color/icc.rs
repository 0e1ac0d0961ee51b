//! ICC profiles: reading them into spaces, writing spaces as profiles, and the conversion
//! of what no [`RgbSpace`] can describe.

use super::matrix::{self, Matrix};
use super::primaries::adaptation;
use super::{Curve, Parametric, Primaries, RgbSpace, Space};
use moxcms::{
    ColorProfile, DataColorSpace, Layout, LocalizableString, ParametricCurve, ParsingOptions,
    ProfileText, RenderingIntent, ToneReprCurve, TransformOptions, Xyzd,
};

/// The white that profiles are relative to.
const D50: [f64; 3] = [0.9642, 1.0, 0.8249];

/// The largest profile that is read. Press profiles reach a few megabytes.
pub const MAX_PROFILE_BYTES: usize = 16 << 20;

pub enum Profile {
    /// One curve, and for RGB a matrix: the samples stay as they are.
    Plain(Space),
    /// RGB by lookup tables, or with a curve for each channel.
    Tabled(Box<ColorProfile>),
    Cmyk(Box<ColorProfile>),
}

/// `None` for a damaged profile, and for one that is not grey, RGB or CMYK.
pub fn parse(bytes: &[u8]) -> Option<Profile> {
    let options = ParsingOptions {
        max_profile_size: MAX_PROFILE_BYTES + 1,
        max_allowed_clut_size: MAX_PROFILE_BYTES,
        max_allowed_trc_size: 1 << 16,
    };
    let profile = ColorProfile::new_from_slice_with_options(bytes, options).ok()?;
    let tabled =
        profile.lut_a_to_b_perceptual.is_some() || profile.lut_a_to_b_colorimetric.is_some();
    match profile.color_space {
        DataColorSpace::Gray => Some(Profile::Plain(Space::Grey(grey_curve(&profile)?))),
        DataColorSpace::Cmyk if tabled => Some(Profile::Cmyk(Box::new(profile))),
        DataColorSpace::Rgb if tabled => Some(Profile::Tabled(Box::new(profile))),
        DataColorSpace::Rgb => {
            let curve = curve_of(profile.green_trc.as_ref()?)?;
            let others = [profile.red_trc.as_ref()?, profile.blue_trc.as_ref()?].map(curve_of);
            let primaries = Primaries::from_matrix(&profile.colorant_matrix().v)?;
            Some(if others.iter().all(|other| other.as_ref().is_some_and(|c| c.matches(&curve))) {
                Profile::Plain(Space::Rgb(RgbSpace { primaries: snapped(primaries), curve }))
            } else {
                Profile::Tabled(Box::new(profile))
            })
        }
        _ => None,
    }
}

/// Exactly sRGB's primaries if these differ from them only by rounding.
pub fn snapped(primaries: Primaries) -> Primaries {
    if primaries.matches(&Primaries::srgb()) { Primaries::srgb() } else { primaries }
}

fn grey_curve(profile: &ColorProfile) -> Option<Curve> {
    let curve = curve_of(profile.gray_trc.as_ref()?)?;
    if profile.pcs != DataColorSpace::Lab {
        return Some(curve);
    }
    // Such a curve leads to lightness, not to light.
    let light = |i| lab_inverse((curve.decode(f64::from(i) / 1023.0) + 0.16) / 1.16) as f32;
    Some(Curve::Table((0..1024).map(light).collect()))
}

fn curve_of(stored: &ToneReprCurve) -> Option<Curve> {
    let curve = match stored {
        ToneReprCurve::Lut(table) => match table[..] {
            [] => Curve::Linear,
            [gamma] => Curve::gamma(f64::from(gamma) / 256.0),
            _ => {
                let rising = table.iter().scan(0, |highest, &entry| {
                    *highest = entry.max(*highest);
                    Some(f32::from(*highest) / 65535.0)
                });
                Curve::Table(rising.collect())
            }
        },
        ToneReprCurve::Parametric(numbers) if numbers.is_empty() => return None,
        ToneReprCurve::Parametric(numbers) => {
            let p = ParametricCurve::new(numbers)?;
            let [gamma, a, b, c, d, e, f] = [p.g, p.a, p.b, p.c, p.d, p.e, p.f].map(f64::from);
            Curve::Parametric(Parametric { gamma, a, b, c, d, e, f })
        }
    };
    let [black, grey, white] = [0.0, 0.5, 1.0].map(|x| curve.decode(x));
    let known = [Curve::Srgb, Curve::Linear].into_iter().find(|known| known.matches(&curve));
    (black < grey && grey < white && white < 1.5).then(|| known.unwrap_or(curve))
}

fn stored_curve(curve: &Curve) -> ToneReprCurve {
    let numbers = match curve {
        Curve::Linear => vec![1.0],
        Curve::Srgb => vec![2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045],
        Curve::Parametric(p) if *curve == Curve::gamma(p.gamma) => vec![p.gamma],
        Curve::Parametric(p) => vec![p.gamma, p.a, p.b, p.c, p.d, p.e, p.f],
        Curve::Table(table) => {
            let entries = table.iter().map(|light| (light * 65535.0).round() as u16);
            return ToneReprCurve::Lut(entries.collect());
        }
    };
    ToneReprCurve::Parametric(numbers.into_iter().map(|number| number as f32).collect())
}

fn d50_matrix(primaries: Primaries) -> Matrix {
    matrix::product(&adaptation(Primaries::white(), D50), &primaries.to_xyz())
}

pub fn profile_of(space: &Space) -> Option<ColorProfile> {
    let (mut profile, name) = match space {
        Space::Rgb(rgb) => {
            let mut profile = ColorProfile::new_srgb();
            let m = d50_matrix(rgb.primaries);
            [profile.red_colorant, profile.green_colorant, profile.blue_colorant] =
                [0, 1, 2].map(|i| Xyzd { x: m[0][i], y: m[1][i], z: m[2][i] });
            [profile.red_trc, profile.green_trc, profile.blue_trc] =
                [(); 3].map(|()| Some(stored_curve(&rgb.curve)));
            profile.cicp = None;
            (profile, "Selvedge RGB")
        }
        Space::Grey(curve) => {
            let mut profile = ColorProfile::new_gray_with_gamma(1.0);
            profile.gray_trc = Some(stored_curve(curve));
            (profile, "Selvedge grey")
        }
        _ => return None,
    };
    let name = LocalizableString::new("en".into(), "US".into(), name.into());
    profile.description = Some(ProfileText::Localizable(vec![name]));
    Some(profile)
}

/// A profile for an RGB or grey space, the same bytes on every run.
pub fn build(space: &Space) -> Option<Vec<u8>> {
    let mut bytes = profile_of(space)?.encode().ok()?;
    // The header's creation date becomes 2000-01-01.
    bytes[24..36].copy_from_slice(&[7, 208, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0]);
    Some(bytes)
}

/// Colours that must be converted as they are read.
pub enum Conversion {
    Profile(Box<ColorProfile>),
    /// CMYK without a profile, taken as ideal inks.
    PlainInks,
    /// CIELAB under D50: L / 100, then (a + 128) / 255 and (b + 128) / 255.
    Lab,
}

/// Turns interleaved device values into interleaved RGB.
pub type Converter = Box<dyn Fn(&[f32], &mut [f32]) + Send + Sync>;

impl Conversion {
    /// The space of the results. The BT.2020 primaries hold what presses can print, and
    /// waste fewer levels than ProPhoto's.
    pub fn target(&self) -> RgbSpace {
        match self {
            Self::PlainInks => RgbSpace::srgb(),
            _ => RgbSpace { primaries: bt2020(), curve: Curve::Srgb },
        }
    }

    pub fn converter(&self) -> Result<Converter, moxcms::CmsError> {
        Ok(match self {
            Self::Profile(profile) => through_profile(profile, self.target())?,
            Self::PlainInks => Box::new(|inks, rgb| {
                for (ink, rgb) in inks.chunks_exact(4).zip(rgb.as_chunks_mut().0) {
                    *rgb = [0, 1, 2].map(|i| (1.0 - ink[i]) * (1.0 - ink[3]));
                }
            }),
            Self::Lab => {
                let to_rgb = matrix::inverse(&d50_matrix(self.target().primaries));
                Box::new(move |lab, rgb| {
                    for (lab, rgb) in lab.as_chunks().0.iter().zip(rgb.as_chunks_mut().0) {
                        *rgb = matrix::apply(&to_rgb, xyz_of_lab(*lab)).map(srgb_encode);
                    }
                })
            }
        })
    }
}

pub fn adobe_rgb() -> Primaries {
    let corners = [[0.64, 0.33], [0.21, 0.71], [0.15, 0.06]];
    Primaries::from_chromaticities(corners, [0.3127, 0.3290]).expect("Adobe RGB spans a gamut")
}

pub fn bt2020() -> Primaries {
    let corners = [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]];
    Primaries::from_chromaticities(corners, [0.3127, 0.3290]).expect("BT.2020 spans a gamut")
}

fn through_profile(source: &ColorProfile, target: RgbSpace) -> Result<Converter, moxcms::CmsError> {
    let target = profile_of(&Space::Rgb(target)).ok_or(moxcms::CmsError::InvalidProfile)?;
    let inks = source.color_space == DataColorSpace::Cmyk;
    let options = TransformOptions {
        rendering_intent: match source.lut_a_to_b_perceptual {
            Some(_) => RenderingIntent::Perceptual,
            None => RenderingIntent::RelativeColorimetric,
        },
        prefer_fixed_point: false,
        ..TransformOptions::default()
    };
    // moxcms takes four inks in its layout for RGBA.
    let layout = if inks { Layout::Rgba } else { Layout::Rgb };
    let transform = source.create_transform_f32(layout, &target, Layout::Rgb, options)?;
    Ok(Box::new(move |device, rgb| {
        transform.transform(device, rgb).expect("both sides hold the same number of pixels");
    }))
}

fn lab_inverse(f: f64) -> f64 {
    if f > 6.0 / 29.0 { f * f * f } else { (f - 4.0 / 29.0) * 108.0 / 841.0 }
}

fn xyz_of_lab(lab: [f32; 3]) -> [f64; 3] {
    let [l, a, b] = lab.map(f64::from);
    let fy = (l + 0.16) / 1.16;
    let f = [fy + (a * 255.0 - 128.0) / 500.0, fy, fy - (b * 255.0 - 128.0) / 200.0];
    std::array::from_fn(|i| D50[i] * lab_inverse(f[i]))
}

fn srgb_encode(light: f64) -> f32 {
    let light = light as f32;
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}
