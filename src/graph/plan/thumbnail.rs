//! Small copies of pictures, made by picking pixels.
//!
//! Per-pixel work gives the same result before and after picking. So only inputs and the results of
//! kernels are picked from, which the cache holds, and the rest is computed on the few pixels left.

use crate::error::Diagnostic;
use crate::nodes::build::{Builder, Origin, Term, TermKind, Value};
use crate::nodes::declare::Arg;
use crate::nodes::geometry::resize;
use crate::raster::Size;
use std::collections::HashMap;

/// `size`, shrunk until no side is longer than `side`.
pub fn thumbnail_size(size: Size, side: usize) -> Size {
    let longest = size.width.max(size.height).max(side);
    Size::new((size.width * side).div_ceil(longest), (size.height * side).div_ceil(longest))
}

pub struct Thumbnails {
    side: usize,
    /// The small term for each full-sized one.
    known: HashMap<(Term, Size), Term>,
}

impl Thumbnails {
    pub fn new(side: usize) -> Self {
        Self { side, known: HashMap::new() }
    }

    pub fn of(&mut self, builder: &mut Builder, value: &Value) -> Result<Value, Diagnostic> {
        let Some(size) = value.size.filter(|&size| thumbnail_size(size, self.side) != size) else {
            return Ok(value.clone());
        };
        builder.origin = Origin { name: "(thumbnail)".into(), op: "resize" };
        let mut pending: Vec<Term> =
            value.channels.iter().copied().chain(value.alpha).chain(value.cover).collect();
        while let Some(&term) = pending.last() {
            let small = match builder.kind(term).clone() {
                _ if self.known.contains_key(&(term, size)) => self.known[&(term, size)],
                TermKind::Apply(op, operands) => {
                    if let Some(&lacking) =
                        operands.iter().find(|&&operand| !self.known.contains_key(&(operand, size)))
                    {
                        pending.push(lacking);
                        continue;
                    }
                    let small = |index: usize| self.known[&(operands[index], size)];
                    match operands.len() {
                        1 => builder.op(op, [0].map(small)),
                        2 => builder.op(op, [0, 1].map(small)),
                        _ => builder.op(op, [0, 1, 2].map(small)),
                    }
                }
                TermKind::Constant(_) => term,
                // A statistic.
                TermKind::Result { call, .. }
                    if builder.calls()[call].setup.result_size != size =>
                {
                    term
                }
                _ => picked(builder, term, size, thumbnail_size(size, self.side))?,
            };
            self.known.insert((term, size), small);
            pending.pop();
        }
        let small = |term: Term| self.known[&(term, size)];
        let channels = value.channels.iter().copied().map(small).collect();
        Ok(Value {
            alpha: value.alpha.map(small),
            cover: value.cover.map(small),
            size: Some(thumbnail_size(size, self.side)),
            ..value.with(channels)
        })
    }
}

fn picked(builder: &mut Builder, term: Term, size: Size, small: Size) -> Result<Term, Diagnostic> {
    let given = [
        ("width", Arg::Number(small.width as f64)),
        ("height", Arg::Number(small.height as f64)),
        ("filter", Arg::Text("nearest".into())),
    ];
    let plane = Value { size: Some(size), ..Value::scalar(term) };
    Ok(resize::NODE.apply(builder, &plane, given)?.channels[0])
}
