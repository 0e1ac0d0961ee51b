use super::convert::transform;
use super::working::{bring, solid, within};
use crate::color::{BRADFORD, Primaries, matrix};
use crate::nodes::geometry::resize;
use crate::nodes::prelude::*;
use crate::nodes::statistics::MEAN;

const DAYLIGHT: f64 = 6504.0;
/// The exponent of the mean that estimates the light.
const NORM: f64 = 6.0;

pub static NODE: Node = Node {
    name: "white_balance",
    group: Group::Color,
    summary: "Removes a colour cast, given or estimated",
    help: "Scales the Bradford cone responses so that the light's colour becomes white, at the same \
           luminance. Give the light as a `temperature` and a `tint`, or as a `neutral` colour. With \
           none of them it is estimated, as the sixth-power mean of the pale pixels that are not clipped. \
           A scene of one colour, such as a sunset, misleads that estimate.\n\n\
           Source: Finlayson and Trezzi, 2004.",
    params: &[
        Param::optional(
            "temperature",
            Kind::Number(1667.0..=25_000.0),
            "Of the light, in kelvins; 6504 changes nothing, and lower values cool the picture",
        ),
        Param::optional(
            "tint",
            Kind::Number(-1.0..=1.0),
            "Above 0 removes green, and below 0 magenta",
        ),
        Param::optional("neutral", Kind::Color, "A colour in the picture that should be grey"),
        Param::number("strength", 1.0, 0.0..=1.0, "The share of the cast to remove"),
    ],
    body: Body::Build(build),
    ..Node::BASE
};

/// The cone responses to a black body, by the cubic splines of Kim et al., 2002.
fn cones_of_light(kelvins: f64) -> [f64; 3] {
    let cubic = |[a, b, c, d]: [f64; 4], t: f64| ((a * t + b) * t + c) * t + d;
    let x = match kelvins {
        ..4000.0 => cubic([-0.2661239, -0.2343589, 0.8776956, 0.179910], 1e3 / kelvins),
        _ => cubic([-3.0258469, 2.1070379, 0.2226347, 0.240390], 1e3 / kelvins),
    };
    let y = match kelvins {
        ..2222.0 => cubic([-1.1063814, -1.34811020, 2.18555832, -0.20219683], x),
        ..4000.0 => cubic([-0.9549476, -1.37418593, 2.09137015, -0.16748867], x),
        _ => cubic([3.0817580, -5.87338670, 3.75112997, -0.37001483], x),
    };
    matrix::apply(&BRADFORD, [x / y, 1.0, (1.0 - x - y) / y])
}

fn terms(value: &Value) -> [Term; 3] {
    [0, 1, 2].map(|index| value.broadcast(index))
}

fn extremes(b: &mut Builder, [red, green, blue]: [Term; 3]) -> [Term; 2] {
    [Op::Min, Op::Max].map(|op| {
        let two = b.op(op.clone(), [red, green]);
        b.op(op, [two, blue])
    })
}

/// The weighted power mean of each channel.
fn power_means(b: &mut Builder, rgb: &Value, weight: Term) -> Result<Value, Diagnostic> {
    let mut channels = Vec::new();
    for &channel in &rgb.channels {
        let power = b.with(Op::Pow, channel, NORM);
        let counted = rgb.with(vec![b.op(Op::Multiply, [power, weight])]);
        let mean = MEAN.apply(b, &counted, [])?.channels[0];
        let floored = b.with(Op::Max, mean, 1e-36);
        channels.push(b.with(Op::Pow, floored, 1.0 / NORM));
    }
    Ok(rgb.with(channels))
}

/// The light's colour, in linear sRGB.
fn estimate(b: &mut Builder, image: &Value) -> Result<Value, Diagnostic> {
    let picked = [("fit", Arg::Number(512.0)), ("filter", Arg::Text("nearest".into()))];
    let sample = resize::NODE.apply(b, image, picked)?;
    let rgb = bring(b, &sample, &super::spaces::named("linear"))?;
    let rgb = b.zip([&rgb], |b, [x]| {
        let positive = b.with(Op::Max, x, 1e-4);
        b.with(Op::Min, positive, 1.0)
    })?;
    let peak = extremes(b, terms(&rgb))[1];
    let unclipped = b.with(Op::Less, peak, 0.97);
    let rough = power_means(b, &rgb, unclipped)?;
    // What is still colourful with half of that cast removed is no evidence of the light.
    let halfway = b.zip([&rgb, &rough], |b, [x, light]| {
        let root = b.op(Op::Sqrt, [light]);
        b.op(Op::Divide, [x, root])
    })?;
    let ends = extremes(b, terms(&halfway));
    let paleness = b.op(Op::Divide, ends);
    let paleness = b.with(Op::Pow, paleness, NORM);
    let weight = b.op(Op::Multiply, [paleness, unclipped]);
    power_means(b, &rgb, weight)
}

fn build(b: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (image, white) = (args.image(), matrix::apply(&BRADFORD, Primaries::white()));
    if image.channels.len() == 1 || image.space == Space::Data {
        return Ok(image.clone());
    }
    // In this basis, white is 1 in each cone.
    let to_cones = matrix::product(&matrix::diagonal(white.map(f64::recip)), &BRADFORD);
    let (to_xyz, strength) = (matrix::inverse(&to_cones), args.term(b, "strength"));
    let light = match (args.fixed("temperature")?, args.fixed("tint")?, args.color("neutral")) {
        (None, None, neutral) => {
            let light = match neutral {
                Some(color) => solid(b, Color::Rgba(color.rgba()), image.picture_size()?),
                None => estimate(b, image)?,
            };
            let xyz = bring(b, &light, &Space::Xyz)?;
            transform(b, &to_cones, terms(&xyz))
        }
        (kelvins, tint, None) => {
            let [given, daylight] = [kelvins.unwrap_or(DAYLIGHT), DAYLIGHT].map(cones_of_light);
            let green = [1.0, (0.5 * tint.unwrap_or(0.0)).exp2(), 1.0];
            [0, 1, 2].map(|cone| b.constant(green[cone] * given[cone] / daylight[cone]))
        }
        _ => {
            return Err(Diagnostic::new(
                "give `neutral`, or `temperature` and `tint`, but not both",
            )
            .at("neutral"));
        }
    };
    let light = light.map(|cone| {
        let positive = b.with(Op::Max, cone, 1e-9);
        b.op(Op::Pow, [positive, strength])
    });
    let luminance = transform(b, &to_xyz, light)[1];
    let gains = light.map(|cone| b.op(Op::Divide, [luminance, cone]));
    within(b, image, &Space::Xyz, |b, xyz| {
        let cones = transform(b, &to_cones, terms(xyz));
        let scaled = [0, 1, 2].map(|cone| b.op(Op::Multiply, [cones[cone], gains[cone]]));
        Ok(xyz.with(transform(b, &to_xyz, scaled).into()))
    })
}
