//! Loading a recipe, and setting its parameters.

use super::error::{failure, wrong_recipe};
use super::{Error, Failure};
use crate::graph::Binding;
use crate::nodes::declare::Arg;
use crate::recipe;
use std::path::Path;

/// A graph of operations with its settings. It can be run many times, from many threads.
///
/// ```
/// use selvedge::{Image, Recipe};
///
/// let masked = Recipe::from_yaml(
///     "inputs: {image: The picture, mask: {data: true}}
/// params: {gain: {default: 1, min: 0}}
/// nodes: {lit: {op: expr, formula: image * mask * $gain}}
/// outputs: {lit: lit}",
/// )?
/// .set("gain", 2);
///
/// let image = Image::from_f32(2, 1, 1, &[0.25, 0.25])?;
/// let mask = Image::from_f32(2, 1, 1, &[0.0, 1.0])?;
/// let (name, lit) = masked.run_with(&[("image", &image), ("mask", &mask)])?.remove(0);
/// assert_eq!((name.as_str(), lit.to_f32()), ("lit", vec![0.0, 0.5]));
///
/// let error = masked.run(&image).unwrap_err();
/// assert!(error.to_string().contains("needs `mask`"));
/// # Ok::<(), selvedge::Error>(())
/// ```
#[derive(Clone)]
pub struct Recipe(pub(super) recipe::Recipe);

impl Recipe {
    /// Opens a `.yaml` or `.rhai` file, a built-in recipe such as `enhance`, or a single node
    /// such as `fast_wls`.
    pub fn load(name: impl AsRef<Path>) -> Result<Self, Error> {
        recipe::Recipe::open(name.as_ref()).map(Self).map_err(wrong_recipe)
    }

    /// As [`Recipe::load`], with an error that says where a mistake is.
    pub fn open(name: impl AsRef<Path>) -> Result<Self, Failure> {
        recipe::Recipe::open(name.as_ref()).map(Self).map_err(failure)
    }

    /// From the text of a YAML recipe.
    pub fn from_yaml(text: &str) -> Result<Self, Error> {
        recipe::Recipe::from_text("recipe.yaml", text).map(Self).map_err(wrong_recipe)
    }

    /// From the text of a Rhai script. What it prints is dropped.
    ///
    /// ```
    /// use selvedge::{Image, Recipe};
    ///
    /// let invert = Recipe::from_rhai(r#"output("image", -input("image") + 1);"#)?;
    /// let dark = Image::from_f32(1, 1, 1, &[0.25])?;
    /// assert_eq!(invert.run(&dark)?.to_f32(), [0.75]);
    /// # Ok::<(), selvedge::Error>(())
    /// ```
    pub fn from_rhai(text: &str) -> Result<Self, Error> {
        recipe::Recipe::from_text("recipe.rhai", text).map(Self).map_err(wrong_recipe)
    }

    /// Sets a parameter, as `--set` does. The name and the value are checked when it runs.
    #[must_use]
    pub fn set(mut self, name: &str, value: impl ToString) -> Self {
        self.0.set(Binding::new(name, Arg::Text(value.to_string()), None));
        self
    }
}

impl std::fmt::Debug for Recipe {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Recipe").field(&self.0.name()).finish()
    }
}
