//! Exact theory on any mesh, with dense matrices.
//!
//! The operators are written in an orthonormal basis of the free unknowns, which is how walls enter. Where the mesh
//! is a stack of identical slices, each harmonic along the stack is a block of its own.

use std::f64::consts::TAU;

use faer::Mat;
use fluctfem_schema::Matrix;
use fluctfem_schema::tensor::{Point, identity};
use rayon::prelude::*;

use super::schemes::{Space, Unknown, evolution, shear_trace};
use super::setup::{Matrices, Progress, Setup, Share, Theory, Variances, Window, stable, stable_curve, sum_curves};
use super::symmetry::Slices;
use crate::error::Error;
use crate::geometry::orthonormal;
use crate::medium::Medium;
use crate::scalar::{Law, degrees};

pub struct Dense<'a> {
    medium: &'a Medium,
    matrices: Matrices,
    setup: Setup,
    slices: Slices,
    /// What is free at each node of the first slice.
    freedoms: Vec<(Vec<Unknown>, Vec<Point>)>,
    /// λ at each node.
    shortest: Vec<f64>,
    largest_block: usize,
}

/// For each value of a field on the mesh, a few `(basis vector, coefficient)` pairs. One that is held has none.
type Rows = Vec<Vec<(usize, f64)>>;

/// The basis of one block.
struct Basis<'a> {
    theory: &'a Dense<'a>,
    size: usize,
    /// By [`Unknown`].
    scalars: [Rows; 4],
    velocity: Rows,
    /// Makes the entries of order 1.
    unit: f64,
}

impl<'a> Dense<'a> {
    /// Refuses a mesh whose largest block has more than `limit` unknowns: time grows with their cube.
    pub fn new(medium: &'a Medium, matrices: Matrices, setup: Setup, limit: usize) -> Result<Self, Error> {
        let mut projectors = vec![identity(medium.dimension); medium.nodes()];
        medium.projectors.iter().for_each(|(node, projector)| projectors[*node] = *projector);
        let slices = Slices::find(medium, &matrices, &projectors);
        let mut freedoms = vec![(Vec::new(), Vec::new()); medium.nodes() / slices.count];
        for (node, &(place, _)) in slices.places.iter().enumerate().filter(|(_, (_, slice))| *slice == 0) {
            let free = Unknown::of(&setup).into_iter().filter(|&unknown| is_free(medium, unknown, node));
            freedoms[place] = (free.collect(), orthonormal(projectors[node]));
        }
        let in_a_slice: usize = freedoms.iter().map(|(scalars, directions)| scalars.len() + directions.len()).sum();
        let unknowns = in_a_slice * if slices.count > 2 { 2 } else { 1 };
        if unknowns > limit {
            return Err(Error::TooLarge { unknowns, limit });
        }
        let mut shortest = vec![0.0; medium.nodes()];
        for (i, _, value) in scalar_stiffness(&matrices, medium.dimension).filter(|(i, j, _)| i == j) {
            shortest[i] += 2.0 * value / medium.volumes[i];
        }
        Ok(Self { medium, matrices, setup, slices, freedoms, shortest, largest_block: unknowns })
    }

    /// Roughly the most bytes in use at once.
    pub fn memory(&self) -> u64 {
        let matrices = if Unknown::of(&self.setup).len() > 1 { 26 } else { 14 };
        let at_once = rayon::current_num_threads().min(self.slices.count / 2 + 1);
        (at_once * matrices * size_of::<f64>()) as u64 * (self.largest_block as u64).pow(2)
    }

