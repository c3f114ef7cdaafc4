//! A tabulated isotherm, as a user gives it and as a run keeps it.

use std::path::Path;

use crate::numbers::NumberFile;
use crate::quantity::{Heading, Quantity, Unit};
use crate::table::{Table, numbers, write_table};
use crate::{Error, Result};

const COLUMNS: &[&str] = &["rho", "pressure"];
/// The annotation that tells a run's copy from a user's file of the same name.
const COPY: &str = "fluctfem.copy";
/// The annotation of a copy whose original had units.
const SI: &str = "fluctfem.si";
const AVOGADRO: f64 = 6.022_140_76e23;

/// In the order of density.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct FluidTable {
    pub densities: Vec<f64>,
    pub pressures: Vec<f64>,
    /// Whether the file gave units. Otherwise the numbers are as it has them.
    pub is_si: bool,
    /// In kelvins, if the file has that column with its unit.
    pub temperature: Option<f64>,
}

impl FluidTable {
    /// From Parquet or CSV with a column of densities and one of pressures.
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_with_molecule(path, None)
    }

    /// A molecule's mass in kilograms lets the densities be molar.
    pub fn read_with_molecule(path: &Path, molecule: Option<f64>) -> Result<Self> {
        let file = NumberFile::open_with_synonyms(path, COLUMNS, plain_name)?;
        let invalid = |problem: String| Error::invalid(path, problem);
        let [density, pressure] = Column::density_and_pressure(&file.names()).map_err(invalid)?;
        let has_units = density.unit.or(pressure.unit).is_some();
        let temperature = Column::find(&file.names(), Quantity::Temperature).ok().flatten();
        let temperature = temperature.filter(|column| column.unit.is_some() && has_units);
        let per_mole = match molecule {
            _ if !density.unit.is_some_and(|unit| unit.is_molar) => 1.0,
            Some(mass) => mass * AVOGADRO,
            None => {
                let remedy = "give --molecular-mass in kilograms, or the densities in kg/m3";
                return Err(invalid(format!("`{}` counts moles; {remedy}", density.name)));
            }
        };

        let columns: Vec<&Column> = [&density, &pressure].into_iter().chain(&temperature).collect();
        let (mut rows, mut kelvins) = (Vec::new(), None);
        file.read(&columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>(), |row| {
            let in_si = |place: usize| columns[place].unit.unwrap_or(Unit::SI).in_si(row[place]);
            rows.push((in_si(0) * per_mole, in_si(1)));
            if row[0] < 0.0 {
                return Err(format!("`{}` is {}, which must not be negative", density.name, row[0]));
            }
            match temperature.as_ref().map(|_| (in_si(2), *kelvins.get_or_insert(in_si(2)))) {
                Some((own, first)) if (own - first).abs() > 1e-3 * first.abs() => {
                    Err(format!("the temperature is {own} K, after {first} K; give one temperature's rows"))
                }
                _ => Ok(()),
            }
        })?;
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (densities, pressures) = rows.into_iter().unzip();
        let is_si = has_units || file.annotation(SI).is_some();
        Ok(Self { densities, pressures, is_si, temperature: kelvins })
    }

    pub(super) fn write_copy(&self, path: &Path) -> Result<()> {
        let mut table = write_table(path, self.densities.len(), |rows| {
            let columns =
                [&self.densities, &self.pressures].map(|column| numbers(column[rows.clone()].iter().copied()));
            COLUMNS.iter().copied().zip(columns).collect()
        })?;
        table.annotate(COPY, true);
        if self.is_si {
            table.annotate(SI, true);
        }
        table.commit()
    }

    pub(super) fn is_copy(path: &Path) -> bool {
        Table::open(path).is_ok_and(|table| table.annotation(COPY).is_some())
    }
}

fn plain_name(name: &str) -> &str {
    match Heading::parse(name).map(|heading| heading.quantity) {
        Some(Quantity::Density) => COLUMNS[0],
        Some(Quantity::Pressure) => COLUMNS[1],
        _ => name,
    }
}

struct Column {
    name: String,
    unit: Option<Unit>,
}

impl Column {
    fn density_and_pressure(names: &[String]) -> Result<[Self; 2], String> {
        let has = |plain: &&str| names.iter().any(|name| name.trim().eq_ignore_ascii_case(plain));
        if COLUMNS.iter().all(has) {
            return Ok([0, 1].map(|place| Self { name: COLUMNS[place].into(), unit: None }));
        }
        let require = |quantity, plain: &str| {
            Self::find(names, quantity)?.ok_or_else(|| format!("there is no column `{plain}`; add it"))
        };
        let pair = [require(Quantity::Density, COLUMNS[0])?, require(Quantity::Pressure, COLUMNS[1])?];
        let is_converted = |column: &Self| column.unit.is_some_and(|unit| unit.scale != 1.0);
        match pair.iter().find(|column| column.unit.is_none()) {
            Some(bare) if pair.iter().any(is_converted) => {
                Err(format!("`{}` has no unit, though the other column has one; give both, or neither", bare.name))
            }
            _ => Ok(pair),
        }
    }

    /// Of several, one with a unit that needs no molecule comes first, and one with no unit last.
    fn find(names: &[String], quantity: Quantity) -> Result<Option<Self>, String> {
        let headings = names.iter().filter_map(|name| Some((name, Heading::parse(name)?)));
        let column = |(name, heading): (&String, Heading)| match heading.unit() {
            Ok(unit) => Ok(Self { name: name.clone(), unit }),
            Err(known) => Err(format!("the unit of `{name}` is not known; use {known}")),
        };
        let mut columns: Vec<_> = headings.filter(|(_, heading)| heading.quantity == quantity).map(column).collect();
        let rank = |column: &Result<Self, String>| {
            column.as_ref().map_or(2, |column| column.unit.map_or(3, |unit| u8::from(unit.is_molar)))
        };
        columns.sort_by_key(rank);
        match &columns[..] {
            [first @ Ok(a), second @ Ok(b), ..] if rank(first) == rank(second) => {
                Err(format!("`{}` and `{}` are the same quantity; remove one", a.name, b.name))
            }
            _ => columns.into_iter().next().transpose(),
        }
    }
}
