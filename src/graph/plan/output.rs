//! Brings a result back to the input's space and depth, as far as its destination holds them.

use crate::color::{Curve, Primaries, RgbSpace, Space};
use crate::graph::{Lowering, OutputPreference};
use crate::kernels::pixel::{Op, SCALAR};
use crate::nodes::build::{Builder, Origin, Term, Value};
use crate::nodes::color::convert;
use crate::nodes::transparency::{for_straight_alpha, without_cover};
use crate::raster::{Alpha, Depth, Layout};

/// One output, ready to be packed.
pub struct PackedOutput {
    pub name: String,
    pub layout: Layout,
    /// One for each sample of a pixel.
    pub(super) terms: Vec<Term>,
    /// Whether values are stored as the numbers they are, with no 0..1 scale.
    pub(super) stores_numbers: bool,
    pub(super) warning: Option<String>,
}

impl PackedOutput {
    /// `storable` gives the layout that the destination holds in place of a wanted one.
    /// `keeps_range` says whether samples go back to the range that the input was stretched from.
    pub fn new<E>(
        lowering: &mut Lowering,
        (name, value): (&str, &Value),
        (preference, keeps_range): (&OutputPreference, bool),
        storable: impl FnOnce(&Layout) -> Result<Layout, E>,
    ) -> Result<Self, E> {
        lowering.builder.origin = Origin { name: name.into(), op: "pack" };
        let source = as_seen(lowering);
        let (space, value) = home_space(lowering, value, &source.space, preference);
        let depth = preference.depth.unwrap_or(source.depth);
        // A recipe that asks for integers has made a picture to look at.
        let keeps_range = keeps_range && (!lowering.is_raw(0) || depth.is_float());
        let is_data = space == Space::Data;
        let is_stretched = lowering.stretch(0).is_some();
        let has_numbers = source.depth.is_plain_integer() && !is_stretched;
        // Colours lie between 0 and 1, where plain integers have nothing.
        let is_too_coarse = depth.is_plain_integer() && !is_data && !is_stretched;
        let layout = storable(&Layout {
            size: value.size.unwrap_or(SCALAR),
            channels: value.channels.len(),
            alpha: match (value.alpha, source.alpha) {
                (None, _) => Alpha::None,
                (_, Alpha::None) => Alpha::Straight,
                (_, as_read) => as_read,
            },
            depth: if is_too_coarse { Depth::U16 } else { depth },
            space: space.clone(),
        })?;
        let dropped = value.alpha.is_some() && layout.alpha == Alpha::None;
        let backdrop = if source.alpha == Alpha::Premultiplied { "black" } else { "white" };
        let warning = dropped.then(|| match layout.space {
            Space::Data => "the output's format has no alpha, so it was dropped".to_owned(),
            _ => format!("the output's format has no alpha, so the picture was laid on {backdrop}"),
        });
        Ok(Self {
            name: name.into(),
            terms: samples(lowering, value, &space, &layout, keeps_range),
            stores_numbers: !Depth::ALL.contains(&layout.depth)
                || (is_data && has_numbers && layout.depth.is_normalised()),
            layout,
            warning,
        })
    }
}

/// The first input, in the space that nodes see it in.
fn as_seen(lowering: &mut Lowering) -> Layout {
    Layout { space: lowering.input(0).space, ..lowering.inputs[0].clone() }
}

/// The space to return to, and the value to convert: shrunk to one channel if it is grey.
fn home_space(
    lowering: &mut Lowering,
    value: &Value,
    source: &Space,
    preference: &OutputPreference,
) -> (Space, Value) {
    let (primaries, curve) = match source {
        Space::Rgb(rgb) if !preference.srgb => (rgb.primaries, rgb.curve.clone()),
        Space::Grey(curve) if !preference.srgb => (Primaries::srgb(), curve.clone()),
        _ => (Primaries::srgb(), Curve::Srgb),
    };
    let grey = Space::Grey(curve.clone());
    let colour = Space::Rgb(RgbSpace { primaries, curve });
    match (&value.space, source) {
        (Space::Data, _) => (Space::Data, value.clone()),
        (Space::Grey(_), _) => (grey, value.clone()),
        (_, Space::Grey(_)) => match convert(&mut lowering.builder, value, &colour) {
            Ok(rgb) if rgb.channels.iter().all(|&term| term == rgb.channels[0]) => {
                (grey.clone(), rgb.with(vec![rgb.channels[0]]).in_space(grey))
            }
            _ => (colour, value.clone()),
        },
        _ => (colour, value.clone()),
    }
}

/// The samples of a pixel. `home` is the space that the picture would have if any format held it.
fn samples(
    lowering: &mut Lowering,
    value: Value,
    home: &Space,
    layout: &Layout,
    keeps_range: bool,
) -> Vec<Term> {
    let (source, input, stored) = (as_seen(lowering), lowering.input(0), lowering.stored(0));
    // Another depth gets its own full range, since a JPEG of 0..4095 would be black.
    let holds_range = layout.depth == source.depth
        || layout.depth.is_float() && layout.space.matches(&source.space);
    let stretch = lowering.stretch(0);
    let back = stretch.filter(|_| keeps_range && holds_range && value.size.is_some());
    let b = &mut lowering.builder;

    // Dividing and multiplying again would not be exact.
    let is_as_read = (&value.channels, value.alpha) == (&input.channels, input.alpha)
        && value.space.matches(&input.space);
    let is_same_kind = (layout.channels, layout.alpha) == (source.channels, source.alpha)
        && (layout.space == Space::Data || layout.space.matches(&source.space));
    if is_as_read && is_same_kind && stretch.is_some() == back.is_some() {
        return stored;
    }

    let into = |b: &mut Builder, value: Value, space: &Space| match layout.space {
        Space::Data => value,
        _ => convert(b, &value, space).unwrap_or(value),
    };
    // Alpha weighs linear light, or premultiplied samples as the input encodes them.
    let is_premultiplied = source.alpha == Alpha::Premultiplied;
    let weighed_in = match source.space.curve() {
        Some(curve) if is_premultiplied || *curve == Curve::Linear => home.with_curve(curve),
        _ => layout.space.clone(),
    };
    let value = match layout.alpha {
        _ if value.alpha.is_none() => value,
        Alpha::None if layout.space == Space::Data => without_cover(b, &value),
        Alpha::None => {
            let value = into(b, value, &weighed_in);
            flattened(b, &value, if is_premultiplied { 0.0 } else { 1.0 })
        }
        Alpha::Straight if value.cover.is_some() => {
            let value = into(b, value, &weighed_in);
            for_straight_alpha(b, &value).unwrap_or(value)
        }
        _ => value,
    };
    let mut value = into(b, value, &layout.space);
    let alpha = value.alpha.unwrap_or(b.constant(1.0));
    if layout.alpha == Alpha::Premultiplied {
        value = flattened(b, &value, 0.0);
    }
    let colours = (0..layout.channels).map(|index| value.broadcast(index));
    let colours = colours.map(|colour| back.map_or(colour, |it| it.undo(b, colour, layout.depth)));
    colours.chain((layout.alpha != Alpha::None).then_some(alpha)).collect()
}

/// The picture laid on a grey level.
fn flattened(b: &mut Builder, value: &Value, backdrop: f64) -> Value {
    let Some((alpha, shows)) = value.alpha.zip(value.visibility()) else { return value.clone() };
    let behind = b.affine(&[(-backdrop, alpha)], backdrop);
    let laid = value.channels.iter().map(|&colour| b.op(Op::MultiplyAdd, [colour, shows, behind]));
    Value { alpha: None, cover: None, ..value.with(laid.collect()) }
}
