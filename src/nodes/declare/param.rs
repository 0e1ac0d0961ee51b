//! Parameters: their types, ranges and defaults, and what each type accepts.

use super::{Arg, Color};
use crate::error::Diagnostic;
use crate::raster::Size;
use std::ops::RangeInclusive;

/// What a length given in percent is a share of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    LongerSide,
    Width,
    Height,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Number(RangeInclusive<f64>),
    Integer(RangeInclusive<f64>),
    /// Pixels, or a percentage of the picture.
    Length(RangeInclusive<f64>, Axis),
    Choice(&'static [&'static str]),
    Flag,
    Text,
    /// Text with fields that the picture's metadata fills.
    Caption,
    /// A path, which is read when its node joins a graph. An empty one stands for no file.
    File,
    Color,
    /// Numbers, or lists of numbers.
    List,
}

#[derive(Clone, Copy, Debug)]
enum Fallback {
    Required,
    Absent,
    Number(f64),
    Text(&'static str),
}

#[derive(Debug)]
pub struct Param {
    pub name: &'static str,
    pub kind: Kind,
    pub help: &'static str,
    /// Whether it also takes a list, with a value for each level.
    pub per_level: bool,
    fallback: Fallback,
}

type Range = RangeInclusive<f64>;
type Str = &'static str;

impl Param {
    pub const fn required(name: Str, kind: Kind, help: Str) -> Self {
        Self { name, kind, help, per_level: false, fallback: Fallback::Required }
    }

    pub const fn optional(name: Str, kind: Kind, help: Str) -> Self {
        Self { fallback: Fallback::Absent, ..Self::required(name, kind, help) }
    }

    const fn numeric(name: Str, kind: Kind, default: f64, help: Str) -> Self {
        Self { fallback: Fallback::Number(default), ..Self::required(name, kind, help) }
    }

    pub const fn number(name: Str, default: f64, range: Range, help: Str) -> Self {
        Self::numeric(name, Kind::Number(range), default, help)
    }

    pub const fn integer(name: Str, default: u32, range: RangeInclusive<u32>, help: Str) -> Self {
        let range = *range.start() as f64..=*range.end() as f64;
        Self::numeric(name, Kind::Integer(range), default as f64, help)
    }

    pub const fn length(name: Str, default: f64, range: Range, help: Str) -> Self {
        Self::numeric(name, Kind::Length(range, Axis::LongerSide), default, help)
    }

    /// The first choice is the default.
    pub const fn choice(name: Str, choices: &'static [Str], help: Str) -> Self {
        Self::required(name, Kind::Choice(choices), help).or(choices[0])
    }

    /// With a default, written as `--set` would take it.
    pub const fn or(self, default: Str) -> Self {
        Self { fallback: Fallback::Text(default), ..self }
    }

    pub const fn per_level(self) -> Self {
        Self { per_level: true, ..self }
    }

    pub fn is_required(&self) -> bool {
        matches!(self.fallback, Fallback::Required)
    }

    pub fn default<L>(&self) -> Option<Arg<L>> {
        match self.fallback {
            Fallback::Required | Fallback::Absent => None,
            Fallback::Number(number) => Some(Arg::Number(number)),
            Fallback::Text(text) => self.kind.accept(self.name, Arg::Text(text.into())).ok(),
        }
    }
}

impl Kind {
    pub const ANY_NUMBER: Self = Self::Number(Self::UNBOUNDED);
    /// All that single precision holds.
    pub const UNBOUNDED: Range = -3e38..=3e38;

    pub fn range(&self) -> Option<&Range> {
        match self {
            Self::Number(range) | Self::Integer(range) | Self::Length(range, _) => Some(range),
            _ => None,
        }
    }

    /// Whether a script's text argument can be meant for it.
    pub fn takes_words(&self) -> bool {
        matches!(self, Self::Text | Self::Caption | Self::File | Self::Color | Self::Choice(_))
    }

    /// Whether a statistic can stand for a value of this kind.
    pub fn takes_links(&self) -> bool {
        self.range().is_some() || *self == Self::List
    }

