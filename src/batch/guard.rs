//! Keeps two outputs from sharing a file, and an output from replacing an input.

use super::Item;
use crate::error::Diagnostic;
use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The same for all the names and links of one file.
#[cfg(unix)]
pub type FileId = (u64, u64);
#[cfg(not(unix))]
pub type FileId = PathBuf;

pub fn file_id(path: &Path) -> Option<FileId> {
    #[cfg(unix)]
    return path.metadata().ok().map(|file| {
        use std::os::unix::fs::MetadataExt;
        (file.dev(), file.ino())
    });
    #[cfg(not(unix))]
    return path.canonicalize().ok();
}

/// Where a path will lead once its missing folders are made.
fn resolved(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or(path.into()).components() {
        match component {
            Component::ParentDir => _ = resolved.pop(),
            _ => resolved.push(component),
        }
        if resolved.is_symlink()
            && let Ok(target) = resolved.canonicalize()
        {
            resolved = target;
        }
    }
    resolved
}

/// The same for resolved paths that some file system takes for one name.
fn name_id(resolved: &Path) -> [u8; 16] {
    let mut hasher = blake3::Hasher::new();
    for chunk in resolved.as_os_str().as_encoded_bytes().utf8_chunks() {
        hasher.update(chunk.valid().to_lowercase().as_bytes()).update(chunk.invalid());
    }
    let hash = hasher.finalize();
    std::array::from_fn(|i| hash.as_bytes()[i])
}

/// Jobs ask it again as they run, since a script may name an output only when it sees the picture.
#[derive(Default)]
pub struct OutputGuard(Mutex<Known>);

#[derive(Clone, Default)]
struct Known {
    inputs: HashMap<FileId, PathBuf>,
    /// For each output, the input that makes it and the output's name, which is empty until
    /// a job gives it.
    claims: HashMap<[u8; 16], (PathBuf, String)>,
}

impl OutputGuard {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes these the inputs that nothing may replace. Any others lose their claims.
    pub fn protect(&self, inputs: impl Iterator<Item = PathBuf>) {
        let inputs: HashSet<_> = inputs.collect();
        let mut known = self.known();
        known.claims.retain(|_, (input, _)| inputs.contains(input));
        known.inputs =
            inputs.into_iter().filter_map(|path| Some((file_id(&path)?, path))).collect();
    }

    pub fn release(&self, item: &Item) {
        self.known().claims.retain(|_, (input, _)| *input != item.path);
    }

    /// Each input keeps its files, whatever another recipe calls their outputs.
    pub fn for_another_recipe(&self) -> Self {
        let mut known = self.known().clone();
        known.claims.values_mut().for_each(|(_, name)| name.clear());
        Self(Mutex::new(known))
    }

    pub fn claim(&self, item: &Item, output: &str, path: &Path) -> Result<(), Diagnostic> {
        let resolved = resolved(path);
        let (file, id, mut known) = (file_id(&resolved), name_id(&resolved), self.known());
        // A deleted input's inode number may have been reused by another file.
        if let Some(input) = file.as_ref().and_then(|file| known.inputs.get(file))
            && file_id(input) == file
        {
            let message = format!(
                "the output {} would replace the input {}",
                path.display(),
                input.display()
            );
            return Err(
                Diagnostic::new(message).help("write to another folder, or under another name")
            );
        }
        let claim = (item.path.clone(), output.to_owned());
        let (first, path) = (known.claims.entry(id).or_insert(claim), path.display());
        if first.0 == item.path && first.1.is_empty() {
            first.1 = output.to_owned();
        }
        match first {
            (input, name) if *input == item.path && (name == output || output.is_empty()) => Ok(()),
            (input, name) if *input == item.path => Err(Diagnostic::new(format!(
                "`{name}` and `{output}` would both be written to {path}"
            ))
            .help("give each a name of its own")),
            (input, _) => {
                let message = format!(
                    "{} and {} would both be written to {path}",
                    input.display(),
                    item.path.display()
                );
                Err(Diagnostic::new(message).help(
                    "name a folder, or a template that tells them apart, such as `out/{dir}/{stem}_{ext}.png`; \
                     names that differ only in case count as one",
                ))
            }
        }
    }
}
