//! Smoothing a shrunken copy of a picture, and enlarging the result along the picture's edges.

use crate::nodes::declare::Key;
use crate::nodes::geometry::resize;
use crate::nodes::prelude::*;
use crate::nodes::smooth::gaussian;

/// The sigma of the window in which a result is fitted to the picture, in the copy's pixels.
const WINDOW: f64 = 1.0;

/// `args` with every picture and every length multiplied by `factor`.
pub fn shrink(
    builder: &mut Builder,
    args: &Args,
    smoother: &Node,
    factor: f64,
) -> Result<Args, Diagnostic> {
    let mut given = Vec::new();
    for (name, arg) in &args.given {
        let arg = match (args.node.key(name, Some(smoother.signature()))?, arg) {
            (Key::Port(_), Arg::Link(picture)) if picture.size.is_some() => {
                Value::common_size(&[args.image(), picture])?;
                Arg::Link(resized(builder, picture, ("scale", Arg::Number(factor)))?)
            }
            (Key::Param { param: Param { kind: Kind::Length(..), .. }, .. }, _) => {
                scaled(builder, arg, factor)?
            }
            _ => arg.clone(),
        };
        given.push((name.clone(), arg));
    }
    Ok(Args { node: args.node, given })
}

fn scaled(builder: &mut Builder, arg: &Arg<Value>, factor: f64) -> Result<Arg<Value>, Diagnostic> {
    Ok(match arg {
        Arg::Number(number) => Arg::Number(number * factor),
        Arg::Link(value) => {
            Arg::Link(builder.zip([value], |b, [v]| b.with(Op::Multiply, v, factor))?)
        }
        Arg::List(items) => {
            let items = items.iter().map(|item| scaled(builder, item, factor));
            Arg::List(items.collect::<Result<_, _>>()?)
        }
        other => other.clone(),
    })
}

/// Brings `result`, which was made from `copy`, to the size of `full`. Each window gives a fit
/// `result = slope * copy + offset`, and the enlarged slope and offset are applied to `full`.
/// Variances well below `epsilon` give no slope.
pub fn enlarge(
    builder: &mut Builder,
    result: &Value,
    [copy, full]: [&Value; 2],
    epsilon: f64,
) -> Result<Value, Diagnostic> {
    if copy.size == full.size {
        return Ok(result.clone());
    }
    // The colours under transparent pixels were replaced when the copy was made.
    let [result, copy] = [result, copy].map(|value| Value { alpha: None, ..value.clone() });
    let covariance = covariance(builder, &result, &copy)?;
    let variance = self::covariance(builder, &copy, &copy)?;
    let slope = builder.zip([&covariance, &variance], |b, [covariance, variance]| {
        let variance = b.op(Op::Abs, [variance]);
        let divisor = b.with(Op::Add, variance, epsilon);
        b.op(Op::Divide, [covariance, divisor])
    })?;
    let offset = less_product(builder, &result, [&slope, &copy])?;
    let slope = resized(builder, &slope, ("like", Arg::Link(full.clone())))?;
    let offset = resized(builder, &offset, ("like", Arg::Link(full.clone())))?;
    builder.zip([full, &slope, &offset], |b, terms| b.op(Op::MultiplyAdd, terms))
}

fn covariance(builder: &mut Builder, a: &Value, b: &Value) -> Result<Value, Diagnostic> {
    let product = builder.zip([a, b], |builder, terms| builder.op(Op::Multiply, terms))?;
    let [product, a, b] = [&product, a, b]
        .map(|value| gaussian::NODE.apply(builder, value, [("sigma", Arg::Number(WINDOW))]));
    less_product(builder, &product?, [&a?, &b?])
}

fn less_product(
    builder: &mut Builder,
    from: &Value,
    [a, b]: [&Value; 2],
) -> Result<Value, Diagnostic> {
    builder.zip([from, a, b], |builder, [from, a, b]| {
        let product = builder.op(Op::Multiply, [a, b]);
        builder.op(Op::Subtract, [from, product])
    })
}

fn resized(
    builder: &mut Builder,
    image: &Value,
    size: (&str, Arg<Value>),
) -> Result<Value, Diagnostic> {
    resize::NODE.apply(builder, image, [size, ("filter", Arg::Text("linear".into()))])
}
