//! Equal-time correlation between nodes, against their distance.

use crate::ensemble::TimeAverages;
use crate::{Error, Estimate, Frame, Lattice, Medium, dot, norm};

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
        Ok(Self { medium, averages: TimeAverages::new(2 * classes.len()), classes })
    }

    pub fn add(&mut self, frame: &Frame) {
        let field = self.medium.fluctuations(frame);
        for (class, sums) in self.classes.iter().zip(self.averages.next_frame(frame.replica).chunks_exact_mut(2)) {
            for (i, j) in class.pairs.iter().map(|&(i, j)| (i as usize, j as usize)) {
                sums[0] += field.density[i] * field.density[j];
                sums[1] += dot(&field.velocity[i], &field.velocity[j]);
            }
        }
    }

    /// Each distance, with the correlation of the density and the mean correlation of a velocity component.
    pub fn values(&self) -> Vec<(f64, [Estimate; 2])> {
        let value = |(index, class): (usize, &PairClass)| {
            let mean = |part, terms: usize| self.averages.estimate(2 * index + part).scaled(1.0 / terms as f64);
            (class.distance, [mean(0, class.pairs.len()), mean(1, class.pairs.len() * self.medium.dimension)])
        };
        self.classes.iter().enumerate().map(value).collect()
    }
}

fn along_x(medium: &Medium, lattice: &Lattice, reach: usize) -> Result<Vec<PairClass>, Error> {
    let (nodes, cells) = (lattice.nodes(&medium.positions)?, lattice.cells[0]);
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
            let distance = norm(&displacement(&medium.positions[i], &medium.positions[j]));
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
