//! What the theory is given, and what it answers.

use fluctfem_schema::{Heat, Matrix, Settings};

use crate::error::Error;

#[derive(Clone, Debug)]
pub struct Setup {
    /// Every scheme but `split` has the theory of `linear`.
    pub settings: Settings,
    /// The parts of a step of `split`.
    pub substeps: u64,
    pub start: Start,
    /// c_T² = dp/dρ at the mean density.
    pub stiffness: f64,
    /// The unit of the density's variance, over an ideal gas's.
    pub variance_over_ideal: f64,
}

impl Setup {
    /// From rest, in whole steps.
    pub fn new(settings: Settings) -> Self {
        let stiffness = settings.fluid.isotherm(settings.sound_speed_squared).stiffness(settings.density);
        Self { settings, substeps: 1, start: Start::Rest, stiffness, variance_over_ideal: 1.0 }
    }

    /// γ − 1: the adiabatic stiffness over the isothermal one, less one. Zero without heat.
    pub fn adiabatic_excess(&self) -> f64 {
        let Settings { heat, ref fluid, sound_speed_squared, density, .. } = self.settings;
        let adiabatic = |heat: Heat| {
            fluid.isotherm(sound_speed_squared).adiabatic_stiffness(density, 1.0, heat.temperature * heat.capacity)
        };
        heat.and_then(adiabatic).map_or(0.0, |stiffness| stiffness / self.stiffness - 1.0)
    }

    /// The viscosity that damps sound.
    pub fn longitudinal_viscosity(&self, dimension: usize) -> f64 {
        let shear_share = if dimension == 1 { 1.0 } else { 2.0 - 2.0 / dimension as f64 };
        shear_share * self.settings.viscosity + self.settings.bulk_viscosity
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Rest,
    Equilibrium,
}

/// The operators, whose shapes must fit the medium.
pub struct Matrices {
    /// None for the nodal volumes.
    pub mass: Option<Matrix>,
    pub gradient: Matrix,
    pub shear: Matrix,
    pub bulk: Option<Matrix>,
}

/// The `count` steps `first`, `first + stride` and so on. Both `stride` and `count` are at least 1.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub first: u64,
    pub stride: u64,
    pub count: u64,
}

/// The expected ratios of density, velocity, concentration and temperature. Zero for a field that is off.
pub type Variances = [f64; 4];

/// Is told each share of the work as it is done. The shares add up to 1.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// One block's part of a curve.
pub(super) type Share<'a, B> = &'a (dyn Fn(&B) -> Vec<(u64, Variances)> + Sync);

pub trait Theory: Sync {
    fn window_mean(&self, window: Window, progress: Progress) -> Result<Variances, Error>;

    /// The ratios from step 0 to `last_step`, at steps that lie closest where the curve bends most, near the start.
    fn curve(&self, last_step: u64, progress: Progress) -> Result<Vec<(u64, Variances)>, Error>;
}

pub(super) fn stable(values: Variances) -> Result<Variances, Error> {
    if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(Error::Unstable) }
}

/// Adds up the blocks' shares, in a fixed order.
pub(super) fn sum_curves(shares: impl IntoIterator<Item = Vec<(u64, Variances)>>) -> Vec<(u64, Variances)> {
    let add = |mut total: Vec<(u64, Variances)>, share: Vec<(u64, Variances)>| {
        total.iter_mut().zip(share).for_each(|((_, sum), (_, part))| *sum = std::array::from_fn(|k| sum[k] + part[k]));
        total
    };
    shares.into_iter().reduce(add).unwrap_or_default()
}

pub(super) fn stable_curve(curve: Vec<(u64, Variances)>) -> Result<Vec<(u64, Variances)>, Error> {
    curve.into_iter().map(|(step, values)| Ok((step, stable(values)?))).collect()
}