    fn basis(&self, harmonic: usize) -> Basis<'_> {
        let count = self.slices.count;
        // A cosine and a sine, unless the sine vanishes on every slice.
        let phases = if (2 * harmonic).is_multiple_of(count) { 1 } else { 2 };
        let (mut starts, mut size) = (Vec::new(), 0);
        for (scalars, directions) in &self.freedoms {
            starts.push(size);
            size += phases * (scalars.len() + directions.len());
        }
        let scalars = std::array::from_fn(|_| vec![Vec::new(); self.medium.nodes()]);
        let unit = self.medium.typical_volume().recip();
        let mut basis = Basis { theory: self, size, scalars, velocity: Vec::new(), unit };
        for (node, &(place, slice)) in self.slices.places.iter().enumerate() {
            let angle = TAU * (harmonic * slice) as f64 / count as f64;
            let waves = [angle.cos(), angle.sin()].map(|value| value * (phases as f64 / count as f64).sqrt());
            let entries = |index: usize, scale: f64| {
                let first = starts[place] + phases * index;
                (0..phases).map(move |phase| (first + phase, scale * waves[phase]))
            };
            let (scalars, directions) = &self.freedoms[place];
            for (index, &unknown) in scalars.iter().enumerate() {
                basis.scalars[unknown as usize][node] = entries(index, 1.0).collect();
            }
            for k in 0..self.medium.dimension {
                let free = directions.iter().zip(scalars.len()..);
                basis.velocity.push(free.flat_map(|(direction, index)| entries(index, direction[k])).collect());
            }
        }
        basis
    }

    fn sum_over_blocks<'b>(&'b self, progress: Progress, share: Share<Basis<'b>>) -> Vec<(u64, Variances)> {
        let harmonics = self.slices.count / 2 + 1;
        let shares = (0..harmonics).into_par_iter().map(|harmonic| share(&self.basis(harmonic)));
        sum_curves(shares.inspect(|_| progress(1.0 / harmonics as f64)).collect::<Vec<_>>())
    }
}

fn is_free(medium: &Medium, unknown: Unknown, node: usize) -> bool {
    medium.scalars.iter().all(|scalar| match (scalar.law, unknown) {
        (Law::Concentration { .. }, Unknown::Concentration) | (Law::Temperature { .. }, Unknown::Temperature) => {
            scalar.is_free(node)
        }
        _ => true,
    })
}

fn entries(matrix: &Matrix) -> impl Iterator<Item = (usize, usize, f64)> {
    matrix.iter().map(|(&value, (i, j))| (i as usize, j as usize, value))
}

/// The terms of A, several to an entry.
fn scalar_stiffness(matrices: &Matrices, d: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    let traces = entries(&matrices.shear).filter(move |(i, j, _)| i % d == j % d);
    traces.map(move |(i, j, value)| (i / d, j / d, value / shear_trace(d)))
}

impl Theory for Dense<'_> {
    fn window_mean(&self, window: Window, progress: Progress) -> Result<Variances, Error> {
        let total = self.sum_over_blocks(progress, &|basis| {
            vec![(0, basis.estimator()(&evolution(basis, &self.setup).mean_covariance(window)))]
        });
        stable(total[0].1)
    }

    fn curve(&self, last_step: u64, progress: Progress) -> Result<Vec<(u64, Variances)>, Error> {
        let points_per_stride = if self.largest_block <= 400 { 16 } else { 2 };
        stable_curve(self.sum_over_blocks(progress, &|basis| {
            evolution(basis, &self.setup).curve(last_step, points_per_stride, basis.estimator())
        }))
    }
}

