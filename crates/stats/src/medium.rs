//! The fluid on its mesh, and the estimators of one instant.

use fluctfem_schema::tensor::{Point, Tensor, add, apply, dot, length, trace};

use crate::geometry::{axes, padded, reciprocal};
use crate::scalar::{Law, Scalar};

#[derive(Clone, Copy, Debug)]
pub struct Fluid {
    pub density: f64,
    /// k_B T
    pub thermal_energy: f64,
    pub sound_speed_squared: f64,
    /// The equilibrium variance of a node's density, over an ideal gas's.
    pub variance_over_ideal: f64,
}

impl Fluid {
    /// m = k_BT/c²
    pub fn molecular_mass(&self) -> f64 {
        self.thermal_energy / self.sound_speed_squared
    }

    pub fn molecules(&self, volume: f64) -> f64 {
        self.density * volume / self.molecular_mass()
    }

    pub fn density_variance(&self, volume: f64) -> f64 {
        self.variance_over_ideal * self.density * self.molecular_mass() / volume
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
    pub positions: Vec<Point>,
    pub volumes: Vec<f64>,
    /// The translations that map the mesh onto itself.
    pub periods: Vec<Point>,
    /// For each node that a wall holds, the projector onto its free velocity components.
    pub projectors: Vec<(usize, Tensor)>,
    /// Orthonormal directions along which the mean velocity is subtracted.
    pub conserved_directions: Vec<Point>,
    pub scalars: Vec<Scalar>,
    /// Where mass crosses the boundary: the mean density over time and replicas, about which a frame's own fluctuates.
    pub open_density: Option<f64>,
}

/// One replica at one step. Velocity component `k` of node `i` is at `dimension * i + k`.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub replica: u32,
    pub step: u64,
    pub density: &'a [f64],
    pub velocity: &'a [f64],
    /// In the order of the medium's.
    pub scalars: &'a [Vec<f64>],
}

impl<'a> Frame<'a> {
    /// The density, and then each scalar.
    pub fn scalar_fields(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        std::iter::once(self.density).chain(self.scalars.iter().map(Vec::as_slice))
    }
}

/// A frame without its means, each node in units of its own equilibrium standard deviation.
pub(crate) struct Fluctuations {
    pub mean_density: f64,
    pub density: Vec<f64>,
    pub velocity: Vec<Point>,
    /// Zero where they are held. One with no law is scaled by the frame's own spread.
    pub scalars: Vec<Vec<f64>>,
}

