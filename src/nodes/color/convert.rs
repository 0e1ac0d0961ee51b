//! Conversion between any two colour spaces, by way of linear light.

use super::{hsv, transfer};
use crate::color::matrix::{self, Matrix};
use crate::color::{Primaries, RgbSpace};
use crate::nodes::math::functions::hypot;
use crate::nodes::prelude::*;

const RGB_TO_YUV: Matrix = [
    [0.299, 0.587, 0.114],
    [-0.299 / 1.772, -0.587 / 1.772, 0.5],
    [0.5, -0.587 / 1.402, -0.114 / 1.402],
];

/// Oklab's two matrices, as Ottosson published them for linear sRGB.
const SRGB_TO_CONES: Matrix = [
    [0.412_221_470_8, 0.536_332_536_3, 0.051_445_992_9],
    [0.211_903_498_2, 0.680_699_545_1, 0.107_396_956_6],
    [0.088_302_461_9, 0.281_718_837_6, 0.629_978_700_5],
];
const CONES_TO_OKLAB: Matrix = [
    [0.210_454_255_3, 0.793_617_785_0, -0.004_072_046_8],
    [1.977_998_495_1, -2.428_592_205_0, 0.450_593_709_9],
    [0.025_904_037_1, 0.782_771_766_2, -0.808_675_766_0],
];

/// Linear light. The matrix is held back so that it can merge with the next one, and greys
/// are held apart so that they stay exactly grey at a third of the work.
enum Light {
    Neutral(Term),
    Colour { terms: [Term; 3], to_xyz: Matrix },
}

pub fn convert(b: &mut Builder, image: &Value, to: &Space) -> Result<Value, Diagnostic> {
    if image.space == Space::Data {
        return Err(Diagnostic::new(format!(
            "{} is plain data, which has no colours to convert",
            image.named()
        ))
        .help("put the channel back with `set_channel`, or say what it holds with `assign`"));
    }
    let terms = [0, 1, 2].map(|index| image.broadcast(index));
    let converted = between(b, terms, &image.space, to);
    Ok(image.with(converted[..to.channel_names().len()].to_vec()).in_space(to.clone()))
}

fn between(b: &mut Builder, terms: [Term; 3], from: &Space, to: &Space) -> [Term; 3] {
    let zero = b.constant(0.0);
    match (from, to) {
        _ if from.matches(to) => terms,
        (Space::Grey(curve), Space::Rgb(rgb)) if curve.matches(&rgb.curve) => terms,
        (Space::Lch, _) => {
            let [lightness, chroma, hue] = terms;
            let [x, y] = [0.25, 0.0].map(|phase| {
                let angle = b.with(Op::Add, hue, phase);
                let share = b.op(Op::Sin, [angle]);
                b.op(Op::MultiplyAdd, [chroma, share, zero])
            });
            between(b, [lightness, x, y], &Space::Lab, to)
        }
        (Space::Yuv | Space::Hsv, _) => {
            let terms = match from {
                Space::Yuv => transform(b, &matrix::inverse(&RGB_TO_YUV), terms),
                _ if terms[1] == zero => [terms[2]; 3],
                _ => hsv::to_rgb(b, terms),
            };
            between(b, terms, &Space::Rgb(RgbSpace::srgb()), to)
        }
        (_, Space::Lch) => {
            let [lightness, x, y] = between(b, terms, from, &Space::Lab);
            [lightness, hypot(b, [x, y]), b.op(Op::Angle, [y, x])]
        }
        (_, Space::Yuv | Space::Hsv) => {
            let terms = between(b, terms, from, &Space::Rgb(RgbSpace::srgb()));
            match (to, is_grey(terms)) {
                (Space::Yuv, true) => [terms[0], zero, zero],
                (Space::Yuv, false) => transform(b, &RGB_TO_YUV, terms),
                (_, true) => [zero, zero, terms[0]],
                (_, false) => hsv::from_rgb(b, terms),
            }
        }
        _ => {
            let light = to_light(b, terms, from);
            from_light(b, &light, to)
        }
    }
}

