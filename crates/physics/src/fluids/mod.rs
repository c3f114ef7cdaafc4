//! The equations of state on the vector kernels. A pass chooses its fluid once, outside its loops.

mod equation;
mod ideal;
mod tabulated;
mod van_der_waals;

use fluctfem_engine::simd::Real;
use fluctfem_schema::Settings;

pub(crate) use equation::{Equation, Isotherm};

use crate::properties::Properties;

pub(crate) enum Fluid<R> {
    Ideal(ideal::Ideal),
    VanDerWaals(van_der_waals::VanDerWaals),
    Tabulated(tabulated::Tabulated<R>),
}

impl<R: Real> Fluid<R> {
    pub fn new(settings: &Settings, isotherm: &Isotherm, properties: &Properties) -> Self {
        match settings.fluid {
            fluctfem_thermo::Fluid::Ideal => Self::Ideal(ideal::Ideal::new(properties)),
            fluctfem_thermo::Fluid::VanDerWaals { a, b } => {
                Self::VanDerWaals(van_der_waals::VanDerWaals::new(a, b, properties))
            }
            fluctfem_thermo::Fluid::Other(_) => Self::Tabulated(tabulated::Tabulated::new(isotherm, properties)),
        }
    }
}

/// Evaluates an expression with the name bound to the fluid's [`Equation`].
macro_rules! with_equation {
    ($fluid:expr, |$equation:ident| $body:expr) => {
        match $fluid {
            $crate::fluids::Fluid::Ideal($equation) => $body,
            $crate::fluids::Fluid::VanDerWaals($equation) => $body,
            $crate::fluids::Fluid::Tabulated($equation) => $body,
        }
    };
}
pub(crate) use with_equation;
