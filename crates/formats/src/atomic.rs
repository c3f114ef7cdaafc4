//! Outputs that appear whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::lock::LockedFile;
use crate::{Error, Result};

/// A buffered file that takes its name only on [`commit`](Self::commit), and vanishes if dropped before.
///
/// Until then it is `.NAME.partial` in the same folder, which the next attempt reuses if this one is killed.
pub struct AtomicFile {
    writer: BufWriter<Target>,
    path: PathBuf,
}

enum Target {
    Partial(LockedFile),
    Direct(File),
}

impl Target {
    fn file(&self) -> &File {
        match self {
            Self::Partial(partial) => partial.file(),
            Self::Direct(file) => file,
        }
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

impl AtomicFile {
    /// Starts the file, creating its folder if need be. A device or a pipe is written directly.
    pub fn create(path: &Path) -> Result<Self> {
        let (target, path) = match path.metadata() {
            Ok(found) if found.is_dir() => return Err(Error::invalid(path, "is a folder; give a file name")),
            Ok(found) if !found.is_file() => {
                (Target::Direct(File::create(path).map_err(Error::writing(path))?), path.into())
            }
            _ => {
                let path = if path.is_symlink() { path.canonicalize().unwrap_or(path.into()) } else { path.into() };
                let partial = partial_path(&path)?;
                fs::create_dir_all(folder_of(&path)).map_err(Error::writing(&path))?;
                let partial = LockedFile::take(&partial, &path)?;
                partial.file().set_len(0).map_err(Error::writing(&path))?;
                (Target::Partial(partial), path)
            }
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, target), path })
    }

    /// Puts the bytes on the disk, then gives them their name.
    pub fn commit(self) -> Result<()> {
        let written = self.writer.into_inner().map_err(io::IntoInnerError::into_error);
        let named = written.and_then(|target| match target {
            Target::Partial(partial) => sync_file(partial.file()).and_then(|()| partial.rename(&self.path)),
            Target::Direct(_) => Ok(()),
        });
        named.map_err(Error::writing(&self.path))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Writes the file at `path` whole or not at all.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut AtomicFile) -> io::Result<()>) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    write(&mut file).map_err(Error::writing(path))?;
    file.commit()
}

pub(crate) fn partial_path(path: &Path) -> Result<PathBuf> {
    let mut name = OsString::from(".");
    name.push(path.file_name().ok_or_else(|| Error::invalid(path, "an output needs a name"))?);
    name.push(".partial");
    Ok(path.with_file_name(name))
}

/// `NAME` for `.NAME.partial`.
pub(crate) fn name_behind_partial(name: &str) -> Option<&str> {
    name.strip_prefix('.')?.strip_suffix(".partial")
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Some network and FUSE file systems cannot sync, and say so with EINVAL. That is no failure to write.
fn sync_file(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

/// Makes the renames in a folder survive a power cut, where the file system can.
pub(crate) fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// The names in a folder, sorted; none if it does not exist.
pub(crate) fn list(folder: &Path) -> Result<Vec<OsString>> {
    let names = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
    let mut names: Vec<OsString> = match names {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        other => other.map_err(Error::reading(folder))?,
    };
    names.sort();
    Ok(names)
}

pub(crate) fn remove_if_present(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::writing(path)(error)),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_cannot_be_synced_is_no_error() {
        let (_reader, writer) = io::pipe().unwrap();
        let pipe = File::from(std::os::fd::OwnedFd::from(writer));
        assert_eq!(pipe.sync_data().unwrap_err().kind(), io::ErrorKind::InvalidInput);
        sync_file(&pipe).unwrap();
    }
}
