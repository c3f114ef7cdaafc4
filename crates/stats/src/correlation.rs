//! Equal-time correlation between nodes, against their distance.

use fluctfem_schema::Lattice;
use fluctfem_schema::tensor::{dot, length};

use crate::ensemble::{Estimate, TimeAverages};
use crate::error::Error;
use crate::lattice::node_of_site;
use crate::medium::{Frame, Medium};

/// Bounds on the search for pairs on an unstructured mesh, which starts from an even sample of the nodes.
const MOST_COMPARISONS: usize = 400_000_000;
const MOST_PAIRS: usize = 20_000_000;

/// The covariance of two nodes over the product of their equilibrium standard deviations.
pub struct SpatialCorrelation<'a> {
    medium: &'a Medium,
    classes: Vec<PairClass>,
    averages: TimeAverages,
}

#[derive(Clone, Default)]
struct PairClass {
    distance: f64,
    pairs: Vec<(u32, u32)>,
}

impl<'a> SpatialCorrelation<'a> {
    /// Up to `reach` spacings apart: along x on a lattice, and otherwise in shells half a spacing thick.
    pub fn new(medium: &'a Medium, lattice: Option<&Lattice>, reach: usize) -> Result<Self, Error> {
        let classes = match lattice {
            Some(lattice) => along_x(medium, lattice, reach)?,
            None => shells(medium, reach),
        };
        Ok(Self { medium, averages: TimeAverages::new((2 + medium.scalars.len()) * classes.len()), classes })
    }

    pub fn add(&mut self, frame: &Frame) {
        let field = self.medium.fluctuations(frame);
        let sums = self.averages.next_frame(frame.replica).chunks_exact_mut(2 + field.scalars.len());
        for (class, sums) in self.classes.iter().zip(sums) {
            for (i, j) in class.pairs.iter().map(|&(i, j)| (i as usize, j as usize)) {
                sums[0] += field.density[i] * field.density[j];
                sums[1] += dot(field.velocity[i], field.velocity[j]);
                sums[2..].iter_mut().zip(&field.scalars).for_each(|(sum, scalar)| *sum += scalar[i] * scalar[j]);
            }
        }
    }

    /// Each distance, with the correlation of the density, of a velocity component and of each scalar.
    pub fn values(&self) -> Vec<(f64, Vec<Estimate>)> {
        let parts = 2 + self.medium.scalars.len();
        let value = |(index, class): (usize, &PairClass)| {
            let terms = |part: usize| match part {
                0 => class.pairs.len(),
                1 => class.pairs.len() * self.medium.dimension,
                _ => {
                    let is_free = |node: u32| self.medium.scalars[part - 2].is_free(node as usize);
                    class.pairs.iter().filter(|&&(i, j)| is_free(i) && is_free(j)).count()
                }
            };
            let mean = |part| self.averages.estimate(parts * index + part).scaled(1.0 / terms(part) as f64);
            (class.distance, (0..parts).map(mean).collect())
        };
        self.classes.iter().enumerate().map(value).collect()
    }
}

fn along_x(medium: &Medium, lattice: &Lattice, reach: usize) -> Result<Vec<PairClass>, Error> {
    let (nodes, cells) = (node_of_site(lattice, &medium.positions)?, lattice.cells[0]);
    let class = |offset: usize| PairClass {
        distance: offset as f64 * lattice.spacing[0],
        pairs: (nodes.chunks_exact(cells))
            .flat_map(|row| (0..cells).map(move |i| (row[i] as u32, row[(i + offset) % cells] as u32)))
            .collect(),
    };
    Ok((0..=reach.min(cells / 2)).map(class).collect())
}

fn shells(medium: &Medium, reach: usize) -> Vec<PairClass> {
    let (n, thickness, displacement) = (medium.nodes(), 0.5 * medium.spacing(), medium.displacement());
    let neighbours = (2 * reach + 1).pow(medium.dimension as u32).min(n);
    let origins = (MOST_COMPARISONS / n).min(MOST_PAIRS / neighbours).max(1);
    let mut classes = vec![PairClass::default(); 2 * reach + 1];
    for i in (0..n).step_by(n.div_ceil(origins)) {
        for j in 0..n {
            let distance = length(displacement(medium.positions[i], medium.positions[j]));
            let shell = if i == j { 0 } else { ((distance / thickness).round() as usize).max(1) };
            if let Some(class) = classes.get_mut(shell) {
                class.pairs.push((i as u32, j as u32));
                class.distance += (distance - class.distance) / class.pairs.len() as f64;
            }
        }
    }
    classes.retain(|class| !class.pairs.is_empty());
    classes
}
