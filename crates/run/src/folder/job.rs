//! A case, with where its operators are and where its run goes.

use std::path::PathBuf;

use crate::case::Case;

/// What to do with a run that the folder already holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Earlier {
    Refuse,
    Resume,
    Overwrite,
}

pub struct Job {
    pub operators: PathBuf,
    pub output: PathBuf,
    pub earlier: Earlier,
    pub case: Case,
}
