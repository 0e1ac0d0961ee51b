//! Putting a recipe together in code.

use super::{Error, Recipe};
use crate::graph::Binding;
use crate::nodes::declare::Arg;
use serde_json::Value as Json;

/// Builds the graph that a YAML recipe would describe. Values are written as they are there.
///
/// ```
/// use selvedge::{Image, Recipe};
///
/// let recipe = Recipe::builder()
///     .input("image")
///     .node("base", "fast_wls", &[("image", "image"), ("lambda", "100")])
///     .node("detail", "subtract", &[("a", "image"), ("b", "base")])
///     .output("detail", "detail")
///     .build()?;
/// let flat = Image::from_f32(8, 8, 1, &[0.5; 64])?;
/// assert!(recipe.run(&flat)?.to_f32().iter().all(|detail| detail.abs() < 1e-6));
/// # Ok::<(), selvedge::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RecipeBuilder {
    inputs: String,
    nodes: String,
    outputs: String,
    /// The caller wrote them, so they may name files anywhere.
    values: Vec<String>,
}

/// Quoted, so that no text is taken for YAML.
fn quoted(text: &str) -> String {
    Json::from(text).to_string()
}

/// Lists are re-serialised, so a value cannot inject YAML.
fn value(text: &str) -> String {
    match serde_yaml::from_str::<Vec<Json>>(text) {
        Ok(items) if text.starts_with('[') => Json::from(items).to_string(),
        _ => quoted(text),
    }
}

impl Recipe {
    /// Starts a recipe that is put together in code.
    pub fn builder() -> RecipeBuilder {
        RecipeBuilder::default()
    }
}

impl RecipeBuilder {
    /// Adds an input. The first is the one that [`Recipe::run`] feeds.
    pub fn input(mut self, name: &str) -> Self {
        self.inputs += &format!("  {}: {{}}\n", quoted(name));
        self
    }

    /// Adds a node or a recipe, with a value for each of its ports and parameters: a number, a
    /// choice, another node's name, or a list of those in brackets.
    pub fn node(mut self, name: &str, op: &str, keys: &[(&str, &str)]) -> Self {
        self.values.extend(keys.iter().map(|(_, text)| text.to_string()));
        let keys: String =
            keys.iter().map(|(key, text)| format!(", {}: {}", quoted(key), value(text))).collect();
        self.nodes += &format!("  {}: {{op: {}{keys}}}\n", quoted(name), quoted(op));
        self
    }

    /// Makes the result of the node `from` an output.
    pub fn output(mut self, name: &str, from: &str) -> Self {
        self.outputs += &format!("  {}: {}\n", quoted(name), quoted(from));
        self
    }

    /// Finishes the recipe. Its nodes are checked when it runs.
    pub fn build(self) -> Result<Recipe, Error> {
        let Self { inputs, nodes, outputs, values } = self;
        let mut recipe = Recipe::from_yaml(&format!(
            "version: 1\ninputs:\n{inputs}nodes:\n{nodes}outputs:\n{outputs}"
        ))?;
        values.into_iter().for_each(|text| recipe.0.trust(Binding::new("", Arg::Text(text), None)));
        Ok(recipe)
    }
}
