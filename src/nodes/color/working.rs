//! Takes a picture to the space that an adjustment is defined in, and back to its own.

use super::convert;
use crate::color::{Curve, RgbSpace};
use crate::nodes::prelude::*;

/// Linear light, with the picture's own primaries if it has any.
pub fn linear(space: &Space) -> Space {
    match space {
        Space::Rgb(_) | Space::Grey(_) | Space::Data => space.with_curve(&Curve::Linear),
        _ => Space::Rgb(RgbSpace::linear_srgb()),
    }
}

/// RGB or grey as an ordinary file stores it. Linear light and HDR get the curve of sRGB.
pub fn encoded(space: &Space) -> Space {
    match space.curve() {
        Some(curve) if *curve != Curve::Linear && !space.rises_past_white() => space.clone(),
        _ => linear(space).with_curve(&Curve::Srgb),
    }
}

/// As `convert`, but plain data passes unchanged, and nothing is converted to it.
pub fn bring(b: &mut Builder, image: &Value, to: &Space) -> Result<Value, Diagnostic> {
    if image.space == Space::Data || *to == Space::Data {
        Ok(image.clone())
    } else {
        convert(b, image, to)
    }
}

/// Converts to `home`, though to RGB where that is grey and the picture has colour.
pub fn bring_home(b: &mut Builder, image: &Value, home: &Space) -> Result<Value, Diagnostic> {
    let Space::Grey(curve) = home else { return bring(b, image, home) };
    let rgb = bring(b, image, &Space::Rgb(RgbSpace::srgb()).with_curve(curve))?;
    let is_grey =
        rgb.space != Space::Data && rgb.channels.iter().all(|&term| term == rgb.channels[0]);
    Ok(if is_grey { rgb.with(vec![rgb.channels[0]]).in_space(home.clone()) } else { rgb })
}

pub fn within(
    b: &mut Builder,
    image: &Value,
    space: &Space,
    adjust: impl FnOnce(&mut Builder, &Value) -> Result<Value, Diagnostic>,
) -> Result<Value, Diagnostic> {
    let working = bring(b, image, space)?;
    let adjusted = adjust(b, &working)?;
    if adjusted.channels == working.channels {
        Ok(image.clone())
    } else {
        bring_home(b, &adjusted, &image.space)
    }
}

/// A picture of one colour. A level alone is one channel of plain data.
pub fn solid(b: &mut Builder, color: Color, size: Size) -> Value {
    let [red, green, blue, alpha] = color.rgba().map(|it| b.constant(it));
    let level = Value { size: Some(size), ..Value::scalar(red) };
    let Color::Rgba([.., opacity]) = color else { return level };
    Value { alpha: (opacity < 1.0).then_some(alpha), ..level.with(vec![red, green, blue]) }
        .in_space(Space::Rgb(RgbSpace::srgb()))
}
