//! The fluid on its mesh, and the estimators of one instant.

use crate::{Vector, axes, dot, shifted};

#[derive(Clone, Copy, Debug)]
pub struct Fluid {
    pub density: f64,
    /// k_B T
    pub thermal_energy: f64,
    pub sound_speed_squared: f64,
}

impl Fluid {
    /// The mass of one molecule of the ideal gas with this sound speed.
    pub fn molecular_mass(&self) -> f64 {
        self.thermal_energy / self.sound_speed_squared
    }

    pub fn molecules(&self, volume: f64) -> f64 {
        self.density * volume / self.molecular_mass()
    }

    pub fn density_variance(&self, volume: f64) -> f64 {
        self.density * self.molecular_mass() / volume
    }

    pub fn velocity_variance(&self, volume: f64) -> f64 {
        self.thermal_energy / (self.density * volume)
    }
}

/// What all the frames of a run have in common.
#[derive(Clone, Debug)]
pub struct Medium {
    pub fluid: Fluid,
    pub dimension: usize,
    pub positions: Vec<Vector>,
    pub volumes: Vec<f64>,
    /// The translations that map the mesh onto itself.
    pub periods: Vec<Vector>,
    /// For each node that a wall holds, the projector onto its free velocity components.
    pub projectors: Vec<(usize, [Vector; 3])>,
    /// Orthonormal directions along which the mean velocity is subtracted.
    pub conserved_directions: Vec<Vector>,
}

/// One replica at one step. Velocity component `k` of node `i` is at `dimension * i + k`.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub replica: u32,
    pub step: u64,
    pub density: &'a [f64],
    pub velocity: &'a [f64],
}

/// Each is 1 on average in an ideal gas at equilibrium.
#[derive(Clone, Copy, Debug)]
pub struct Ratios {
    pub rho: f64,
    pub u: f64,
    pub temperature: f64,
    pub rho_third_moment: f64,
}

/// A frame without its means, each node in units of its own equilibrium standard deviation.
pub(crate) struct Fluctuations {
    pub mean_density: f64,
    pub density: Vec<f64>,
    pub velocity: Vec<Vector>,
}

impl Medium {
    /// A medium with no periodic directions and no constrained walls.
    pub fn new(fluid: Fluid, dimension: usize, positions: Vec<Vector>, volumes: Vec<f64>) -> Self {
        let conserved_directions = axes(dimension).collect();
        Self { fluid, dimension, positions, volumes, periods: Vec::new(), projectors: Vec::new(), conserved_directions }
    }

    pub fn nodes(&self) -> usize {
        self.volumes.len()
    }

    pub fn total_volume(&self) -> f64 {
        self.volumes.iter().sum()
    }

    /// The volume of most nodes: hᵈ on a uniform box, whose wall nodes have less. Otherwise the mean.
    pub fn typical_volume(&self) -> f64 {
        let largest = self.volumes.iter().copied().fold(0.0, f64::max);
        // A corner node of a tetrahedral box has a twelfth of the volume of an inner one.
        let is_share =
            |volume: &f64| (24.0 * volume / largest - (24.0 * volume / largest).round().max(1.0)).abs() < 1e-6;
        if self.volumes.iter().all(is_share) { largest } else { self.total_volume() / self.nodes() as f64 }
    }

    pub fn spacing(&self) -> f64 {
        self.typical_volume().powf(1.0 / self.dimension as f64)
    }

    /// Free velocity components, less the means that are subtracted.
    pub(crate) fn velocity_degrees(&self) -> f64 {
        let d = self.dimension;
        let held: f64 = self.projectors.iter().map(|(_, p)| d as f64 - (0..d).map(|k| p[k][k]).sum::<f64>()).sum();
        (d * self.nodes()) as f64 - held - self.conserved_directions.len() as f64
    }

