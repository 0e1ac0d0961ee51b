//! Where recipe and parameter files come from: the file system, or a snapshot of all that was
//! read from it, which later edits cannot reach.

use super::text;
use crate::error::{Diagnostic, SourceText};
use crate::io::OsText;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A `.cube` file of 129 entries a side has about 60 MiB.
const LARGEST_ASSET: u64 = 128 << 20;

pub struct Disk {
    pub(super) search_path: Vec<PathBuf>,
    is_frozen: bool,
    seen: Mutex<Seen>,
}

#[derive(Default)]
struct Seen {
    /// Each path that was asked for, and the file that it led to.
    names: BTreeMap<PathBuf, PathBuf>,
    texts: BTreeMap<PathBuf, String>,
    assets: BTreeMap<PathBuf, Arc<[u8]>>,
}

#[derive(Serialize, Deserialize)]
pub struct FrozenFiles {
    search_path: Vec<OsText>,
    names: Vec<(OsText, OsText)>,
    texts: Vec<(OsText, String)>,
    /// In hexadecimal.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    assets: Vec<(OsText, String)>,
}

impl Disk {
    pub fn live() -> Arc<Self> {
        let variable = std::env::var_os("SELVEDGE_PATH").unwrap_or_default();
        let folders =
            std::env::split_paths(&variable).filter(|folder| !folder.as_os_str().is_empty());
        Arc::new(Self { search_path: folders.collect(), is_frozen: false, seen: Mutex::default() })
    }

    pub fn frozen(snapshot: &FrozenFiles) -> Arc<Self> {
        let seen = Seen {
            names: snapshot.names.iter().map(|(name, real)| (name.path(), real.path())).collect(),
            texts: snapshot.texts.iter().map(|(real, text)| (real.path(), text.clone())).collect(),
            assets: snapshot
                .assets
                .iter()
                .filter_map(|(real, digits)| Some((real.path(), hex::decode(digits).ok()?.into())))
                .collect(),
        };
        let search_path = snapshot.search_path.iter().map(OsText::path).collect();
        Arc::new(Self { search_path, is_frozen: true, seen: Mutex::new(seen) })
    }

    pub fn snapshot(&self) -> FrozenFiles {
        let Seen { names, texts, assets } = &*self.seen();
        FrozenFiles {
            search_path: self.search_path.iter().map(OsText::of).collect(),
            names: names.iter().map(|(name, real)| (OsText::of(name), OsText::of(real))).collect(),
            texts: texts.iter().map(|(real, text)| (OsText::of(real), text.clone())).collect(),
            assets: assets
                .iter()
                .map(|(real, bytes)| (OsText::of(real), hex::encode(bytes)))
                .collect(),
        }
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `is_usable` judges a path on the file system.
    pub(super) fn has(&self, path: &Path, is_usable: impl Fn(&Path) -> bool) -> bool {
        if self.is_frozen { self.seen().names.contains_key(path) } else { is_usable(path) }
    }

    /// The same for all the paths that lead to one file.
    pub(super) fn real(&self, path: &Path) -> PathBuf {
        if self.is_frozen {
            return self.seen().names.get(path).cloned().unwrap_or(path.into());
        }
        let real = path.canonicalize().unwrap_or(path.into());
        self.seen().names.insert(path.into(), real.clone());
        real
    }

    pub(super) fn read(&self, path: &Path) -> Result<Arc<SourceText>, Diagnostic> {
        let (real, name) = (self.real(path), path.display().to_string());
        if !self.is_frozen {
            let source = text::read(path)?;
            self.seen().texts.insert(real, source.text.clone());
            return Ok(source);
        }
        match self.seen().texts.get(&real) {
            Some(text) => Ok(Arc::new(SourceText { name, text: text.clone() })),
            None => Err(not_frozen(path)),
        }
    }

    pub(super) fn read_asset(&self, path: &Path) -> Result<Arc<[u8]>, Diagnostic> {
        let (real, name) = (self.real(path), path.display());
        if self.is_frozen {
            return self.seen().assets.get(&real).cloned().ok_or_else(|| not_frozen(path));
        }
        let unreadable =
            |error| Diagnostic::new(format!("cannot read {name}: {error}")).help("check the path");
        // Asked first, since opening a pipe waits for its writer.
        let file = path.metadata().map_err(unreadable)?;
        if !file.is_file() || file.len() > LARGEST_ASSET {
            let message =
                format!("{name} is not an ordinary file of at most {} MiB", LARGEST_ASSET >> 20);
            return Err(Diagnostic::new(message).help("name a smaller one"));
        }
        let bytes: Arc<[u8]> = std::fs::read(path).map_err(unreadable)?.into();
        self.seen().assets.insert(real, bytes.clone());
        Ok(bytes)
    }
}

fn not_frozen(path: &Path) -> Diagnostic {
    let message = format!("{} could not be read when this was submitted", path.display());
    Diagnostic::new(message).help("submit it again")
}
