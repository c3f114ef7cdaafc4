//! Exact theory on a lattice, one wave at a time.

use std::array::from_fn;

use fluctfem_schema::Lattice;
use fluctfem_schema::tensor::{Point, pairs};
use num_complex::Complex64;
use rayon::prelude::*;

use super::block::{Block, Small};
use super::evolution::Evolution;
use super::schemes::{Space, Unknown, evolution, shear_trace};
use super::setup::{Progress, Setup, Share, Theory, Variances, Window, stable, stable_curve, sum_curves};
use crate::error::Error;
use crate::lattice::{sites, wave_vector};
use crate::waves::Wave;

pub struct Fourier<'a> {
    lattice: &'a Lattice,
    setup: Setup,
    /// A block holds the density, the velocity, and then the rest of these.
    unknowns: Vec<Unknown>,
}

/// Waves are shared among threads in fixed groups, so the sums do not depend on the number of threads.
const GROUP: usize = 1024;

/// Calls a method with a block size that is large enough as its constant. Spare unknowns are coupled to nothing.
macro_rules! by_size {
    ($self:ident.$method:ident($($argument:expr),*)) => {
        match $self.dimension() + $self.unknowns.len() {
            ..=3 => $self.$method::<3>($($argument),*),
            4 => $self.$method::<4>($($argument),*),
            5 => $self.$method::<5>($($argument),*),
            _ => $self.$method::<7>($($argument),*),
        }
    };
}

impl<'a> Fourier<'a> {
    pub fn new(lattice: &'a Lattice, setup: Setup) -> Self {
        Self { lattice, unknowns: Unknown::of(&setup), setup }
    }

    fn dimension(&self) -> usize {
        self.lattice.cells.len()
    }

    fn place(&self, unknown: Unknown) -> Option<usize> {
        let index = self.unknowns.iter().position(|&known| known == unknown)?;
        Some(if index == 0 { 0 } else { self.dimension() + index })
    }

    fn evolution<const N: usize>(&self, wave: &Wave) -> Evolution<Small<N>> {
        evolution(&Symbols::<N>::new(self, wave), &self.setup)
    }

    /// Sums a curve over all waves but the uniform one, which holds the conserved means.
    fn sum_over_waves(&self, progress: Progress, share: Share<Wave>) -> Vec<(u64, Variances)> {
        let sites = sites(self.lattice);
        let group = |group: usize| {
            let indices = 1 + group * GROUP..sites.min(1 + (group + 1) * GROUP);
            sum_curves(indices.map(|index| share(&Wave { vector: wave_vector(self.lattice, index) })))
        };
        let groups = (sites - 1).div_ceil(GROUP);
        sum_curves(
            (0..groups).into_par_iter().map(group).inspect(|_| progress(1.0 / groups as f64)).collect::<Vec<_>>(),
        )
    }

    /// Density, velocity along and across the wave, concentration and temperature.
    fn parts<const N: usize>(&self, wave: &Wave, covariance: &Small<N>) -> [f64; 5] {
        let [density, along, across] = wave.polarise(self.dimension(), |i, j| covariance.0[i][j].re);
        let own = |unknown| self.place(unknown).map_or(0.0, |i| covariance.0[i][i].re);
        [density, along, across, own(Unknown::Concentration), own(Unknown::Temperature)]
    }

    /// One wave's part of the ratios.
    fn share<const N: usize>(&self, wave: &Wave, covariance: &Small<N>) -> Variances {
        let [density, along, across, concentration, temperature] = self.parts(wave, covariance);
        let velocity = across + (along - across) / self.dimension() as f64;
        [density, velocity, concentration, temperature].map(|part| part / (sites(self.lattice) - 1) as f64)
    }

    fn mean_share<const N: usize>(&self, wave: &Wave, window: Window) -> Variances {
        self.share(wave, &self.evolution::<N>(wave).mean_covariance(window))
    }

    fn curve_share<const N: usize>(&self, wave: &Wave, last_step: u64) -> Vec<(u64, Variances)> {
        let points_per_stride = if sites(self.lattice) <= 100_000 { 24 } else { 4 };
        self.evolution::<N>(wave).curve(last_step, points_per_stride, |covariance| self.share(wave, covariance))
    }

    fn lagged<const N: usize>(&self, wave: &Wave, window: Window, lags: usize) -> Vec<[f64; 5]> {
        let evolution = self.evolution::<N>(wave);
        let leap = evolution.propagator(window.stride);
        let lagged = std::iter::successors(Some(evolution.mean_covariance(window)), |c| Some(leap.product(c)));
        lagged.take(lags + 1).map(|covariance| self.parts(wave, &covariance)).collect()
    }

    /// The time correlation of one wave, at lags of 0 to `lags` strides of the window. Lag 0 is its structure factor.
    /// The parts are density, velocity along and across the wave, concentration and temperature.
    pub fn time_correlation(&self, wave: &Wave, window: Window, lags: usize) -> Vec<[f64; 5]> {
        by_size!(self.lagged(wave, window, lags))
    }

