//! Text with fields, such as `{date}`, that a picture's metadata fills.

use crate::error::Diagnostic;
use crate::io::text::{ISOLATES, bare};
use crate::io::{Date, PictureInfo};

const FIELDS: [&str; 7] = ["name", "stem", "camera", "iso", "rating", "artist", "rights"];

fn field(name: &str, info: &PictureInfo) -> Option<String> {
    Some(match name {
        "name" => info.name.clone(),
        "stem" => info.stem().into(),
        "camera" => info.camera.clone(),
        "iso" => info.iso.map(|it| it.to_string()).unwrap_or_default(),
        "rating" => info.rating.to_string(),
        "artist" => info.artist.clone(),
        "rights" => info.rights.clone(),
        "time" => info.date.map(|it| it.field(name).replace('-', ":")).unwrap_or_default(),
        _ if Date::FIELDS.contains(&name) => info.date.map(|it| it.field(name)).unwrap_or_default(),
        _ => return None,
    })
}

/// `{{` and `}}` are braces. What a field brings in is never searched for fields, nor is metadata
/// that a script has put in.
pub fn fill(caption: &str, info: &PictureInfo) -> Result<String, Diagnostic> {
    let (mut filled, mut rest) = (String::new(), caption);
    while let Some(at) = rest.find(['{', '}', ISOLATES[0]]) {
        filled += &rest[..at];
        rest = &rest[at..];
        let word = rest.strip_prefix('{').and_then(|it| Some(it.split_once('}')?.0));
        let word = word.filter(|it| !it.is_empty() && it.bytes().all(|b| b.is_ascii_alphabetic()));
        let (text, len) = match word {
            Some(word) => {
                let unknown =
                    || Diagnostic::unknown("field", word, FIELDS.iter().chain(&Date::FIELDS));
                (field(word, info).ok_or_else(unknown)?, word.len() + 2)
            }
            None if rest.starts_with(ISOLATES[0]) => {
                let len = rest.find(ISOLATES[1]).unwrap_or(rest.len());
                (rest[..len].into(), len)
            }
            None => (rest[..1].into(), 1 + usize::from(rest[1..].starts_with(&rest[..1]))),
        };
        filled += &text;
        rest = &rest[len..];
    }
    Ok(bare(&(filled + rest)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::text::isolated;

    #[test]
    fn metadata_is_not_searched_for_fields() {
        let info =
            PictureInfo { name: "a.b.jpg".into(), rights: "{name}".into(), ..Default::default() };
        let caption = format!("{{stem}} {{rights}} {{{{x}}}} {{ {{date}}{}", isolated("{oops}"));
        assert_eq!(fill(&caption, &info).unwrap(), "a.b {name} {x} { {oops}");
        assert!(fill("{right}", &info).unwrap_err().to_string().contains("`rights`"));
    }
}
