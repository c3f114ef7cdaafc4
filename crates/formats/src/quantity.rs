//! What a column of a fluid's table holds, and in which unit, from a heading such as `Pressure (MPa)`.

const POUND: f64 = 0.453_592_37;
const CUBIC_FOOT: f64 = 0.028_316_846_592;
const PSI: f64 = 6_894.757_293_168;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Density,
    Pressure,
    Temperature,
}

/// The value in SI is (number + `offset`) × `scale`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Unit {
    pub scale: f64,
    pub offset: f64,
    /// It counts moles, not mass.
    pub is_molar: bool,
}

impl Unit {
    pub const SI: Self = Self { scale: 1.0, offset: 0.0, is_molar: false };

    pub fn in_si(&self, number: f64) -> f64 {
        if self.offset == 0.0 { number * self.scale } else { (number + self.offset) * self.scale }
    }
}

/// With no spaces, in lower case.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Heading {
    pub quantity: Quantity,
    unit: String,
}

impl Heading {
    /// The unit follows the name in brackets, or after a slash, a comma, an underscore or a space.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace('（', "(").replace('）', ")");
        let text = ["mass", "molar"].iter().find_map(|kind| text.strip_prefix(kind)).unwrap_or(&text);
        let text = text.trim_start_matches([' ', '_']);
        let (name, unit) = text.split_at(text.find(['(', '[', '/', ',', '_', ' ']).unwrap_or(text.len()));
        let (quantity, implied) = match name {
            "rho" | "ρ" | "density" | "d" => (Quantity::Density, ""),
            "dmass" | "rhomass" => (Quantity::Density, "kg/m3"),
            "dmolar" | "rhomolar" => (Quantity::Density, "mol/m3"),
            "pressure" | "p" => (Quantity::Pressure, ""),
            "temperature" | "temp" | "t" => (Quantity::Temperature, ""),
            _ => return None,
        };
        let is_bracketed = unit.trim_start().starts_with(['(', '[']);
        let unit = unit.trim_start_matches([' ', '/', ',', '_']).trim_start_matches("in ");
        let unit = unit.replace(['(', ')', '[', ']', ' ', '^', '*', '·', '.', '°', 'º', '\u{fffd}'], "");
        let unit = unit.replace('³', "3").replace(['⁻', '−'], "-").replace("_per_", "/").replace('_', "/");
        let unit = if ["", "-", "reduced", "lj"].contains(&unit.as_str()) { implied.into() } else { unit };
        let heading = Self { quantity, unit };
        // `pressure_error` is another quantity, but `pressure (furlongs)` is this one.
        (is_bracketed || heading.unit().is_ok()).then_some(heading)
    }

    /// None if it names none.
    pub fn unit(&self) -> Result<Option<Unit>, String> {
        let times = |scale| Unit { scale, ..Unit::SI };
        let moles = |scale| Unit { scale, is_molar: true, ..Unit::SI };
        Ok(Some(match (self.quantity, self.unit.as_str()) {
            (_, "") => return Ok(None),
            // Latin-1 has lost its ³ by now.
            (Quantity::Density, "kg/m3" | "kgm-3" | "kgm3" | "kg/m" | "g/l" | "g/dm3") => Unit::SI,
            (Quantity::Density, "g/ml" | "g/cm3" | "gcm-3" | "g/cm" | "g/cc" | "kg/l" | "kg/dm3") => times(1e3),
            (Quantity::Density, "lbm/ft3" | "lb/ft3") => times(POUND / CUBIC_FOOT),
            (Quantity::Density, "mol/m3" | "molm-3" | "mol/m") => moles(1.0),
            (Quantity::Density, "mol/l" | "mol/dm3" | "moldm-3" | "kmol/m3") => moles(1e3),
            (Quantity::Density, "mol/cm3") => moles(1e6),
            (Quantity::Density, "lb-mole/ft3" | "lbmol/ft3") => moles(1e3 * POUND / CUBIC_FOOT),
            (Quantity::Density, _) => return Err("kg/m3, g/ml, lbm/ft3, mol/l, mol/m3 or lb-mole/ft3".into()),
            (Quantity::Pressure, "pa" | "n/m2") => Unit::SI,
            (Quantity::Pressure, "hpa" | "mbar") => times(1e2),
            (Quantity::Pressure, "kpa") => times(1e3),
            (Quantity::Pressure, "bar" | "bara") => times(1e5),
            (Quantity::Pressure, "mpa") => times(1e6),
            (Quantity::Pressure, "gpa") => times(1e9),
            (Quantity::Pressure, "atm") => times(101_325.0),
            (Quantity::Pressure, "torr" | "mmhg") => times(101_325.0 / 760.0),
            (Quantity::Pressure, "psia" | "psi") => times(PSI),
            (Quantity::Pressure, _) => return Err("Pa, kPa, MPa, GPa, bar, atm, torr or psia".into()),
            (Quantity::Temperature, "k") => Unit::SI,
            (Quantity::Temperature, "c" | "degc") => Unit { offset: 273.15, ..Unit::SI },
            (Quantity::Temperature, "f" | "degf") => Unit { offset: 459.67, ..times(5.0 / 9.0) },
            (Quantity::Temperature, "r") => times(5.0 / 9.0),
            (Quantity::Temperature, _) => return Err("K, C, F or R".into()),
        }))
    }
}
