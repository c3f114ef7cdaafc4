//! Each node's mean and variance over time and replicas, and what equilibrium predicts there.

use fluctfem_stats::{Fluid, Moments, Vector};

use super::Run;

/// Running moments of the density and of each velocity component at every node.
pub(crate) struct NodeMoments {
    dimension: usize,
    density: Vec<Moments>,
    velocity: Vec<Moments>,
}

/// One node's statistics. Variances are NaN with a single snapshot.
pub(crate) struct Local {
    pub density: f64,
    pub density_variance: f64,
    pub velocity: Vector,
    pub velocity_variance: Vector,
    /// The velocity components that no wall holds.
    pub free_components: f64,
    /// The equilibrium variance of the density.
    pub density_theory: f64,
    /// The equilibrium variance of the velocity, summed over its components.
    pub velocity_theory: f64,
}

impl NodeMoments {
    pub fn new(run: &Run) -> Self {
        let (dimension, nodes) = (run.medium.dimension, run.medium.nodes());
        let zeros = |count| vec![Moments::default(); count];
        Self { dimension, density: zeros(nodes), velocity: zeros(dimension * nodes) }
    }

    pub fn add(&mut self, density: &[f64], velocity: &[f64]) {
        self.density.iter_mut().zip(density).for_each(|(moments, &value)| moments.add(value));
        self.velocity.iter_mut().zip(velocity).for_each(|(moments, &value)| moments.add(value));
    }

    pub fn snapshots(&self) -> u64 {
        self.density[0].count()
    }

    pub fn finish(&self, run: &Run) -> Vec<Local> {
        let (medium, d) = (&run.medium, self.dimension);
        let mut free = vec![d as f64; medium.nodes()];
        for (node, projector) in &medium.projectors {
            free[*node] = (0..d).map(|k| projector[k][k]).sum::<f64>().round();
        }
        let (total, is_linear) = (medium.total_volume(), run.info().scheme.as_deref() == Some("linear"));
        let variance = |moments: &Moments| moments.standard_deviation().map_or(f64::NAN, |spread| spread * spread);
        let local = |node: usize| {
            let (density, volume) = (self.density[node].mean(), medium.volumes[node]);
            let fluid = if is_linear { medium.fluid } else { Fluid { density, ..medium.fluid } };
            let components = &self.velocity[d * node..][..d];
            // A conserved total takes away the node's share of one degree of freedom.
            let (share, conserved) = (volume / total, medium.conserved_directions.len() as f64);
            Local {
                density,
                density_variance: variance(&self.density[node]),
                velocity: std::array::from_fn(|k| components.get(k).map_or(0.0, Moments::mean)),
                velocity_variance: std::array::from_fn(|k| components.get(k).map_or(0.0, variance)),
                free_components: free[node],
                density_theory: fluid.density_variance(volume) * (1.0 - share),
                velocity_theory: fluid.velocity_variance(volume) * (free[node] - conserved * share).max(0.0),
            }
        };
        (0..medium.nodes()).map(local).collect()
    }
}
