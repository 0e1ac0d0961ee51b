use crate::nodes::color::working::{bring, bring_home, encoded};
use crate::nodes::geometry::{anchor, checked_size, pad, resize};
use crate::nodes::math::blend::BLEND;
use crate::nodes::prelude::*;

pub const MARGIN: Param =
    Param::length("margin", 0.0, -1e6..=1e6, "From the sides that it is anchored to");
pub const OPACITY: Param =
    Param::number("opacity", 1.0, 0.0..=1.0, "0 leaves the picture as it is");

pub static NODE: Node = Node {
    name: "overlay",
    group: Group::Compositing,
    summary: "Lays a picture of any size, such as a logo, on another",
    help: "`top` is converted to the picture's colour space and composited by its alpha, on the values \
           that the picture's file stores. What overhangs is cut off. A grey picture takes colour from it.",
    ports: &[
        Port::required("image", "The backdrop"),
        Port::required("top", "The picture to lay on it"),
    ],
    params: &[
        anchor::anchor("Where it goes; the centre if not given"),
        MARGIN,
        OPACITY,
        Param::optional(
            "size",
            Kind::Length(1.0..=1e6, Axis::LongerSide),
            "Its longer side; its own if not given",
        ),
    ],
    body: Body::Build(overlay),
    ..Node::BASE
};

/// Composites two pictures of one size, whatever their spaces.
pub fn over(
    b: &mut Builder,
    image: &Value,
    top: &Value,
    opacity: Term,
) -> Result<Value, Diagnostic> {
    let space =
        if image.space.curve().is_some() { image.space.clone() } else { encoded(&image.space) };
    let mut top = bring_home(b, top, &space)?;
    if space == Space::Data {
        top = top
            .with((0..image.channels.len()).map(|index| top.broadcast(index)).collect())
            .in_space(Space::Data);
    }
    let below = bring(b, image, if top.space == Space::Data { &space } else { &top.space })?;
    let laid = BLEND.apply(
        b,
        &below,
        [("top", Arg::Link(top)), ("opacity", Arg::Link(Value::scalar(opacity)))],
    )?;
    bring_home(b, &laid, &image.space)
}

fn overlay(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (canvas, mut top) = (args.image().picture_size()?, args.value("top").clone());
    let mut size = top.picture_size().map_err(|diagnostic| diagnostic.at("top"))?;
    if let Some(longer) = args.fixed("size")? {
        let scale = longer / size.width.max(size.height) as f64;
        size = checked_size(size.width as f64 * scale, size.height as f64 * scale)?;
        let [width, height] = [size.width, size.height].map(|side| Arg::Number(side as f64));
        // A sharper filter would ring around lettering.
        top = resize::NODE.apply(
            builder,
            &top,
            [("width", width), ("height", height), ("filter", Arg::Text("mitchell".into()))],
        )?;
    }
    let margin = args.fixed("margin")?.unwrap_or(0.0);
    let corner = anchor::corner(
        args.text("anchor"),
        canvas,
        [size.width as f64, size.height as f64],
        margin,
    );
    let (top, opacity) =
        (pad::place(builder, &top, corner, canvas)?, args.term(builder, "opacity"));
    over(builder, args.image(), &top, opacity)
}
