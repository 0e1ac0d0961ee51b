//! Parameter files: `version: 1` and a `params` mapping, in YAML or JSON.

use super::Disk;
use super::yaml::{Tree, check_version};
use crate::graph::{Binding, Mistakes};
use crate::nodes::declare::Fault;
use std::path::Path;

/// A file of bare `name: value` lines is read too.
pub fn read(disk: &Disk, path: &Path) -> Result<Vec<Binding>, Mistakes> {
    let tree = Tree::parse(&disk.read(path)?)?;
    check_version(&tree)?;
    if tree.entries("a parameter file")?.is_empty() {
        let fault = Fault::new(format!("{} is empty", path.display()));
        return Err(fault.help("save it again, or leave out `--params`").into());
    }
    let Some(params) = tree.get("params") else {
        return tree.bindings("a parameter file", &["version"]);
    };
    let (known, mut mistakes) = (["version", "description", "params"], Mistakes::default());
    for entry in tree.entries("a parameter file")? {
        if !known.contains(&entry.key.as_str()) {
            mistakes
                .add(Fault::unknown("key of a parameter file:", &entry.key, known), &entry.place);
        }
    }
    mistakes.or(())?;
    params.bindings("`params`", &[])
}
