//! Real fluids by name, in SI.

use std::str::FromStr;

use serde::{Serialize, Serializer};

const BOLTZMANN: &str = "1.380649e-23";

#[derive(Debug, Clone, Copy)]
pub struct Preset {
    pub name: &'static str,
    /// The state that the properties hold for, and their source.
    pub about: &'static str,
    pub(crate) properties: &'static [(&'static str, &'static str)],
}

impl Preset {
    pub(super) const ALL: &[Self] = &[
        Self {
            name: "water",
            about: "liquid at 298.15 K and 101325 Pa, in SI, from CoolProp 8.1.0",
            properties: &[
                ("kb", BOLTZMANN),
                ("temperature", "298.15"),
                ("density", "997.05"),
                ("viscosity", "8.9002e-4"),
                ("sound_speed_squared", "2.2167e6"),
            ],
        },
        Self {
            name: "argon",
            about: "gas at 273.15 K and 101325 Pa, in SI, from CoolProp 8.1.0. For heat, its conductivity is 0.016483",
            properties: &[
                ("kb", BOLTZMANN),
                ("temperature", "273.15"),
                ("density", "1.7840"),
                ("viscosity", "2.1017e-5"),
                ("molecular_mass", "6.6335e-26"),
            ],
        },
    ];

    pub(crate) fn value(&self, name: &str) -> Option<f64> {
        self.properties.iter().find(|property| property.0 == name)?.1.parse().ok()
    }
}

impl FromStr for Preset {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let names: Vec<_> = Self::ALL.iter().map(|preset| preset.name).collect();
        let found = Self::ALL.iter().find(|preset| preset.name == text);
        found.copied().ok_or_else(|| format!("expected one of {}", names.join(", ")))
    }
}

impl Serialize for Preset {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(self.name)
    }
}
