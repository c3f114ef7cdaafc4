//! The equations of state.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

/// With c² = k_BT/m, the chemical potential per mass is c² ln ρ plus an excess.
#[derive(Debug, Clone)]
pub enum Fluid {
    Ideal,
    /// p = c²ρ/(1 − bρ) − aρ²
    VanDerWaals {
        a: f64,
        b: f64,
    },
    /// Any other isotherm. The kernels interpolate it.
    Other(Arc<dyn Isotherm>),
}

/// A fluid at one temperature, in the user's units.
pub trait Isotherm: Debug + Send + Sync {
    /// The densities at which it is defined.
    fn range(&self) -> Range<f64>;
    fn pressure(&self, density: f64) -> f64;
    /// c_T² = dp/dρ.
    fn stiffness(&self, density: f64) -> f64;
    /// μ = ∫ dp/ρ, up to a constant.
    fn potential(&self, density: f64) -> f64;
    /// None if the pressure never falls with density, or the range does not hold both phases.
    fn coexistence(&self) -> Option<Coexistence>;
    /// Nodes below it count as vapour: the critical density, or for a table the mean of the coexisting ones.
    fn dividing_density(&self) -> Option<f64>;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coexistence {
    pub vapour: f64,
    pub liquid: f64,
    pub pressure: f64,
    pub potential: f64,
}
