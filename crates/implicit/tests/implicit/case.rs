//! Small problems, and what the tests do with them.

use fluctfem_fem::{Mass, Options, Quadrature};
use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_physics::constrain;
use fluctfem_schema::{Constraint, Corner, Operators, Scheme, Settings, Viscous, Wall, WallKind};

pub use crate::driver::{Sample, Solver};

#[derive(Clone)]
pub struct Case {
    pub operators: Operators,
    pub walls: Vec<Wall>,
    pub constraints: Vec<Constraint>,
    pub settings: Settings,
    boundaries: Vec<fluctfem_fem::Boundary>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct State {
    pub density: Vec<f64>,
    pub velocity: Vec<f64>,
}

pub fn periodic(element: Element, side: f64, cells: usize) -> BoxMesh {
    BoxMesh { periodic: [true; 3], ..BoxMesh::cube(element, side, cells) }
}

/// A few dozen to a few hundred distorted cells, with about 80 molecules a node at the paper's density.
pub fn small(element: Element, periodic: [bool; 3]) -> BoxMesh {
    let (cells, spacing) = [(37, 140.0), (7, 12.0), (4, 5.2)][element.dimension() - 1];
    BoxMesh { periodic, distortion: 0.12, ..BoxMesh::cube(element, spacing * cells as f64, cells) }
}

impl Case {
    /// With the paper's fluid.
    pub fn new(mesh: BoxMesh, scheme: Scheme, dt: f64) -> Self {
        Self::assembled(mesh, Options::default(), scheme, dt)
    }

    /// Momentum on distorted hexahedra needs this.
    pub fn exactly_integrated(mesh: BoxMesh, scheme: Scheme, dt: f64) -> Self {
        Self::assembled(mesh, Options { quadrature: Quadrature::Gauss, ..Options::default() }, scheme, dt)
    }

    pub fn assembled(mesh: BoxMesh, options: Options, scheme: Scheme, dt: f64) -> Self {
        let made = fluctfem_fem::Operators::assemble(&mesh.build().unwrap(), options);
        let operators = Operators {
            dimension: made.dimension,
            positions: made.positions,
            volumes: made.volumes,
            gradient: made.gradient,
            mass: (options.mass == Mass::Consistent).then_some(made.mass),
            shear: Viscous { stiffness: made.shear, factor: made.shear_factor },
            bulk: Some(Viscous { stiffness: made.bulk, factor: made.bulk_factor }),
            laplace_factor: None,
            share: None,
        };
        let settings = Settings::paper(scheme, dt);
        Self { operators, walls: Vec::new(), constraints: Vec::new(), settings, boundaries: made.boundaries }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }

    /// Names that the mesh lacks are passed over.
    pub fn walled(mut self, kinds: &[(&str, WallKind)]) -> Self {
        let wall = |boundary: &fluctfem_fem::Boundary| {
            let (name, kind) = kinds.iter().find(|(name, _)| *name == boundary.name)?;
            let corner =
                |&(node, normal): &(u32, _)| Corner { node, position: self.operators.positions[node as usize], normal };
            Some(Wall::new(name, kind.clone(), boundary.corners.iter().map(corner).collect()))
        };
        self.walls = self.boundaries.iter().filter_map(wall).collect();
        self.constraints = constrain(self.operators.dimension, &self.walls);
        self
    }

    /// Sets the density that gives the average node this many molecules.
    pub fn with_molecules(self, molecules: f64) -> Self {
        let volume = self.operators.volumes.iter().sum::<f64>() / self.nodes() as f64;
        self.with(|s| s.density = molecules * s.thermal_energy / s.sound_speed_squared / volume)
    }

    pub fn nodes(&self) -> usize {
        self.operators.volumes.len()
    }

    pub fn at_rest(&self, replicas: u32) -> Solver {
        Solver::new(self.operators.clone(), &self.walls, &self.settings, 0..replicas).unwrap()
    }

    pub fn at_equilibrium(&self, replicas: u32) -> Solver {
        let mut solver = self.at_rest(replicas);
        solver.start_at_equilibrium().unwrap();
        solver
    }

    /// One replica, from a density and a velocity by position.
    pub fn starting_from(&self, field: impl Fn([f64; 3]) -> (f64, [f64; 3])) -> Solver {
        let values = self.operators.positions.iter().map(|&position| field(position));
        let density: Vec<f64> = values.clone().map(|value| value.0).collect();
        let velocity: Vec<f64> = values.flat_map(|value| value.1.into_iter().take(self.operators.dimension)).collect();
        let mut solver = self.at_rest(1);
        solver.set_state(0, &density, &velocity, true);
        solver
    }

    pub fn state(&self, solver: &Solver, replica: u32) -> State {
        let (nodes, d) = (self.nodes(), self.operators.dimension);
        let mut state = State { density: vec![0.0; nodes], velocity: vec![0.0; d * nodes] };
        solver.state(replica, &mut state.density, &mut state.velocity);
        state
    }

    /// The energy norm of a − b over that of b's departure from rest.
    pub fn distance(&self, a: &State, b: &State) -> f64 {
        let (d, Settings { density, sound_speed_squared, .. }) = (self.operators.dimension, &self.settings);
        let (mut difference, mut size) = (0.0, 0.0);
        for (i, volume) in self.operators.volumes.iter().enumerate() {
            difference += volume * sound_speed_squared * (a.density[i] - b.density[i]).powi(2);
            size += volume * sound_speed_squared * (b.density[i] - density).powi(2);
            for k in d * i..d * (i + 1) {
                difference += volume * (density * (a.velocity[k] - b.velocity[k])).powi(2);
                size += volume * (density * b.velocity[k]).powi(2);
            }
        }
        (difference / size).sqrt()
    }
}

pub fn no_slip(velocity: [f64; 3]) -> WallKind {
    WallKind::NoSlip { velocity, spin: [0.0; 3], centre: [0.0; 3] }
}

/// The samples of steps that must not fail.
#[track_caller]
pub fn run(solver: &mut Solver, steps: u64, sample_every: u64) -> Vec<Sample> {
    let mut samples = Vec::new();
    assert_eq!(solver.advance(steps, sample_every, &mut samples), []);
    samples
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Estimate {
    /// From independent values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
        Self { mean, error: (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count * (count - 1.0))).sqrt() }
    }

    /// The four ratios averaged over time, with their errors across replicas.
    pub fn ratios(samples: &[Sample]) -> [Self; 4] {
        let mut sorted = samples.to_vec();
        sorted.sort_by_key(|sample| sample.replica);
        let replicas = || sorted.chunk_by(|a, b| a.replica == b.replica);
        std::array::from_fn(|k| Self::of(replicas().map(|own| Self::of(own.iter().map(|s| s.ratios.unwrap()[k])).mean)))
    }

    /// Within four standard errors, which must be small enough to reject a value 5% away.
    #[track_caller]
    pub fn assert_is(self, expected: f64, what: &str) {
        assert!((self.mean - expected).abs() <= 4.0 * self.error, "{what}: {self:?} is not {expected}");
        assert!(8.0 * self.error < 0.05 * expected, "{what}: {self:?} is too vague");
    }
}