    /// Checks a value for the parameter `name`, reading text as this kind.
    pub fn accept<L>(&self, name: &str, given: Arg<L>) -> Result<Arg<L>, Diagnostic> {
        let refuse = |given: &Arg<L>| {
            Diagnostic::new(format!("`{name}` must be {}, not `{given}`", self.describe())).at(name)
        };
        match (self, given) {
            (
                Self::Text | Self::Caption,
                given @ (Arg::Text(_) | Arg::Number(_) | Arg::Flag(_)),
            ) => Ok(Arg::Text(given.to_string())),
            (Self::File, given @ (Arg::Text(_) | Arg::File(_))) => Ok(given),
            (Self::Color, given) => {
                let listed = if let Arg::Text(text) = &given { parse_list(text) } else { None };
                let given = listed.unwrap_or(given);
                let help = "write a name such as `white`, '#ff8800' in quotes, a grey level, or [red, green, blue] from 0 to 1";
                if Color::of(&given).is_some() { Ok(given) } else { Err(refuse(&given).help(help)) }
            }
            (Self::Choice(choices), Arg::Text(text)) => {
                let spelled =
                    text.trim().to_lowercase().replace("gray", "grey").replace("colour", "color");
                let spelled = spelled.replace("centre", "center").replace('-', "_");
                match choices.contains(&spelled.as_str()) {
                    true => Ok(Arg::Text(spelled)),
                    false => {
                        Err(Diagnostic::unknown(&format!("value of `{name}`:"), &text, *choices)
                            .at(name))
                    }
                }
            }
            (Self::Flag, Arg::Text(text)) => match text.trim().to_lowercase().as_str() {
                "true" | "yes" | "on" | "1" => Ok(Arg::Flag(true)),
                "false" | "no" | "off" | "0" => Ok(Arg::Flag(false)),
                _ => Err(refuse(&Arg::Text(text))),
            },
            (Self::Flag, flag @ Arg::Flag(_)) => Ok(flag),
            (Self::List, Arg::Text(text)) => match parse_list(&text) {
                Some(list) => self.accept(name, list),
                None => Err(refuse(&Arg::Text(text)).help("write a list as `[1, 2.5]`")),
            },
            (Self::List, Arg::List(items)) => {
                let item = |item| match item {
                    Arg::List(_) => self.accept(name, item),
                    _ => Self::ANY_NUMBER.accept(name, item),
                };
                items.into_iter().map(item).collect::<Result<_, _>>().map(Arg::List)
            }
            (Self::List, single) => Self::ANY_NUMBER.accept(name, single),
            (_, Arg::Text(text)) if self.range().is_some() => match parse_number(&text) {
                Some(number) => self.accept(name, number),
                None if parse_number::<L>(&text.replacen(',', ".", 1)).is_some() => {
                    let help =
                        format!("write a decimal point, not a comma: {}", text.replace(',', "."));
                    Err(refuse(&Arg::Text(text)).help(help))
                }
                None => Err(refuse(&Arg::Text(text))),
            },
            (Self::Integer(_), Arg::Number(n)) if n.fract() != 0.0 => Err(refuse(&Arg::Number(n))),
            (_, Arg::Number(n)) if self.range().is_some_and(|range| range.contains(&n)) => {
                Ok(Arg::Number(n))
            }
            (Self::Length(..), Arg::Percent(p)) if (0.0..=1e4).contains(&p) => Ok(Arg::Percent(p)),
            (_, link @ Arg::Link(_)) if self.takes_links() => Ok(link),
            (_, other) => Err(refuse(&other)),
        }
    }

    /// Like [`Self::accept`], for one value or a list of them.
    pub fn accept_each<L>(&self, name: &str, given: Arg<L>) -> Result<Arg<L>, Diagnostic> {
        match given {
            Arg::List(items) if !items.is_empty() => {
                let each = items.into_iter().map(|item| self.accept(name, item));
                each.collect::<Result<_, _>>().map(Arg::List)
            }
            Arg::Text(text) if text.trim_start().starts_with('[') => {
                let items = text.trim().trim_matches(['[', ']']).split(',');
                self.accept_each(name, Arg::List(items.map(|s| Arg::Text(s.into())).collect()))
            }
            single => self.accept(name, single),
        }
    }

