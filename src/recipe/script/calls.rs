//! Every node and recipe as a function and a method.

use super::session::Session;
use super::values::{self, Image};
use crate::error::{Diagnostic, Diagnostics, Span};
use crate::graph::{Binding, Link};
use crate::nodes::declare::{Arg, Extras};
use crate::nodes::math::formula::{BUILT_IN, Formula};
use crate::nodes::{Node, registry};
use crate::recipe::assembly::Invocation;
use crate::recipe::interface::no_parts;
use crate::recipe::library::{Callee, Library};
use crate::recipe::{Interface, single_node};
use rhai::{Dynamic, Engine, Map, NativeCallContext as Context};
use std::any::TypeId;

const MOST_ARGUMENTS: usize = 6;

pub fn register(engine: &mut Engine) {
    let nodes = registry::NODES.iter().map(|node| node.name.to_owned());
    let names = nodes.chain(Library::from_environment().names()).chain(["recipe".into()]);
    // Rhai's own `min`, `abs` and so on are declared for exact types, and so still win for numbers.
    for name in names
        .flat_map(|name| [name.replace("color", "colour"), name])
        .collect::<indexmap::IndexSet<_>>()
    {
        for count in 1..=MOST_ARGUMENTS {
            engine.register_raw_fn(
                &name,
                vec![TypeId::of::<Dynamic>(); count],
                |context: Context, arguments| {
                    let arguments =
                        arguments.iter().map(|argument| argument.flatten_clone()).collect();
                    Session::with(&context, |session, span| {
                        call(session, span, context.fn_name(), arguments)
                    })
                },
            );
        }
    }
}

fn call(
    session: &mut Session,
    span: &Span,
    name: &str,
    mut arguments: Vec<Dynamic>,
) -> Result<Dynamic, Diagnostics> {
    let mut name = name.to_owned();
    if name == "recipe" {
        let first_text = arguments.iter().position(Dynamic::is_string);
        name = arguments
            .remove(first_text.ok_or(Diagnostic::new("`recipe` needs a name or a path"))?)
            .to_string();
    }
    let options =
        arguments.pop_if(|last| last.is_map()).map(Dynamic::cast::<Map>).unwrap_or_default();
    let mut given = values::bindings(&options, span)?;
    let positional: Vec<_> = arguments.iter().map(values::to_arg).collect::<Result<_, _>>()?;
    let caller = session.assembly.library.definition_of(&span.source).or(session
        .assembly
        .callers
        .last()
        .cloned());
    match session.assembly.library.resolve(&name, caller.as_deref(), Some(span))? {
        Callee::Node(node) => {
            let has_list = matches!(positional.first(), Some(Arg::List(_)));
            let positional = match node.ports[0].list && !has_list && positional.len() >= 3 {
                true => {
                    [vec![Arg::List(positional[..3].to_vec())], positional[3..].to_vec()].concat()
                }
                false => positional,
            };
            let smoother = Binding::smoother_of(node, &given).ok().flatten();
            let interface = single_node::interface(node, smoother);
            bind_positions(&name, &interface, positional, &mut given, span)?;
            bind_formula(node, &mut given, span)?;
            Ok(Dynamic::from(Image(session.add(node, given, span)?)))
        }
        Callee::Recipe(recipe) => {
            bind_positions(
                &name,
                &*session.assembly.interface(&recipe, Some(span))?,
                positional,
                &mut given,
                span,
            )?;
            let prefix = format!("{}/", session.fresh_name(&recipe.name));
            let outputs = session
                .assembly
                .call(&recipe, Invocation { prefix: &prefix, given, span: Some(span) })?;
            let named = outputs
                .into_iter()
                .map(|output| (output.name.into(), Dynamic::from(Image(output.link))));
            let mut named: Map = named.collect();
            Ok(if named.len() == 1 {
                named.pop_first().unwrap_or_default().1
            } else {
                named.into()
            })
        }
    }
}

/// Text goes to the first free text parameter. Anything else goes to the next required input,
/// then to an optional one if it is a picture, and then to the next parameter.
fn bind_positions(
    name: &str,
    interface: &Interface,
    positional: Vec<Arg<Link>>,
    given: &mut Vec<Binding>,
    span: &Span,
) -> Result<(), Diagnostic> {
    for value in positional {
        let is_free = |key: &&String| !given.iter().any(|binding| binding.key == **key);
        let is_words = matches!(&value, Arg::Text(text) if !text.ends_with('%'))
            || matches!(value, Arg::File(_));
        let inputs = interface
            .inputs
            .iter()
            .filter(|i| !is_words && (!i.optional || matches!(value, Arg::Link(_))));
        let params = interface.params.iter().filter(|p| is_words == p.kind.takes_words());
        let key =
            inputs.map(|input| &input.name).chain(params.map(|param| &param.name)).find(is_free);
        let key = key.ok_or_else(|| {
            Diagnostic::new(format!("`{name}` has no place for `{value}`"))
                .help("name its arguments: `#{ name: value }`")
        })?;
        given.push(Binding::new(key, value, Some(span)));
    }
    Ok(())
}

/// Gives a formula's `$name` and `name.part` the values that the map has for `name`.
fn bind_formula(node: &Node, given: &mut Vec<Binding>, span: &Span) -> Result<(), Diagnostic> {
    let Some(text) = given.iter().find(|b| node.extras == Extras::OfFormula && b.key == "formula")
    else {
        return Ok(());
    };
    let formula = Formula::parse(&text.value.to_string())?;
    let mut bound: Vec<_> =
        given.iter().filter(|b| ["formula", "image"].contains(&b.key.as_str())).cloned().collect();
    for name in formula.names().into_iter().filter(|name| *name != "image") {
        let mut words = name.trim_start_matches('$').split('.');
        let head = words.next().unwrap_or_default();
        let value =
            match given.iter().find(|binding| binding.key == head).map(|binding| &binding.value) {
                Some(Arg::Link(link)) => Arg::Link(link.down(words)),
                Some(_) if name.starts_with('$') && name.contains('.') => {
                    return Err(no_parts(name));
                }
                Some(value) => value.clone(),
                None if BUILT_IN.contains(&name) => continue,
                None => {
                    let diagnostic =
                        Diagnostic::new(format!("the formula's `{head}` has no value"));
                    return Err(diagnostic.help(format!("give it one: `#{{ {head}: {head} }}`")));
                }
            };
        bound.push(Binding::new(name, value, Some(span)));
    }
    *given = bound;
    Ok(())
}
