//! The steady covariances of the linearised equations between two plane walls, for one wave along them.
//!
//! The fluid is at rest, compressible and stratified, and its scalars vary linearly from wall to wall. The gap has a
//! staggered grid of its own: the normal velocity v lives between the cells, and everything else in them. The velocity
//! u along the wave goes as sin kx where the rest go as cos kx, which makes the equations real.

use std::f64::consts::PI;

use faer::Mat;

use super::block::Block;
use super::evolution::Leap;
use super::setup::Setup;

const CELLS: usize = 48;

/// Each pair is for the lower wall and the upper one.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub dimension: usize,
    pub height: f64,
    /// The acceleration towards the upper wall.
    pub gravity: f64,
    pub slip: [bool; 2],
    /// Where both walls hold it.
    pub concentration: Option<[f64; 2]>,
    pub temperature: Option<[f64; 2]>,
}

/// Covariances of a wave's amplitudes in two layers, times the area of a wall. Places are fractions of the height.
pub struct Layers {
    /// Of the scalar with itself, less the part of local equilibrium.
    own: Mat<f64>,
    /// Of the scalar, by row, with v at the faces, walls included.
    with_velocity: Mat<f64>,
    /// The variance of the scalar in a unit volume at local equilibrium.
    local: Vec<f64>,
    height: f64,
}

impl Layers {
    /// None where the fluid is unstable at rest, and so has no such state.
    pub fn of_concentration(setup: &Setup, gap: &Gap, wave_number: f64) -> Option<Self> {
        setup.settings.mixture.and_then(|_| Self::new(setup, gap, wave_number, CONCENTRATION))
    }

    pub fn of_temperature(setup: &Setup, gap: &Gap, wave_number: f64) -> Option<Self> {
        setup.settings.heat.and_then(|_| Self::new(setup, gap, wave_number, TEMPERATURE))
    }

    fn new(setup: &Setup, gap: &Gap, wave_number: f64, scalar: usize) -> Option<Self> {
        let equations = Equations::new(setup, gap, wave_number);
        let covariance = equations.steady_covariance(setup)?;
        // The equations hold the temperature over its reference.
        let unit = setup.settings.heat.filter(|_| scalar == TEMPERATURE).map_or(1.0, |heat| heat.temperature);
        let (mut scale, width) = (equations.scale.clone(), equations.width());
        scale[scalar..scalar + CELLS].iter_mut().for_each(|scale| *scale *= unit);
        let entry = |i: usize, j: usize| covariance[(i, j)] * scale[i] * scale[j] / width;
        let local: Vec<f64> = (0..CELLS).map(|i| scale[scalar + i].powi(2)).collect();
        let own = |i: usize, j: usize| entry(scalar + i, scalar + j) - if i == j { local[i] / width } else { 0.0 };
        let with_velocity =
            |i: usize, face: usize| if face.is_multiple_of(CELLS) { 0.0 } else { entry(scalar + i, NORMAL + face) };
        Some(Self {
            own: Mat::from_fn(CELLS, CELLS, own),
            with_velocity: Mat::from_fn(CELLS, CELLS + 1, with_velocity),
            local,
            height: gap.height,
        })
    }

    /// The long-range part, for a scalar that the walls hold.
    pub fn covariance(&self, a: f64, b: f64) -> f64 {
        between_cells(a, |i| between_cells(b, |j| self.own[(i, j)]))
    }

    /// Of the scalar at one place with the normal velocity at another.
    pub fn covariance_with_velocity(&self, scalar: f64, velocity: f64) -> f64 {
        let place = velocity.clamp(0.0, 1.0) * CELLS as f64;
        let face = (place as usize).min(CELLS - 1);
        let share = place - face as f64;
        between_cells(scalar, |i| {
            (1.0 - share) * self.with_velocity[(i, face)] + share * self.with_velocity[(i, face + 1)]
        })
    }

