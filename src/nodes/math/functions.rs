//! Functions of terms that nodes and formulas share.

use crate::nodes::prelude::*;

pub fn clamp(b: &mut Builder, [x, low, high]: [Term; 3]) -> Term {
    let above = b.op(Op::Max, [x, low]);
    b.op(Op::Min, [above, high])
}

pub fn one_minus(b: &mut Builder, x: Term) -> Term {
    b.affine(&[(-1.0, x)], 1.0)
}

pub fn at_least(b: &mut Builder, [x, level]: [Term; 2]) -> Term {
    let below = b.op(Op::Less, [x, level]);
    one_minus(b, below)
}

pub fn hypot(b: &mut Builder, [x, y]: [Term; 2]) -> Term {
    let square = b.op(Op::Multiply, [y, y]);
    let sum = b.op(Op::MultiplyAdd, [x, x, square]);
    b.op(Op::Sqrt, [sum])
}

/// `x - y floor(x / y)`.
pub fn modulo(b: &mut Builder, [x, y]: [Term; 2]) -> Term {
    let ratio = b.op(Op::Divide, [x, y]);
    let whole = b.op(Op::Floor, [ratio]);
    let multiple = b.op(Op::Multiply, [whole, y]);
    b.op(Op::Subtract, [x, multiple])
}

/// `x / y`, and zero where `y` is.
pub fn ratio_or_zero(b: &mut Builder, [x, y]: [Term; 2]) -> Term {
    let ratio = b.op(Op::Divide, [x, y]);
    b.op(Op::Select, [y, ratio, y])
}

/// Rises smoothly from 0 at `low` to 1 at `high`, and is a step where they meet.
pub fn smoothstep(b: &mut Builder, [low, high, x]: [Term; 3]) -> Term {
    let (offset, span) = (b.op(Op::Subtract, [x, low]), b.op(Op::Subtract, [high, low]));
    let t = b.op(Op::Divide, [offset, span]);
    let t = b.clamp_unit(t);
    let (square, rest) = (b.op(Op::Multiply, [t, t]), b.affine(&[(-2.0, t)], 3.0));
    let (smooth, step) = (b.op(Op::Multiply, [square, rest]), at_least(b, [x, low]));
    b.op(Op::Select, [span, smooth, step])
}

/// Farbman's centred logistic, in the equal form `0.5 tanh(a x / 2) / tanh(a / 4)`, which
/// holds its precision as `a` goes to 0.
pub fn sigmoid(b: &mut Builder, [x, steepness]: [Term; 2]) -> Term {
    let steepness = b.with(Op::Max, steepness, 1e-4);
    let half = b.with(Op::Multiply, steepness, 0.5);
    let quarter = b.with(Op::Multiply, steepness, 0.25);
    let (top, scaled) = (b.op(Op::Tanh, [quarter]), b.op(Op::Multiply, [x, half]));
    let (range, bent) = (b.with(Op::Multiply, top, 2.0), b.op(Op::Tanh, [scaled]));
    b.op(Op::Divide, [bent, range])
}
