//! `--fluid`: the equation of state, and the densities that it can start from.

use std::sync::Arc;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::FluidTable;
use fluctfem_thermo::{Coexistence, Fluid, Isotherm};

use crate::case::Case;
use crate::checksum::{Checksum, Tag};
use crate::wording::with_digits;

pub(crate) struct Substance {
    pub fluid: Fluid,
    pub isotherm: Arc<dyn Isotherm>,
    pub table: Option<FluidTable>,
}

impl Substance {
    pub fn new(case: &Case, sound_speed_squared: f64) -> Result<Self> {
        let is_van_der_waals = case.fluid.is("van-der-waals");
        let (fluid, table) = match (case.critical_density, case.critical_temperature) {
            (Some(density), Some(temperature)) if is_van_der_waals && case.temperature > 0.0 => {
                (Fluid::van_der_waals(density, temperature, case.temperature, sound_speed_squared), None)
            }
            _ if is_van_der_waals => {
                let needs = "--critical-density, --critical-temperature and a --temperature above zero";
                return Err(Error::input(format!("--fluid van-der-waals needs {needs}")));
            }
            (None, None) if case.fluid.is("ideal") => (Fluid::Ideal, None),
            (None, None) => read_table(case).map(|(fluid, table)| (fluid, Some(table)))?,
            _ => {
                let options = "--critical-density and --critical-temperature";
                return Err(Error::input(format!("{options} mean nothing without --fluid van-der-waals; add that")));
            }
        };
        if matches!(fluid, Fluid::VanDerWaals { a, b } if !(a.is_normal() && b.is_normal())) {
            return Err(Error::input("the van der Waals constants overflow; use other units"));
        }
        Ok(Self { isotherm: fluid.isotherm(sound_speed_squared), fluid, table })
    }

    /// What tells it from a fluid of another kind or table.
    pub fn identity(&self, case: &Case) -> String {
        let Some(table) = &self.table else { return case.fluid.to_string() };
        let mut checksum = Checksum::default();
        for ((&density, &pressure), row) in table.densities.iter().zip(&table.pressures).zip(0..) {
            checksum.add_row(Tag::Fluid, row, [density, pressure]);
        }
        checksum.text()
    }

    /// The two phases, which `what` needs.
    pub fn phases(&self, what: &str) -> Result<Coexistence> {
        let reason = match self.fluid {
            Fluid::Ideal => "an ideal gas has none; add --fluid van-der-waals, or a table",
            Fluid::VanDerWaals { .. } => "at or above the critical temperature there are none; lower --temperature",
            Fluid::Other(_) => "the table has none: it is above the critical temperature, or ends short of a phase",
        };
        self.isotherm.coexistence().ok_or_else(|| Error::input(format!("{what} needs two phases, and {reason}")))
    }

    /// Refuses a density that the fluid cannot start from, with words that follow "the density 1.5".
    pub fn admit(&self, density: f64, capillarity: f64) -> Result<(), String> {
        let range = self.isotherm.range();
        let [lowest, highest] = [range.start, range.end].map(|end| with_digits(end, 6));
        match self.fluid {
            Fluid::VanDerWaals { .. } if density >= range.end => {
                Err(format!("is past close packing, which is at {highest}, three times the critical density"))
            }
            Fluid::Other(_) if !(range.start..=range.end).contains(&density) => {
                Err(format!("lies outside the fluid's table, which runs from {lowest} to {highest}"))
            }
            _ if capillarity == 0.0 && self.isotherm.stiffness(density) <= 0.0 => {
                let remedy = "add --capillarity or --surface-tension, without which the shortest waves grow fastest";
                Err(format!("is unstable, as pressure does not rise with density there; {remedy}"))
            }
            _ => Ok(()),
        }
    }
}

fn read_table(case: &Case) -> Result<(Fluid, FluidTable)> {
    let path = case.fluid.path();
    if !path.exists() {
        let problem = format!("--fluid takes ideal, van-der-waals or a file, and there is no file {}", case.fluid);
        return Err(Error::input(problem));
    }
    let table = FluidTable::read(path)?;
    let fluid = Fluid::table(&table.densities, &table.pressures);
    Ok((fluid.map_err(|problem| fluctfem_formats::Error::invalid(path, problem))?, table))
}
