//! How this run was started, which a cluster's tasks repeat.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::OnceLock;

static GIVEN: OnceLock<(Vec<OsString>, Option<PathBuf>)> = OnceLock::new();

pub fn set(words: Vec<OsString>, program: Option<PathBuf>) {
    GIVEN.get_or_init(|| (words, program));
}

pub fn words() -> &'static [OsString] {
    GIVEN.get().map_or(&[], |given| &given.0)
}

pub fn program() -> std::io::Result<PathBuf> {
    GIVEN.get().and_then(|given| given.1.clone()).map_or_else(std::env::current_exe, Ok)
}
