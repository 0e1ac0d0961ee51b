//! What can go wrong with a file, and how it is put to the user.

use std::fmt::Display;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// Names the file, the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub cause: String,
}

/// A [`FileError`] that does not yet know its file.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("the file is truncated: it ends before its picture does; copy or export it again")]
    Truncated,
    #[error("the file is damaged ({0}); copy or export it again")]
    Damaged(String),
    #[error("this is {0}, which Selvedge does not read; export it as TIFF, PNG, JPEG or EXR")]
    Unsupported(String),
    /// A whole sentence, with its own way out.
    #[error("{0}")]
    Refused(String),
}

impl Fault {
    pub fn metadata_too_long() -> Self {
        let limit = super::metadata::MAX_METADATA_BYTES >> 20;
        Self::Refused(format!("the metadata is past the limit of {limit} MiB; remove some of it"))
    }
}

pub(super) type Result<T, E = Fault> = std::result::Result<T, E>;

pub(super) fn damaged(detail: impl Display) -> Fault {
    Fault::Damaged(detail.to_string())
}

pub(super) fn unsupported(kind_of_file: impl Display) -> Fault {
    Fault::Unsupported(kind_of_file.to_string())
}

pub(super) fn encoder_failed(detail: impl Display) -> Fault {
    Fault::Refused(format!("the encoder failed ({detail}); try another format"))
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        let message = match error.kind() {
            ErrorKind::UnexpectedEof => return Self::Truncated,
            ErrorKind::InvalidData => return damaged(error),
            ErrorKind::NotFound => "there is no such file or folder; check the path",
            ErrorKind::PermissionDenied => {
                "permission is denied; check the permissions of the file and its folder"
            }
            ErrorKind::ReadOnlyFilesystem => "the disk is read-only; write somewhere else",
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                "the disk or its quota is full; make room and run again"
            }
            ErrorKind::IsADirectory => "a folder has this name; choose another",
            ErrorKind::NotADirectory | ErrorKind::AlreadyExists => {
                "a file stands where the path needs a folder; choose another path"
            }
            ErrorKind::InvalidFilename => "the name is too long or not allowed; choose another",
            _ => return Self::Refused(error.to_string()),
        };
        Self::Refused(message.into())
    }
}

impl From<image::ImageError> for Fault {
    fn from(error: image::ImageError) -> Self {
        match error {
            image::ImageError::IoError(error) => error.into(),
            image::ImageError::Unsupported(error) => {
                unsupported(format!("a rare variant of its format ({error})"))
            }
            other => damaged(other),
        }
    }
}

/// Runs `work` on the file at `path`. A panic inside a codec fails that file alone.
pub(super) fn guarded<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T, FileError> {
    let cause = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(fault)) => fault.to_string(),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
            format!("the codec gave up ({text}); if the file is damaged, copy or export it again")
        }
    };
    Err(FileError { path: path.to_owned(), cause })
}
