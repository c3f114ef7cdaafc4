//! Plane waves: which a mesh has, and their amplitudes in a frame.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use fluctfem_schema::Lattice;
use fluctfem_schema::tensor::{Point, add, dot, length};
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use crate::error::Error;
use crate::geometry::reciprocal;
use crate::lattice::{node_of_site, sites, wave_vector};
use crate::medium::{Fluctuations, Medium};

/// Direct sums cost nodes × waves for each frame, so a large unstructured mesh uses an even sample of its waves.
const MOST_DIRECT_WAVES: usize = 512;

/// A quantity for the density, the velocity along a wave, the mean over the velocity components across it, which is 0
/// in one dimension, and then for each scalar.
pub type Polarised<T = f64> = Vec<T>;

#[derive(Clone, Copy, Debug)]
pub struct Wave {
    pub vector: Point,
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
        let reciprocal = reciprocal(&medium.periods);
        reciprocal.iter().zip(mode).try_for_each(|(&b, m)| Self::require_resolved(medium, b, m.unsigned_abs()))?;
        Ok(Self::combining(&reciprocal, mode))
    }

    /// A wave must span two layers of nodes or, if they form none, a mean cell.
    pub(crate) fn require_resolved(medium: &Medium, reciprocal: Point, wavelengths: u64) -> Result<(), Error> {
        let layer = |&position: &Point| (1e6 * dot(reciprocal, position) + 0.4321).floor() as i64;
        let layers = medium.positions.iter().map(layer).collect::<std::collections::BTreeSet<_>>().len();
        let most = if medium.dimension == 1 || 2 * layers <= medium.nodes() {
            layers as u64 / 2
        } else {
            (length(reciprocal) * medium.spacing()).recip() as u64
        };
        if wavelengths <= most { Ok(()) } else { Err(Error::UnresolvedMode(most)) }
    }

    fn combining(reciprocal: &[Point], mode: &[i64]) -> Self {
        Self { vector: reciprocal.iter().zip(mode).fold([0.0; 3], |k, (&b, &m)| add(k, TAU * m as f64, b)) }
    }

    pub fn number(&self) -> f64 {
        length(self.vector)
    }

    /// Splits the covariance whose entries `entry` gives: density, then the velocity's components.
    pub(crate) fn polarise(&self, dimension: usize, entry: impl Fn(usize, usize) -> f64) -> [f64; 3] {
        let k = self.vector;
        let (mut along, mut trace) = (0.0, 0.0);
        for a in 0..dimension {
            trace += entry(1 + a, 1 + a);
            along += (0..dimension).map(|b| k[a] * k[b] * entry(1 + a, 1 + b)).sum::<f64>() / dot(k, k);
        }
        [entry(0, 0), along, if dimension > 1 { (trace - along) / (dimension - 1) as f64 } else { 0.0 }]
    }

    /// Adds the [`Polarised`] product of two sets of amplitudes to `sums`.
    pub(crate) fn add_product(&self, dimension: usize, a: &[Complex64], b: &[Complex64], sums: &mut [f64]) {
        let entry = |i: usize, j: usize| (a[i] * b[j].conj()).re;
        let parts = self.polarise(dimension, entry).into_iter().chain((1 + dimension..a.len()).map(|i| entry(i, i)));
        sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
    }

    /// Of the density, each velocity component and each scalar. They have unit variance where nodes are independent.
    pub(crate) fn amplitudes(&self, medium: &Medium, field: &Fluctuations) -> Vec<Complex64> {
        let mut sums = vec![Complex64::ZERO; columns(medium)];
        let mut uniform = Complex64::ZERO;
        for (i, (&position, volume)) in medium.positions.iter().zip(&medium.volumes).enumerate() {
            let weight = Complex64::from_polar(volume.sqrt(), -dot(self.vector, position));
            uniform += weight * volume.sqrt();
            sums.iter_mut().enumerate().for_each(|(column, sum)| *sum += weight * value(medium, field, column, i));
        }
        // On an irregular mesh a wave overlaps the uniform field, which was subtracted.
        let total = medium.total_volume();
        let scale = (total - uniform.norm_sqr() / total).sqrt().recip();
        sums.into_iter().map(|sum| sum * scale).collect()
    }
}

