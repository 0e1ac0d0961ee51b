//! Nodes that change what a picture's numbers mean.

use super::convert;
use super::working::bring_home;
use crate::color::{Curve, RgbSpace};
use crate::nodes::prelude::*;

pub const NAMES: &[&str] =
    &["srgb", "linear", "xyz", "lab", "lch", "oklab", "yuv", "hsv", "grey", "data"];
const COLOUR_NAMES: &[&str] = NAMES.split_at(NAMES.len() - 1).0;

pub fn named(name: &str) -> Space {
    match name {
        "srgb" => Space::Rgb(RgbSpace::srgb()),
        "linear" => Space::Rgb(RgbSpace::linear_srgb()),
        "xyz" => Space::Xyz,
        "lab" => Space::Lab,
        "lch" => Space::Lch,
        "oklab" => Space::Oklab,
        "yuv" => Space::Yuv,
        "hsv" => Space::Hsv,
        "grey" => Space::Grey(Curve::Srgb),
        _ => Space::Data,
    }
}

pub static COLORSPACE: Node = Node {
    name: "colorspace",
    group: Group::Color,
    summary: "Converts to another colour space",
    help: "Nothing is clipped: colours outside sRGB have values outside 0..1. `linear` has the \
           primaries of sRGB. `xyz`, `lab` and `lch` are relative to D65, with Lab divided by 100. \
           Hues are in turns. `yuv` (BT.601, chroma around 0) and `hsv` are taken from sRGB. `grey` \
           is luminance under the sRGB curve.\n\n\
           An output returns to its input's space by itself. To save a space's own numbers, `assign` \
           them as `data`.",
    ports: &[
        Port::IMAGE,
        Port::optional(
            "like",
            "A picture whose space to take; with it, grey and plain data stay as they are",
        ),
    ],
    params: &[Param::optional("to", Kind::Choice(COLOUR_NAMES), "The new space")],
    body: Body::Build(colorspace),
    ..Node::BASE
};

fn colorspace(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (image, to) = (args.image(), args.get("to").map(|_| named(args.text("to"))));
    let Some(like) = args.optional("like") else {
        return convert(
            builder,
            image,
            &to.ok_or_else(|| {
                Diagnostic::new("`colorspace` needs `to`")
                    .help(format!("to: one of {}", COLOUR_NAMES.join(", ")))
            })?,
        );
    };
    let home = to.unwrap_or(like.space.clone());
    match (&image.space, home.curve()) {
        (Space::Grey(_), Some(curve)) => convert(builder, image, &Space::Grey(curve.clone())),
        _ => bring_home(builder, image, &home),
    }
}

pub static ASSIGN: Node = Node {
    name: "assign",
    group: Group::Color,
    summary: "Says what the numbers mean, without changing them",
    help: "`data` is never converted, so it is written just as it is. One channel assigned `srgb` \
           or `linear` is a grey under that curve.",
    params: &[Param::required("space", Kind::Choice(NAMES), "What the numbers are")],
    body: Body::Build(|_, args| assign(args.image().clone(), named(args.text("space")))),
    ..Node::BASE
};

pub fn assign(image: Value, space: Space) -> Result<Value, Diagnostic> {
    let (has, needs) = (image.channels.len(), space.channel_names().len());
    match space {
        Space::Rgb(rgb) if has == 1 => Ok(image.in_space(Space::Grey(rgb.curve))),
        _ if space == Space::Data || has == needs => Ok(image.in_space(space)),
        _ => Err(Diagnostic::new(format!(
            "{space} has {needs} channels, but {} has {has}",
            image.named()
        ))
        .at("space")),
    }
}

pub static LUMINANCE: Node = Node {
    name: "luminance",
    group: Group::Color,
    summary: "Linear luminance, as one channel",
    help: "CIE Y, from whatever space the picture is in. Plain data stays data: one channel \
           passes through, and three are summed with the Rec. 709 weights.",
    body: Body::Build(|builder, args| {
        let (image, grey) = (args.image(), Space::Grey(Curve::Linear));
        if image.space != Space::Data {
            return convert(builder, image, &grey);
        }
        let as_light = assign(image.clone(), named("linear"))?;
        Ok(convert(builder, &as_light, &grey)?.in_space(Space::Data))
    }),
    ..Node::BASE
};
