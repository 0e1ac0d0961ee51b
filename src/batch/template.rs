//! Paths with `{stem}`, `{ext}`, `{dir}`, `{output}`, `{date}` and `####` in them. Other braces are only
//! text, and so is whatever a placeholder brings in.

use super::frames::{Numbered, Placeholder};
use super::item::Item;
use crate::error::Diagnostic;
use crate::io::{Date, Format, ascii_cut};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Stem,
    Extension,
    Folder,
    Output,
    /// One of [`Date::FIELDS`].
    Date(&'static str),
}

const FIELDS: [(&str, Field); 4] = [
    ("stem", Field::Stem),
    ("ext", Field::Extension),
    ("dir", Field::Folder),
    ("output", Field::Output),
];

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Text(OsString),
    Field(Field),
    /// Only text, unless the item is a frame.
    Frame(Placeholder),
}

/// Each component of the path, in pieces.
#[derive(Clone, Debug)]
pub struct Template(Vec<Vec<Piece>>);

impl Template {
    /// The part of the path that exists already is taken as it is.
    pub fn new(path: &Path) -> Result<Self, Diagnostic> {
        let literal =
            path.ancestors().find(|start| start.exists()).map_or(0, |start| start.iter().count());
        let component = |(index, name): (usize, &OsStr)| match index < literal {
            true => Ok(vec![Piece::Text(name.into())]),
            false => pieces(name),
        };
        path.iter().enumerate().map(component).collect::<Result<_, _>>().map(Self)
    }

    /// For the path of a file, whose name may have a place for a frame's number.
    pub fn of_file(path: &Path) -> Result<Self, Diagnostic> {
        let mut template = Self::new(path)?;
        let place = |(index, piece): (usize, &Piece)| match piece {
            Piece::Text(text) => Some((index, Numbered::new(text)?)),
            _ => None,
        };
        if let Some(name) = template.0.last_mut().filter(|_| !path.exists())
            && let Some((at, parts)) = name.iter().enumerate().rev().find_map(place)
        {
            let Numbered { before, place, after } = parts;
            name.splice(at..=at, [Piece::Text(before), Piece::Frame(place), Piece::Text(after)]);
        }
        Ok(template)
    }

    pub fn is_numbered(&self) -> bool {
        self.0.iter().flatten().any(|piece| matches!(piece, Piece::Frame(_)))
    }

    pub fn has_fields(&self) -> bool {
        self.0.iter().flatten().any(|piece| matches!(piece, Piece::Field(_)))
    }

    pub fn has(&self, field: Field) -> bool {
        self.0.iter().flatten().any(|piece| *piece == Piece::Field(field))
    }

    /// The components before the first placeholder.
    pub fn fixed_start(&self) -> PathBuf {
        let texts = self.0.iter().map_while(|pieces| match &pieces[..] {
            [Piece::Text(text)] => Some(text),
            _ => None,
        });
        texts.collect()
    }

    /// A glob for all that the components after [`Self::fixed_start`] and any `..` can become.
    pub fn glob_of_rest(&self) -> Vec<String> {
        let mut parts = Vec::new();
        for pieces in &self.0[self.fixed_start().iter().count()..] {
            let mut part = String::new();
            for piece in pieces {
                match piece {
                    Piece::Text(text) | Piece::Frame(Placeholder { written: text, .. }) => {
                        part += &glob::Pattern::escape(&text.to_string_lossy())
                    }
                    Piece::Field(_) if part.ends_with('*') => {}
                    Piece::Field(_) => part.push('*'),
                }
            }
            match part.as_str() {
                ".." => parts = vec!["**".into()],
                "*" if pieces.contains(&Piece::Field(Field::Folder)) => parts.push("**".into()),
                _ => parts.push(part),
            }
        }
        parts
    }

