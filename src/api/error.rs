//! The public error types.

use crate::error::{self, Diagnostics, ErrorKind};
use std::path::Path;

/// What went wrong. Its text names the file or the node, the cause and the way out.
#[derive(Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mistake in a recipe or its settings, or a picture that it does not suit.
    #[error("{0}")]
    Recipe(String),
    /// A picture could not be made, read or written.
    #[error("{0}")]
    Image(String),
    /// The run itself failed, as when memory is short.
    #[error("{0}")]
    Run(String),
}

/// The plain text, since that is what `?` in `main` prints.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

pub fn wrong_recipe(diagnostics: Diagnostics) -> Error {
    Error::Recipe(diagnostics.to_string())
}

pub fn public(error: error::Error) -> Error {
    match error.kind {
        ErrorKind::Invalid => Error::Recipe(error.to_string()),
        _ if error.path.is_some() => Error::Image(error.to_string()),
        _ => Error::Run(error.to_string()),
    }
}

/// An error with its kind and its place. `?` turns it into an [`Error`].
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Failure(pub(super) error::Error);

impl Failure {
    /// What to match on.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that it is about.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// For a mistake in a recipe: the name of the recipe's file, and the line, counted from 1.
    pub fn line(&self) -> Option<(&str, usize)> {
        let span = self.0.diagnostics.as_ref()?.0.iter().find_map(|it| it.span.as_ref())?;
        Some((&span.source.name, span.line()))
    }
}

impl std::fmt::Debug for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        public(failure.0)
    }
}

pub fn failure(error: impl Into<error::Error>) -> Failure {
    Failure(error.into())
}
