//! Where one rectangle lies in another.

use crate::nodes::prelude::*;

const NAMES: &[&str] = &[
    "center",
    "top_left",
    "top",
    "top_right",
    "left",
    "right",
    "bottom_left",
    "bottom",
    "bottom_right",
];

pub const fn anchor(help: &'static str) -> Param {
    Param::optional("anchor", Kind::Choice(NAMES), help)
}

/// Across and down: 0 at the start, 1 at the end. No name means the centre.
pub fn shares(name: &str) -> [f64; 2] {
    let share = |start: &str, end: &str| {
        0.5 + 0.5 * (f64::from(name.contains(end)) - f64::from(name.contains(start)))
    };
    [share("left", "right"), share("top", "bottom")]
}

/// The top left corner of `inner`, which keeps `margin` from the sides that it is anchored to.
pub fn corner(name: &str, outer: Size, inner: [f64; 2], margin: f64) -> [isize; 2] {
    let (shares, outer) = (shares(name), [outer.width as f64, outer.height as f64]);
    [0, 1].map(|axis| {
        (margin.round() + shares[axis] * (outer[axis] - inner[axis] - 2.0 * margin.round())).floor()
            as isize
    })
}

/// Reads `3:2`, `3/2`, `800x600` or one number, as two numbers above 0.
pub fn pair(
    args: &Args,
    name: &str,
    example: &str,
) -> Result<Option<(f64, Option<f64>)>, Diagnostic> {
    let Some(text) = args.get(name).map(|_| args.text(name)) else { return Ok(None) };
    let number = |word: &str| word.trim().parse().ok().filter(|it| (1e-6..=1e6).contains(it));
    let parsed = match text.split_once([':', '/', 'x', 'X', '×']) {
        Some((first, second)) => number(first).zip(number(second).map(Some)),
        None => number(text).map(|only| (only, None)),
    };
    parsed.map(Some).ok_or_else(|| {
        Diagnostic::new(format!("`{name}` must be such as {example}, not `{text}`")).at(name)
    })
}

pub fn aspect(args: &Args) -> Result<Option<f64>, Diagnostic> {
    Ok(pair(args, "aspect", "3:2 or 1.5")?.map(|(width, height)| width / height.unwrap_or(1.0)))
}
