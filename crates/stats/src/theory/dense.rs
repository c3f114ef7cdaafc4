//! Exact theory on any mesh, with dense matrices.
//!
//! The operators are written in an orthonormal basis of the free unknowns, which is how walls enter. Where the mesh
//! is a stack of identical slices, each harmonic along the stack is a block of its own.

use std::f64::consts::TAU;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Mat, Par};
use rayon::prelude::*;

use super::evolution::{Block, Evolution};
use super::symmetry::Slices;
use super::{Progress, Scheme, Share, Theory, Variances, Window, stable, stable_curve, sum_curves};
use crate::{Error, Medium, Vector, axes, orthonormal};

pub(super) type Matrix = sprs::CsMatI<f64, u32, usize>;

/// The operators, whose shapes must fit the medium.
pub struct Matrices {
    /// None for the nodal volumes.
    pub mass: Option<Matrix>,
    pub gradient: Matrix,
    pub shear: Matrix,
    pub bulk: Option<Matrix>,
}

pub struct Dense<'a> {
    medium: &'a Medium,
    matrices: Matrices,
    scheme: Scheme,
    slices: Slices,
    /// The free directions at each node of the first slice.
    directions: Vec<Vec<Vector>>,
    largest_block: usize,
}

/// The basis of one block. Each unknown of the mesh has a few `(basis vector, coefficient)` pairs.
struct Basis {
    size: usize,
    density: Vec<Vec<(usize, f64)>>,
    velocity: Vec<Vec<(usize, f64)>>,
}

impl<'a> Dense<'a> {
    /// Refuses a mesh whose largest block has more than `limit` unknowns: time grows with their cube.
    pub fn new(medium: &'a Medium, matrices: Matrices, scheme: Scheme, limit: usize) -> Result<Self, Error> {
        let mut identity = [[0.0; 3]; 3];
        identity.iter_mut().zip(axes(medium.dimension)).for_each(|(row, axis)| *row = axis);
        let mut projectors = vec![identity; medium.nodes()];
        medium.projectors.iter().for_each(|(node, projector)| projectors[*node] = *projector);
        let slices = Slices::find(medium, &matrices, &projectors);
        let mut directions = vec![Vec::new(); medium.nodes() / slices.count];
        for (node, &(place, _)) in slices.places.iter().enumerate().filter(|(_, (_, slice))| *slice == 0) {
            directions[place] = orthonormal(projectors[node].into_iter().take(medium.dimension));
        }
        let unknowns =
            directions.iter().map(|free| 1 + free.len()).sum::<usize>() * if slices.count > 2 { 2 } else { 1 };
        if unknowns > limit {
            return Err(Error::TooLarge { unknowns, limit });
        }
        Ok(Self { medium, matrices, scheme, slices, directions, largest_block: unknowns })
    }

    /// Roughly the most bytes in use at once.
    pub fn memory(&self) -> u64 {
        const MATRICES: usize = 14;
        let at_once = rayon::current_num_threads().min(self.slices.count / 2 + 1);
        (at_once * MATRICES * size_of::<f64>()) as u64 * (self.largest_block as u64).pow(2)
    }

    fn basis(&self, harmonic: usize) -> Basis {
        let (d, count) = (self.medium.dimension, self.slices.count);
        // A cosine and a sine, unless the sine vanishes on every slice.
        let phases = if (2 * harmonic).is_multiple_of(count) { 1 } else { 2 };
        let mut starts = vec![0];
        self.directions.iter().for_each(|free| starts.push(starts[starts.len() - 1] + phases * (1 + free.len())));
        let mut basis = Basis { size: starts[starts.len() - 1], density: Vec::new(), velocity: Vec::new() };
        for &(place, slice) in &self.slices.places {
            let angle = TAU * (harmonic * slice) as f64 / count as f64;
            let waves = [angle.cos(), angle.sin()].map(|value| value * (phases as f64 / count as f64).sqrt());
            let entries = |unknown: usize, scale: f64| {
                let first = starts[place] + phases * unknown;
                (0..phases).map(move |phase| (first + phase, scale * waves[phase]))
            };
            basis.density.push(entries(0, 1.0).collect());
            for k in 0..d {
                let free = self.directions[place].iter().enumerate();
                basis.velocity.push(free.flat_map(|(index, direction)| entries(1 + index, direction[k])).collect());
            }
        }
        basis
    }

    fn evolution(&self, basis: &Basis) -> Evolution<Mat<f64>> {
        let (medium, scheme, d) = (self.medium, &self.scheme, self.medium.dimension);
        let unit = medium.typical_volume().recip();
        let (sound, friction) = (scheme.dt * medium.fluid.sound_speed_squared.sqrt(), scheme.dt / medium.fluid.density);
        let add = |block: &mut Mat<f64>, row: &[(usize, f64)], column: &[(usize, f64)], value: f64| {
            for &(i, left) in row {
                column.iter().for_each(|&(j, right)| block[(i, j)] += left * unit * value * right);
            }
        };
        let mut mass = Mat::zeros(basis.size, basis.size);
        let mut add_mass = |i: usize, j: usize, value: f64| {
            add(&mut mass, &basis.density[i], &basis.density[j], value);
            (0..d).for_each(|k| add(&mut mass, &basis.velocity[d * i + k], &basis.velocity[d * j + k], value));
        };
        match &self.matrices.mass {
            Some(matrix) => entries(matrix).for_each(|(i, j, value)| add_mass(i, j, value)),
            None => medium.volumes.iter().enumerate().for_each(|(i, &volume)| add_mass(i, i, volume)),
        }
        let mut generator = Mat::zeros(basis.size, basis.size);
        for (i, j, value) in entries(&self.matrices.gradient) {
            add(&mut generator, &basis.velocity[i], &basis.density[j], sound * value);
            add(&mut generator, &basis.density[j], &basis.velocity[i], -sound * value);
        }
        let shear = entries(&self.matrices.shear).map(|entry| (scheme.viscosity, entry));
        let bulk = self.matrices.bulk.iter().flat_map(entries).map(|entry| (scheme.bulk_viscosity, entry));
        for (viscosity, (i, j, value)) in shear.chain(bulk) {
            add(&mut generator, &basis.velocity[i], &basis.velocity[j], friction * viscosity * value);
        }
        Evolution::new(mass, &generator, scheme)
    }

