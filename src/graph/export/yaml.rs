//! A graph as a flat YAML recipe that gives the same pixels.

use crate::graph::{Binding, Graph, Link, Output, OutputPreference, VertexKind};
use crate::io::Strip;
use crate::nodes::declare::{Arg, Extras};
use crate::nodes::math::formula::{BUILT_IN, Formula, is_in_name};
use indexmap::IndexSet;
use serde_json::Value as Json;
use std::fmt::Write;

/// In bytes. It leaves room for a prefix and a number within the longest name of a node.
const LONGEST_STEM: usize = 80;

pub fn yaml(graph: &Graph, description: &str) -> String {
    let names = unique_names(graph);
    let link = |link: &Link| {
        let parts = link.parts.iter().map(|part| format!(".{part}"));
        text(&parts.fold(names[link.vertex.index()].clone(), |name, part| name + part.as_str()))
    };
    let (mut inputs, mut nodes, mut outputs) = (String::new(), String::new(), String::new());
    for (index, vertex) in graph.vertices() {
        let name = text(&names[index.index()]);
        let _ = match &vertex.kind {
            VertexKind::Input(_) => writeln!(inputs, "  {name}: {{}}"),
            VertexKind::Node(node, bindings) => {
                let bindings = without_key_op(bindings);
                let keys = bindings
                    .iter()
                    .map(|b| format!(", {}: {}", text(&b.key), value(&b.value, &link)));
                writeln!(nodes, "  {name}: {{op: {}{}}}", node.name, keys.collect::<String>())
            }
        };
    }
    for Output { name, link: from, preference, .. } in &graph.outputs {
        let _ = match options(preference) {
            options if options.is_empty() => writeln!(outputs, "  {}: {}", text(name), link(from)),
            options => writeln!(outputs, "  {}: {{from: {}{options}}}", text(name), link(from)),
        };
    }
    let description = text(description);
    format!(
        "version: 1\ndescription: {description}\ninputs:\n{inputs}nodes:\n{nodes}outputs:\n{outputs}"
    )
}

/// A formula may have a variable `op`, but in YAML that key says what the node is.
fn without_key_op(bindings: &[Binding]) -> Vec<Binding> {
    let mut spare = "op_".to_owned();
    while bindings.iter().any(|binding| binding.key == spare) {
        spare.push('_');
    }
    let rename = |piece: &str| match piece.trim_end_matches(|c| !is_in_name(c)) {
        "op" => piece.replacen("op", &spare, 1),
        _ => piece.to_owned(),
    };
    let mut bindings = bindings.to_vec();
    for Binding { key, value, .. } in &mut bindings {
        match value {
            Arg::Text(text) if *key == "formula" => {
                *text = text.split_inclusive(|c| !is_in_name(c)).map(rename).collect();
            }
            _ => *key = rename(key),
        }
    }
    bindings
}

/// Whether some formula means by `name` what it means when nothing else has that name.
fn is_used_as_built_in(graph: &Graph, name: &str) -> bool {
    let uses = |binding: &Binding| {
        binding.key == "formula"
            && Formula::parse(&binding.value.to_string()).is_ok_and(|it| it.names().contains(name))
    };
    graph.vertices().any(|(_, vertex)| match &vertex.kind {
        VertexKind::Node(node, bindings) if node.extras == Extras::OfFormula => {
            bindings.iter().all(|binding| binding.key != name) && bindings.iter().any(uses)
        }
        _ => false,
    })
}

/// A plain name for each vertex. Inputs choose first, since callers know them by name, and keep
/// theirs unless it would capture a formula's `x` or the like.
fn unique_names(graph: &Graph) -> Vec<String> {
    let mut order: Vec<_> = graph.vertices().collect();
    order.sort_by_key(|(_, vertex)| !matches!(vertex.kind, VertexKind::Input(_)));
    let (mut names, mut taken) = (vec![String::new(); order.len()], IndexSet::new());
    for (index, vertex) in order {
        let mut name = vertex.name.to_string();
        let is_built_in = BUILT_IN.contains(&name.as_str());
        if !matches!(vertex.kind, VertexKind::Input(_)) {
            name = name.replace(|c: char| !c.is_alphanumeric(), "_");
            name.truncate(name.floor_char_boundary(LONGEST_STEM));
            if is_built_in || !name.starts_with(char::is_alphabetic) {
                name.insert_str(0, "node_");
            }
        } else if is_built_in && is_used_as_built_in(graph, &name) {
            name.insert_str(0, "input_");
        }
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", index.index());
        }
        names[index.index()] = name;
    }
    names
}

fn options(preference: &OutputPreference) -> String {
    let format = preference.format.map(|format| format!(", format: {}", format.extension()));
    let depth = preference.depth.map(|depth| format!(", depth: {}", depth.name()));
    let space = preference.srgb.then(|| ", space: srgb".to_owned());
    let quality = preference.quality.map(|quality| format!(", quality: {quality}"));
    let strip = match preference.strip {
        Strip::Nothing => None,
        Strip::Location => Some(", strip: location".to_owned()),
        Strip::All => Some(", strip: true".to_owned()),
    };
    [format, depth, space, quality, strip].into_iter().flatten().collect()
}

fn value(arg: &Arg<Link>, link: &impl Fn(&Link) -> String) -> String {
    match arg {
        Arg::Link(target) => link(target),
        Arg::Text(words) => text(words),
        Arg::File(file) => text(&file.name),
        Arg::List(items) => {
            format!(
                "[{}]",
                items.iter().map(|item| value(item, link)).collect::<Vec<_>>().join(", ")
            )
        }
        plain => plain.to_string(),
    }
}

/// Quoted, as JSON and so as YAML, unless it is surely a plain word.
fn text(words: &str) -> String {
    let plain = words.starts_with(|c: char| c.is_ascii_alphabetic())
        && words.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c))
        && !["true", "false", "null"].contains(&words.to_lowercase().as_str());
    if plain { words.to_owned() } else { Json::from(words).to_string() }
}
