//! Paths and arguments, which need not be Unicode.

use serde::{Deserialize, Serialize};
use std::ffi::{OsStr, OsString};
use std::ops::Range;
use std::path::PathBuf;

/// As JSON holds it: a string, or else its raw units.

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum OsText {
    Unicode(String),
    Raw(OsString),
}

impl OsText {
    pub fn of(text: impl AsRef<OsStr>) -> Self {
        let text = text.as_ref();
        text.to_str().map_or_else(|| Self::Raw(text.into()), |text| Self::Unicode(text.into()))
    }

    pub fn path(&self) -> PathBuf {
        match self {
            Self::Unicode(text) => text.into(),
            Self::Raw(text) => text.into(),
        }
    }
}

/// A part of `text`. Each end must be one of the text's own, or touch an ASCII character.
pub fn ascii_cut(text: &OsStr, part: Range<usize>) -> OsString {
    let bytes = text.as_encoded_bytes();
    let is_clean = |at: usize| {
        at == 0 || at == bytes.len() || bytes[at - 1].is_ascii() || bytes[at].is_ascii()
    };
    assert!(is_clean(part.start) && is_clean(part.end));
    // SAFETY: an `OsStr`'s encoded bytes may be split next to ASCII, as was just checked.
    unsafe { OsStr::from_encoded_bytes_unchecked(&bytes[part]) }.into()
}