fn is_grey([a, b, c]: [Term; 3]) -> bool {
    a == b && b == c
}

fn to_light(b: &mut Builder, terms: [Term; 3], from: &Space) -> Light {
    let (terms, to_xyz) = match from {
        Space::Grey(curve) => return Light::Neutral(transfer::decode(b, curve, terms[0])),
        Space::Rgb(RgbSpace { primaries, curve }) => {
            (terms.map(|term| transfer::decode(b, curve, term)), primaries.to_xyz())
        }
        Space::Lab => {
            let middle = b.affine(&[(1.0 / 1.16, terms[0])], 0.16 / 1.16);
            let x = b.affine(&[(1.0, middle), (0.2, terms[1])], 0.0);
            let z = b.affine(&[(1.0, middle), (-0.5, terms[2])], 0.0);
            let relative = [x, middle, z].map(|f| b.op(Op::LabCurveInverse, [f]));
            (relative, matrix::diagonal(Primaries::white()))
        }
        Space::Oklab => {
            let cones = transform(b, &matrix::inverse(&CONES_TO_OKLAB), terms).map(|root| {
                let square = b.op(Op::Multiply, [root, root]);
                b.op(Op::Multiply, [square, root])
            });
            (cones, cones_to_xyz())
        }
        _ => return Light::Colour { terms, to_xyz: matrix::diagonal([1.0; 3]) },
    };
    if is_grey(terms) { Light::Neutral(terms[0]) } else { Light::Colour { terms, to_xyz } }
}

fn from_light(b: &mut Builder, light: &Light, to: &Space) -> [Term; 3] {
    // The channels in a basis whose (1, 1, 1) is white.
    let mut in_basis = |basis: Matrix| match light {
        Light::Neutral(term) => [*term; 3],
        Light::Colour { terms, to_xyz } => {
            transform(b, &matrix::product(&matrix::inverse(&basis), to_xyz), *terms)
        }
    };
    let white = Primaries::white();
    match to {
        Space::Rgb(RgbSpace { primaries, curve }) => {
            in_basis(primaries.to_xyz()).map(|term| transfer::encode(b, curve, term))
        }
        Space::Grey(curve) => {
            let luminance = in_basis(matrix::diagonal(white))[1];
            [transfer::encode(b, curve, luminance); 3]
        }
        Space::Lab => {
            let [x, y, z] = in_basis(matrix::diagonal(white)).map(|t| b.op(Op::LabCurve, [t]));
            let mut opposed = |gain: f64, one, other| match one == other {
                true => b.constant(0.0),
                false => b.affine(&[(gain, one), (-gain, other)], 0.0),
            };
            let chroma = [opposed(5.0, x, y), opposed(2.0, y, z)];
            [b.affine(&[(1.16, y)], -0.16), chroma[0], chroma[1]]
        }
        Space::Oklab => match in_basis(cones_to_xyz()).map(|cone| b.op(Op::Cbrt, [cone])) {
            roots if is_grey(roots) => [roots[0], b.constant(0.0), b.constant(0.0)],
            roots => transform(b, &CONES_TO_OKLAB, roots),
        },
        _ => match light {
            Light::Neutral(term) => white.map(|share| b.affine(&[(share, *term)], 0.0)),
            Light::Colour { terms, to_xyz } => transform(b, to_xyz, *terms),
        },
    }
}

fn cones_to_xyz() -> Matrix {
    matrix::product(&Primaries::srgb().to_xyz(), &matrix::inverse(&SRGB_TO_CONES))
}

pub fn transform(b: &mut Builder, matrix: &Matrix, [x, y, z]: [Term; 3]) -> [Term; 3] {
    // Entries within rounding of 1 become 1, so that a round trip costs nothing.
    let tidy = |entry: f64| if (entry - 1.0).abs() < 1e-7 { 1.0 } else { entry };
    matrix.map(|row| b.affine(&[(tidy(row[0]), x), (tidy(row[1]), y), (tidy(row[2]), z)], 0.0))
}