    /// The structure factor of the scalar's average across the gap under a weight.
    pub fn structure_factor(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let weights: Vec<f64> = (0..CELLS).map(|i| weight(centre(i))).collect();
        let row =
            |i: usize| (0..CELLS).map(|j| weights[j] * self.own[(i, j)]).sum::<f64>() * self.height / CELLS as f64;
        let power: f64 = (0..CELLS).map(|i| weights[i] * (row(i) + weights[i] * self.local[i])).sum();
        power / weights.iter().map(|weight| weight * weight).sum::<f64>()
    }
}

fn centre(cell: usize) -> f64 {
    (cell as f64 + 0.5) / CELLS as f64
}

/// Interpolates what vanishes on the walls.
fn between_cells(place: f64, value: impl Fn(usize) -> f64) -> f64 {
    let place = place.clamp(0.0, 1.0) * CELLS as f64 + 0.5;
    let (above, share) = (place as usize, place.fract());
    let low = if above == 0 { -value(0) } else { value(above - 1) };
    let high = if above == CELLS { -value(CELLS - 1) } else { value(above) };
    low + share * (high - low)
}

/// Where each field's values begin. Face 0 is the lower wall; it stays at rest, as a field that is off does.
const DENSITY: usize = 0;
const TANGENTIAL: usize = CELLS;
const NORMAL: usize = 2 * CELLS;
const CONCENTRATION: usize = 3 * CELLS;
const TEMPERATURE: usize = 4 * CELLS;
const SIZE: usize = 5 * CELLS;

/// A linear form in the unknowns.
type Form = Vec<(usize, f64)>;

/// inertia · ẋ = rate · x + noise
struct Equations {
    gap: Gap,
    inertia: Vec<f64>,
    rate: Mat<f64>,
    noise: Mat<f64>,
    /// The standard deviation of each unknown in a unit volume at local equilibrium.
    scale: Vec<f64>,
}

/// The fluid at rest at one place.
#[derive(Clone, Copy)]
struct Rest {
    density: f64,
    concentration: f64,
    /// Over the reference temperature, as the unknown is too.
    warmth: f64,
    /// The force on a unit mass.
    weight: f64,
}

/// At the faces and cell centres in turn, from wall to wall.
fn rest_state(setup: &Setup, gap: &Gap) -> Vec<Rest> {
    let settings = &setup.settings;
    let (start, expansion) = settings.mixture.map_or((0.5, 0.0), |mixture| (mixture.concentration, mixture.expansion));
    let reference = settings.heat.map_or(1.0, |heat| heat.temperature);
    let (mut states, mut pressure) = (Vec::new(), 1.0);
    for point in 0..=2 * CELLS {
        let linear = |[low, high]: [f64; 2]| low + (high - low) * point as f64 / (2 * CELLS) as f64;
        let concentration = gap.concentration.map_or(start, linear);
        let warmth = gap.temperature.map_or(1.0, |walls| linear(walls) / reference);
        let weight = gap.gravity * (1.0 + expansion * (concentration - start));
        let rise = (weight * gap.height / (4.0 * CELLS as f64 * setup.stiffness * warmth)).exp();
        states.push(Rest { density: pressure * rise / warmth, concentration, warmth, weight });
        pressure *= rise * rise;
    }
    let mean = states.iter().skip(1).step_by(2).map(|state| state.density).sum::<f64>() / CELLS as f64;
    states.into_iter().map(|state| Rest { density: state.density * settings.density / mean, ..state }).collect()
}

