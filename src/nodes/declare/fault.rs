//! A mistake in the use of a node, before it is tied to a place in a recipe.

/// What a fault turns on, which says whether other pictures might pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    Size,
    /// Colours in different spaces meet.
    Space,
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub message: String,
    pub help: Option<String>,
    /// The port or parameter to blame.
    pub key: Option<String>,
    pub cause: Cause,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, key: None, cause: Cause::Other }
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

/// The known name most like `name`, if any is like it at all.
pub fn nearest<'a>(name: &str, known: &'a [String]) -> Option<&'a str> {
    let name: String = name.to_lowercase().chars().take(64).collect();
    let likeness = |known: &String| {
        let known: String = known.to_lowercase().chars().take(64).collect();
        let contains = name.len() > 2 && (known.contains(&name) || name.starts_with(&known));
        strsim::normalized_damerau_levenshtein(&name, &known) + if contains { 0.3 } else { 0.0 }
    };
    let scored = known.iter().rev().map(|known| (likeness(known), known.as_str()));
    scored.filter(|(score, _)| *score >= 0.4).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}
