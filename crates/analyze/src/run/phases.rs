//! The liquid and the vapour of a run.

use std::f64::consts::PI;

use fluctfem_cli::Error;
use fluctfem_thermo::Coexistence;

use super::record::Run;

#[derive(Clone, Copy)]
pub(crate) struct Phases {
    pub coexistence: Coexistence,
    /// Nodes below it are vapour.
    pub dividing_density: f64,
    pub tension: f64,
    pub width: f64,
    dimension: usize,
}

impl Phases {
    pub fn of(run: &Run) -> Result<Self, Error> {
        let (isotherm, capillarity) = (&run.physics.isotherm, run.physics.capillarity);
        let find = || {
            Some(Self {
                coexistence: isotherm.coexistence()?,
                dividing_density: isotherm.dividing_density()?,
                tension: isotherm.tension(capillarity)?,
                width: isotherm.interface_width(capillarity)?,
                dimension: run.medium.dimension,
            })
        };
        find().ok_or_else(|| {
            run.error("the fluid has no liquid and vapour; run with --fluid, below the critical temperature")
        })
    }

    pub fn is_vapour(&self, density: f64) -> bool {
        density < self.dividing_density
    }

    /// The share of the volume that is liquid when a fluid of this mean density has separated.
    pub fn liquid_share(&self, density: f64) -> f64 {
        let Coexistence { vapour, liquid, .. } = self.coexistence;
        (density - vapour) / (liquid - vapour)
    }

    /// Of a ball in the run's dimension.
    pub fn volume(&self, radius: f64) -> f64 {
        [2.0, PI, 4.0 * PI / 3.0][self.dimension - 1] * radius.powi(self.dimension as i32)
    }

    pub fn radius(&self, volume: f64) -> f64 {
        (volume / self.volume(1.0)).powf(1.0 / self.dimension as f64)
    }
}