impl Equations {
    fn new(setup: &Setup, gap: &Gap, k: f64) -> Self {
        let zeros = Mat::zeros(SIZE, SIZE);
        let mut equations =
            Self { gap: *gap, inertia: vec![1.0; SIZE], rate: zeros.clone(), noise: zeros, scale: vec![1.0; SIZE] };
        let rest = rest_state(setup, gap);
        equations.add_flow(setup, &rest, k);
        let (settings, molecule) = (&setup.settings, setup.settings.molecule_mass());
        if let Some(mixture) = settings.mixture {
            let variance = |rest: &Rest| molecule * rest.concentration * (1.0 - rest.concentration);
            let (rate, walls) = (settings.density * mixture.diffusivity, gap.concentration);
            equations.add_scalar(CONCENTRATION, &rest, k, rate, walls, variance);
            for (i, face) in (0..CELLS).flat_map(|i| inner_faces(i).map(move |face| (i, face))) {
                equations.rate[(NORMAL + face, CONCENTRATION + i)] +=
                    0.5 * rest[2 * face].density * mixture.expansion * gap.gravity;
            }
        }
        if let Some(heat) = settings.heat {
            let (excess, walls) =
                (setup.adiabatic_excess(), gap.temperature.map(|walls| walls.map(|t| t / heat.temperature)));
            let variance = |rest: &Rest| molecule * excess * rest.warmth.powi(2);
            equations.add_scalar(TEMPERATURE, &rest, k, heat.conductivity / heat.capacity, walls, variance);
            for i in 0..CELLS {
                let cell = rest[2 * i + 1];
                for (velocity, slope) in equations.divergence(i, k) {
                    equations.rate[(velocity, TEMPERATURE + i)] += slope * settings.sound_speed_squared * cell.density;
                    equations.rate[(TEMPERATURE + i, velocity)] -= slope * excess * cell.density * cell.warmth;
                }
            }
        }
        equations
    }

    fn width(&self) -> f64 {
        self.gap.height / CELLS as f64
    }

    /// ∂v/∂y in a cell.
    fn stretch(&self, cell: usize) -> Form {
        let slope = |face| if face == cell { -1.0 } else { 1.0 } / self.width();
        inner_faces(cell).map(|face| (NORMAL + face, slope(face))).collect()
    }

    fn divergence(&self, cell: usize, k: f64) -> Form {
        [self.stretch(cell), vec![(TANGENTIAL + cell, k)]].concat()
    }

    /// The derivative at a face of a field that vanishes on the walls, and the face's share of a cell.
    fn slope(&self, field: usize, face: usize) -> (Form, f64) {
        let share = if face.is_multiple_of(CELLS) { 0.5 } else { 1.0 };
        let below = face.checked_sub(1).map(|cell| (cell, -1.0));
        let cells = below.into_iter().chain((face < CELLS).then_some((face, 1.0)));
        (cells.map(|(cell, sign)| (field + cell, sign / (share * self.width()))).collect(), share)
    }

    /// Friction on one form, with the noise that balances it at this variance.
    fn dissipate(&mut self, form: &Form, coefficient: f64, variance: f64) {
        for (&(i, a), &(j, b)) in form.iter().flat_map(|a| form.iter().map(move |b| (a, b))) {
            self.rate[(i, j)] -= coefficient * a * b;
            self.noise[(i, j)] += 2.0 * coefficient * variance * a * b;
        }
    }

    fn add_flow(&mut self, setup: &Setup, rest: &[Rest], k: f64) {
        let (viscosity, energy) = (setup.settings.viscosity, setup.settings.thermal_energy);
        let second_viscosity = setup.longitudinal_viscosity(self.gap.dimension) - 2.0 * viscosity;
        let at = |velocity: usize| {
            if velocity < NORMAL { rest[2 * (velocity - TANGENTIAL) + 1] } else { rest[2 * (velocity - NORMAL)] }
        };
        for velocity in TANGENTIAL..NORMAL + CELLS {
            self.inertia[velocity] = at(velocity).density;
            self.scale[velocity] = (energy * at(velocity).warmth / at(velocity).density).sqrt();
        }
        for i in 0..CELLS {
            let (cell, divergence) = (rest[2 * i + 1], self.divergence(i, k));
            self.scale[DENSITY + i] = (cell.density * energy / setup.stiffness).sqrt();
            for &(velocity, slope) in &divergence {
                self.rate[(DENSITY + i, velocity)] -= slope * at(velocity).density;
                self.rate[(velocity, DENSITY + i)] += slope * setup.stiffness * cell.warmth;
            }
            inner_faces(i).for_each(|face| self.rate[(NORMAL + face, DENSITY + i)] += 0.5 * rest[2 * face].weight);
            self.dissipate(&self.stretch(i), 2.0 * viscosity, energy * cell.warmth);
            self.dissipate(&vec![(TANGENTIAL + i, k)], 2.0 * viscosity, energy * cell.warmth);
            self.dissipate(&divergence, second_viscosity, energy * cell.warmth);
        }
        for face in usize::from(self.gap.slip[0])..=CELLS - usize::from(self.gap.slip[1]) {
            let (mut shear, share) = self.slope(TANGENTIAL, face);
            shear.extend((face % CELLS != 0).then_some((NORMAL + face, -k)));
            self.dissipate(&shear, share * viscosity, energy * rest[2 * face].warmth);
        }
    }

