//! Outputs that appear whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// A buffered file that takes its name only on [`commit`](Self::commit), and vanishes if dropped before.
///
/// Until then it is `.NAME.partial` in the same folder, which the next attempt reuses if this one is killed.
pub struct AtomicFile {
    writer: BufWriter<File>,
    path: PathBuf,
    partial: Option<PathBuf>,
}

impl AtomicFile {
    /// Starts the file, creating its folder if need be. A device or a pipe is written directly.
    pub fn create(path: &Path) -> Result<Self> {
        let (file, path, partial) = match path.metadata() {
            Ok(found) if found.is_dir() => return Err(Error::invalid(path, "is a folder; give a file name")),
            Ok(found) if !found.is_file() => (File::create(path).map_err(Error::writing(path))?, path.into(), None),
            _ => {
                let path = if path.is_symlink() { path.canonicalize().unwrap_or(path.into()) } else { path.into() };
                let partial = partial_path(&path)?;
                fs::create_dir_all(folder_of(&path)).map_err(Error::writing(&path))?;
                let file = lock(&partial, &path)?;
                file.set_len(0).map_err(Error::writing(&path))?;
                (file, path, Some(partial))
            }
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), path, partial })
    }

    /// Puts the bytes on the disk, then gives them their name.
    pub fn commit(mut self) -> Result<()> {
        self.writer.flush().map_err(Error::writing(&self.path))?;
        if let Some(partial) = &self.partial {
            self.writer.get_ref().sync_data().map_err(Error::writing(&self.path))?;
            fs::rename(partial, &self.path).map_err(Error::writing(&self.path))?;
            self.partial = None;
        }
        Ok(())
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

impl Drop for AtomicFile {
    fn drop(&mut self) {
        if let Some(partial) = &self.partial {
            let _ = fs::remove_file(partial);
        }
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

/// Opens and locks `file`, which guards `output`. The system lifts the lock when the process ends, however it ends.
pub(crate) fn lock(file: &Path, output: &Path) -> Result<File> {
    let handle = File::options().write(true).create(true).truncate(false).open(file).map_err(Error::writing(output))?;
    // Some cluster file systems have no locks, which is no reason to refuse work.
    let taken = matches!(handle.try_lock(), Err(TryLockError::WouldBlock));
    // The last holder may have renamed the file between the opening and the locking.
    let same = matches!((handle.metadata(), file.metadata()), (Ok(a), Ok(b)) if a.ino() == b.ino());
    if taken || !same {
        return Err(Error::invalid(
            output,
            "another process is writing it; wait for that one, or choose another output",
        ));
    }
    Ok(handle)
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
