//! Linearised hydrodynamics with no mesh and no time step.

use std::array::from_fn;
use std::f64::consts::PI;

use fluctfem_schema::tensor::{Point, Tensor, add, dot, identity, unit};
use num_complex::Complex64;

use crate::fit::Triplet;
use crate::theory::Setup;

/// The rates that govern one wave at equilibrium.
///
/// Results are for density, velocity along and across the wave, concentration and temperature, each over its own S(k).
#[derive(Clone, Copy, Debug, Default)]
pub struct Rates {
    /// k √(c_T² + ρκk²), the frequency of isothermal sound.
    pub sound: f64,
    /// ck √(γ − 1). Its square adds to that of the frequency where no heat flows.
    pub adiabatic: f64,
    /// ν_L k², the full width of an isothermal sound peak.
    pub longitudinal: f64,
    /// νk²
    pub transverse: f64,
    /// Dk²
    pub diffusion: f64,
    /// λk²/ρc_v
    pub conduction: f64,
}

impl Rates {
    pub fn new(setup: &Setup, dimension: usize, k: f64) -> Self {
        let settings = &setup.settings;
        let rate = |coefficient: f64| coefficient * k * k / settings.density;
        Self {
            sound: k * (setup.stiffness + settings.density * settings.capillarity * k * k).sqrt(),
            adiabatic: k * (settings.sound_speed_squared * setup.adiabatic_excess()).sqrt(),
            longitudinal: rate(setup.longitudinal_viscosity(dimension)),
            transverse: rate(settings.viscosity),
            diffusion: settings.mixture.map_or(0.0, |mixture| mixture.diffusivity * k * k),
            conduction: settings.heat.map_or(0.0, |heat| rate(heat.conductivity / heat.capacity)),
        }
    }

    pub fn correlation(&self, time: f64) -> [f64; 5] {
        let Self { sound, adiabatic, longitudinal, conduction, .. } = *self;
        let generator = [[0.0, -sound, 0.0], [sound, -longitudinal, adiabatic], [0.0, -adiabatic, -conduction]];
        let coupled = exponential(generator.map(|row| row.map(|rate| rate * time)));
        [coupled[0][0], coupled[1][1], (-self.transverse * time).exp(), (-self.diffusion * time).exp(), coupled[2][2]]
    }

    pub fn spectrum(&self, frequency: f64) -> [f64; 5] {
        let z = Complex64::new(0.0, frequency);
        // Without heat this factor cancels, and must not vanish.
        let heat = z + if self.adiabatic > 0.0 { self.conduction } else { self.sound };
        let (flow, sound, adiabatic) = (z + self.longitudinal, self.sound.powi(2), self.adiabatic.powi(2));
        let determinant = z * flow * heat + sound * heat + adiabatic * z;
        let [density, along, temperature] =
            [flow * heat + adiabatic, z * heat, z * flow + sound].map(|x| x / determinant);
        [density, along, (z + self.transverse).inv(), (z + self.diffusion).inv(), temperature].map(|x| 2.0 * x.re)
    }

    /// The poles of the three peaks. None without heat, and where sound is overdamped.
    pub fn triplet(&self) -> Option<Triplet> {
        let (damping, sound) = (self.longitudinal + self.conduction, self.sound.powi(2));
        let linear = self.longitudinal * self.conduction + sound + self.adiabatic.powi(2);
        // The decay rates solve this cubic, and the real one lies between 0 and their sum.
        let cubic = |rate: f64| ((rate - damping) * rate + linear) * rate - sound * self.conduction;
        let (mut low, mut high) = (0.0, damping);
        for _ in 0..100 {
            let middle = 0.5 * (low + high);
            (low, high) = if cubic(middle) < 0.0 { (middle, high) } else { (low, middle) };
        }
        let brillouin_width = damping - high;
        let square = linear - high * brillouin_width - 0.25 * brillouin_width.powi(2);
        (self.adiabatic > 0.0 && square > 0.0).then(|| Triplet {
            frequency: square.sqrt(),
            brillouin_width,
            rayleigh_width: 2.0 * high,
        })
    }
}

/// A Taylor series, squared as often as it was scaled down.
fn exponential(matrix: Tensor) -> Tensor {
    let product =
        |a: Tensor, b: Tensor| -> Tensor { from_fn(|i| from_fn(|j| (0..3).map(|k| a[i][k] * b[k][j]).sum())) };
    let size: f64 = matrix.iter().flatten().map(|entry| entry.abs()).sum();
    let squarings = (size.log2().ceil() + 1.0).clamp(0.0, 60.0) as i32;
    let small = matrix.map(|row| row.map(|entry| entry / 2f64.powi(squarings)));
    let horner =
        |sum: Tensor, order: i32| from_fn(|i| add(identity(3)[i], 1.0 / f64::from(order), product(small, sum)[i]));
    (0..squarings).fold((1..=14).rev().fold(identity(3), horner), |power, _| product(power, power))
}

/// The giant fluctuations that thermal velocities stir out of a scalar's mean gradient, in an incompressible fluid.
#[derive(Clone, Copy, Debug)]
pub struct GiantFluctuations {
    /// k_BT/ρ
    pub velocity_variance: f64,
    /// ν
    pub viscosity: f64,
    pub diffusivity: f64,
    pub gradient: Point,
    /// β g·∇c, which is positive when the heavy side is down.
    pub stratification: f64,
}

impl GiantFluctuations {
    /// What they add to the structure factor of a wave. NaN for one that grows.
    pub fn excess(&self, wave_vector: Point) -> f64 {
        let strength = dot(self.gradient, self.gradient);
        if strength == 0.0 {
            return 0.0;
        }
        let across = 1.0 - dot(unit(wave_vector), unit(self.gradient)).powi(2);
        let decay =
            self.diffusivity * dot(wave_vector, wave_vector).powi(2) + across * self.stratification / self.viscosity;
        if decay > 0.0 {
            self.velocity_variance * across * strength / ((self.viscosity + self.diffusivity) * decay)
        } else {
            f64::NAN
        }
    }

    /// Between slip walls that hold the scalar: the same for the wave e^{ikx} sin(nπy/H).
    pub fn excess_of_harmonic(&self, along_walls: Point, harmonic: u32, height: f64) -> f64 {
        self.excess(add(along_walls, f64::from(harmonic) * PI / height, unit(self.gradient)))
    }

    /// And for the plain average from wall to wall.
    pub fn excess_of_average(&self, along_walls: Point, height: f64) -> f64 {
        let share = |harmonic: u32| 8.0 / (PI * f64::from(harmonic)).powi(2);
        (1..2000).step_by(2).map(|n| share(n) * self.excess_of_harmonic(along_walls, n, height)).sum()
    }
}
