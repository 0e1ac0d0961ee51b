//! Pictures that are made from nothing but a size.

use crate::nodes::color::working::{bring_home, solid};
use crate::nodes::geometry::checked_size;
use crate::nodes::math::blend::MIX;
use crate::nodes::math::functions::hypot;
use crate::nodes::prelude::*;

const LIKE: &[Port] = &[Port::optional("like", "A picture whose size and colour space to take")];
const WIDTH: Param =
    Param::optional("width", Kind::Length(1.0..=1e6, Axis::Width), "In place of that of `like`");
const HEIGHT: Param =
    Param::optional("height", Kind::Length(1.0..=1e6, Axis::Height), "In place of that of `like`");

pub static CONSTANT: Node = Node {
    name: "constant",
    group: Group::Compositing,
    summary: "A picture of one colour",
    help: "A colour is a name such as `white` or `transparent`, `'#ff8800'`, or a list of red, green, \
           blue and perhaps alpha from 0 to 1, in sRGB. One number gives one channel of plain data.",
    ports: LIKE,
    params: &[Param::required("color", Kind::Color, "The colour").or("black"), WIDTH, HEIGHT],
    body: Body::Build(|builder, args| {
        let picture = solid(builder, color(args, "color"), size(args)?);
        like(builder, args, &picture)
    }),
    ..Node::BASE
};

pub static RAMP: Node = Node {
    name: "ramp",
    group: Group::Compositing,
    summary: "A gradient between two colours",
    help: "Colours are as for `constant`, and are mixed in sRGB. Two numbers give plain data, for a mask. \
           A `linear` ramp has `from` and `to` at its outermost pixels. A `radial` one has `from` in the \
           centre and `to` in the corners.",
    ports: LIKE,
    params: &[
        Param::required("from", Kind::Color, "At the start").or("0"),
        Param::required("to", Kind::Color, "At the end").or("1"),
        Param::number("angle", 0.0, -360.0..=360.0, "In degrees: 0 runs to the right, and 90 down"),
        Param::choice("shape", &["linear", "radial"], "Straight, or in ellipses"),
        WIDTH,
        HEIGHT,
    ],
    body: Body::Build(ramp),
    ..Node::BASE
};

fn color(args: &Args, name: &str) -> Color {
    args.color(name).expect("it has a default")
}

fn size(args: &Args) -> Result<Size, Diagnostic> {
    let own = args.optional("like").map(Value::picture_size).transpose()?;
    let width = args.fixed("width")?.or(own.map(|it| it.width as f64));
    let sides = width.zip(args.fixed("height")?.or(own.map(|it| it.height as f64)));
    let message =
        || Diagnostic::new(format!("`{}` needs `like`, or `width` and `height`", args.node.name));
    sides.ok_or_else(message).and_then(|(width, height)| checked_size(width, height))
}

fn like(builder: &mut Builder, args: &Args, picture: &Value) -> Result<Value, Diagnostic> {
    bring_home(builder, picture, args.optional("like").map_or(&picture.space, |like| &like.space))
}

fn ramp(b: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (size, (x, y)) = (size(args)?, b.position());
    let [width, height] = [size.width, size.height].map(|side| side as f64 - 1.0);
    let share = if args.text("shape") == "radial" {
        let offsets = [(x, width), (y, height)].map(|(at, side)| {
            b.affine(&[(2f64.sqrt() / side.max(1.0), at)], -side / side.max(1.0) / 2f64.sqrt())
        });
        hypot(b, offsets)
    } else {
        let (sin, cos) = args.fixed("angle")?.unwrap_or(0.0).to_radians().sin_cos();
        let length = (width * cos.abs() + height * sin.abs()).max(1e-6);
        b.affine(
            &[(cos / length, x), (sin / length, y)],
            -((width * cos).min(0.0) + (height * sin).min(0.0)) / length,
        )
    };
    let ends = ["from", "to"].map(|name| color(args, name));
    let is_data = ends.iter().all(|end| matches!(end, Color::Level(_)));
    let [from, to] =
        ends.map(|end| solid(b, if is_data { end } else { Color::Rgba(end.rgba()) }, size));
    let mask = Value { size: Some(size), ..Value::scalar(b.clamp_unit(share)) };
    let mixed = MIX.apply(b, &from, [("b", Arg::Link(to)), ("mask", Arg::Link(mask))])?;
    like(b, args, &mixed)
}
