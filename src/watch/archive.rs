//! Moves inputs that are done with into `--done` or `--failed`, never over another file.

use super::job::WatchJob;
use crate::batch::{Item, JobInfo, OpenBatch, numbered};
use crate::error::{Diagnostic, Error};
use crate::io::Snapshot;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use tempfile::NamedTempFile;

#[derive(Clone)]
pub struct Archive {
    pub done: Option<PathBuf>,
    pub failed: Option<PathBuf>,
}

impl Archive {
    pub fn folders(&self) -> Vec<PathBuf> {
        self.done.iter().chain(&self.failed).cloned().collect()
    }

    /// Makes the folders, and refuses one in which a moved file would be found again.
    pub fn set_up(&self, batch: &OpenBatch) -> Result<(), Diagnostic> {
        let real = |folder: &Path| Path::new(".").join(folder).canonicalize().ok();
        for folder in self.folders() {
            fs::create_dir_all(&folder).map_err(|error| {
                Diagnostic::new(format!("cannot make the folder {}: {error}", folder.display()))
            })?;
            let named = batch.request().inputs.iter().filter(|input| input.is_file());
            let mut homes = batch.folders(&self.folders());
            homes.extend(named.filter_map(|file| file.parent().map(Path::to_owned)));
            if homes.iter().any(|home| real(home) == real(&folder)) {
                let message =
                    format!("inputs cannot be moved to {}, where they are", folder.display());
                return Err(
                    Diagnostic::new(message).help("name a subfolder of it, or another folder")
                );
            }
        }
        Ok(())
    }

    /// Whether `--done` has no file of this name where the item would go.
    pub fn is_free(&self, item: &Item, name: &OsStr) -> bool {
        self.done.iter().all(|root| root.join(&item.below).join(name).symlink_metadata().is_err())
    }

    /// Returns where the input went, if it was to go anywhere. `done` is of a job that finished.
    pub fn store(&self, job: &WatchJob, done: Option<&JobInfo>) -> Result<Option<PathBuf>, Error> {
        let (root, source) =
            (if done.is_some() { &self.done } else { &self.failed }, &job.item.path);
        let Some(root) = root.as_ref().filter(|_| source.is_file()) else { return Ok(None) };
        let alias = done.and_then(|info| info.alias.as_ref());
        // Once the original has gone, nothing would redo an output that a power cut emptied.
        if let Some((info, alias)) = done.zip(alias) {
            info.outputs.iter().try_for_each(|output| alias.secure(output))?;
        }
        let folder: PathBuf = root.iter().chain(&job.item.below).collect();
        let name = alias.map(|alias| &*alias.name);
        let move_member = |source: &Path, name| {
            // The members that have gone would make the whole snapshot look changed.
            let is_unchanged = || match job.item.path == source {
                true => job.snapshot.is_current(),
                false => job.snapshot.0.contains(&Snapshot::of([source.to_owned()]).0[0]),
            };
            move_into(&folder, (source, name), is_unchanged).map_err(|error| {
                let message =
                    format!("cannot move {} to {}: {error}", source.display(), folder.display());
                Error::new(Error::from(error).kind, message)
            })
        };
        let moved_to = move_member(source, name)?;
        for other in job.item.others.iter().filter(|_| moved_to.is_some()) {
            move_member(other, None)?;
        }
        Ok(moved_to)
    }
}

/// The file gets the `name` that its outputs have, or else the first free one. If it has changed
/// since its job it stays, for the next scan to find.
fn move_into(
    folder: &Path,
    (source, name): (&Path, Option<&OsStr>),
    is_unchanged: impl Fn() -> bool,
) -> io::Result<Option<PathBuf>> {
    fs::create_dir_all(folder)?;
    let judged = length_and_time(source)?;
    let target = match name.map(|name| folder.join(name)) {
        Some(target) => File::create_new(&target).map(|_| target)?,
        None => reserve(folder, source)?,
    };
    if !is_unchanged() {
        return fs::remove_file(&target).map(|()| None);
    }
    let moved = match fs::rename(source, &target) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {
            copy_over(source, &target, folder).and_then(|()| {
                match is_unchanged() && remove_if_still(source, judged)? {
                    true => Ok(()),
                    false => Err(io::Error::other("it changed while it was copied")),
                }
            })
        }
        renamed => renamed,
    };
    // A share may report a failure for what it has done, and then the target is the only copy.
    if moved.is_err() && source.exists() {
        let _ = fs::remove_file(&target);
    }
    moved.map(|()| Some(target))
}

/// What renaming a file leaves as it is.
fn length_and_time(path: &Path) -> io::Result<(u64, Option<SystemTime>)> {
    path.symlink_metadata().map(|file| (file.len(), file.modified().ok()))
}

/// Says whether it was removed. A new file may take the name at any moment, so the file is set
/// aside before it is looked at, and put back if it is not the one that was `judged`.
fn remove_if_still(path: &Path, judged: (u64, Option<SystemTime>)) -> io::Result<bool> {
    let home = Path::new(".").join(path.parent().unwrap_or(path));
    let (_, aside) = temporary(&home)?.keep()?;
    if let Err(error) = fs::rename(path, &aside) {
        if aside.symlink_metadata().is_ok_and(|file| file.len() == 0) {
            let _ = fs::remove_file(&aside);
        }
        return Err(error);
    }
    match length_and_time(&aside).is_ok_and(|found| found == judged) {
        true => fs::remove_file(&aside).map(|()| true),
        false => fs::rename(&aside, reserve(&home, path)?).map(|()| false),
    }
}

fn temporary(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".selvedge-").suffix(".moving").tempfile_in(folder)
}

/// Takes the first free name of `a.jpg`, `a-2.jpg`, `a-3.jpg` and so on, with an empty file.
/// Renaming replaces what is in its way, and not every file system has a kind that does not.
fn reserve(folder: &Path, source: &Path) -> io::Result<PathBuf> {
    let mut number = 1;
    loop {
        let path = folder.join(numbered(source, number));
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            created => return created.map(|_| path),
        }
    }
}

/// The copy is whole and on the disk before it gets its name.
fn copy_over(source: &Path, target: &Path, folder: &Path) -> io::Result<()> {
    let mut original = File::open(source)?;
    let metadata = original.metadata()?;
    let mut copy = temporary(folder)?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newcomer_of_the_same_name_is_neither_moved_nor_removed() {
        let (home, done) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let count = |folder: &Path| folder.read_dir().unwrap().count();
        let path = home.path().join("a.jpg");
        fs::write(&path, "first").unwrap();
        let judged = length_and_time(&path).unwrap();
        fs::write(&path, "the newcomer").unwrap();

        assert_eq!(move_into(done.path(), (&path, None), || false).unwrap(), None);
        assert!(!remove_if_still(&path, judged).unwrap());
        assert_eq!(fs::read(&path).unwrap(), b"the newcomer");
        assert_eq!((count(home.path()), count(done.path())), (1, 0));

        assert!(remove_if_still(&path, length_and_time(&path).unwrap()).unwrap());
        assert_eq!(count(home.path()), 0);
    }
}