impl Medium {
    /// A closed medium with no periodic directions, constrained walls or scalars.
    pub fn new(fluid: Fluid, dimension: usize, positions: Vec<Point>, volumes: Vec<f64>) -> Self {
        Self {
            fluid,
            dimension,
            positions,
            volumes,
            periods: Vec::new(),
            projectors: Vec::new(),
            conserved_directions: axes(dimension).collect(),
            scalars: Vec::new(),
            open_density: None,
        }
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

    /// Of the nodes along an axis.
    pub fn extent(&self, axis: usize) -> (f64, f64) {
        crate::ends(self.positions.iter().map(|x| x[axis]))
    }

    /// By volume.
    pub fn mean(&self, values: &[f64]) -> f64 {
        self.volumes.iter().zip(values).map(|(volume, value)| volume * value).sum::<f64>() / self.total_volume()
    }

    /// Free velocity components, less the means that are subtracted.
    pub(crate) fn velocity_degrees(&self) -> f64 {
        let held: f64 = self.projectors.iter().map(|(_, projector)| self.dimension as f64 - trace(projector)).sum();
        (self.dimension * self.nodes()) as f64 - held - self.conserved_directions.len() as f64
    }

    /// The free part of each node's velocity, less the mean under `weight` along the conserved directions.
    fn peculiar_velocity(&self, frame: &Frame, weight: impl Fn(usize) -> f64) -> Vec<Point> {
        let mut velocity: Vec<Point> = frame.velocity.chunks_exact(self.dimension).map(padded).collect();
        for (node, projector) in &self.projectors {
            velocity[*node] = apply(projector, velocity[*node]);
        }
        let total: f64 = (0..self.nodes()).map(&weight).sum();
        let mean = velocity.iter().enumerate().fold([0.0; 3], |sum, (i, &u)| add(sum, weight(i) / total, u));
        let drift = self.conserved_directions.iter().fold([0.0; 3], |sum, &e| add(sum, dot(mean, e), e));
        velocity.iter_mut().for_each(|u| *u = add(*u, -1.0, drift));
        velocity
    }

    pub(crate) fn fluctuations(&self, frame: &Frame) -> Fluctuations {
        let fluid = Fluid { density: self.open_density.unwrap_or_else(|| self.mean(frame.density)), ..self.fluid };
        let density = (self.volumes.iter().zip(frame.density))
            .map(|(&volume, rho)| (rho - fluid.density) / fluid.density_variance(volume).sqrt())
            .collect();
        let mut velocity = self.peculiar_velocity(frame, |i| self.volumes[i]);
        for (u, &volume) in velocity.iter_mut().zip(&self.volumes) {
            let scale = fluid.velocity_variance(volume).sqrt().recip();
            *u = u.map(|component| component * scale);
        }
        let scaled = |(scalar, values): (&Scalar, &Vec<f64>)| {
            let mass = |i: usize| fluid.density * self.volumes[i];
            let (mean, spread) = scalar.moments(values, &self.volumes, mass);
            let variance = if scalar.law == Law::Unknown { spread } else { scalar.law.variance(mean, 1.0) };
            let scaled = |i: usize| (values[i] - mean) * (mass(i) / variance).sqrt();
            (0..values.len()).map(|i| if scalar.is_free(i) { scaled(i) } else { 0.0 }).collect()
        };
        let scalars = self.scalars.iter().zip(frame.scalars).map(scaled).collect();
        Fluctuations { mean_density: fluid.density, density, velocity, scalars }
    }

    /// The variances of density and velocity, the kinetic temperature, the third moment of density, and the variance of
    /// each scalar. Each is over its equilibrium value, and the third moment over an ideal gas's.
    pub fn ratios(&self, frame: &Frame) -> Vec<f64> {
        let (n, fluid) = (self.nodes() as f64, Fluid { density: self.mean(frame.density), ..self.fluid });
        let mass = |i: usize| self.volumes[i] * frame.density[i];
        let moment = |power: i32| -> f64 {
            let term = |(volume, rho): (&f64, &f64)| volume.powi(power - 1) * (rho - fluid.density).powi(power);
            self.volumes.iter().zip(frame.density).map(term).sum()
        };
        let temperature = |weight: &dyn Fn(usize) -> f64| {
            let velocity = self.peculiar_velocity(frame, weight);
            let twice_kinetic: f64 = velocity.iter().enumerate().map(|(i, &u)| weight(i) * dot(u, u)).sum();
            twice_kinetic / (self.velocity_degrees() * fluid.thermal_energy)
        };
        let flow = [
            moment(2) / ((n - 1.0) * fluid.density_variance(1.0)),
            temperature(&|i| fluid.density * self.volumes[i]),
            temperature(&mass),
            n * moment(3) / ((n - 1.0) * (n - 2.0) * fluid.molecular_mass().powi(2) * fluid.density),
        ];
        let scalars = self.scalars.iter().zip(frame.scalars).map(|(scalar, values)| {
            let (mean, spread) = scalar.moments(values, &self.volumes, mass);
            spread / scalar.law.variance(mean, 1.0)
        });
        flow.into_iter().chain(scalars).collect()
    }

    /// The theory's results end with concentration and temperature. This puts the medium's scalars in their place.
    pub fn in_field_order(&self, results: &[f64]) -> Vec<f64> {
        let scalars = self.scalars.iter().map(|scalar| scalar.law.own_result(results));
        results[..results.len() - 2].iter().copied().chain(scalars).collect()
    }

    /// Gives the function from two points to the displacement of the second's nearest periodic image.
    pub fn displacement(&self) -> impl Fn(Point, Point) -> Point + '_ {
        let reciprocal = reciprocal(&self.periods);
        move |from, to| {
            let direct = add(to, -1.0, from);
            self.periods.iter().zip(&reciprocal).fold(direct, |r, (&t, &b)| add(r, -dot(direct, b).round(), t))
        }
    }

    /// Gives the function from two nodes to the way from the first to the second.
    pub fn step(&self) -> impl Fn(usize, usize) -> Point + '_ {
        let displacement = self.displacement();
        move |from, to| displacement(self.positions[from], self.positions[to])
    }

    /// The length of the period along an axis, if there is one.
    pub fn period_along(&self, axis: usize) -> Option<f64> {
        self.periods.iter().find(|&&period| period[axis].abs() > (1.0 - 1e-9) * length(period)).map(|&t| length(t))
    }

    /// The node nearest to a point, and its distance, allowing for periodic images.
    pub fn nearest_node(&self, point: Point) -> Option<(usize, f64)> {
        let displacement = self.displacement();
        let distances = self.positions.iter().map(|&x| length(displacement(point, x)));
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
