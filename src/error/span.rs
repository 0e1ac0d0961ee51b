//! Places in the text of a recipe.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, PartialEq)]
pub struct SourceText {
    pub name: String,
    pub text: String,
}

impl SourceText {
    /// The byte offset of a line and a column, both counted from 1.
    pub fn offset(&self, line: usize, column: usize) -> usize {
        let start: usize = self.text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let before = self.text[start..].chars().take_while(|&c| c != '\n').take(column - 1);
        start + before.map(char::len_utf8).sum::<usize>()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub source: Arc<SourceText>,
    /// In bytes.
    pub range: Range<usize>,
}

impl Span {
    pub fn new(source: &Arc<SourceText>, range: Range<usize>) -> Self {
        let text = &source.text;
        let range = text.floor_char_boundary(range.start)..text.ceil_char_boundary(range.end);
        Self { source: source.clone(), range }
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.source.text[..self.range.start].matches('\n').count() + 1
    }

    /// The first whole word `word` inside this span, or else all of it.
    pub fn narrowed_to(&self, word: &str) -> Self {
        let (text, is_word) = (self.text(), |c: char| c.is_alphanumeric() || c == '_');
        let alone = |&at: &usize| {
            !text[..at].ends_with(is_word) && !text[at + word.len()..].starts_with(is_word)
        };
        match text.match_indices(word).map(|(at, _)| at).find(alone) {
            Some(at) => {
                Self::new(&self.source, self.range.start + at..self.range.start + at + word.len())
            }
            None => self.clone(),
        }
    }
}

/// `file:line:column`.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = &self.source.text[..self.range.start];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        write!(f, "{}:{}:{column}", self.source.name, self.line())
    }
}
