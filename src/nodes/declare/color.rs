//! Colours as recipes write them.

use super::Arg;

const NAMED: [(&str, &str); 11] = [
    ("black", "000"),
    ("white", "fff"),
    ("grey", "808080"),
    ("gray", "808080"),
    ("red", "f00"),
    ("green", "008000"),
    ("blue", "00f"),
    ("yellow", "ff0"),
    ("cyan", "0ff"),
    ("magenta", "f0f"),
    ("transparent", "0000"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Color {
    /// A grey, or a value for plain data.
    Level(f64),
    /// sRGB, and straight alpha.
    Rgba([f64; 4]),
}

impl Color {
    pub fn of<L>(given: &Arg<L>) -> Option<Self> {
        let number = |item: &Arg<L>| match item {
            Arg::Number(number) => Some(*number).filter(|it| it.abs() < 1e30),
            _ => None,
        };
        let numbers: Vec<f64> = match given {
            Arg::List(items) => items.iter().map(number).collect::<Option<_>>()?,
            Arg::Text(text) => {
                let text = text.trim().to_lowercase();
                let named = NAMED.iter().find(|it| it.0 == text).map(|it| it.1);
                let digits = named.or(text.strip_prefix('#'))?.chars().map(|c| c.to_digit(16));
                let digits: Vec<u32> = digits.collect::<Option<_>>()?;
                let width = [3, 4, 6, 8].contains(&digits.len()).then(|| 1 + digits.len() / 6)?;
                digits
                    .chunks(width)
                    .map(|it| f64::from(16 * it[0] + it[width - 1]) / 255.0)
                    .collect()
            }
            single => return number(single).map(Self::Level),
        };
        match numbers[..] {
            [red, green, blue] => Some(Self::Rgba([red, green, blue, 1.0])),
            [red, green, blue, alpha @ 0.0..=1.0] => Some(Self::Rgba([red, green, blue, alpha])),
            _ => None,
        }
    }

    pub fn rgba(self) -> [f64; 4] {
        match self {
            Self::Level(level) => [level, level, level, 1.0],
            Self::Rgba(channels) => channels,
        }
    }
}
