//! Exposure, saturation and levels.

use super::working::{encoded, linear, within};
use crate::nodes::prelude::*;

pub static EXPOSURE: Node = Node {
    name: "exposure",
    group: Group::Color,
    summary: "Brightens or darkens by stops",
    help: "Multiplies linear light by `2^stops`, whatever space the picture is in. Nothing is clipped \
           before an integer file is written.",
    params: &[Param::number("stops", 0.0, -64.0..=64.0, "1 doubles the light")],
    body: Body::Build(|builder, args| {
        let (two, stops) = (builder.constant(2.0), args.term(builder, "stops"));
        let gain = builder.op(Op::Pow, [two, stops]);
        within(builder, args.image(), &linear(&args.image().space), |b, light| {
            b.zip([light], |b, [x]| b.op(Op::Multiply, [x, gain]))
        })
    }),
    ..Node::BASE
};

pub static SATURATION: Node = Node {
    name: "saturation",
    group: Group::Color,
    summary: "Strengthens or weakens colour",
    help: "Scales the chroma in Oklab, which keeps the hue and the lightness. Grey pictures and plain \
           data stay as they are.",
    params: &[Param::number("amount", 1.0, 0.0..=10.0, "0 gives grey, and 1 changes nothing")],
    body: Body::Build(|builder, args| {
        let amount = args.term(builder, "amount");
        if args.image().channels.len() == 1 || args.image().space == Space::Data {
            return Ok(args.image().clone());
        }
        within(builder, args.image(), &Space::Oklab, |b, lab| {
            let [first, second] =
                [1, 2].map(|axis| b.op(Op::Multiply, [lab.channels[axis], amount]));
            Ok(lab.with(vec![lab.channels[0], first, second]))
        })
    }),
    ..Node::BASE
};

pub static LEVELS: Node = Node {
    name: "levels",
    group: Group::Color,
    summary: "Sets the black point, the white point and the midtones",
    help: "`out_black + (out_white - out_black) t^(1 / gamma)`, where `t = (f - black) / (white - black)`, \
           on RGB as an ordinary file stores it. Linear light and HDR get the curve of sRGB first, so \
           the numbers mean the same for every file. A statistic such as `percentile` can give the \
           points. Nothing is clipped.",
    params: &[
        Param::number("black", 0.0, Kind::UNBOUNDED, "The value that becomes `out_black`"),
        Param::number("white", 1.0, Kind::UNBOUNDED, "The value that becomes `out_white`"),
        Param::number("gamma", 1.0, 0.01..=100.0, "Above 1 brightens the midtones"),
        Param::number("out_black", 0.0, Kind::UNBOUNDED, "The result's black"),
        Param::number("out_white", 1.0, Kind::UNBOUNDED, "The result's white"),
    ],
    body: Body::Build(levels),
    ..Node::BASE
};

fn levels(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let [black, white, gamma, low, high] =
        ["black", "white", "gamma", "out_black", "out_white"].map(|name| args.term(builder, name));
    let (span, one) = (builder.op(Op::Subtract, [white, black]), builder.constant(1.0));
    if builder.as_constant(span).is_some_and(|span| span <= 0.0) {
        return Err(Diagnostic::new("`white` must be above `black`")
            .help("to invert, swap `out_black` and `out_white`")
            .at("white"));
    }
    // Measured points coincide in a flat picture.
    let span = builder.op(Op::Select, [span, span, one]);
    let (exponent, range) =
        (builder.op(Op::Divide, [one, gamma]), builder.op(Op::Subtract, [high, low]));
    within(builder, args.image(), &encoded(&args.image().space), |b, image| {
        b.zip([image], |b, [x]| {
            let shifted = b.op(Op::Subtract, [x, black]);
            let mut share = b.op(Op::Divide, [shifted, span]);
            if exponent != one {
                let power = b.op(Op::Pow, [share, exponent]);
                share = b.op(Op::CopySign, [power, share]);
            }
            let scaled = b.op(Op::Multiply, [share, range]);
            b.op(Op::Add, [scaled, low])
        })
    })
}
