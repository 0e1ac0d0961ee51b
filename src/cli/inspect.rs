//! The commands that only look: `check`, `graph`, `nodes` and `recipes`.

use super::arguments::{GraphFormat, RecipeArguments};
use super::print::printable;
use crate::error::{Diagnostic, Diagnostics};
use crate::graph::{VertexKind, export};
use crate::io::{self, ReadOptions};
use crate::nodes::registry;
use crate::recipe::{Recipe, builtin, reference};
use std::path::Path;

pub fn check(arguments: &RecipeArguments) -> Result<String, Diagnostics> {
    let recipe = arguments.load()?.with_stand_in_settings()?;
    let (all, required) = (recipe.declared_inputs(true)?, recipe.declared_inputs(false)?);
    let built = recipe.validate(&all)?;
    if required != all {
        recipe.validate(&required)?;
    }
    let nodes = built
        .graph
        .vertices()
        .filter(|(_, vertex)| matches!(vertex.kind, VertexKind::Node(..)))
        .count();
    let outputs: Vec<_> = built.graph.outputs.iter().map(|output| output.name.as_str()).collect();
    let (name, inputs, outputs) = (printable(recipe.name()), all.join(", "), outputs.join(", "));
    Ok(format!("{name}: ok (inputs: {inputs}; nodes: {nodes}; outputs: {outputs})\n"))
}

pub fn graph(
    arguments: &RecipeArguments,
    format: GraphFormat,
    like: Option<&Path>,
    optional: &[String],
) -> Result<String, Diagnostics> {
    let (recipe, optional) = (arguments.load()?, optional.iter().map(String::as_str));
    let required = recipe.declared_inputs(false)?;
    let names = recipe.input_names(
        &required[1..].iter().map(String::as_str).chain(optional).collect::<Vec<_>>(),
    )?;
    let built = match like {
        None => recipe.validate(&names)?,
        Some(picture) => {
            let header = io::probe(picture, &ReadOptions::default())
                .map_err(|error| Diagnostic::new(error.to_string()))?;
            recipe
                .build_for(
                    &names,
                    vec![header.layout; names.len()],
                    vec![header.info.into(); names.len()],
                    &[],
                )?
                .checked()?
        }
    };
    if built.depends_on_inputs && like.is_none() {
        eprintln!(
            "note: this graph is for a stand-in picture, since the script looks at its input; name a real one with --like"
        );
    }
    Ok(match format {
        GraphFormat::Yaml => export::yaml(&built.graph, &recipe.interface()?.description),
        GraphFormat::Dot => export::dot(&built.graph),
        GraphFormat::Mermaid => export::mermaid(&built.graph),
        GraphFormat::Svg => export::svg(&built.graph),
    })
}

pub fn nodes(name: Option<&str>, markdown: bool) -> Result<String, Diagnostics> {
    let Some(name) = name else {
        return Ok(if markdown { reference::page() } else { reference::index() });
    };
    let unknown =
        || Diagnostic::unknown("node", name, registry::NODES.iter().map(|node| node.name));
    Ok(reference::node(registry::find(name).ok_or_else(unknown)?))
}

pub fn recipes(name: Option<&str>, markdown: bool) -> Result<String, Diagnostics> {
    let Some(name) = name else { return if markdown { recipe_page() } else { Ok(recipe_list()) } };
    let recipe = Recipe::open(name.as_ref())?;
    let source = recipe.source().ok_or_else(|| {
        Diagnostic::new(format!("`{name}` is a node")).help(format!("see `selvedge nodes {name}`"))
    })?;
    Ok(source
        .text
        .split('\n')
        .map(|line| printable(&line.replace('\t', "    ")))
        .collect::<Vec<_>>()
        .join("\n"))
}

fn recipe_list() -> String {
    let line = |name: String| {
        let describe = |recipe: Recipe| {
            let language =
                if recipe.source().is_some_and(|s| s.name.to_lowercase().ends_with("rhai")) {
                    "rhai"
                } else {
                    "yaml"
                };
            Ok(format!(
                "{language}  {}",
                recipe.interface()?.description.lines().next().unwrap_or_default()
            ))
        };
        let text = Recipe::open(name.as_ref())
            .and_then(describe)
            .unwrap_or_else(|_| "      (has mistakes; see `selvedge check`)".into());
        printable(&format!("{name:17} {text}")) + "\n"
    };
    Recipe::names().into_iter().map(line).collect()
}

fn recipe_page() -> Result<String, Diagnostics> {
    let mut page = "# Recipes\n\nMade by `selvedge recipes --markdown`. The [gallery](gallery.md) shows each at work, and \
                    `selvedge recipes NAME` prints its text.\n".to_owned();
    for name in builtin::names() {
        page +=
            &format!("\n{}", reference::recipe(name, &*Recipe::open(name.as_ref())?.interface()?));
    }
    Ok(page)
}
