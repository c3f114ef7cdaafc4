//! Each node's mean and variance over time and replicas, and what equilibrium predicts there.

use fluctfem_schema::tensor::{Point, trace};
use fluctfem_stats::{Fluid, Frame, Law, Moments, Scalar};

use super::record::Run;

/// Running moments at every node.
pub(crate) struct NodeMoments {
    /// Of the density, and then of each scalar.
    scalars: Vec<Vec<Moments>>,
    velocity: Vec<Moments>,
}

/// The statistics of every node. Variances are NaN with a single snapshot.
pub(crate) struct NodeStatistics {
    /// Of the density, and then of each scalar.
    pub scalars: Vec<ScalarStatistics>,
    pub velocity: Vec<Point>,
    pub velocity_variance: Vec<Point>,
    /// The equilibrium variance of the velocity, summed over its components.
    pub velocity_theory: Vec<f64>,
    /// The velocity components that no wall holds.
    pub free_components: Vec<f64>,
}

pub(crate) struct ScalarStatistics {
    pub mean: Vec<f64>,
    pub variance: Vec<f64>,
    /// The equilibrium variance: zero where a wall holds the value, and NaN if it is unknown.
    pub theory: Vec<f64>,
}

impl NodeMoments {
    pub fn new(run: &Run) -> Self {
        let (medium, zeros) = (&run.medium, |count| vec![Moments::default(); count]);
        Self {
            scalars: vec![zeros(medium.nodes()); 1 + medium.scalars.len()],
            velocity: zeros(medium.dimension * medium.nodes()),
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        for (moments, values) in
            self.scalars.iter_mut().zip(frame.scalar_fields()).chain([(&mut self.velocity, frame.velocity)])
        {
            moments.iter_mut().zip(values).for_each(|(moments, &value)| moments.add(value));
        }
    }

    pub fn snapshots(&self) -> u64 {
        self.velocity[0].count()
    }

    pub fn finish(&self, run: &Run) -> NodeStatistics {
        let (medium, d) = (&run.medium, run.medium.dimension);
        let mut free_components = vec![d as f64; medium.nodes()];
        medium.projectors.iter().for_each(|(node, projector)| free_components[*node] = trace(projector).round());
        let (total, is_linear) = (medium.total_volume(), run.info().scheme.as_deref() == Some("linear"));
        let fluid = |node: usize| {
            if is_linear { medium.fluid } else { Fluid { density: self.scalars[0][node].mean(), ..medium.fluid } }
        };
        // A conserved total takes away the node's share of one degree of freedom.
        let share = |node: usize, is_conserved: bool| if is_conserved { medium.volumes[node] / total } else { 0.0 };

        let density_theory = |node: usize| match run.info().density_variance {
            Some(_) => {
                fluid(node).density_variance(medium.volumes[node])
                    * (1.0 - share(node, run.physics.openings.is_empty()))
            }
            None => f64::NAN,
        };
        let scalar_theory = |scalar: &Scalar, moments: &[Moments], node: usize| {
            let is_conserved = matches!(scalar.law, Law::Concentration { .. }) && scalar.held.is_empty();
            let variance = scalar.law.variance(moments[node].mean(), fluid(node).density * medium.volumes[node]);
            if scalar.is_free(node) { variance * (1.0 - share(node, is_conserved)) } else { 0.0 }
        };
        let temperature = medium.scalars.iter().position(|scalar| matches!(scalar.law, Law::Temperature { .. }));
        let velocity_theory = |node: usize| {
            let warmth = temperature.map_or(1.0, |k| self.scalars[1 + k][node].mean() / run.info().temperature);
            let degrees = free_components[node] - medium.conserved_directions.len() as f64 * share(node, true);
            warmth * fluid(node).velocity_variance(medium.volumes[node]) * degrees.max(0.0)
        };

        let variance = |moments: &Moments| moments.standard_deviation().map_or(f64::NAN, |spread| spread * spread);
        let statistics = |moments: &[Moments], theory: &dyn Fn(usize) -> f64| ScalarStatistics {
            mean: moments.iter().map(Moments::mean).collect(),
            variance: moments.iter().map(variance).collect(),
            theory: (0..medium.nodes()).map(theory).collect(),
        };
        let further = medium.scalars.iter().zip(&self.scalars[1..]);
        let further =
            further.map(|(scalar, moments)| statistics(moments, &|node| scalar_theory(scalar, moments, node)));
        let vectors = |part: &dyn Fn(&Moments) -> f64| {
            self.velocity.chunks_exact(d).map(|own| std::array::from_fn(|k| own.get(k).map_or(0.0, part))).collect()
        };
        NodeStatistics {
            scalars: [statistics(&self.scalars[0], &density_theory)].into_iter().chain(further).collect(),
            velocity: vectors(&Moments::mean),
            velocity_variance: vectors(&variance),
            velocity_theory: (0..medium.nodes()).map(velocity_theory).collect(),
            free_components,
        }
    }
}
