//! What a recipe gives for a port or a parameter.

use super::Asset;
use std::fmt;
use std::sync::Arc;

/// `L` stands for another node's result, in whatever form the stage at hand has it.
#[derive(Clone, Debug, PartialEq)]
pub enum Arg<L> {
    Number(f64),
    /// A length relative to the picture.
    Percent(f64),
    Text(String),
    Flag(bool),
    File(Arc<Asset>),
    List(Vec<Arg<L>>),
    Link(L),
}

impl<L> Arg<L> {
    pub fn try_map<M, E>(&self, f: &mut impl FnMut(&L) -> Result<Arg<M>, E>) -> Result<Arg<M>, E> {
        Ok(match self {
            Self::Number(number) => Arg::Number(*number),
            Self::Percent(percent) => Arg::Percent(*percent),
            Self::Text(text) => Arg::Text(text.clone()),
            Self::Flag(flag) => Arg::Flag(*flag),
            Self::File(file) => Arg::File(file.clone()),
            Self::List(items) => {
                Arg::List(items.iter().map(|item| item.try_map(f)).collect::<Result<_, _>>()?)
            }
            Self::Link(link) => f(link)?,
        })
    }

    pub fn map<M>(&self, mut f: impl FnMut(&L) -> Arg<M>) -> Arg<M> {
        let Ok(mapped) = self.try_map(&mut |link| Ok::<_, std::convert::Infallible>(f(link)));
        mapped
    }

    pub fn links(&self) -> Vec<&L> {
        match self {
            Self::Link(link) => vec![link],
            Self::List(items) => items.iter().flat_map(Self::links).collect(),
            _ => Vec::new(),
        }
    }

    /// A list's items; anything else is a list of one.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            single => std::slice::from_ref(single),
        }
    }
}

/// As `--set` would take it.
impl<L> fmt::Display for Arg<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) if number.abs() >= 1e7 => write!(f, "{number:e}"),
            Self::Number(number) if number.abs() < 1e-4 && *number != 0.0 => {
                write!(f, "{number:e}")
            }
            Self::Number(number) => write!(f, "{number}"),
            Self::Percent(percent) => write!(f, "{percent}%"),
            Self::Text(text) => f.write_str(text),
            Self::File(file) => f.write_str(&file.name),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Link(_) => f.write_str("a node's result"),
        }
    }
}
