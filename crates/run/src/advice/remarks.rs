use fluctfem_cli::Result;

use crate::console::Console;

#[derive(Default)]
pub(crate) struct Remarks {
    pub results: Vec<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Remarks {
    pub fn warn_if(&mut self, applies: bool, warning: impl Into<String>) {
        self.warnings.extend(applies.then(|| warning.into()));
    }

    pub fn tell(&self, console: &dyn Console) -> Result<()> {
        self.results.iter().try_for_each(|line| console.result(line))?;
        self.notes.iter().for_each(|line| console.note(line));
        self.warnings.iter().for_each(|line| console.warn(line));
        Ok(())
    }
}