    /// Gives the function from a block's covariance to its part of the two ratios.
    fn estimator(&self, basis: &Basis) -> impl Fn(&Mat<f64>) -> Variances + use<> {
        let (medium, d) = (self.medium, self.medium.dimension);
        let unit = medium.typical_volume().recip();
        let total = medium.total_volume() * unit;
        // The weights are diagonal in the basis, but for one rank-one term for each subtracted mean.
        let form = |rows: &[Vec<(usize, f64)>], width: usize, means: &[Vector], degrees: f64| {
            let mut weights = vec![0.0; basis.size];
            let mut sums = vec![vec![0.0; basis.size]; means.len()];
            for (unknown, row) in rows.iter().enumerate() {
                let volume = medium.volumes[unknown / width] * unit;
                for &(i, coefficient) in row {
                    weights[i] += volume * coefficient * coefficient;
                    sums.iter_mut().zip(means).for_each(|(sum, e)| sum[i] += volume * coefficient * e[unknown % width]);
                }
            }
            move |covariance: &Mat<f64>| {
                let quadratic = |z: &Vec<f64>| -> f64 {
                    let column = |j| covariance.col_as_slice(j).iter().zip(z).map(|(c, z)| c * z).sum::<f64>();
                    z.iter().enumerate().map(|(j, z)| z * column(j)).sum()
                };
                let squares: f64 = weights.iter().enumerate().map(|(i, weight)| weight * covariance[(i, i)]).sum();
                (squares - sums.iter().map(quadratic).sum::<f64>() / total) / degrees
            }
        };
        let density = form(&basis.density, 1, &[[1.0, 0.0, 0.0]], medium.nodes() as f64 - 1.0);
        let velocity = form(&basis.velocity, d, &medium.conserved_directions, medium.velocity_degrees());
        move |covariance| [density(covariance), velocity(covariance)]
    }

    fn sum_over_blocks(&self, progress: Progress, share: Share<Basis>) -> Vec<(u64, Variances)> {
        let harmonics = self.slices.count / 2 + 1;
        let shares = (0..harmonics).into_par_iter().map(|harmonic| share(&self.basis(harmonic)));
        sum_curves(shares.inspect(|_| progress(1.0 / harmonics as f64)).collect::<Vec<_>>())
    }
}

fn entries(matrix: &Matrix) -> impl Iterator<Item = (usize, usize, f64)> {
    matrix.iter().map(|(&value, (i, j))| (i as usize, j as usize, value))
}

impl Theory for Dense<'_> {
    fn window_mean(&self, window: Window, progress: Progress) -> Result<Variances, Error> {
        let total = self.sum_over_blocks(progress, &|basis| {
            vec![(0, self.estimator(basis)(&self.evolution(basis).mean_covariance(window)))]
        });
        stable(total[0].1)
    }

    fn curve(&self, last_step: u64, progress: Progress) -> Result<Vec<(u64, Variances)>, Error> {
        let points_per_stride = if self.largest_block <= 400 { 16 } else { 2 };
        stable_curve(self.sum_over_blocks(progress, &|basis| {
            self.evolution(basis).curve(last_step, points_per_stride, self.estimator(basis))
        }))
    }
}

impl Block for Mat<f64> {
    fn product(&self, right: &Self) -> Self {
        flushed(self * right)
    }

    fn congruence(&self, hermitian: &Self) -> Self {
        use BlockStructure::{Rectangular, TriangularLower};
        let (left, size) = (self.product(hermitian), self.nrows());
        let mut lower = Mat::<f64>::zeros(size, size);
        matmul(
            &mut lower,
            TriangularLower,
            Accum::Replace,
            &left,
            Rectangular,
            self.transpose(),
            Rectangular,
            1.0,
            Par::Seq,
        );
        flushed(Mat::from_fn(size, size, |i, j| lower[(i.max(j), i.min(j))]))
    }

    fn inverse(&self) -> Self {
        flushed(self.partial_piv_lu().inverse())
    }

    fn scaled(mut self, factor: f64) -> Self {
        (0..self.ncols()).for_each(|j| self.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry *= factor));
        self
    }

    fn plus(mut self, factor: f64, other: &Self) -> Self {
        for j in 0..self.ncols() {
            self.col_as_slice_mut(j).iter_mut().zip(other.col_as_slice(j)).for_each(|(entry, x)| *entry += factor * x);
        }
        self
    }
}

/// Couplings between distant nodes decay into subnormal numbers, on which processors are very slow. All blocks are
/// dimensionless and of order 1.
fn flushed(mut block: Mat<f64>) -> Mat<f64> {
    for j in 0..block.ncols() {
        block.col_as_slice_mut(j).iter_mut().filter(|entry| entry.abs() < 1e-100).for_each(|entry| *entry = 0.0);
    }
    block
}
