//! Turns Rhai's errors into mistakes that point at the script's line.

use super::compile::span;
use super::limits::{DEEPEST_CALL, MOST_OPERATIONS};
use crate::error::{Diagnostic, Diagnostics, SourceText};
use crate::nodes::registry;
use crate::recipe::assembly::Assembly;
use rhai::EvalAltResult as Error;
use std::sync::Arc;

/// The script of that name, or else the one that is running.
pub fn source_named(assembly: &Assembly, name: Option<&str>) -> Arc<SourceText> {
    let named = assembly.sources.iter().find(|source| Some(source.name.as_str()) == name);
    named.unwrap_or(&assembly.callers.last().expect("a script is running").source).clone()
}

pub fn is_limit(error: &Error) -> bool {
    use Error::*;
    matches!(error.unwrap_inner(), ErrorTooManyOperations(_) | ErrorTerminated(..))
}

pub fn of_running(assembly: &Assembly, source: &Arc<SourceText>, mut error: Error) -> Diagnostics {
    let position = error.take_position();
    let diagnostic = match error {
        Error::ErrorSystem(_, cause) => match cause.downcast::<Diagnostics>() {
            Ok(diagnostics) => return *diagnostics,
            Err(cause) => Diagnostic::new(cause.to_string()),
        },
        Error::ErrorInFunctionCall(_, name, mut inner, _)
        | Error::ErrorInModule(name, mut inner, _) => {
            let inside =
                assembly.sources.iter().find(|source| source.name == name).unwrap_or(source);
            let is_placed = !inner.position().is_none();
            if !is_placed {
                inner.set_position(position);
            }
            return of_running(assembly, if is_placed { inside } else { source }, *inner);
        }
        Error::ErrorFunctionNotFound(signature, _) => not_found(assembly, &signature),
        Error::ErrorTooManyOperations(_) => {
            Diagnostic::new(format!("the script ran more than {MOST_OPERATIONS} operations"))
                .help("look for an endless loop")
        }
        Error::ErrorStackOverflow(_) => {
            Diagnostic::new(format!("functions call one another more than {DEEPEST_CALL} deep"))
                .help("look for endless recursion")
        }
        Error::ErrorDataTooLarge(what, _) => {
            Diagnostic::new(format!("{} is past its limit", what.to_lowercase()))
        }
        Error::ErrorTerminated(reason, _) | Error::ErrorRuntime(reason, _) => {
            Diagnostic::new(reason.to_string())
        }
        other => Diagnostic::new(other.to_string()),
    };
    Diagnostics::one(diagnostic, &span(source, position))
}

fn not_found(assembly: &Assembly, signature: &str) -> Diagnostic {
    let name = signature.split([' ', '(']).next().unwrap_or_default();
    let nodes = registry::NODES.iter().map(|node| node.name.to_owned());
    let own =
        ["param", "input", "output", "recipe", "named", "description", "skip"].map(String::from);
    let known: Vec<String> = nodes.chain(assembly.library.names()).chain(own).collect();
    if known.iter().any(|known| known == name) || !name.starts_with(char::is_alphabetic) {
        let diagnostic = Diagnostic::new(format!("these arguments do not fit: {signature}"));
        return match signature.contains("Image") && !name.starts_with(char::is_alphabetic) {
            true => diagnostic
                .help("a script never sees a pixel or a statistic's value; compare them in `expr`"),
            false => diagnostic,
        };
    }
    Diagnostic {
        message: format!("unknown function `{signature}`"),
        ..Diagnostic::unknown("", name, known)
    }
}
