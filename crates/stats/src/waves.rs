//! Plane waves: which a mesh has, and their amplitudes in a frame.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use crate::medium::Fluctuations;
use crate::{Error, Lattice, Medium, Vector, dot, norm, shifted};

/// Direct sums cost nodes × waves for each frame, so a large unstructured mesh uses an even sample of its waves.
const MOST_DIRECT_WAVES: usize = 512;

/// A quantity for the density, the velocity along a wave, and the mean over the velocity components across it.
/// The last is 0 in one dimension.
pub type Polarised<T = f64> = [T; 3];

/// The density and the three velocity components of one wave, each of unit variance at equilibrium.
pub(crate) type Amplitude = [Complex64; 4];

#[derive(Clone, Copy, Debug)]
pub struct Wave {
    pub vector: Vector,
}

impl Wave {
    /// The wave with `mode[j]` wavelengths along the mesh's period `j`.
    pub fn new(medium: &Medium, mode: &[i64]) -> Result<Self, Error> {
        if medium.periods.is_empty() {
            return Err(Error::NotPeriodic);
        }
        if mode.len() != medium.periods.len() || mode.iter().all(|&m| m == 0) {
            return Err(Error::BadMode(medium.periods.len()));
        }
        Ok(Self::combining(&medium.reciprocal_vectors(), mode))
    }

    fn combining(reciprocal: &[Vector], mode: &[i64]) -> Self {
        Self { vector: reciprocal.iter().zip(mode).fold([0.0; 3], |k, (b, &m)| shifted(&k, TAU * m as f64, b)) }
    }

    pub fn number(&self) -> f64 {
        norm(&self.vector)
    }

    /// Splits the covariance whose entries `entry` gives, density first.
    pub(crate) fn polarise(&self, dimension: usize, entry: impl Fn(usize, usize) -> f64) -> Polarised {
        let k = &self.vector;
        let (mut along, mut trace) = (0.0, 0.0);
        for a in 0..dimension {
            trace += entry(1 + a, 1 + a);
            along += (0..dimension).map(|b| k[a] * k[b] * entry(1 + a, 1 + b)).sum::<f64>() / dot(k, k);
        }
        [entry(0, 0), along, if dimension > 1 { (trace - along) / (dimension - 1) as f64 } else { 0.0 }]
    }

    pub(crate) fn product(&self, dimension: usize, a: &Amplitude, b: &Amplitude) -> Polarised {
        self.polarise(dimension, |i, j| (a[i] * b[j].conj()).re)
    }

    pub(crate) fn amplitude(&self, medium: &Medium, field: &Fluctuations) -> Amplitude {
        let mut sums = [Complex64::ZERO; 4];
        let mut uniform = Complex64::ZERO;
        for (i, (position, volume)) in medium.positions.iter().zip(&medium.volumes).enumerate() {
            let weight = Complex64::from_polar(volume.sqrt(), -dot(&self.vector, position));
            uniform += weight * volume.sqrt();
            sums[0] += weight * field.density[i];
            (0..3).for_each(|k| sums[1 + k] += weight * field.velocity[i][k]);
        }
        // On an irregular mesh a wave overlaps the uniform field, which was subtracted.
        let total = medium.total_volume();
        let scale = (total - uniform.norm_sqr() / total).sqrt().recip();
        sums.map(|sum| sum * scale)
    }
}

/// The amplitudes of a set of waves: by FFT on a lattice, by direct sums otherwise.
pub(crate) struct Transform {
    pub waves: Vec<Wave>,
    fast: Option<LatticeFft>,
}

impl Transform {
    pub fn new(medium: &Medium, lattice: Option<&Lattice>) -> Result<Self, Error> {
        let Some(lattice) = lattice.filter(|lattice| lattice.sites() > 1) else {
            return Ok(Self { waves: resolved_waves(medium)?, fast: None });
        };
        let mut planner = FftPlanner::new();
        let fast = LatticeFft {
            lattice: *lattice,
            nodes: lattice.nodes(&medium.positions)?,
            plans: lattice.cells.map(|cells| planner.plan_fft_forward(cells)),
        };
        let waves = (1..lattice.sites()).map(|index| Wave { vector: lattice.wave_vector(index) }).collect();
        Ok(Self { waves, fast: Some(fast) })
    }

    pub fn apply(&self, medium: &Medium, field: &Fluctuations) -> Vec<Amplitude> {
        let Some(fast) = &self.fast else {
            return self.waves.par_iter().map(|wave| wave.amplitude(medium, field)).collect();
        };
        let mut amplitudes = vec![[Complex64::ZERO; 4]; self.waves.len()];
        for component in 0..=medium.dimension {
            let spectrum =
                fast.apply(|i| if component == 0 { field.density[i] } else { field.velocity[i][component - 1] });
            amplitudes.iter_mut().zip(&spectrum[1..]).for_each(|(amplitude, value)| amplitude[component] = *value);
        }
        amplitudes
    }
}

/// One of each pair ±k with a wavelength of at least two spacings, by increasing wave number.
fn resolved_waves(medium: &Medium) -> Result<Vec<Wave>, Error> {
    let (reciprocal, spacing) = (medium.reciprocal_vectors(), medium.spacing());
    let reach: [i64; 3] = std::array::from_fn(|j| {
        medium.periods.get(j).map_or(0, |t| ((norm(t) / (2.0 * spacing)) as i64).clamp(1, medium.nodes() as i64))
    });
    let mut waves = Vec::new();
    for a in 0..=reach[0] {
        for b in -reach[1]..=reach[1] {
            let modes = (-reach[2]..=reach[2]).map(|c| [a, b, c]).filter(|mode| *mode > [0; 3]);
            let resolved = |wave: &Wave| wave.number() <= PI / spacing;
            waves.extend(modes.map(|mode| Wave::combining(&reciprocal, &mode)).filter(resolved));
        }
    }
    if waves.is_empty() {
        return Err(Error::NotPeriodic);
    }
    waves.sort_by(|a, b| a.number().total_cmp(&b.number()));
    let stride = waves.len().div_ceil(MOST_DIRECT_WAVES);
    Ok(waves.into_iter().step_by(stride).collect())
}

struct LatticeFft {
    lattice: Lattice,
    nodes: Vec<usize>,
    plans: [Arc<dyn Fft<f64>>; 3],
}

impl LatticeFft {
    fn apply(&self, value: impl Fn(usize) -> f64) -> Vec<Complex64> {
        let scale = (self.nodes.len() as f64).sqrt().recip();
        let mut data: Vec<Complex64> = self.nodes.iter().map(|&node| (value(node) * scale).into()).collect();
        let mut turned = data.clone();
        // Each pass transforms the fastest axis and makes it the slowest, so three passes restore the order.
        for (plan, cells) in self.plans.iter().zip(self.lattice.cells).filter(|(_, cells)| *cells > 1) {
            plan.process(&mut data);
            let rows = data.len() / cells;
            for (row, values) in data.chunks_exact(cells).enumerate() {
                values.iter().enumerate().for_each(|(column, value)| turned[column * rows + row] = *value);
            }
            std::mem::swap(&mut data, &mut turned);
        }
        data
    }
}
