//! Exact theory on a lattice, one wave at a time.

use std::array::from_fn;

use num_complex::Complex64;
use rayon::prelude::*;

use super::evolution::{Block, Evolution};
use super::{Progress, Scheme, Share, Theory, Variances, Window, stable, stable_curve, sum_curves};
use crate::{Error, Fluid, Lattice, Polarised, Vector, Wave};

/// The coupling of a node to the one `offset` cells away.
#[derive(Clone, Copy, Debug, Default)]
pub struct StencilEntry {
    pub offset: [i64; 3],
    pub mass: f64,
    pub gradient: Vector,
    pub shear: [Vector; 3],
    pub bulk: [Vector; 3],
}

pub struct Fourier {
    pub dimension: usize,
    pub lattice: Lattice,
    pub volume: f64,
    pub stencil: Vec<StencilEntry>,
    pub fluid: Fluid,
    pub scheme: Scheme,
}

/// Waves are shared among threads in fixed groups, so the sums do not depend on the number of threads.
const GROUP: usize = 1024;

/// Calls a method with the block size, one more than the dimension, as its constant.
macro_rules! by_dimension {
    ($self:ident.$method:ident($($argument:expr),*)) => {
        match $self.dimension {
            1 => $self.$method::<2>($($argument),*),
            2 => $self.$method::<3>($($argument),*),
            _ => $self.$method::<4>($($argument),*),
        }
    };
}

impl Fourier {
    fn evolution<const N: usize>(&self, wave: &Wave) -> Evolution<Small<N>> {
        let Scheme { dt, viscosity, bulk_viscosity, .. } = self.scheme;
        let (sound, friction) = (dt * self.fluid.sound_speed_squared.sqrt(), dt / self.fluid.density);
        let (mut mass, mut generator) = (Small::<N>::ZERO, Small::<N>::ZERO);
        for entry in &self.stencil {
            let angle = (0..N - 1).map(|a| wave.vector[a] * entry.offset[a] as f64 * self.lattice.spacing[a]).sum();
            let phase = Complex64::from_polar(1.0 / self.volume, angle);
            (0..N).for_each(|i| mass.0[i][i] += phase * entry.mass);
            for a in 0..N - 1 {
                generator.0[1 + a][0] += phase * sound * entry.gradient[a];
                generator.0[0][1 + a] -= phase.conj() * sound * entry.gradient[a];
                for b in 0..N - 1 {
                    let stiffness = viscosity * entry.shear[a][b] + bulk_viscosity * entry.bulk[a][b];
                    generator.0[1 + a][1 + b] += phase * friction * stiffness;
                }
            }
        }
        Evolution::new(mass, &generator, &self.scheme)
    }

    /// Sums a curve over all waves but the uniform one, which holds the conserved means.
    fn sum_over_waves(&self, progress: Progress, share: Share<Wave>) -> Vec<(u64, Variances)> {
        let sites = self.lattice.sites();
        let group = |group: usize| {
            let indices = 1 + group * GROUP..sites.min(1 + (group + 1) * GROUP);
            sum_curves(indices.map(|index| share(&Wave { vector: self.lattice.wave_vector(index) })))
        };
        let groups = (sites - 1).div_ceil(GROUP);
        sum_curves(
            (0..groups).into_par_iter().map(group).inspect(|_| progress(1.0 / groups as f64)).collect::<Vec<_>>(),
        )
    }

    /// One wave's part of the two ratios.
    fn share<const N: usize>(&self, covariance: &Small<N>) -> Variances {
        let waves = (self.lattice.sites() - 1) as f64;
        let velocity: f64 = (1..N).map(|i| covariance.0[i][i].re).sum();
        [covariance.0[0][0].re / waves, velocity / (waves * (N - 1) as f64)]
    }

    fn mean_share<const N: usize>(&self, wave: &Wave, window: Window) -> Variances {
        self.share(&self.evolution::<N>(wave).mean_covariance(window))
    }

    fn curve_share<const N: usize>(&self, wave: &Wave, last_step: u64) -> Vec<(u64, Variances)> {
        let points_per_stride = if self.lattice.sites() <= 100_000 { 24 } else { 4 };
        self.evolution::<N>(wave).curve(last_step, points_per_stride, |covariance| self.share(covariance))
    }

