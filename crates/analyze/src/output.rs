//! Results as files.

use std::io::Write;
use std::path::{Path, PathBuf};

use fluctfem_cli::Error;
use fluctfem_formats::AtomicFile;

use crate::findings::Findings;
use crate::plot::{Figure, Panel};

/// Where a plot goes.
#[derive(clap::Args)]
pub(crate) struct Output {
    /// Write NAME.svg and NAME.png, and the plotted numbers as NAME.csv
    #[arg(short = 'o', long = "output", value_name = "NAME")]
    pub stem: PathBuf,
}

/// How results are printed, and where their plot goes if one is wanted.
#[derive(clap::Args)]
pub(crate) struct Reporting {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Also write a plot as NAME.svg and NAME.png, with its numbers in NAME.csv
    #[arg(short = 'o', long = "output", value_name = "NAME")]
    pub stem: Option<PathBuf>,
}

impl Reporting {
    /// Draws the panels only if they are wanted.
    pub fn report(&self, findings: Findings, panels: impl FnOnce() -> Vec<Panel>) -> Result<(), Error> {
        self.stem.as_ref().map_or(Ok(()), |stem| Figure::new(2, panels()).save(stem))?;
        findings.print(self.json)
    }
}

/// Writes `STEM.EXTENSION` for each extension, and names none of them until all are written. A stem that already ends
/// in one of the extensions loses it.
pub(crate) fn save(stem: &Path, files: &[(&str, &[u8])]) -> Result<(), Error> {
    if stem.file_name().is_none() || stem.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(Error::input(format!(
            "{}: the output is a folder; add a name, as in -o out/result",
            stem.display()
        )));
    }
    let has_extension = files.iter().any(|(extension, _)| stem.extension().is_some_and(|given| given == *extension));
    let stem: PathBuf = if has_extension { stem.with_extension("") } else { stem.into() };
    let write = |(extension, bytes): &(&str, &[u8])| {
        let path = stem.with_added_extension(extension);
        let mut file = AtomicFile::create(&path)?;
        file.write_all(bytes).and_then(|()| file.flush()).map_err(fluctfem_formats::Error::writing(&path))?;
        Ok(file)
    };
    let written = files.iter().map(write).collect::<Result<Vec<_>, Error>>()?;
    Ok(written.into_iter().try_for_each(AtomicFile::commit)?)
}

pub(crate) fn csv(rows: Vec<Vec<String>>) -> Result<Vec<u8>, Error> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row)).map_err(Error::failed)?;
    writer.into_inner().map_err(Error::failed)
}

/// The shortest text that reads back as the same number, or nothing for a missing one.
pub(crate) fn csv_number(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => String::new(),
        0.0 | 1e-5..1e15 => value.to_string(),
        _ => format!("{value:e}"),
    }
}
