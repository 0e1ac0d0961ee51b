//! Before any work: no two outputs may share a file, and no output may be an input.

use super::{Batch, Item, record};
use crate::graph::Mistakes;
use crate::nodes::declare::Fault;
use crate::recipe::Built;
use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The same for all the names and links of one file.
#[cfg(unix)]
type FileId = (u64, u64);
#[cfg(not(unix))]
type FileId = PathBuf;

fn file_id(path: &Path) -> Option<FileId> {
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

/// Holds the checks open for outputs that a script names only when it sees the real picture.
#[derive(Default)]
pub struct Guard {
    inputs: HashMap<FileId, PathBuf>,
    /// For each output, the input that makes it and the output's name.
    claims: Mutex<HashMap<[u8; 16], (PathBuf, String)>>,
}

impl Guard {
    pub fn claim(&self, item: &Item, output: &str, path: &Path) -> Result<(), Fault> {
        let resolved = resolved(path);
        if let Some(input) = file_id(&resolved).and_then(|id| self.inputs.get(&id)) {
            let message = format!(
                "the output {} would replace the input {}",
                path.display(),
                input.display()
            );
            return Err(Fault::new(message).help("write to another folder, or under another name"));
        }
        let (id, claim) = (name_id(&resolved), (item.path.clone(), output.to_owned()));
        let mut claims = self.claims.lock().unwrap_or_else(PoisonError::into_inner);
        let (first, path) = (claims.entry(id).or_insert(claim.clone()), path.display());
        match first {
            _ if *first == claim => Ok(()),
            (input, name) if *input == item.path => {
                Err(Fault::new(format!("`{name}` and `{output}` would both be written to {path}"))
                    .help("give each a name of its own"))
            }
            (input, _) => {
                let message = format!(
                    "{} and {} would both be written to {path}",
                    input.display(),
                    item.path.display()
                );
                Err(Fault::new(message).help(
                    "name a folder, or a template that tells them apart, such as `out/{dir}/{stem}_{ext}.png`; \
                     names that differ only in case count as one",
                ))
            }
        }
    }
}

impl Batch {
    pub(super) fn check_safety(&mut self, built: &Built) -> Result<(), Mistakes> {
        self.drop_own_outputs(built)?;
        let side = self
            .items
            .iter()
            .flat_map(|item| self.side_inputs.iter().map(|side| side.fill(item, "", None)));
        let inputs =
            self.items.iter().map(|item| item.path.clone()).chain(side).chain(self.recipe.files());
        self.guard.inputs = inputs.filter_map(|path| Some((file_id(&path)?, path))).collect();

        let mut mistakes = Mistakes::default();
        // What cannot be read writes nothing, so a raw file may lie beside its JPEG.
        for item in self.items.iter().filter(|item| item.is_readable_kind()) {
            for file in self.files(item, &built.graph)? {
                if let Err(fault) = self.guard.claim(item, &file.outputs[0].name, &file.path) {
                    mistakes.add(fault, None);
                }
                self.folders.extend(file.path.parent().map(Path::to_owned));
            }
        }
        mistakes.or(())
    }

    /// Outputs that an earlier run wrote beside their inputs are not inputs themselves.
    fn drop_own_outputs(&mut self, built: &Built) -> Result<(), Fault> {
        let mut written = HashSet::new();
        for item in &self.items {
            for file in self.files(item, &built.graph)? {
                let id = file_id(&file.path).filter(|id| Some(id) != file_id(&item.path).as_ref());
                written.extend(id.filter(|_| record::exists(&file.path)));
            }
        }
        self.items.retain(|item| {
            item.named || file_id(&item.path).is_none_or(|id| !written.contains(&id))
        });
        Ok(())
    }
}