    /// The nearest value in range, for one that was computed rather than written.
    pub fn fit(&self, number: f64) -> f64 {
        let number = if matches!(self, Self::Integer(_)) { number.round() } else { number };
        self.range().map_or(number, |range| number.max(*range.start()).min(*range.end()))
    }

    /// Turns percentages into pixels.
    pub fn resolve<L>(&self, given: Arg<L>, size: Size) -> Arg<L> {
        match (self, given) {
            (_, Arg::List(items)) => {
                Arg::List(items.into_iter().map(|item| self.resolve(item, size)).collect())
            }
            (Self::Length(_, axis), Arg::Percent(percent)) => {
                let side = match axis {
                    Axis::LongerSide => size.width.max(size.height),
                    Axis::Width => size.width,
                    Axis::Height => size.height,
                };
                Arg::Number(self.fit(percent / 100.0 * side as f64))
            }
            (_, other) => other,
        }
    }

    pub fn describe(&self) -> String {
        let bounds = self.range().map_or(String::new(), |range| {
            let show = |number: &f64| Arg::<()>::Number(*number);
            match (range.start() > Self::UNBOUNDED.start(), range.end() < Self::UNBOUNDED.end()) {
                (true, true) => format!(" from {} to {}", show(range.start()), show(range.end())),
                (true, false) => format!(" of {} or more", show(range.start())),
                (false, true) => format!(" of {} or less", show(range.end())),
                (false, false) => String::new(),
            }
        });
        match self {
            Self::Number(_) => format!("a number{bounds}"),
            Self::Integer(_) => format!("a whole number{bounds}"),
            Self::Length(..) => format!("a length{bounds} in pixels, or a percentage"),
            Self::Choice(choices) => format!("one of {}", choices.join(", ")),
            Self::Flag => "true or false".into(),
            Self::Text => "text".into(),
            Self::Caption => "text with fields".into(),
            Self::File => "a file".into(),
            Self::Color => "a colour".into(),
            Self::List => "a list of numbers".into(),
        }
    }
}

fn parse_number<L>(text: &str) -> Option<Arg<L>> {
    let finite = |text: &str| text.trim().parse::<f64>().ok().filter(|n| n.is_finite());
    match text.trim().strip_suffix('%') {
        Some(percent) => finite(percent).map(Arg::Percent),
        None => finite(text).map(Arg::Number),
    }
}

/// A number, or a list in brackets. Bare commas are refused: `0,5` may mean a half.
fn parse_list<L>(text: &str) -> Option<Arg<L>> {
    fn convert<L>(value: &serde_json::Value) -> Option<Arg<L>> {
        match value.as_array() {
            Some(items) => items.iter().map(convert).collect::<Option<_>>().map(Arg::List),
            None => value.as_f64().map(Arg::Number),
        }
    }
    parse_number(text).or_else(|| convert(&serde_json::from_str(text).ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(kind: &Kind, text: &str) -> Result<Arg<()>, Diagnostic> {
        kind.accept("p", Arg::Text(text.into()))
    }

    #[test]
    fn text_is_read_as_the_declared_kind() {
        let length = Kind::Length(0.0..=100.0, Axis::LongerSide);
        assert_eq!(read(&length, " 1e-4"), Ok(Arg::Number(1e-4)));
        let relative = read(&length, "0.5%").unwrap();
        assert_eq!(length.resolve(relative, Size::new(600, 4000)), Arg::Number(20.0));
        assert_eq!(read(&Kind::List, "[1, 2.5]").unwrap().to_string(), "[1, 2.5]");
        assert_eq!(read(&Kind::Choice(&["grey"]), "Gray"), Ok(Arg::Text("grey".into())));
    }

    #[test]
    fn doubtful_text_is_refused() {
        for text in ["nan", "inf", "50%", "", "1e39"] {
            assert!(read(&Kind::ANY_NUMBER, text).is_err(), "{text}");
        }
        assert!(read(&Kind::Integer(0.0..=9.0), "2.5").is_err());
        assert!(read(&Kind::List, "0,5").is_err());
        assert!(read(&Kind::ANY_NUMBER, "0,5").unwrap_err().help.unwrap().contains("0.5"));
    }
}
