//! `--fluid`: the equation of state, and the densities that it can start from.

use std::sync::Arc;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::FluidTable;
use fluctfem_schema::{FreeEnergy, Interpolation};
use fluctfem_thermo::{Coexistence, Fluid, Isotherm, LennardJones, Table};

use crate::case::Case;
use crate::checksum::{Checksum, Tag};
use crate::wording::{rounded, with_digits};

/// What `--fluid` takes beside a file. The first is the default.
pub(crate) const NAMES: &[&str] = &["ideal", "van-der-waals", "lennard-jones"];
const BOLTZMANN: f64 = 1.380_649e-23;
/// A smaller mass is a molecule's in kilograms.
const HEAVIEST_MOLECULE: f64 = 1e-22;

pub(crate) fn names_a_table(case: &Case) -> bool {
    !NAMES.iter().any(|name| case.fluid.is(name))
}

/// The fluid of a file.
pub(crate) struct Tabulated {
    pub rows: FluidTable,
    pub curve: Arc<Table>,
    /// Whether c² has come from its thinnest rows.
    pub gives_molecule: bool,
}

impl Tabulated {
    /// None for a fluid that has a name. Writes into the case what the table settles.
    pub fn read(case: &mut Case) -> Result<Option<Self>> {
        if !names_a_table(case) {
            let refusal = |_| Err(Error::input("--interpolation means nothing without a table as --fluid"));
            return case.interpolation.map_or(Ok(None), refusal);
        }
        let path = case.fluid.path();
        if !path.exists() {
            let problem = format!("--fluid takes {} or a file, and there is no file {}", NAMES.join(", "), case.fluid);
            return Err(Error::input(problem));
        }
        // A film's depth divides both --kb and the molecule's mass.
        let depth = if (1.1 * BOLTZMANN..1e-6).contains(&case.kb) { BOLTZMANN / case.kb } else { 1.0 };
        let rows = FluidTable::read_with_molecule(path, case.molecular_mass.map(|mass| mass * depth))?;
        let is_renormalised = case.free_energy != Some(FreeEnergy::Bare) && case.kb * case.temperature > 0.0;
        if case.interpolation == Some(Interpolation::Cubic) && is_renormalised {
            return Err(Error::input("--interpolation cubic is too rough for the counterterm; add --free-energy bare"));
        }
        let curve = match case.interpolation.get_or_insert(Interpolation::Smooth) {
            Interpolation::Smooth => Table::new(&rows.densities, &rows.pressures),
            Interpolation::Cubic => Table::unsmoothed(&rows.densities, &rows.pressures),
        };
        let curve = Arc::new(curve.map_err(|problem| fluctfem_formats::Error::invalid(path, problem))?);

        let is_open = case.molecular_mass.is_none() && case.sound_speed_squared.is_none();
        let limit = curve.dilute_limit().filter(|_| rows.is_si && is_open);
        // Without noise a table has no use for c², so any of the right size will do.
        let stand_in = case.molecular_mass.filter(|_| case.kb == 0.0 && case.preset.is_none());
        let stand_in =
            stand_in.map(|mass| case.temperature * if mass < HEAVIEST_MOLECULE { BOLTZMANN } else { 1.0 } / mass);
        case.sound_speed_squared = case.sound_speed_squared.or(limit).or(stand_in);
        Ok(Some(Self { rows, curve, gives_molecule: limit.is_some() }))
    }
}

pub(crate) struct Substance {
    pub fluid: Fluid,
    pub isotherm: Arc<dyn Isotherm>,
    pub table: Option<Tabulated>,
}

