//! One mistake in a recipe or a command line.

use super::{Span, nearest};
use std::fmt;

/// What a mistake depends on, which says whether other pictures might pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    Size,
    /// Colours in different spaces meet.
    Space,
    /// No mistake: a script passes the picture over, and the message is its reason.
    Skip,
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub message: String,
    pub help: Option<String>,
    /// The port or parameter to blame.
    pub key: Option<String>,
    pub cause: Cause,
    /// Where it is in a recipe. `None` if it was made on the command line.
    pub span: Option<Span>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, key: None, cause: Cause::Other, span: None }
    }

    /// `name` is not among the `known` names for a `what`.
    pub fn unknown<S: AsRef<str>>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
        let guess = nearest(name, &known).map(|guess| format!("did you mean `{guess}`?"));
        let all = match known.len() {
            0 => Some("there are none here".to_owned()),
            1..=16 => Some(format!("the choices are: {}", known.join(", "))),
            _ => None,
        };
        let help = match (guess, all) {
            (Some(guess), Some(all)) if known.len() > 1 => Some(format!("{guess} ({all})")),
            (guess, all) => guess.or(all),
        };
        Self { help, ..Self::new(format!("unknown {what} `{name}`")) }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn at(self, key: &str) -> Self {
        Self { key: Some(key.to_owned()), ..self }
    }

    pub fn because_of(self, cause: Cause) -> Self {
        Self { cause, ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(span) = &self.span {
            write!(f, "{span}: ")?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}
