//! An ensemble with the state interleaved as the matrices want it, and the series by name.

use std::ops::{Deref, DerefMut, Range};

use fluctfem_schema::{Ensemble, Error, Failure, Operators, Series, Settings, State, Wall};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    pub replica: u32,
    pub step: u64,
    pub mass: f64,
    pub momentum: [f64; 3],
    pub kinetic_energy: f64,
    pub rho_min: f64,
    /// Density variance, velocity variance, kinetic temperature and third density moment, each over an ideal gas's.
    pub ratios: Option<[f64; 4]>,
}

pub struct Solver {
    ensemble: Box<dyn Ensemble>,
    dimension: usize,
    series: Series,
}

impl Solver {
    pub fn new(operators: Operators, walls: &[Wall], settings: &Settings, replicas: Range<u32>) -> Result<Self, Error> {
        let dimension = operators.dimension;
        let ensemble =
            fluctfem_implicit::ensemble(operators, fluctfem_physics::constrain(dimension, walls), settings, replicas)?;
        Ok(Self { ensemble, dimension, series: Series::default() })
    }

    pub fn set_state(&mut self, replica: u32, density: &[f64], velocity: &[f64], impose_walls: bool) {
        let mut state = State::at_rest(self.fields(), density.len());
        state.columns[0].copy_from_slice(density);
        let d = self.dimension;
        velocity.iter().enumerate().for_each(|(place, &u)| state.columns[1 + place % d][place / d] = u);
        self.ensemble.set_state(replica, &state, impose_walls);
    }

    pub fn state(&self, replica: u32, density: &mut [f64], velocity: &mut [f64]) {
        let (d, mut state) = (self.dimension, State::at_rest(self.fields(), density.len()));
        self.ensemble.state(replica, &mut state);
        density.copy_from_slice(&state.columns[0]);
        velocity.iter_mut().enumerate().for_each(|(place, u)| *u = state.columns[1 + place % d][place / d]);
    }

    pub fn sample(&mut self, samples: &mut Vec<Sample>) {
        self.ensemble.sample(&mut self.series);
        self.hand_over(samples);
    }

    pub fn advance(&mut self, steps: u64, sample_every: u64, samples: &mut Vec<Sample>) -> Vec<Failure> {
        let failures = self.ensemble.advance(steps, sample_every, &mut self.series);
        self.hand_over(samples);
        failures
    }

    fn hand_over(&mut self, samples: &mut Vec<Sample>) {
        let names = self.ensemble.observables();
        samples.extend(self.series.rows().map(|(step, replica, values)| {
            assert_eq!(values.len(), names.len());
            let column = |name: &str| names.iter().position(|known| known == name).map(|place| values[place]);
            let value = |name| column(name).unwrap();
            let ratios = ["rho_ratio", "u_ratio", "temperature_ratio", "rho_third_moment_ratio"].map(value);
            Sample {
                replica,
                step,
                mass: value("mass"),
                momentum: ["momentum_x", "momentum_y", "momentum_z"].map(|name| column(name).unwrap_or(0.0)),
                kinetic_energy: value("kinetic_energy"),
                rho_min: value("rho_min"),
                ratios: (!ratios[0].is_nan()).then_some(ratios),
            }
        }));
        self.series.clear();
    }
}

impl Deref for Solver {
    type Target = dyn Ensemble;

    fn deref(&self) -> &Self::Target {
        &*self.ensemble
    }
}

impl DerefMut for Solver {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut *self.ensemble
    }
}