impl Substance {
    pub fn new(case: &Case, table: Option<Tabulated>, sound_speed_squared: f64) -> Result<Self> {
        let fluid = match &table {
            _ if case.fluid.is("van-der-waals") => van_der_waals(case, sound_speed_squared)?,
            _ if case.fluid.is("lennard-jones") => lennard_jones(case, sound_speed_squared)?,
            _ if case.critical_density.or(case.critical_temperature).is_some() => {
                return Err(Error::input(
                    "--critical-density and --critical-temperature mean nothing without --fluid van-der-waals or \
                     lennard-jones; add that",
                ));
            }
            Some(table) => Fluid::Other(table.curve.clone()),
            None => Fluid::Ideal,
        };
        Ok(Self { isotherm: fluid.isotherm(sound_speed_squared), fluid, table })
    }

    pub fn rows(&self) -> Option<&FluidTable> {
        self.table.as_ref().map(|table| &table.rows)
    }

    /// What tells it from a fluid of another kind or table.
    pub fn identity(&self, case: &Case) -> String {
        let Some(table) = self.rows() else { return case.fluid.to_string() };
        let mut checksum = Checksum::default();
        for ((&density, &pressure), row) in table.densities.iter().zip(&table.pressures).zip(0..) {
            checksum.add_row(Tag::Fluid, row, [density, pressure]);
        }
        checksum.text()
    }

    /// The two phases, which `what` needs.
    pub fn phases(&self, what: &str) -> Result<Coexistence> {
        let reason = match self.fluid {
            Fluid::Ideal => "an ideal gas has none; add --fluid van-der-waals, lennard-jones or a table",
            _ if self.table.is_some() => "the table has none: it is above the critical temperature, or holds one phase",
            _ => "at or above the critical temperature there are none; lower --temperature",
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
                let source = if self.table.is_some() { "table" } else { "equation of state" };
                Err(format!("lies outside the fluid's {source}, which runs from {lowest} to {highest}"))
            }
            _ if capillarity == 0.0 && self.isotherm.stiffness(density) <= 0.0 => {
                let remedy = "add --capillarity or --surface-tension, without which the shortest waves grow fastest";
                Err(format!("is unstable, as pressure does not rise with density there; {remedy}"))
            }
            _ => Ok(()),
        }
    }
}

fn van_der_waals(case: &Case, sound_speed_squared: f64) -> Result<Fluid> {
    let critical = case.critical_density.zip(case.critical_temperature).filter(|_| case.temperature > 0.0);
    let (density, temperature) = critical.ok_or_else(|| {
        Error::input(
            "--fluid van-der-waals needs --critical-density, --critical-temperature and a --temperature above zero",
        )
    })?;
    match Fluid::van_der_waals(density, temperature, case.temperature, sound_speed_squared) {
        Fluid::VanDerWaals { a, b } if !(a.is_normal() && b.is_normal()) => {
            Err(Error::input("the van der Waals constants overflow; use other units"))
        }
        fluid => Ok(fluid),
    }
}

fn lennard_jones(case: &Case, sound_speed_squared: f64) -> Result<Fluid> {
    if case.critical_density.is_some() != case.critical_temperature.is_some() {
        return Err(Error::input(
            "--fluid lennard-jones takes both --critical-density and --critical-temperature, or neither for its reduced units",
        ));
    }
    let critical = case.critical_density.zip(case.critical_temperature);
    if critical.is_some_and(|(density, _)| !(1e3 * density * sound_speed_squared).is_normal()) {
        return Err(Error::input("the Lennard-Jones fluid's pressure overflows; use other units"));
    }
    Fluid::lennard_jones(critical, case.temperature, sound_speed_squared).ok_or_else(|| {
        let unit = case.critical_temperature.map_or(1.0, |own| own / LennardJones::CRITICAL_TEMPERATURE);
        let [lowest, highest] =
            <[f64; 2]>::from(LennardJones::TEMPERATURES.into_inner()).map(|end| rounded(end * unit));
        let remedy = if critical.is_some() {
            ""
        } else {
            "; for other units, give --critical-density and --critical-temperature"
        };
        Error::input(format!("--fluid lennard-jones needs a --temperature from {lowest} to {highest}{remedy}"))
    })
}
