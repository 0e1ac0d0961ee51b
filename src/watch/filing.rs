//! Moves inputs that are done with into `--done` or `--failed`, never over another file.

use super::round::Ticket;
use crate::batch::OpenBatch;
use crate::nodes::declare::Fault;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Filing {
    pub done: Option<PathBuf>,
    pub failed: Option<PathBuf>,
}

impl Filing {
    pub fn folders(&self) -> Vec<PathBuf> {
        self.done.iter().chain(&self.failed).cloned().collect()
    }

    /// Makes the folders, and refuses one in which a moved file would be found again.
    pub fn set_up(&self, batch: &OpenBatch) -> Result<(), Fault> {
        let real = |folder: &Path| Path::new(".").join(folder).canonicalize().ok();
        for folder in self.folders() {
            fs::create_dir_all(&folder).map_err(|error| {
                Fault::new(format!("cannot make the folder {}: {error}", folder.display()))
            })?;
            let named = batch.request().inputs.iter().filter(|input| input.is_file());
            let mut homes = batch.folders(&self.folders());
            homes.extend(named.filter_map(|file| file.parent().map(Path::to_owned)));
            if homes.iter().any(|home| real(home) == real(&folder)) {
                let message =
                    format!("inputs cannot be moved to {}, where they are", folder.display());
                return Err(Fault::new(message).help("name a subfolder of it, or another folder"));
            }
        }
        Ok(())
    }

    /// Returns where the input went, if it was to go anywhere.
    pub fn file(&self, ticket: &Ticket, is_done: bool) -> Result<Option<PathBuf>, String> {
        let (root, source) = (if is_done { &self.done } else { &self.failed }, &ticket.item.path);
        let Some(root) = root.as_ref().filter(|_| source.is_file()) else { return Ok(None) };
        let folder: PathBuf = root.iter().chain(&ticket.item.below).collect();
        move_into(&folder, source, || ticket.snapshot.is_current()).map(Some).map_err(|error| {
            format!("cannot move {} to {}: {error}", source.display(), folder.display())
        })
    }
}

fn move_into(folder: &Path, source: &Path, is_unchanged: impl Fn() -> bool) -> io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    let target = reserve(folder, source)?;
    let moved = match fs::rename(source, &target) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {
            copy_over(source, &target, folder).and_then(|()| match is_unchanged() {
                true => fs::remove_file(source),
                false => Err(io::Error::other("it changed while it was copied")),
            })
        }
        renamed => renamed,
    };
    // A share may report a failure for what it has done, and then the target is the only copy.
    if moved.is_err() && source.exists() {
        let _ = fs::remove_file(&target);
    }
    moved.map(|()| target)
}

/// Takes the first free name of `a.jpg`, `a-2.jpg`, `a-3.jpg` and so on, with an empty file.
/// Renaming replaces what is in its way, and not every file system has a kind that does not.
fn reserve(folder: &Path, source: &Path) -> io::Result<PathBuf> {
    let (mut name, mut number) = (source.file_name().unwrap_or_default().to_owned(), 1u64);
    loop {
        match File::create_new(folder.join(&name)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            created => return created.map(|_| folder.join(name)),
        }
        name = source.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        if let Some(extension) = source.extension() {
            name.push(".");
            name.push(extension);
        }
    }
}

/// The copy is whole and on the disk before it gets its name.
fn copy_over(source: &Path, target: &Path, folder: &Path) -> io::Result<()> {
    let mut original = File::open(source)?;
    let metadata = original.metadata()?;
    let mut copy =
        tempfile::Builder::new().prefix(".selvedge-").suffix(".moving").tempfile_in(folder)?;
    io::copy(&mut original, copy.as_file_mut())?;
    // Not every file system keeps these.
    let _ = metadata.modified().and_then(|time| copy.as_file().set_modified(time));
    let _ = copy.as_file().set_permissions(metadata.permissions());
    copy.as_file().sync_all()?;
    copy.persist(target)?;
    // Nor can every system sync a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
