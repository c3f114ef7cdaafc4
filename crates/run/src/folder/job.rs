//! A case, with where its operators are and where its run goes.

use std::path::PathBuf;

use fluctfem_cli::{Error, Result};

use crate::case::Case;

/// What to do with a run that the folder already holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Earlier {
    Refuse,
    Resume,
    Overwrite,
}

impl Earlier {
    pub fn from_flags(resume: bool, overwrite: bool) -> Result<Self> {
        match (resume, overwrite) {
            (false, false) => Ok(Self::Refuse),
            (true, false) => Ok(Self::Resume),
            (false, true) => Ok(Self::Overwrite),
            (true, true) => Err(Error::input("--resume cannot be used with --overwrite")),
        }
    }
}

pub struct Job {
    pub operators: PathBuf,
    pub output: PathBuf,
    pub earlier: Earlier,
    pub case: Case,
}
