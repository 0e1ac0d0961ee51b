//! `a+b+c`: recipes and nodes in a row, each fed with the results of the one before.

use super::assembly::{Assembly, Invocation};
use super::library::Callee;
use super::{Input, Interface, Parameter, single_node};
use crate::error::{Diagnostic, Diagnostics, Span};
use crate::graph::{Binding, Link, Output};
use crate::nodes::declare::{Arg, Extras};
use crate::nodes::registry;
use std::sync::Arc;

type Parts = [(String, Callee)];

fn interfaces(assembly: &Assembly, parts: &Parts) -> Result<Vec<Arc<Interface>>, Diagnostics> {
    let of = |(_, callee): &(String, Callee)| match callee {
        Callee::Node(node) => Ok(Arc::new(single_node::interface(node, None))),
        Callee::Recipe(recipe) => assembly.interface(recipe, None),
    };
    parts.iter().map(of).collect()
}

/// The first part's main input, and then all else as `part.name`.
pub fn interface(assembly: &Assembly, parts: &Parts) -> Result<Interface, Diagnostics> {
    let each = interfaces(assembly, parts)?;
    let descriptions: Vec<_> = each.iter().map(|it| it.description.trim_end_matches('.')).collect();
    let mut all = Interface {
        description: descriptions.join(". Then: ") + ".",
        inputs: vec![each[0].inputs[0].clone()],
        params: Vec::new(),
    };
    for ((label, _), own) in parts.iter().zip(&each) {
        let input = |it: &Input| Input { name: format!("{label}.{}", it.name), ..it.clone() };
        let param =
            |it: &Parameter| Parameter { name: format!("{label}.{}", it.name), ..it.clone() };
        all.inputs.extend(own.inputs[1..].iter().map(input));
        all.params.extend(own.params.iter().map(param));
    }
    Ok(all)
}

/// The part that a key is meant for, and the key's name there.
fn route<'a>(
    key: &'a str,
    parts: &Parts,
    each: &[Arc<Interface>],
) -> Result<(usize, &'a str), Diagnostic> {
    let labels = || parts.iter().map(|part| &part.0);
    if let Some((label, name)) = key.split_once('.') {
        let index =
            labels().position(|known| *known == label.replace("colour", "color") || known == label);
        return Ok((
            index.ok_or_else(|| Diagnostic::unknown("part of the chain:", label, labels()))?,
            name,
        ));
    } else if key == each[0].inputs[0].name {
        return Ok((0, key));
    }
    let keys = |index: usize| {
        let inputs = each[index].inputs[1..].iter().map(|input| &input.name);
        each[index].params.iter().map(|param| &param.name).chain(inputs)
    };
    let mut takers: Vec<_> =
        (0..parts.len()).filter(|&it| keys(it).any(|name| name == key)).collect();
    if takers.is_empty() {
        let is_open =
            |it: &usize| matches!(parts[*it].1, Callee::Node(node) if node.extras != Extras::None);
        takers.extend((0..parts.len()).filter(is_open));
    }
    match takers[..] {
        [only] => Ok((only, key)),
        [] => Err(Diagnostic::unknown(
            "parameter of the chain:",
            key,
            (0..parts.len()).flat_map(keys),
        )),
        _ => {
            let choices: Vec<_> =
                takers.iter().map(|&it| format!("`{}.{key}`", parts[it].0)).collect();
            Err(Diagnostic::new(format!("more than one part of the chain has `{key}`"))
                .help(format!("write {}", choices.join(" or "))))
        }
    }
}

pub fn instantiate(
    assembly: &mut Assembly,
    parts: &Parts,
    invocation: Invocation,
) -> Result<Vec<Output>, Diagnostics> {
    let (each, span) = (interfaces(assembly, parts)?, invocation.span);
    let (mut given, mut diagnostics) =
        (vec![Vec::<Binding>::new(); parts.len()], Diagnostics::default());
    for binding in &invocation.given {
        match route(&binding.key, parts, &each) {
            Ok((index, name)) => {
                given[index].retain(|earlier| earlier.key != name);
                given[index].push(Binding { key: name.into(), ..binding.clone() });
            }
            Err(diagnostic) => diagnostics.add(diagnostic, &binding.key_span),
        }
    }
    diagnostics.or(())?;
    let mut results = run(assembly, (&parts[0], invocation.prefix), given[0].clone(), span)?;
    let mut fed =
        given[0].iter().find(|it| it.key == each[0].inputs[0].name).map(|it| it.value.clone());
    for index in 1..parts.len() {
        if let (Callee::Recipe(_), Some(source)) =
            (&parts[index - 1].1, fed.iter().flat_map(Arg::links).next())
        {
            for result in &mut results {
                let name =
                    format!("{}{}/{}_output", invocation.prefix, parts[index - 1].0, result.name);
                result.link = as_if_written(assembly, &name, result, source, span)?;
            }
        }
        // A part that takes a list gets all the results at once. Any other runs on each.
        let main = &each[index].inputs[0];
        let feeds = results.chunks(if main.list { results.len() } else { 1 });
        let (is_forked, mut next) = (feeds.len() > 1, Vec::new());
        for feed in feeds {
            let links: Vec<_> = feed.iter().map(|it| Arg::Link(it.link.clone())).collect();
            let value = fed.insert(if main.list { Arg::List(links) } else { links[0].clone() });
            let given =
                given[index].iter().cloned().chain([Binding::new(&main.name, value.clone(), span)]);
            let fork = if is_forked { format!("{}/", feed[0].name) } else { String::new() };
            let prefix = format!("{}{fork}", invocation.prefix);
            let outputs = run(assembly, (&parts[index], &prefix), given.collect(), span)?;
            let count = outputs.len();
            next.extend(outputs.into_iter().map(|output| Output {
                name: match (is_forked, count) {
                    (false, _) => output.name,
                    (true, 1) => feed[0].name.clone(),
                    (true, _) => format!("{}_{}", feed[0].name, output.name),
                },
                preference: output.preference.after(&feed[0].preference),
                ..output
            }));
        }
        results = next;
    }
    Ok(results)
}

fn run(
    assembly: &mut Assembly,
    ((label, callee), prefix): (&(String, Callee), &str),
    given: Vec<Binding>,
    span: Option<&Span>,
) -> Result<Vec<Output>, Diagnostics> {
    let name = format!("{prefix}{label}");
    match callee {
        Callee::Node(node) => {
            Ok(vec![Output::new("image", assembly.add_node(&name, node, given, span)?)])
        }
        Callee::Recipe(recipe) => {
            assembly.call(recipe, Invocation { prefix: &format!("{name}/"), given, span })
        }
    }
}

/// A recipe may end in any space, such as Lab. The next part gets what a file would have held.
fn as_if_written(
    assembly: &mut Assembly,
    name: &str,
    result: &Output,
    source: &Link,
    span: Option<&Span>,
) -> Result<Link, Diagnostics> {
    let mut given =
        vec![("image", Arg::Link(result.link.clone())), ("like", Arg::Link(source.clone()))];
    given.extend(result.preference.srgb.then(|| ("to", Arg::Text("srgb".into()))));
    let given = given.into_iter().map(|(key, value)| Binding::new(key, value, span)).collect();
    assembly.add_node(name, registry::find("colorspace").expect("a node"), given, span)
}