impl Basis<'_> {
    fn rows(&self, unknown: Unknown) -> &Rows {
        &self.scalars[unknown as usize]
    }

    fn project(&self, rows: &Rows, columns: &Rows, terms: impl Iterator<Item = (usize, usize, f64)>) -> Mat<f64> {
        let mut block = Mat::zeros(self.size, self.size);
        for (row, column, value) in terms {
            for &(i, left) in &rows[row] {
                columns[column].iter().for_each(|&(j, right)| block[(i, j)] += left * self.unit * value * right);
            }
        }
        block
    }

    /// Gives the function from a block's covariance to its part of the ratios.
    fn estimator(&self) -> impl Fn(&Mat<f64>) -> Variances + use<> {
        let medium = self.theory.medium;
        let total = medium.total_volume() * self.unit;
        // The weights are diagonal in the basis, but for one rank-one term for each subtracted mean.
        let form = |rows: &Rows, width: usize, means: &[Point], degrees: f64| {
            let mut weights = vec![0.0; self.size];
            let mut sums = vec![vec![0.0; self.size]; means.len()];
            for (unknown, row) in rows.iter().enumerate() {
                let own = medium.volumes[unknown / width] * self.unit;
                for &(i, coefficient) in row {
                    weights[i] += own * coefficient * coefficient / degrees;
                    let part = own * coefficient / (total * degrees).sqrt();
                    sums.iter_mut().zip(means).for_each(|(sum, e)| sum[i] += part * e[unknown % width]);
                }
            }
            move |covariance: &Mat<f64>| {
                let quadratic = |z: &Vec<f64>| -> f64 {
                    let column = |j| covariance.col_as_slice(j).iter().zip(z).map(|(c, z)| c * z).sum::<f64>();
                    z.iter().enumerate().map(|(j, z)| z * column(j)).sum()
                };
                let squares: f64 = weights.iter().enumerate().map(|(i, weight)| weight * covariance[(i, i)]).sum();
                squares - sums.iter().map(quadratic).sum::<f64>()
            }
        };
        let scalar = |unknown| {
            let rows = self.rows(unknown);
            form(rows, 1, &[[1.0, 0.0, 0.0]], degrees(&medium.volumes, |node| !rows[node].is_empty()))
        };
        let (means, degrees) = (&medium.conserved_directions, medium.velocity_degrees());
        let velocity = form(&self.velocity, medium.dimension, means, degrees);
        let forms = [scalar(Unknown::Density), velocity, scalar(Unknown::Concentration), scalar(Unknown::Temperature)];
        move |covariance| forms.each_ref().map(|form| form(covariance))
    }
}

impl Space for Basis<'_> {
    type Block = Mat<f64>;

    fn mass(&self) -> Mat<f64> {
        let (medium, d) = (self.theory.medium, self.theory.medium.dimension);
        let terms: Vec<_> = match &self.theory.matrices.mass {
            Some(matrix) => entries(matrix).collect(),
            None => medium.volumes.iter().enumerate().map(|(i, &volume)| (i, i, volume)).collect(),
        };
        let components = terms.iter().flat_map(|&(i, j, value)| (0..d).map(move |k| (d * i + k, d * j + k, value)));
        let velocity = self.project(&self.velocity, &self.velocity, components);
        self.scalars.iter().fold(velocity, |sum, rows| sum + self.project(rows, rows, terms.iter().copied()))
    }

    fn gradient(&self, of: Unknown) -> Mat<f64> {
        self.project(&self.velocity, self.rows(of), entries(&self.theory.matrices.gradient))
    }

    fn along(&self, vector: Point, of: Unknown) -> Mat<f64> {
        let (volumes, d) = (&self.theory.medium.volumes, self.theory.medium.dimension);
        let terms = (0..self.velocity.len()).map(|row| (row, row / d, volumes[row / d] * vector[row % d]));
        self.project(&self.velocity, self.rows(of), terms)
    }

    fn viscous(&self, shear: f64, bulk: f64) -> Mat<f64> {
        let matrices = &self.theory.matrices;
        let shear = entries(&matrices.shear).map(|(i, j, value)| (i, j, shear * value));
        let bulk = matrices.bulk.iter().flat_map(entries).map(|(i, j, value)| (i, j, bulk * value));
        self.project(&self.velocity, &self.velocity, shear.chain(bulk))
    }

    fn laplace(&self, row: Unknown, column: Unknown, weight: &dyn Fn(f64) -> f64) -> Mat<f64> {
        let terms = scalar_stiffness(&self.theory.matrices, self.theory.medium.dimension);
        let weighted = terms.map(|(i, j, value)| (i, j, value * weight(self.theory.shortest[i])));
        self.project(self.rows(row), self.rows(column), weighted)
    }

    fn local(&self, on: Unknown, weight: &dyn Fn(f64) -> f64) -> Mat<f64> {
        let nodes = self.theory.medium.volumes.iter().zip(&self.theory.shortest).enumerate();
        self.project(
            self.rows(on),
            self.rows(on),
            nodes.map(|(i, (volume, &shortest))| (i, i, volume * weight(shortest))),
        )
    }
}
