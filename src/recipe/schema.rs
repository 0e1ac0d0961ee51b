//! A JSON Schema of YAML recipes, for completion and checking in editors.

use super::{Interface, Parameter, Recipe, single_node};
use crate::graph::Link;
use crate::io::Format;
use crate::nodes::Node;
use crate::nodes::declare::{Arg, Extras, Kind};
use crate::nodes::registry::{NODES, SMOOTHERS};
use serde_json::{Map, Value, json};

pub fn schema() -> Value {
    let recipes = super::builtin::names().filter_map(|name| {
        let interface = Recipe::open(name.as_ref()).ok()?.interface().ok()?;
        Some((name, rule(name, &interface, properties(&interface), false)))
    });
    let (ops, rules): (Vec<_>, Vec<_>) =
        NODES.iter().map(|node| (node.name, node_rule(node))).chain(recipes).unzip();
    let (text, number, flag) = (
        json!({"type": "string"}),
        json!({"type": ["number", "string"]}),
        json!({"type": "boolean"}),
    );
    let section = |short: Value, options: Value| {
        let long = json!({"type": "object", "properties": options, "additionalProperties": false});
        json!({"type": ["object", "null"], "additionalProperties": {"anyOf": [long, {"type": short}]}})
    };
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Selvedge recipe",
        "type": "object",
        "required": ["inputs", "outputs"],
        "additionalProperties": false,
        "properties": {
            "version": {"const": 1},
            "description": text,
            "inputs": section(json!(["string", "null"]), json!({
                "help": text, "optional": flag, "data": flag, "list": flag, "default": number,
            })),
            "params": section(json!(["number", "string", "boolean", "array"]), json!({
                "default": {}, "min": number, "max": number, "help": text,
                "type": {"enum": Parameter::TYPES}, "choices": {"type": "array"},
            })),
            "nodes": {"type": ["object", "null"], "additionalProperties": {
                "type": "object",
                "required": ["op"],
                "properties": {"op": {"anyOf": [{"enum": ops}, text]}},
                "allOf": rules,
            }},
            "outputs": section(json!("string"), json!({
                "from": text, "help": text, "format": {"enum": Format::extensions()},
                "depth": {"enum": [8, 16, "8", "16", "half", "float"]}, "space": {"enum": ["input", "srgb"]},
                "quality": number,
                "strip": {"type": ["boolean", "string"]},
            })),
        },
    })
}

fn node_rule(node: &Node) -> Value {
    let interface = single_node::interface(node, None);
    let mut keys = properties(&interface);
    for port in node.ports.iter().filter(|port| port.list) {
        keys[port.name]["type"] = json!(["array", "string"]);
    }
    for param in node.params.iter().filter(|param| param.per_level) {
        keys[param.name]["type"] = json!(["number", "string", "array"]);
    }
    if node.extras == Extras::OfSmoother {
        let names: Vec<_> = SMOOTHERS.iter().map(|smoother| smoother.name).collect();
        keys["smoother"]["anyOf"] = json!([{"enum": names}, {"pattern": "^\\$"}]);
        for name in SMOOTHERS
            .iter()
            .flat_map(|smoother| properties(&single_node::interface(smoother, None)))
            .map(|key| key.0)
        {
            keys.entry(name).or_insert(json!({"description": "Passed to the smoother"}));
        }
    }
    rule(node.name, &interface, keys, node.extras == Extras::OfFormula)
}

fn rule(op: &str, interface: &Interface, mut keys: Map<String, Value>, is_open: bool) -> Value {
    keys.insert("op".into(), json!({"description": interface.description}));
    json!({
        "if": {"properties": {"op": {"const": op}}, "required": ["op"]},
        "then": {"properties": keys, "additionalProperties": is_open},
    })
}

fn properties(interface: &Interface) -> Map<String, Value> {
    let input = |input: &super::Input| {
        (input.name.clone(), json!({"description": input.help, "type": ["string", "number"]}))
    };
    interface
        .inputs
        .iter()
        .map(input)
        .chain(interface.params.iter().map(|p| (p.name.clone(), property(p))))
        .collect()
}

/// Text is allowed wherever a `$parameter` or a statistic's name can stand.
fn property(param: &Parameter) -> Value {
    let choice = |choices: Value| json!({"anyOf": [{"enum": choices}, {"type": "string", "pattern": "^\\$"}]});
    let mut property = match &param.kind {
        Kind::Choice(choices) => choice(json!(choices)),
        Kind::Text if !param.choices.is_empty() => choice(json!(param.choices)),
        Kind::Text | Kind::Caption => json!({"type": ["string", "number", "boolean"]}),
        Kind::File => json!({"type": "string"}),
        Kind::Flag => json!({"type": ["boolean", "string"]}),
        Kind::List | Kind::Color => json!({"type": ["array", "number", "string"]}),
        Kind::Integer(range) => {
            json!({"type": ["integer", "string"], "minimum": range.start(), "maximum": range.end()})
        }
        Kind::Number(range) | Kind::Length(range, _) => {
            json!({"type": ["number", "string"], "minimum": range.start(), "maximum": range.end()})
        }
    };
    property["description"] = json!(format!("{} ({})", param.help, param.describe()));
    if let Some(default) = &param.default {
        property["default"] = literal(default);
    }
    property
}

fn literal(arg: &Arg<Link>) -> Value {
    match arg {
        Arg::Number(number) => json!(number),
        Arg::Flag(flag) => json!(flag),
        Arg::List(items) => items.iter().map(literal).collect(),
        other => json!(other.to_string()),
    }
}
