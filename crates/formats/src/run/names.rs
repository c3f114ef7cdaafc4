//! What the files of a run folder are called.

use std::fmt;

pub(super) const INFO: &str = "run.json";
pub(super) const CONSTRAINTS: &str = "constraints.parquet";
pub(super) const SERIES: &str = "series";
pub(super) const SNAPSHOTS: &str = "snapshots";
pub(super) const CHECKPOINT: &str = "checkpoint";
pub(super) const BLOCKS: &str = "blocks";
/// The copy of a tabulated isotherm.
pub const FLUID_COPY: &str = "fluid.parquet";

/// A part is named after its first step. No part spans a checkpoint, so the name tells whether it was committed.
#[derive(Clone, Copy)]
pub(super) struct PartName {
    pub(super) step: u64,
    pub(super) writer: u32,
    /// A snapshot that exists only because the run ended at this step.
    pub(super) closing: bool,
}

impl PartName {
    pub(super) fn parse(name: &str) -> Option<Self> {
        let mut words = name.strip_suffix(".parquet")?.split('-');
        let (step, writer) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
        Some(Self { step, writer, closing: words.next().is_some() }).filter(|parsed| parsed.to_string() == name)
    }
}

impl fmt::Display for PartName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:012}-{:05}{}.parquet", self.step, self.writer, if self.closing { "-last" } else { "" })
    }
}
