//! A graph as a flat YAML recipe that gives the same pixels.

use crate::graph::{Graph, Link, Output, Preference, Role};
use crate::nodes::declare::Arg;
use indexmap::IndexSet;
use serde_json::Value as Json;
use std::fmt::Write;

pub fn yaml(graph: &Graph, description: &str) -> String {
    let names = unique_names(graph);
    let link = |link: &Link| {
        let parts = link.parts.iter().map(|part| format!(".{part}"));
        text(&parts.fold(names[link.vertex.index()].clone(), |name, part| name + part.as_str()))
    };
    let (mut inputs, mut nodes, mut outputs) = (String::new(), String::new(), String::new());
    for (index, vertex) in graph.vertices() {
        let name = text(&names[index.index()]);
        let _ = match &vertex.role {
            Role::Input(_) => writeln!(inputs, "  {name}: {{}}"),
            Role::Node(node, bindings) => {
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

/// A plain name for each vertex. Inputs choose first, since callers know them by name.
fn unique_names(graph: &Graph) -> Vec<String> {
    let mut order: Vec<_> = graph.vertices().collect();
    order.sort_by_key(|(_, vertex)| !matches!(vertex.role, Role::Input(_)));
    let (mut names, mut taken) = (vec![String::new(); order.len()], IndexSet::new());
    for (index, vertex) in order {
        let mut name = vertex.name.to_string();
        if !matches!(vertex.role, Role::Input(_)) {
            name = name.replace(|c: char| !c.is_alphanumeric(), "_");
            // A formula would take such a node for its own variable.
            let reserved = crate::nodes::math::formula::BUILT_IN.contains(&name.as_str());
            if reserved || !name.starts_with(char::is_alphabetic) {
                name.insert_str(0, "node_");
            }
        }
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", index.index());
        }
        names[index.index()] = name;
    }
    names
}

fn options(preference: &Preference) -> String {
    let format = preference.format.map(|format| format!(", format: {}", format.extension()));
    let depth = preference.depth.map(|depth| format!(", depth: {}", depth.name()));
    let space = preference.srgb.then(|| ", space: srgb".to_owned());
    [format, depth, space].into_iter().flatten().collect()
}

fn value(arg: &Arg<Link>, link: &impl Fn(&Link) -> String) -> String {
    match arg {
        Arg::Link(target) => link(target),
        Arg::Text(words) => text(words),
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
