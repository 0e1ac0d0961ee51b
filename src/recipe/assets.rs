//! Reads the files that parameters name, and keeps a stranger's recipe to its own folder.

use super::Disk;
use crate::error::{Diagnostic, locked};
use crate::graph::Binding;
use crate::io::text::ISOLATES;
use crate::nodes::declare::{Arg, Asset};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub struct Assets {
    disk: Arc<Disk>,
    loaded: Mutex<HashMap<PathBuf, Arc<Asset>>>,
}

impl Assets {
    pub fn new(disk: Arc<Disk>) -> Self {
        Self { disk, loaded: Mutex::default() }
    }

    /// `folder` is that of the recipe in which `name` stands. `settings` are the user's own.
    pub fn load(
        &self,
        name: &str,
        folder: &Path,
        settings: &[Binding],
    ) -> Result<Arc<Asset>, Diagnostic> {
        let is_this =
            |setting: &&Binding| matches!(&setting.value, Arg::Text(text) if text.trim() == name);
        let path = match settings.iter().find(is_this) {
            Some(setting) => self.named_by_user(name, setting),
            None => self.beside_recipe(name, folder)?,
        };
        let mut loaded = locked(&self.loaded);
        if !loaded.contains_key(&path) {
            loaded.insert(path.clone(), Arc::new(Asset::new(name, self.disk.read_asset(&path)?)));
        }
        Ok(loaded[&path].clone())
    }

    /// A preset's path is sought beside the preset first.
    fn named_by_user(&self, name: &str, setting: &Binding) -> PathBuf {
        // Not every shell expands a `~` that follows `=`.
        let in_home =
            name.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        let beside =
            setting.span.as_ref().map(|span| Path::new(&span.source.name).with_file_name(name));
        let found =
            in_home.into_iter().chain(beside).find(|path| self.disk.has(path, Path::is_file));
        found.unwrap_or(name.into())
    }

    /// The refusal is the same whether or not the file exists, so that it tells nothing.
    fn beside_recipe(&self, name: &str, folder: &Path) -> Result<PathBuf, Diagnostic> {
        if name.contains(ISOLATES) {
            return Err(Diagnostic::new("text from a picture's metadata cannot name a file")
                .help("compare it, and choose among names that the script spells out"));
        }
        let folder = Path::new(".").join(folder);
        let path: PathBuf = folder.join(name.replace('\\', "/")).components().collect();
        if self.disk.has(&path, Path::is_file)
            && self.disk.real(&path).starts_with(self.disk.real(&folder))
        {
            return Ok(path);
        }
        Err(Diagnostic::new(format!("there is no file `{name}` in the recipe's own folder"))
            .help("put it there or below, or make it a parameter and name it with `--set`"))
    }

    pub fn files(&self) -> Vec<PathBuf> {
        locked(&self.loaded).keys().cloned().collect()
    }
}
