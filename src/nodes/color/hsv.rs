//! Between RGB and hue (in turns), saturation and value.

use crate::nodes::math::functions::{modulo, ratio_or_zero};
use crate::nodes::prelude::*;

pub fn from_rgb(b: &mut Builder, [red, green, blue]: [Term; 3]) -> [Term; 3] {
    let [value, least] = [Op::Max, Op::Min].map(|op| {
        let two = b.op(op.clone(), [red, green]);
        b.op(op, [two, blue])
    });
    let chroma = b.op(Op::Subtract, [value, least]);
    let mut sixths = b.affine(&[(1.0, red), (-1.0, green), (4.0, chroma)], 0.0);
    for (top, rising, falling, start) in [(green, blue, red, 2.0), (red, green, blue, 0.0)] {
        let here = b.affine(&[(1.0, rising), (-1.0, falling), (start, chroma)], 0.0);
        let is_top = b.op(Op::Equal, [value, top]);
        sixths = b.op(Op::Select, [is_top, here, sixths]);
    }
    let (circle, one) = (b.with(Op::Multiply, chroma, 6.0), b.constant(1.0));
    let turns = ratio_or_zero(b, [sixths, circle]);
    [modulo(b, [turns, one]), ratio_or_zero(b, [chroma, value]), value]
}

pub fn to_rgb(b: &mut Builder, [hue, saturation, value]: [Term; 3]) -> [Term; 3] {
    let (chroma, six) = (b.op(Op::Multiply, [value, saturation]), b.constant(6.0));
    [5.0, 3.0, 1.0].map(|offset| {
        let sixths = b.affine(&[(6.0, hue)], offset);
        let rising = modulo(b, [sixths, six]);
        let falling = b.affine(&[(-1.0, rising)], 4.0);
        let ramp = b.op(Op::Min, [rising, falling]);
        let ramp = b.clamp_unit(ramp);
        let drop = b.op(Op::Multiply, [chroma, ramp]);
        b.op(Op::Subtract, [value, drop])
    })
}
