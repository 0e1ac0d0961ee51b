//! The error of a job or a file.

use super::{Diagnostic, Diagnostics};
use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The cause of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file ends too early, as one that is still being copied does.
    Truncated,
    /// A file's content breaks the rules of its format.
    Damaged,
    /// A format or a variant that is not read, or a picture that a format cannot hold.
    Unsupported,
    /// Past a stated limit, or past the memory budget.
    TooLarge,
    /// A file or a folder is missing.
    NotFound,
    /// A file or a folder may not be read or written.
    PermissionDenied,
    /// A disk or its quota is full.
    StorageFull,
    /// Any other refusal by the system, as from a share that is down.
    Io,
    /// Another program still has the file open for writing.
    Busy,
    /// An input changed while its job ran.
    Changed,
    /// An output's path is taken by an input, another output or a file that we did not write.
    Conflict,
    /// The recipe or the options are wrong, or do not suit the picture.
    Invalid,
    /// Another program or a driver failed: ffmpeg, Slurm, a GPU.
    External,
    /// The caller stopped it.
    Cancelled,
    /// A bug of ours, found by a panic.
    Internal,
}

/// Shown as `path: message`. The message gives the cause and the way out.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub kind: ErrorKind,
    /// The file that it is about.
    pub path: Option<PathBuf>,
    pub message: String,
    /// Set for mistakes in a recipe, so that they can be shown with their lines.
    pub diagnostics: Option<Diagnostics>,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, path: None, message: message.into(), diagnostics: None }
    }

    /// Names the file, unless one is named already.
    pub fn in_file(self, path: &Path) -> Self {
        Self { path: self.path.or_else(|| Some(path.into())), ..self }
    }

    pub fn with_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Puts the whole text, file included, inside a longer message. The kind stays.
    pub fn context(self, wrap: impl FnOnce(String) -> String) -> Self {
        Self { message: wrap(self.to_string()), path: None, ..self }
    }

    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub fn truncated() -> Self {
        let message =
            "the file is truncated: it ends before its picture does; copy or export it again";
        Self::new(ErrorKind::Truncated, message)
    }

    pub fn damaged(detail: impl Display) -> Self {
        Self::new(
            ErrorKind::Damaged,
            format!("the file is damaged ({detail}); copy or export it again"),
        )
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", path.display())?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<Diagnostics> for Error {
    fn from(diagnostics: Diagnostics) -> Self {
        let error = Self::new(ErrorKind::Invalid, diagnostics.to_string());
        Self { diagnostics: Some(diagnostics), ..error }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Diagnostics::from(diagnostic).into()
    }
}

impl From<Error> for Diagnostics {
    fn from(error: Error) -> Self {
        let plain = Diagnostic::new(error.to_string());
        error.diagnostics.unwrap_or_else(|| plain.into())
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind as Os;
        let (kind, message) = match error.kind() {
            Os::UnexpectedEof => return Self::truncated(),
            Os::InvalidData => return Self::damaged(error),
            Os::NotFound => {
                (ErrorKind::NotFound, "there is no such file or folder; check the path")
            }
            Os::PermissionDenied => (
                ErrorKind::PermissionDenied,
                "permission is denied; check the permissions of the file and its folder",
            ),
            Os::ReadOnlyFilesystem => {
                (ErrorKind::PermissionDenied, "the disk is read-only; write somewhere else")
            }
            Os::StorageFull | Os::QuotaExceeded => {
                (ErrorKind::StorageFull, "the disk or its quota is full; make room and run again")
            }
            Os::IsADirectory => (ErrorKind::Conflict, "a folder has this name; choose another"),
            Os::NotADirectory | Os::AlreadyExists => (
                ErrorKind::Conflict,
                "a file stands where the path needs a folder; choose another path",
            ),
            Os::InvalidFilename => {
                (ErrorKind::Io, "the name is too long or not allowed; choose another")
            }
            // Codecs report their own complaints as I/O errors, with no code from the system.
            _ if error.raw_os_error().is_none() => {
                return Self::new(ErrorKind::Damaged, error.to_string());
            }
            _ => return Self::new(ErrorKind::Io, error.to_string()),
        };
        Self::new(kind, message)
    }
}
