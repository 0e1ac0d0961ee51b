//! Transfer curves as per-pixel terms.

use crate::color::Curve;
use crate::nodes::prelude::*;

pub fn decode(b: &mut Builder, curve: &Curve, value: Term) -> Term {
    match curve {
        Curve::Linear => value,
        Curve::Srgb => b.op(Op::SrgbDecode, [value]),
        Curve::Parametric(p) => mirrored(b, value, |b, x| {
            let base = b.affine(&[(p.a, x)], p.b);
            let base = b.with(Op::Max, base, 0.0);
            let power = b.with(Op::Pow, base, p.gamma);
            let (curved, toe) = (b.with(Op::Add, power, p.e), b.affine(&[(p.c, x)], p.f));
            below(b, x, p.d, toe, curved)
        }),
        Curve::Table(table) => mirrored(b, value, |b, x| b.op(Op::Table(table.clone()), [x])),
    }
}

pub fn encode(b: &mut Builder, curve: &Curve, light: Term) -> Term {
    match curve {
        Curve::Linear => light,
        Curve::Srgb => b.op(Op::SrgbEncode, [light]),
        Curve::Parametric(p) => mirrored(b, light, |b, y| {
            let power = b.with(Op::Subtract, y, p.e);
            let base = b.with(Op::Pow, power, 1.0 / p.gamma);
            let curved = b.affine(&[(1.0 / p.a, base)], -p.b / p.a);
            if p.c <= 0.0 {
                return curved;
            }
            let toe = b.affine(&[(1.0 / p.c, y)], -p.f / p.c);
            below(b, y, p.c * p.d + p.f, toe, curved)
        }),
        Curve::Table(_) => mirrored(b, light, |b, y| {
            // Sampled over the cube root of light, where an inverse curve is nearly straight.
            // HDR curves rise far past white, and the samples must reach that far.
            let top = curve.decode(1.0).max(1.0);
            let light = |i: u16| top * (f64::from(i) / 2048.0).powi(3);
            let inverse = (0..=2048).map(|i| invert(curve, light(i)) as f32);
            let share = b.with(Op::Multiply, y, 1.0 / top);
            let root = b.op(Op::Cbrt, [share]);
            b.op(Op::Table(inverse.collect()), [root])
        }),
    }
}

fn mirrored(b: &mut Builder, value: Term, curve: impl Fn(&mut Builder, Term) -> Term) -> Term {
    let magnitude = b.op(Op::Abs, [value]);
    let mapped = curve(b, magnitude);
    b.op(Op::CopySign, [mapped, value])
}

fn below(b: &mut Builder, x: Term, knee: f64, toe: Term, curved: Term) -> Term {
    if knee <= 0.0 {
        return curved;
    }
    let in_toe = b.with(Op::Less, x, knee);
    b.op(Op::Select, [in_toe, toe, curved])
}

fn invert(curve: &Curve, light: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = 0.5 * (low + high);
        if curve.decode(middle) < light { (middle, high) } else { (low, middle) }
    };
    (0..24).fold((0.0, 1.0), halve).0
}
