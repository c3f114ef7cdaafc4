//! A file that one process holds at a time.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Open and locked, until it is renamed or dropped. Dropping removes it.
/// The system lifts the lock when the process ends, however it ends.
pub(crate) struct LockedFile {
    path: PathBuf,
    file: Option<File>,
}

impl LockedFile {
    /// `output` is what the file guards.
    pub(crate) fn take(path: &Path, output: &Path) -> Result<Self> {
        let file =
            File::options().write(true).create(true).truncate(false).open(path).map_err(Error::writing(output))?;
        // Some cluster file systems have no locks, which is no reason to refuse work.
        let taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        // The last holder may have renamed the file between the opening and the locking.
        let same = matches!((file.metadata(), path.metadata()), (Ok(a), Ok(b)) if a.ino() == b.ino());
        if taken || !same {
            let problem = "another process is writing it; wait for that one, or choose another output";
            return Err(Error::invalid(output, problem));
        }
        Ok(Self { path: path.into(), file: Some(file) })
    }

    pub(crate) fn file(&self) -> &File {
        self.file.as_ref().expect("it is open until it is gone")
    }

    pub(crate) fn rename(mut self, to: &Path) -> io::Result<()> {
        self.close_with(|path| fs::rename(path, to)).inspect_err(|_| drop(fs::remove_file(&self.path)))
    }

    /// The name changes under the lock, so that nobody can take the file in between. SMB may refuse that for an open
    /// file, but then it also refuses the second try if somebody has.
    fn close_with(&mut self, change: impl Fn(&Path) -> io::Result<()>) -> io::Result<()> {
        let Some(file) = self.file.take() else { return Ok(()) };
        let first = change(&self.path);
        drop(file);
        match first {
            Err(error) if error.kind() != io::ErrorKind::NotFound => change(&self.path),
            done => done,
        }
    }
}

/// NFS keeps a hidden name for a removed file until it is closed, so the folder can go only after this.
impl Drop for LockedFile {
    fn drop(&mut self) {
        let _ = self.close_with(|path| fs::remove_file(path));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_that_will_not_rename_an_open_file_is_served() {
        let folder = tempfile::tempdir().unwrap();
        let (from, to) = (folder.path().join("from"), folder.path().join("to"));
        let like_smb = |path: &Path| match File::open(path)?.try_lock() {
            Ok(()) => fs::rename(path, &to),
            Err(_) => Err(io::ErrorKind::ResourceBusy.into()),
        };
        let mut held = LockedFile::take(&from, &to).unwrap();
        assert!(like_smb(&from).is_err());
        held.close_with(like_smb).unwrap();
        assert!(to.exists() && !from.exists());
    }
}