    fn lagged<const N: usize>(&self, wave: &Wave, window: Window, lags: usize) -> Vec<Polarised> {
        let evolution = self.evolution::<N>(wave);
        let leap = evolution.propagator(window.stride);
        let lagged = std::iter::successors(Some(evolution.mean_covariance(window)), |c| Some(leap.product(c)));
        lagged.take(lags + 1).map(|c| wave.polarise(N - 1, |i, j| c.0[i][j].re)).collect()
    }

    /// The time correlation of one wave, at lags of 0 to `lags` strides of the window. Lag 0 is its structure factor.
    pub fn time_correlation(&self, wave: &Wave, window: Window, lags: usize) -> Vec<Polarised> {
        by_dimension!(self.lagged(wave, window, lags))
    }

    /// The structure factor, averaged over some waves.
    pub fn structure_factor(&self, waves: &[Wave], window: Window) -> Polarised {
        let factors: Vec<Polarised> = waves.par_iter().map(|wave| self.time_correlation(wave, window, 0)[0]).collect();
        from_fn(|part| factors.iter().map(|factor| factor[part]).sum::<f64>() / waves.len() as f64)
    }

    /// The correlation of the density and of a velocity component between nodes 0 to `reach` cells apart along x.
    pub fn spatial_correlation(
        &self,
        window: Window,
        reach: usize,
        progress: Progress,
    ) -> Result<Vec<Variances>, Error> {
        let sites = self.lattice.sites() as f64;
        let correlations = self.sum_over_waves(progress, &|wave| {
            let share = by_dimension!(self.mean_share(wave, window));
            let phase = |offset: u64| (wave.vector[0] * self.lattice.spacing[0] * offset as f64).cos();
            (0..=reach as u64)
                .map(|offset| (offset, share.map(|s| s * phase(offset) * (sites - 1.0) / sites)))
                .collect()
        });
        correlations.into_iter().map(|(_, values)| stable(values)).collect()
    }
}

impl Theory for Fourier {
    fn window_mean(&self, window: Window, progress: Progress) -> Result<Variances, Error> {
        let total = self.sum_over_waves(progress, &|wave| vec![(0, by_dimension!(self.mean_share(wave, window)))]);
        stable(total.first().map_or([0.0; 2], |(_, values)| *values))
    }

    fn curve(&self, last_step: u64, progress: Progress) -> Result<Vec<(u64, Variances)>, Error> {
        stable_curve(self.sum_over_waves(progress, &|wave| by_dimension!(self.curve_share(wave, last_step))))
    }
}

#[derive(Clone, Copy)]
struct Small<const N: usize>([[Complex64; N]; N]);

impl<const N: usize> Small<N> {
    const ZERO: Self = Self([[Complex64::ZERO; N]; N]);

    fn from_fn(entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self(from_fn(|i| from_fn(|j| entry(i, j))))
    }
}

impl<const N: usize> Block for Small<N> {
    fn product(&self, right: &Self) -> Self {
        Self::from_fn(|i, j| (0..N).map(|k| self.0[i][k] * right.0[k][j]).sum())
    }

    fn congruence(&self, hermitian: &Self) -> Self {
        let left = self.product(hermitian);
        Self::from_fn(|i, j| (0..N).map(|k| left.0[i][k] * self.0[j][k].conj()).sum())
    }

    /// Gauss–Jordan in place. The Hermitian part is positive definite, so no pivot vanishes.
    fn inverse(&self) -> Self {
        let mut a = self.0;
        for p in 0..N {
            let pivot = std::mem::replace(&mut a[p][p], Complex64::ONE).inv();
            a[p] = a[p].map(|entry| entry * pivot);
            for i in (0..N).filter(|&i| i != p) {
                let factor = std::mem::replace(&mut a[i][p], Complex64::ZERO);
                a[i] = from_fn(|j| a[i][j] - factor * a[p][j]);
            }
        }
        Self(a)
    }

    fn scaled(self, factor: f64) -> Self {
        Self::from_fn(|i, j| self.0[i][j] * factor)
    }

    fn plus(self, factor: f64, other: &Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] + other.0[i][j] * factor)
    }
}