/// The amplitudes that one wave has.
pub(crate) fn columns(medium: &Medium) -> usize {
    1 + medium.dimension + medium.scalars.len()
}

fn value(medium: &Medium, field: &Fluctuations, column: usize, node: usize) -> f64 {
    match column {
        0 => field.density[node],
        _ if column <= medium.dimension => field.velocity[node][column - 1],
        _ => field.scalars[column - 1 - medium.dimension][node],
    }
}

/// The amplitudes of a set of waves: by FFT on a lattice, by direct sums otherwise.
pub(crate) struct Transform {
    pub waves: Vec<Wave>,
    fast: Option<LatticeFft>,
}

impl Transform {
    pub fn new(medium: &Medium, lattice: Option<&Lattice>) -> Result<Self, Error> {
        let Some(lattice) = lattice.filter(|lattice| sites(lattice) > 1) else {
            let waves = resolved_waves(medium, &medium.periods).ok_or(Error::NotPeriodic)?;
            let stride = waves.len().div_ceil(MOST_DIRECT_WAVES);
            return Ok(Self { waves: waves.into_iter().step_by(stride).collect(), fast: None });
        };
        let mut planner = FftPlanner::new();
        let fast = LatticeFft {
            nodes: node_of_site(lattice, &medium.positions)?,
            plans: lattice.cells.iter().map(|&cells| planner.plan_fft_forward(cells)).collect(),
        };
        let waves = (1..sites(lattice)).map(|index| Wave { vector: wave_vector(lattice, index) }).collect();
        Ok(Self { waves, fast: Some(fast) })
    }

    /// Wave by wave.
    pub fn apply(&self, medium: &Medium, field: &Fluctuations) -> Vec<Complex64> {
        let Some(fast) = &self.fast else {
            return self.waves.par_iter().flat_map_iter(|wave| wave.amplitudes(medium, field)).collect();
        };
        let width = columns(medium);
        let mut amplitudes = vec![Complex64::ZERO; width * self.waves.len()];
        for column in 0..width {
            let spectrum = fast.apply(|node| value(medium, field, column, node));
            amplitudes.chunks_exact_mut(width).zip(&spectrum[1..]).for_each(|(wave, value)| wave[column] = *value);
        }
        amplitudes
    }
}

/// One of each pair ±k that fits these periods with a wavelength of at least two spacings, by increasing wave number.
pub(crate) fn resolved_waves(medium: &Medium, periods: &[Point]) -> Option<Vec<Wave>> {
    let (reciprocal, spacing) = (reciprocal(periods), medium.spacing());
    let reach: [i64; 3] = std::array::from_fn(|j| {
        periods.get(j).map_or(0, |&t| ((length(t) / (2.0 * spacing)) as i64).clamp(1, medium.nodes() as i64))
    });
    let mut waves = Vec::new();
    for a in 0..=reach[0] {
        for b in -reach[1]..=reach[1] {
            let modes = (-reach[2]..=reach[2]).map(|c| [a, b, c]).filter(|mode| *mode > [0; 3]);
            let resolved = |wave: &Wave| wave.number() <= PI / spacing;
            waves.extend(modes.map(|mode| Wave::combining(&reciprocal, &mode)).filter(resolved));
        }
    }
    waves.sort_by(|a, b| a.number().total_cmp(&b.number()));
    (!waves.is_empty()).then_some(waves)
}

struct LatticeFft {
    nodes: Vec<usize>,
    /// For each axis.
    plans: Vec<Arc<dyn Fft<f64>>>,
}

impl LatticeFft {
    fn apply(&self, value: impl Fn(usize) -> f64) -> Vec<Complex64> {
        let scale = (self.nodes.len() as f64).sqrt().recip();
        let mut data: Vec<Complex64> = self.nodes.iter().map(|&node| (value(node) * scale).into()).collect();
        let mut turned = data.clone();
        // Each pass transforms the fastest axis and makes it the slowest, so the last restores the order.
        for plan in &self.plans {
            plan.process(&mut data);
            let rows = data.len() / plan.len();
            for (row, values) in data.chunks_exact(plan.len()).enumerate() {
                values.iter().enumerate().for_each(|(column, value)| turned[column * rows + row] = *value);
            }
            std::mem::swap(&mut data, &mut turned);
        }
        data
    }
}