    /// The structure factor, averaged over some waves.
    pub fn structure_factor(&self, waves: &[Wave], window: Window) -> [f64; 5] {
        let factors: Vec<_> = waves.par_iter().map(|wave| self.time_correlation(wave, window, 0)[0]).collect();
        from_fn(|part| factors.iter().map(|factor| factor[part]).sum::<f64>() / waves.len() as f64)
    }

    /// The correlation of each field between nodes 0 to `reach` cells apart along x.
    pub fn spatial_correlation(
        &self,
        window: Window,
        reach: usize,
        progress: Progress,
    ) -> Result<Vec<Variances>, Error> {
        let sites = sites(self.lattice) as f64;
        let correlations = self.sum_over_waves(progress, &|wave| {
            let share = by_size!(self.mean_share(wave, window));
            let phase = |offset: u64| (wave.vector[0] * self.lattice.spacing[0] * offset as f64).cos();
            (0..=reach as u64)
                .map(|offset| (offset, share.map(|s| s * phase(offset) * (sites - 1.0) / sites)))
                .collect()
        });
        correlations.into_iter().map(|(_, values)| stable(values)).collect()
    }
}

impl Theory for Fourier<'_> {
    fn window_mean(&self, window: Window, progress: Progress) -> Result<Variances, Error> {
        let total = self.sum_over_waves(progress, &|wave| vec![(0, by_size!(self.mean_share(wave, window)))]);
        stable(total.first().map_or([0.0; 4], |(_, values)| *values))
    }

    fn curve(&self, last_step: u64, progress: Progress) -> Result<Vec<(u64, Variances)>, Error> {
        stable_curve(self.sum_over_waves(progress, &|wave| by_size!(self.curve_share(wave, last_step))))
    }
}

/// What each operator multiplies one wave by, over a node's volume.
struct Symbols<'a, const N: usize> {
    theory: &'a Fourier<'a>,
    mass: Complex64,
    gradient: [Complex64; 3],
    shear: [[Complex64; 3]; 3],
    bulk: [[Complex64; 3]; 3],
    /// λ
    shortest: f64,
}

impl<'a, const N: usize> Symbols<'a, N> {
    fn new(theory: &'a Fourier, wave: &Wave) -> Self {
        let (lattice, d, zero) = (theory.lattice, theory.dimension(), [[Complex64::ZERO; 3]; 3]);
        let mut symbols = Self { theory, mass: zero[0][0], gradient: zero[0], shear: zero, bulk: zero, shortest: 0.0 };
        for entry in &lattice.stencil {
            let angle = (0..d).map(|a| wave.vector[a] * entry.offset[a] as f64 * lattice.spacing[a]).sum();
            let phase = Complex64::from_polar(1.0 / lattice.volume, angle);
            symbols.mass += phase * entry.mass;
            (0..d).for_each(|a| symbols.gradient[a] += phase * entry.gradient[a]);
            for (a, b) in pairs(d) {
                symbols.shear[a][b] += phase * entry.shear[d * a + b];
                symbols.bulk[a][b] += phase * entry.bulk[d * a + b];
            }
            // Along an axis of one cell, a node is its own neighbour.
            if entry.offset.iter().zip(&lattice.cells).all(|(offset, &cells)| offset % cells as i64 == 0) {
                let trace: f64 = entry.shear.iter().step_by(d + 1).sum();
                symbols.shortest += 2.0 * trace / (shear_trace(d) * lattice.volume);
            }
        }
        symbols
    }

    fn single(&self, row: Unknown, column: Unknown, value: Complex64) -> Small<N> {
        let place = (self.theory.place(row), self.theory.place(column));
        Small::from_fn(|i, j| if (Some(i), Some(j)) == place { value } else { Complex64::ZERO })
    }

    fn onto_velocity(&self, of: Unknown, vector: [Complex64; 3]) -> Small<N> {
        let (rows, column) = (1..=self.theory.dimension(), self.theory.place(of));
        Small::from_fn(|i, j| if rows.contains(&i) && Some(j) == column { vector[i - 1] } else { Complex64::ZERO })
    }
}

impl<const N: usize> Space for Symbols<'_, N> {
    type Block = Small<N>;

    fn mass(&self) -> Small<N> {
        Small::from_fn(|i, j| if i == j { self.mass } else { Complex64::ZERO })
    }

    fn gradient(&self, of: Unknown) -> Small<N> {
        self.onto_velocity(of, self.gradient)
    }

    fn along(&self, vector: Point, of: Unknown) -> Small<N> {
        self.onto_velocity(of, vector.map(Complex64::from))
    }

    fn viscous(&self, shear: f64, bulk: f64) -> Small<N> {
        let mut block = Small::ZERO;
        for (a, b) in pairs(self.theory.dimension()) {
            block.0[1 + a][1 + b] = shear * self.shear[a][b] + bulk * self.bulk[a][b];
        }
        block
    }

    fn laplace(&self, row: Unknown, column: Unknown, weight: &dyn Fn(f64) -> f64) -> Small<N> {
        let trace: Complex64 = (0..3).map(|a| self.shear[a][a]).sum();
        self.single(row, column, trace * weight(self.shortest) / shear_trace(self.theory.dimension()))
    }

    fn local(&self, on: Unknown, weight: &dyn Fn(f64) -> f64) -> Small<N> {
        self.single(on, on, weight(self.shortest).into())
    }
}
