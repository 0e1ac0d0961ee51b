//! A list of diagnostics, so that one run reports every mistake in a recipe.

use super::{Cause, Diagnostic, Span};
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    /// More than this help nobody, and finding the nearest names for them takes time.
    const MOST: usize = 50;

    pub fn one<'a>(diagnostic: Diagnostic, span: impl Into<Option<&'a Span>>) -> Self {
        Self(vec![Diagnostic { span: span.into().cloned(), ..diagnostic }])
    }

    pub fn add<'a>(&mut self, diagnostic: Diagnostic, span: impl Into<Option<&'a Span>>) {
        self.absorb(Self::one(diagnostic, span));
    }

    pub fn absorb(&mut self, more: Self) {
        for diagnostic in more.0 {
            if !self.is_full() && !self.0.contains(&diagnostic) {
                self.0.push(diagnostic);
            }
        }
    }

    /// Notes a failure and goes on, so that one run finds every mistake.
    pub fn note<T>(&mut self, result: Result<T, Self>) -> Option<T> {
        result.map_err(|more| self.absorb(more)).ok()
    }

    /// Why a script passed its picture over, if that is what happened.
    pub fn skip_reason(&self) -> Option<&str> {
        self.0.iter().find(|it| it.cause == Cause::Skip).map(|it| it.message.as_str())
    }

    pub fn is_full(&self) -> bool {
        self.0.len() >= Self::MOST
    }

    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Diagnostics {}