    /// The free part of each node's velocity, less the mean under `weight` along the conserved directions.
    fn peculiar_velocity(&self, frame: &Frame, weight: impl Fn(usize) -> f64) -> Vec<Vector> {
        let padded = |u: &[f64]| std::array::from_fn(|k| u.get(k).copied().unwrap_or(0.0));
        let mut velocity: Vec<Vector> = frame.velocity.chunks_exact(self.dimension).map(padded).collect();
        for (node, projector) in &self.projectors {
            velocity[*node] = projector.map(|row| dot(&row, &velocity[*node]));
        }
        let total: f64 = (0..self.nodes()).map(&weight).sum();
        let mean = velocity.iter().enumerate().fold([0.0; 3], |sum, (i, u)| shifted(&sum, weight(i) / total, u));
        let drift = self.conserved_directions.iter().fold([0.0; 3], |sum, e| shifted(&sum, dot(&mean, e), e));
        velocity.iter_mut().for_each(|u| *u = shifted(u, -1.0, &drift));
        velocity
    }

    pub(crate) fn fluctuations(&self, frame: &Frame) -> Fluctuations {
        let mass: f64 = self.volumes.iter().zip(frame.density).map(|(volume, rho)| volume * rho).sum();
        let fluid = Fluid { density: mass / self.total_volume(), ..self.fluid };
        let density = (self.volumes.iter().zip(frame.density))
            .map(|(&volume, rho)| (rho - fluid.density) / fluid.density_variance(volume).sqrt())
            .collect();
        let mut velocity = self.peculiar_velocity(frame, |i| self.volumes[i]);
        for (u, &volume) in velocity.iter_mut().zip(&self.volumes) {
            let scale = fluid.velocity_variance(volume).sqrt().recip();
            *u = u.map(|component| component * scale);
        }
        Fluctuations { mean_density: fluid.density, density, velocity }
    }

    pub fn ratios(&self, frame: &Frame) -> Ratios {
        let n = self.nodes() as f64;
        let scaled = self.fluctuations(frame);
        let fluid = Fluid { density: scaled.mean_density, ..self.fluid };
        let mass = |i: usize| self.volumes[i] * frame.density[i];
        let twice_kinetic: f64 =
            self.peculiar_velocity(frame, mass).iter().enumerate().map(|(i, u)| mass(i) * dot(u, u)).sum();
        // A Poisson count of mean N has the skewness 1/√N.
        let skew: f64 =
            scaled.density.iter().zip(&self.volumes).map(|(z, &v)| z.powi(3) * fluid.molecules(v).sqrt()).sum();
        Ratios {
            rho: scaled.density.iter().map(|z| z * z).sum::<f64>() / (n - 1.0),
            u: scaled.velocity.iter().map(|u| dot(u, u)).sum::<f64>() / self.velocity_degrees(),
            temperature: twice_kinetic / (self.velocity_degrees() * fluid.thermal_energy),
            rho_third_moment: skew / (n * (1.0 - 1.0 / n) * (1.0 - 2.0 / n)),
        }
    }

    /// The vectors `b` with `b[i] · periods[j] = δ_ij` in the span of the periods.
    pub(crate) fn reciprocal_vectors(&self) -> Vec<Vector> {
        let dual = |i: usize| {
            let others = self.periods.iter().enumerate().filter(|(j, _)| *j != i);
            let span = crate::orthonormal(others.map(|(_, t)| t.map(|x| x / crate::norm(t))));
            let normal = span.iter().fold(self.periods[i], |rest, e| shifted(&rest, -dot(&rest, e), e));
            normal.map(|x| x / dot(&normal, &self.periods[i]))
        };
        (0..self.periods.len()).map(dual).collect()
    }

    /// Gives the function from two points to the displacement of the second's nearest periodic image.
    pub(crate) fn displacement(&self) -> impl Fn(&Vector, &Vector) -> Vector + '_ {
        let reciprocal = self.reciprocal_vectors();
        move |from, to| {
            let direct = shifted(to, -1.0, from);
            self.periods.iter().zip(&reciprocal).fold(direct, |r, (t, b)| shifted(&r, -dot(&direct, b).round(), t))
        }
    }

    /// The node nearest to a point, and its distance, allowing for periodic images.
    pub fn nearest_node(&self, point: &Vector) -> Option<(usize, f64)> {
        let displacement = self.displacement();
        let distances = self.positions.iter().map(|x| crate::norm(&displacement(point, x)));
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