    /// `{dir}` is the input's own folder at the start of a path, and elsewhere its folder below
    /// the one that was searched. `{ext}` is that of `format`, if the recipe prefers one.
    pub fn fill(&self, item: &Item, output: &str, format: Option<Format>) -> PathBuf {
        let (mut path, stem) = (PathBuf::new(), item.stem(self.is_numbered()));
        for (index, pieces) in self.0.iter().enumerate() {
            let mut name = OsString::new();
            for piece in pieces {
                let (digits, date);
                name.push(match piece {
                    Piece::Text(text) => text.as_os_str(),
                    Piece::Frame(place) => {
                        digits = item.number().map(|number| place.filled(number));
                        digits.as_ref().map_or(&*place.written, OsStr::new)
                    }
                    Piece::Field(Field::Stem) => &stem,
                    Piece::Field(Field::Extension) => item.extension(format).as_ref(),
                    Piece::Field(Field::Output) => output.as_ref(),
                    Piece::Field(Field::Date(part)) => {
                        date = item.date().map(|date| date.field(part));
                        date.as_deref().unwrap_or("undated").as_ref()
                    }
                    Piece::Field(Field::Folder) if index == 0 => {
                        item.path.parent().map_or(OsStr::new(""), Path::as_os_str)
                    }
                    Piece::Field(Field::Folder) => item.below.as_os_str(),
                });
            }
            path.extend(Some(name).filter(|name| !name.is_empty()));
        }
        path
    }
}

fn pieces(name: &OsStr) -> Result<Vec<Piece>, Diagnostic> {
    let bytes = name.as_encoded_bytes();
    let text = |from: usize, to: usize| Piece::Text(ascii_cut(name, from..to));
    let (mut pieces, mut done) = (Vec::new(), 0);
    for open in (0..bytes.len()).filter(|&at| bytes[at] == b'{') {
        let letters =
            bytes[open + 1..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        if bytes.get(open + 1 + letters) != Some(&b'}') {
            continue;
        }
        let word = String::from_utf8_lossy(&bytes[open + 1..open + 1 + letters]);
        let is_slip =
            |(known, _): &(&str, _)| strsim::damerau_levenshtein(&word.to_lowercase(), known) <= 1;
        let mut fields =
            FIELDS.into_iter().chain(Date::FIELDS.map(|part| (part, Field::Date(part))));
        if let Some((_, field)) = fields.find(|(known, _)| *known == word) {
            pieces.extend([text(done, open), Piece::Field(field)]);
            done = open + letters + 2;
        } else if FIELDS.iter().any(is_slip) || ["name", "filename", "extension"].contains(&&*word)
        {
            return Err(Diagnostic::unknown(
                "placeholder",
                &format!("{{{word}}}"),
                FIELDS.map(|(known, _)| format!("{{{known}}}")),
            ));
        }
    }
    pieces.push(text(done, bytes.len()));
    Ok(pieces)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn fill(template: &str, path: &str) -> PathBuf {
        let item = Item { below: "trip".into(), ..Item::new(path.into(), None) };
        Template::new(template.as_ref()).unwrap().fill(&item, "base", None)
    }

    #[test]
    fn placeholders_are_filled_once_and_other_braces_stay() {
        let filled = fill("o {1}/{dir}/{stem}-{output}.{ext}", "in/trip/{ext} a.b.JPG");
        assert_eq!(filled, Path::new("o {1}/trip/{ext} a.b-base.JPG"));
        assert_eq!(fill("{dir}/{stem}.png", "in/trip/a.jpg"), Path::new("in/trip/a.png"));
        assert_eq!(fill("{dir}/{stem}.png", "a.jpg"), Path::new("a.png"));
        assert!(
            Template::new("{stme}.png".as_ref()).unwrap_err().help.unwrap().contains("`{stem}`")
        );
    }

    proptest! {
        #![proptest_config(crate::kernels::testing::seeded(300))]

        #[test]
        fn text_without_placeholders_is_kept(text in "[{}a.é ]{1,12}x") {
            prop_assert_eq!(fill(&text, "a.jpg"), Path::new(&text));
        }

        #[test]
        fn any_template_is_read_or_refused(text in r"(\{|\}|/|stem|dir|ext|\PC){0,12}") {
            if let Err(diagnostic) = Template::new(text.as_ref()) {
                prop_assert!(diagnostic.message.contains("placeholder"));
            }
        }
    }
}
