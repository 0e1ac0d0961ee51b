//! Recipes and their declarations.

use crate::raised;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen)]
pub struct Recipe(pub selvedge::Recipe);

/// Its name, and whether it is optional and a list.
type Input = (String, bool, bool);
/// Its name, kind, choices and default.
type Parameter = (String, String, Vec<String>, Option<String>);

#[pymethods]
impl Recipe {
    #[new]
    fn new(name: PathBuf) -> PyResult<Self> {
        selvedge::Recipe::open(name).map(Self).map_err(raised)
    }

    fn with_settings(&self, settings: Vec<(String, String)>) -> Self {
        Self(
            settings
                .into_iter()
                .fold(self.0.clone(), |recipe, (name, value)| recipe.set(&name, value)),
        )
    }

    fn declaration(&self) -> PyResult<(String, String, Vec<Input>, Vec<Parameter>)> {
        let declared = self.0.declaration().map_err(raised)?;
        let inputs = declared.inputs.into_iter().map(|it| (it.name, it.optional, it.list));
        let parameters = declared
            .parameters
            .into_iter()
            .map(|it| (it.name, format!("{:?}", it.kind), it.choices, it.default));
        Ok((declared.summary, declared.help, inputs.collect(), parameters.collect()))
    }
}

#[pyfunction]
pub fn names() -> Vec<&'static str> {
    selvedge::Recipe::names()
}
