//! Waves that run across an axis, such as a gradient's or an interface's normal.

use std::collections::BTreeMap;

use fluctfem_schema::tensor::{Point, dot, length};
use num_complex::Complex64;

use crate::ensemble::{Estimate, TimeAverages};
use crate::error::Error;
use crate::geometry::reciprocal;
use crate::medium::Medium;
use crate::waves::{Wave, resolved_waves};

/// Only the longest waves are followed, so that the table of their phases stays this small.
const MOST_PHASES: usize = 1 << 23;
const MOST_WAVES: usize = 512;

fn periods_across(medium: &Medium, axis: usize) -> Vec<Point> {
    medium.periods.iter().copied().filter(|&period| period[axis].abs() <= 1e-9 * length(period)).collect()
}

/// The mean of |Σ_i a_i e^{−ik·x_i}|² for each wave number.
pub struct CrossSpectrum {
    /// Waves of one length, by increasing wave number.
    pub shells: Vec<Vec<Wave>>,
    /// Nodes that lie behind each other along the axis share a column.
    column_of_node: Vec<usize>,
    columns: usize,
    /// Wave by wave, for each column.
    phases: Vec<Complex64>,
    averages: TimeAverages,
}

impl CrossSpectrum {
    pub fn new(medium: &Medium, axis: usize) -> Result<Self, Error> {
        let mut waves = resolved_waves(medium, &periods_across(medium, axis)).ok_or(Error::NotPeriodicAcross(axis))?;
        let (grain, mut known, mut places) = (1e-6 * medium.spacing(), BTreeMap::new(), Vec::new());
        let column = |&position: &Point| {
            let key: [i64; 3] =
                std::array::from_fn(|k| if k == axis { 0 } else { (position[k] / grain).round() as i64 });
            *known.entry(key).or_insert_with(|| {
                places.push(position);
                places.len() - 1
            })
        };
        let column_of_node = medium.positions.iter().map(column).collect();
        waves.truncate((MOST_PHASES / places.len()).clamp(4, MOST_WAVES));
        let phases =
            waves.iter().flat_map(|wave| places.iter().map(|&x| Complex64::cis(-dot(wave.vector, x)))).collect();
        let shells: Vec<_> =
            waves.chunk_by(|a, b| b.number() <= a.number() * (1.0 + 1e-9)).map(<[_]>::to_vec).collect();
        Ok(Self { averages: TimeAverages::new(shells.len()), shells, column_of_node, columns: places.len(), phases })
    }

    /// One sample, with `term` giving a_i. Gives its power in each shell.
    pub fn add(&mut self, replica: u32, term: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut columns = vec![0.0; self.columns];
        self.column_of_node.iter().enumerate().for_each(|(node, &column)| columns[column] += term(node));
        let amplitude =
            |phases: &[Complex64]| phases.iter().zip(&columns).map(|(phase, sum)| phase * sum).sum::<Complex64>();
        let mut powers = self.phases.chunks_exact(self.columns).map(|phases| amplitude(phases).norm_sqr());
        let mean = |shell: &Vec<Wave>| powers.by_ref().take(shell.len()).sum::<f64>() / shell.len() as f64;
        let means: Vec<f64> = self.shells.iter().map(mean).collect();
        self.averages.add(replica, means.iter().copied());
        means
    }

    pub fn power(&self, shell: usize) -> Estimate {
        self.averages.estimate(shell)
    }

    /// A sum over the shells, with a weight for each.
    pub fn weighted(&self, weights: &[f64]) -> Estimate {
        let sum = |powers: Vec<f64>| powers.iter().zip(weights).map(|(power, weight)| power * weight).sum();
        Estimate::of(self.averages.by_replica().into_iter().map(sum))
    }
}

/// How one wave's amplitude in each layer along an axis covaries with its amplitude in one of them.
pub struct LayerCovariance {
    /// Along the wave's own period. It is zero for the layers' means.
    pub wave: Wave,
    /// Each node's layer, and its phase times its share of the layer's volume.
    weights: Vec<(usize, Complex64)>,
    layers: usize,
    reference: usize,
    /// For each layer the product, and the two parts of the amplitude; then those of the reference.
    averages: TimeAverages,
}

impl LayerCovariance {
    /// The wave has `mode` wavelengths along the first period across the axis.
    pub fn new(
        medium: &Medium,
        axis: usize,
        mode: u32,
        layer_of_node: &[usize],
        reference: usize,
    ) -> Result<Self, Error> {
        let first = reciprocal(&periods_across(medium, axis)).first().copied();
        let direction = first.or((mode == 0).then_some([0.0; 3])).ok_or(Error::NotPeriodicAcross(axis))?;
        Wave::require_resolved(medium, direction, mode.into())?;
        let wave = Wave { vector: direction.map(|b| std::f64::consts::TAU * f64::from(mode) * b) };
        let layers = layer_of_node.iter().max().map_or(0, |last| last + 1);
        let mut volumes = vec![0.0; layers];
        layer_of_node.iter().zip(&medium.volumes).for_each(|(&layer, volume)| volumes[layer] += volume);
        let weight = |(node, &layer): (usize, &usize)| {
            (
                layer,
                Complex64::from_polar(medium.volumes[node] / volumes[layer], -dot(wave.vector, medium.positions[node])),
            )
        };
        let weights = layer_of_node.iter().enumerate().map(weight).collect();
        Ok(Self { wave, weights, layers, reference, averages: TimeAverages::new(3 * layers + 2) })
    }

    /// `everywhere` gives the field that is taken in every layer, and `at_reference` the one that it is paired with.
    pub fn add(&mut self, replica: u32, everywhere: impl Fn(usize) -> f64, at_reference: impl Fn(usize) -> f64) {
        let (mut amplitudes, mut partner) = (vec![Complex64::ZERO; self.layers], Complex64::ZERO);
        for (node, &(layer, weight)) in self.weights.iter().enumerate() {
            amplitudes[layer] += weight * everywhere(node);
            if layer == self.reference {
                partner += weight * at_reference(node);
            }
        }
        let terms =
            amplitudes.iter().flat_map(|a| [(a * partner.conj()).re, a.re, a.im]).chain([partner.re, partner.im]);
        self.averages.add(replica, terms);
    }

    /// A sum of the layers' covariances, each with a weight. They are about the means over time and replicas.
    pub fn weighted(&self, weights: impl IntoIterator<Item = (usize, f64)>) -> Estimate {
        let replicas = self.averages.by_replica();
        // The replicas' scatter about the common mean also tells what that mean's own error hides.
        let gain = if replicas.len() > 1 { replicas.len() as f64 / (replicas.len() - 1) as f64 } else { 1.0 };
        let mut totals = vec![0.0; replicas.len()];
        for (layer, weight) in weights {
            totals.iter_mut().zip(&replicas).for_each(|(total, sums)| *total += weight * sums[3 * layer]);
            for (own, partner) in (0..2).map(|part| (3 * layer + 1 + part, 3 * self.layers + part)) {
                let (mean, partner_mean) = (self.averages.estimate(own).mean, self.averages.estimate(partner).mean);
                for (total, sums) in totals.iter_mut().zip(&replicas) {
                    *total += weight
                        * (gain * (sums[own] - mean) * (sums[partner] - partner_mean) - sums[own] * sums[partner]);
                }
            }
        }
        Estimate::of(totals)
    }
}
