//! Adds a YAML recipe's nodes to a graph, each after those that it needs.

use super::document::{Document, NodeEntry, OutputEntry};
use super::names::{Names, Pending, Target};
use crate::error::{Diagnostic, Diagnostics, Span};
use crate::graph::{Binding, Link, Output};
use crate::nodes::declare::{Arg, Extras};
use crate::recipe::assembly::{Assembly, Invocation};
use crate::recipe::interface::preference;
use crate::recipe::library::Callee;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

/// What became of a node.
#[derive(Clone)]
enum Made {
    Node(Link),
    Recipe(Vec<Output>),
    /// It needs an input that was left out.
    Absent,
    /// Its mistake has been noted; nothing that follows from it is.
    Broken,
}

pub fn instantiate(
    assembly: &mut Assembly,
    document: &Document,
    invocation: &Invocation,
) -> Result<Vec<Output>, Diagnostics> {
    let names = Names::new(assembly, document, invocation)?;
    let mut diagnostics = Diagnostics::default();
    let mut pending = Vec::new();
    for entry in &document.nodes {
        pending.push(if diagnostics.is_full() {
            None
        } else {
            names.prepare(assembly, entry, &mut diagnostics)
        });
    }
    let mut made = vec![Made::Broken; pending.len()];
    for index in order(document, &pending, &mut diagnostics) {
        if let Some(node) = pending[index].as_ref().filter(|_| !diagnostics.is_full()) {
            let added = add(assembly, invocation.prefix, &document.nodes[index], node, &made);
            made[index] = diagnostics.note(added).unwrap_or(Made::Broken);
        }
        if assembly.is_exhausted() && !diagnostics.0.is_empty() {
            return Err(diagnostics);
        }
    }

    let mut outputs = Vec::new();
    for OutputEntry { name, from, options } in &document.outputs {
        let filled = options.iter().filter(|option| option.key != "help").map(|option| {
            let value =
                settle(&names.resolve(&option.value, option.key == "gain_map", option)?, &made);
            Ok(Binding { value: value.unwrap_or(option.value.clone()), ..option.clone() })
        });
        let filled = filled.collect::<Result<Vec<_>, Diagnostics>>();
        let preference =
            diagnostics.note(filled.and_then(|it| preference(&it))).unwrap_or_default();
        let target = diagnostics.note(names.resolve(&from.value, true, from));
        match target.map(|target| settle(&target, &made)) {
            Some(Ok(Arg::Link(link))) => {
                outputs.push(Output {
                    name: name.clone(),
                    link,
                    preference,
                    span: from.span.clone(),
                });
            }
            None | Some(Err(Made::Broken)) => {}
            _ => diagnostics.add(
                Diagnostic::new(format!("the output `{name}` needs an input that was not given")),
                &from.span,
            ),
        }
    }
    diagnostics.or(outputs)
}

/// The nodes as written, but each after those it needs. Cycles are noted as mistakes.
fn order(
    document: &Document,
    pending: &[Option<Pending>],
    diagnostics: &mut Diagnostics,
) -> Vec<usize> {
    let mut needs: DiGraph<(), Option<&Span>> = DiGraph::new();
    let all: Vec<NodeIndex> = pending.iter().map(|_| needs.add_node(())).collect();
    for (index, node) in pending.iter().enumerate() {
        for (binding, value) in node.iter().flat_map(|node| &node.bindings) {
            for target in value.links() {
                if let Target::Local(needed, _) = target {
                    needs.add_edge(all[index], all[*needed], binding.span.as_ref());
                }
            }
        }
    }
    for knot in kosaraju_scc(&needs) {
        let start = *knot.iter().min().expect("a component has nodes");
        let Some(next) = needs.neighbors(start).find(|next| knot.contains(next)) else { continue };
        let back = astar(&needs, next, |node| node == start, |_| 1, |_| 0).unwrap_or_default().1;
        let path = back
            .iter()
            .rev()
            .chain([&start])
            .map(|node| document.nodes[node.index()].name.as_str());
        let diagnostic = Diagnostic::new(format!(
            "the nodes form a cycle: {}",
            path.collect::<Vec<_>>().join(" -> ")
        ));
        let span = needs.find_edge(start, next).and_then(|edge| needs[edge]);
        diagnostics.add(diagnostic.help("a node cannot depend on its own result"), span);
    }
    let (mut search, mut order) = (DfsPostOrder::empty(&needs), Vec::new());
    for node in all {
        search.move_to(node);
        order.extend(std::iter::from_fn(|| search.next(&needs)).map(NodeIndex::index));
    }
    order
}

/// Fails with `Made::Absent` or `Made::Broken`.
fn settle(value: &Arg<Target>, made: &[Made]) -> Result<Arg<Link>, Made> {
    value.try_map(&mut |target| {
        let (link, parts) = match target {
            Target::Outer(link) => (link, &[][..]),
            Target::Absent => return Err(Made::Absent),
            Target::Local(index, parts) => match &made[*index] {
                Made::Node(link) => (link, &parts[..]),
                Made::Recipe(outputs) => {
                    match outputs.iter().find(|output| Some(&output.name) == parts.first()) {
                        Some(output) => (&output.link, &parts[1..]),
                        None => (&outputs[0].link, &parts[..]),
                    }
                }
                missing => return Err(missing.clone()),
            },
        };
        Ok(Arg::Link(link.down(parts)))
    })
}

fn add(
    assembly: &mut Assembly,
    prefix: &str,
    entry: &NodeEntry,
    node: &Pending,
    made: &[Made],
) -> Result<Made, Diagnostics> {
    let mut given = Vec::new();
    for (binding, value) in &node.bindings {
        match settle(value, made) {
            Ok(value) => given.push(Binding { value, ..binding.clone() }),
            Err(Made::Absent) if is_optional(assembly, &node.callee, &binding.key) => {}
            Err(missing) => return Ok(missing),
        }
    }
    let (name, span) = (format!("{prefix}{}", entry.name), Some(&entry.span));
    match &node.callee {
        Callee::Node(declared) => assembly.add_node(&name, declared, given, span).map(Made::Node),
        Callee::Recipe(recipe) => assembly
            .call(recipe, Invocation { prefix: &format!("{name}/"), given, span })
            .map(Made::Recipe),
    }
}

fn is_optional(assembly: &Assembly, callee: &Callee, key: &str) -> bool {
    match callee {
        Callee::Node(node) if node.extras == Extras::OfFormula => false,
        Callee::Node(node) => !node.ports.iter().any(|port| port.name == key && port.required),
        Callee::Recipe(recipe) => assembly
            .interface(recipe, None)
            .is_ok_and(|i| i.input(key).is_none_or(|input| input.optional)),
    }
}