    /// ρ(ẋ + v ∂x̄/∂y) = rate ∇²x + noise. `variance` is that of a unit mass.
    fn add_scalar(
        &mut self,
        field: usize,
        rest: &[Rest],
        k: f64,
        rate: f64,
        walls: Option<[f64; 2]>,
        variance: impl Fn(&Rest) -> f64,
    ) {
        let gradient = walls.map_or(0.0, |[low, high]| (high - low) / self.gap.height);
        for i in 0..CELLS {
            let cell = &rest[2 * i + 1];
            (self.inertia[field + i], self.scale[field + i]) = (cell.density, (variance(cell) / cell.density).sqrt());
            inner_faces(i)
                .for_each(|face| self.rate[(field + i, NORMAL + face)] -= 0.5 * gradient * rest[2 * face].density);
            self.dissipate(&vec![(field + i, k)], rate, variance(cell));
        }
        for face in (0..=CELLS).filter(|face| walls.is_some() || face % CELLS != 0) {
            let (slope, share) = self.slope(field, face);
            self.dissipate(&slope, share * rate, variance(&rest[2 * face]));
        }
    }

    /// Of the scaled unknowns. Crank–Nicolson has the steady covariance of continuous time, whatever its step.
    fn steady_covariance(&self, setup: &Setup) -> Option<Mat<f64>> {
        let settings = &setup.settings;
        let diffusivities = [
            Some(settings.viscosity / settings.density),
            Some(setup.stiffness * self.gap.height.powi(2) * settings.density / settings.viscosity),
            settings.mixture.map(|mixture| mixture.diffusivity),
            settings.heat.map(|heat| heat.conductivity / (settings.density * heat.capacity)),
        ];
        let slowest =
            (self.gap.height / PI).powi(2) / diffusivities.into_iter().flatten().fold(f64::INFINITY, f64::min);
        let step = (slowest * self.width() / setup.stiffness.sqrt()).sqrt() / CELLS as f64;
        let per_inertia = |i: usize| 1.0 / (self.inertia[i] * self.scale[i]);
        let rate = Mat::from_fn(SIZE, SIZE, |i, j| step * per_inertia(i) * self.rate[(i, j)] * self.scale[j]);
        let noise = Mat::from_fn(SIZE, SIZE, |i, j| step * per_inertia(i) * self.noise[(i, j)] * per_inertia(j));
        let solve = Block::inverse(&Mat::identity(SIZE, SIZE).plus(-0.5, &rate));
        let propagator = solve.product(&Mat::identity(SIZE, SIZE).plus(0.5, &rate));
        let mut leap = Leap { propagator, source: Some(solve.congruence(&noise)) };
        // Doubling the time changes nothing once every mode has settled, which takes longest near an instability.
        for doublings in 0..50 {
            let longer = leap.then(&leap);
            let (earlier, later) = (leap.source?, longer.source.as_ref()?);
            let has_settled = |i: usize| (later[(i, i)] - earlier[(i, i)]).abs() < 1e-5 * (1.0 + later[(i, i)]);
            if step * 2f64.powi(doublings) > slowest && (0..SIZE).all(has_settled) {
                return longer.source;
            }
            leap = longer;
        }
        None
    }
}

/// The faces of a cell that are no walls.
fn inner_faces(cell: usize) -> impl Iterator<Item = usize> {
    [cell, cell + 1].into_iter().filter(|face| face % CELLS != 0)
}
