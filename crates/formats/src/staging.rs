//! A hidden folder in which files wait until they are all whole.

use std::fs;
use std::path::{Path, PathBuf};

use crate::atomic::{list, remove_if_present};
use crate::lock::LockedFile;
use crate::{Error, Result};

/// It starts empty, has one writer, and vanishes when dropped.
pub(crate) struct Staging {
    path: PathBuf,
    /// Beside the folder, since NFS and SMB may not move or remove a folder with an open file in it.
    lock: Option<LockedFile>,
    /// The parent, if it was made for this. It goes again if it stays empty.
    made: Option<PathBuf>,
}

impl Staging {
    pub(crate) fn create(path: PathBuf, output: &Path) -> Result<Self> {
        let made = path.parent().filter(|parent| !parent.exists()).map(PathBuf::from);
        made.iter().try_for_each(fs::create_dir_all).map_err(Error::writing(output))?;
        let staging = Self { lock: Some(LockedFile::take(&path.with_extension("lock"), output)?), path, made };
        fs::create_dir_all(&staging.path).map_err(Error::writing(output))?;
        list(&staging.path)?.iter().try_for_each(|leftover| remove_if_present(&staging.path.join(leftover)))?;
        Ok(staging)
    }
}

impl std::ops::Deref for Staging {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.path);
        self.lock = None;
        let _ = self.made.as_ref().map(fs::remove_dir);
    }
}
