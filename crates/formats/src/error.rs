use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::text::TextError;

/// A file that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system would not read the file.
    #[error("cannot read {}: {source}", path.display())]
    Read { path: PathBuf, source: io::Error },
    /// The file, or the place for an output, is not what it must be.
    #[error("{}{}: {problem}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())]
    Invalid { path: PathBuf, line: Option<u64>, problem: String },
    /// The system would not write the file.
    #[error("cannot write {}: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Whether the cause lies in what the user gave, an impossible output path included.
    pub fn is_bad_input(&self) -> bool {
        use ErrorKind::{AlreadyExists, InvalidFilename, IsADirectory, NotADirectory, NotFound, PermissionDenied};
        match self {
            Self::Write { source, .. } => matches!(
                source.kind(),
                AlreadyExists | InvalidFilename | IsADirectory | NotADirectory | NotFound | PermissionDenied
            ),
            _ => true,
        }
    }

    /// Says what is wrong with the file at `path`.
    pub fn invalid(path: &Path, problem: impl Display) -> Self {
        Self::Invalid { path: path.into(), line: None, problem: problem.to_string() }
    }

    pub(crate) fn reading(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Read { path: path.into(), source }
    }

    /// For `map_err` on a write to `path`.
    pub fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Write { path: path.into(), source }
    }

    pub(crate) fn in_text(path: &Path) -> impl FnOnce(TextError) -> Self {
        move |TextError { line, problem }| Self::Invalid { path: path.into(), line, problem }
    }
}

/// Opens a regular file. Opening a named pipe would wait for ever, and a device may never end.
pub fn open_input(path: &Path) -> Result<std::fs::File> {
    let metadata = path.metadata().map_err(Error::reading(path))?;
    if !metadata.is_file() {
        return Err(Error::invalid(
            path,
            if metadata.is_dir() { "is a folder, not a file" } else { "is not a regular file" },
        ));
    }
    if metadata.len() == 0 {
        return Err(Error::invalid(path, "the file is empty; write it again"));
    }
    std::fs::File::open(path).map_err(Error::reading(path))
}
