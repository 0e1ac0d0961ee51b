//! What the nodes that move pixels have in common.

use crate::nodes::color::working::{bring, bring_home, encoded, solid};
use crate::nodes::math::blend::MIX;
use crate::nodes::prelude::*;
use crate::raster::{Affine, Wrap};

pub const LONGEST_SIDE: f64 = 1e6;

pub const BACKGROUND: Param = Param::optional(
    "background",
    Kind::Color,
    "Fills the new area; black if not given, or nothing if the picture has alpha",
);

pub fn checked_size(width: f64, height: f64) -> Result<Size, Diagnostic> {
    if width.max(height) > LONGEST_SIDE {
        let message = format!("{width:.0}x{height:.0} is past the longest side, {LONGEST_SIDE}");
        return Err(Diagnostic::new(message).because_of(Cause::Size));
    }
    Ok(Size::new(width.round().max(1.0) as usize, height.round().max(1.0) as usize))
}

/// Runs a kernel over the channels and the alpha alike. `map` says where it takes each point.
pub fn reshape(
    builder: &mut Builder,
    args: &Args,
    kernel: Kernel,
    image: &Value,
    (size, map): (Size, Affine),
) -> Result<Value, Diagnostic> {
    let planes = all_planes(image);
    // Borders that move are not neighbours.
    let wrap = builder.wrap;
    builder.wrap = if map.is_identity() { wrap } else { Wrap::default() };
    let called = builder.call(args, kernel, &[("image", &planes)], (planes.channels.len(), size));
    builder.wrap = wrap;
    let planes = called?;
    builder.set_map(planes[0], map);
    Ok(from_all_planes(image, planes, size))
}

/// The channels, the alpha and the cover as the channels of one picture.
pub fn all_planes(image: &Value) -> Value {
    image.with(image.channels.iter().copied().chain(image.alpha).chain(image.cover).collect())
}

/// Undoes [`all_planes`] for what a kernel has made of them.
pub fn from_all_planes(image: &Value, mut planes: Vec<Term>, size: Size) -> Value {
    let [cover, alpha] = [image.cover, image.alpha].map(|term| term.and_then(|_| planes.pop()));
    Value { alpha, cover, size: Some(size), ..image.with(planes) }
}

/// After a filter that overshoots.
pub fn with_alpha_clamped(builder: &mut Builder, image: Value) -> Value {
    let [alpha, cover] = [image.alpha, image.cover].map(|term| Some(builder.clamp_unit(term?)));
    Value { alpha, cover, ..image }
}

/// Shows the background where `inside` is 0.
pub fn on_background(
    b: &mut Builder,
    image: &Value,
    inside: Term,
    background: Option<Color>,
) -> Result<Value, Diagnostic> {
    let color = background.map_or([0.0, 0.0, 0.0, f64::from(image.alpha.is_none())], Color::rgba);
    if color[3] == 0.0 {
        let one = b.constant(1.0);
        let [alpha, cover] = [image.alpha.or(Some(one)), image.cover]
            .map(|term| Some(b.op(Op::Multiply, [term?, inside])));
        return Ok(Value { alpha, cover, ..image.clone() });
    }
    if background.is_none() && image.space.is_empty_at_zero() {
        return Ok(
            image.with(image.channels.iter().map(|&it| b.op(Op::Multiply, [it, inside])).collect())
        );
    }
    let ground = solid(b, Color::Rgba(color), image.picture_size()?);
    // Hues cannot be mixed as numbers.
    let space =
        if image.space.curve().is_some() { image.space.clone() } else { encoded(&image.space) };
    let ground = match space {
        Space::Data => {
            ground.with(ground.channels[..image.channels.len()].to_vec()).in_space(Space::Data)
        }
        _ => bring_home(b, &ground, &space)?,
    };
    let (own, mask) =
        (bring(b, image, &ground.space)?, Value { size: image.size, ..Value::scalar(inside) });
    // `own` comes first, so that it stays exact where the mask is 0.
    let outside = b.affine(&[(-1.0, inside)], 1.0);
    let mixed = MIX.apply(
        b,
        &own,
        [("b", Arg::Link(ground)), ("mask", Arg::Link(mask.with(vec![outside])))],
    )?;
    bring_home(b, &mixed, &image.space)
}
