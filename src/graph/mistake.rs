//! Mistakes in recipes, tied to the text that made them.

use crate::nodes::declare::Fault;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, PartialEq)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// In bytes, of a line and a column that are counted from 1.
    pub fn offset(&self, line: usize, column: usize) -> usize {
        let start: usize = self.text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let before = self.text[start..].chars().take_while(|&c| c != '\n').take(column - 1);
        start + before.map(char::len_utf8).sum::<usize>()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub source: Arc<Source>,
    /// In bytes.
    pub span: Range<usize>,
}

impl Place {
    pub fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        let text = &source.text;
        let span = text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end);
        Self { source: source.clone(), span }
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    /// The first whole word `word` inside this place, or else all of it.
    pub fn narrowed_to(&self, word: &str) -> Self {
        let (text, is_word) = (self.text(), |c: char| c.is_alphanumeric() || c == '_');
        let alone = |&at: &usize| {
            !text[..at].ends_with(is_word) && !text[at + word.len()..].starts_with(is_word)
        };
        match text.match_indices(word).map(|(at, _)| at).find(alone) {
            Some(at) => {
                Self::new(&self.source, self.span.start + at..self.span.start + at + word.len())
            }
            None => self.clone(),
        }
    }
}

/// `file:line:column`.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = &self.source.text[..self.span.start];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        write!(f, "{}:{}:{column}", self.source.name, before.matches('\n').count() + 1)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    pub fault: Fault,
    /// `None` when it was made on the command line.
    pub place: Option<Place>,
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.fault.message)?;
        self.fault.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mistakes(pub Vec<Mistake>);

impl Mistakes {
    /// More than this help nobody, and finding the nearest names for them takes time.
    const MOST: usize = 50;

    pub fn one<'a>(fault: Fault, place: impl Into<Option<&'a Place>>) -> Self {
        Self(vec![Mistake { fault, place: place.into().cloned() }])
    }

    pub fn add<'a>(&mut self, fault: Fault, place: impl Into<Option<&'a Place>>) {
        self.absorb(Self::one(fault, place));
    }

    pub fn absorb(&mut self, more: Self) {
        for mistake in more.0 {
            if !self.is_full() && !self.0.contains(&mistake) {
                self.0.push(mistake);
            }
        }
    }

    /// Notes a failure and goes on, so that one run finds every mistake.
    pub fn note<T>(&mut self, result: Result<T, Self>) -> Option<T> {
        result.map_err(|more| self.absorb(more)).ok()
    }

    pub fn is_full(&self) -> bool {
        self.0.len() >= Self::MOST
    }

    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl From<Fault> for Mistakes {
    fn from(fault: Fault) -> Self {
        Self::one(fault, None)
    }
}

impl fmt::Display for Mistakes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Mistake::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Mistakes {}
