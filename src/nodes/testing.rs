//! Calls of every node, for the tests that walk the registry.

use super::Node;
use super::declare::{Arg, Kind};
use crate::graph::Binding;
use crate::recipe::Recipe;

/// A call of each node that cannot run on its defaults alone.
const CALLS: &[(&str, &str)] = &[
    ("assign", r#"a.assign("data")"#),
    ("channel", r#"a.channel("R")"#),
    ("colorspace", r#"a.colorspace("lab")"#),
    ("constant", "a.constant()"),
    ("convolve", "a.convolve([[1, 2, 0], [0, -1, 3]])"),
    ("lut", r#"a.lut("tests/product/warm.cube")"#),
    ("overlay", "a.overlay(a.ramp(), #{ size: 40 })"),
    ("pad", "a.pad(3)"),
    ("ramp", "a * a.ramp()"),
    ("text", r#"a.text("x")"#),
    ("trim", "a.trim(#{ box: [1, 2, 30, 20] })"),
    ("crop", "a.crop(#{ x: 3, y: 2 })"),
    ("curve", "a.curve(#{ points: [[0, 0], [0.3, 0.5], [1, 1]] })"),
    ("expr", r#"a.expr("image * x")"#),
    ("fill_holes", "a.fill_holes(a.R.threshold(0.31), a)"),
    ("merge", "merge(a.B, a.G, a.R)"),
    ("recombine", r#"a.decompose(#{ smoother: "gaussian" }).recombine(#{ gains: 2 })"#),
    ("resize", "a.resize(#{ scale: 0.5 })"),
    ("resize", "a.resize(#{ scale: 2 })"),
    ("set_channel", r#"a.set_channel("R", a.G)"#),
];

/// The node at its defaults, and with each of its lengths short and long.
pub fn recipes(node: &Node) -> Vec<(String, Recipe)> {
    let script = |(_, call): &(&str, &str)| {
        let text = format!(r#"let a = input("a"); output("image", {call});"#);
        (call.to_string(), Recipe::from_text("test.rhai", &text).unwrap())
    };
    let mut recipes: Vec<_> = CALLS.iter().filter(|it| it.0 == node.name).map(script).collect();
    if recipes.is_empty() {
        let plain = Recipe::open(node.name.as_ref()).unwrap();
        recipes.push((node.name.into(), plain.clone()));
        for param in node.params.iter().filter(|param| matches!(param.kind, Kind::Length(..))) {
            for length in [1.5, 5.0].map(|length| param.kind.fit(length)) {
                let mut recipe = plain.clone();
                recipe.set(Binding::new(param.name, Arg::Number(length), None));
                recipes.push((format!("{} {}={length}", node.name, param.name), recipe));
            }
        }
    }
    recipes
}
