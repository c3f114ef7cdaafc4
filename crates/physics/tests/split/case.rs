//! Small problems, and a run of one.

use fluctfem_fem::{Assembler, Boundary, Options};
use fluctfem_mesh::{BoxMesh, Element, Mesh};
use fluctfem_schema::tensor::Point;
use fluctfem_schema::{
    Corner, Ensemble, Error, Failure, Heat, Mixture, Operator, Operators, Scheme, Series, Settings, State, Viscous,
    Wall, WallKind,
};
use fluctfem_thermo::Fluid;

use crate::samples::Samples;

/// The paper's finest in 2D, and those that give as many molecules in 1D and 3D: 83 a node.
pub const SPACINGS: [f64; 3] = [138.4, 11.765, 5.173];

pub fn cube(element: Element, spacing: f64, cells: usize, periodic: [bool; 3]) -> BoxMesh {
    BoxMesh { periodic, ..BoxMesh::cube(element, spacing * cells as f64, cells) }
}

/// A few dozen to a few hundred cells, with 83 molecules a node in the paper's fluid.
pub fn distorted(element: Element, periodic: [bool; 3]) -> BoxMesh {
    let d = element.dimension() - 1;
    BoxMesh { distortion: 0.12, ..cube(element, SPACINGS[d], [37, 9, 5][d], periodic) }
}

pub fn no_slip(velocity: Point) -> WallKind {
    WallKind::NoSlip { velocity, spin: [0.0; 3], centre: [0.0; 3] }
}

#[derive(Clone)]
pub struct Case {
    pub operators: Operators,
    pub walls: Vec<Wall>,
    pub settings: Settings,
    boundaries: Vec<Boundary>,
}

impl Case {
    /// With the paper's fluid.
    pub fn new(mesh: BoxMesh, dt: f64) -> Self {
        Self::on(&mesh.build().unwrap(), Options::default(), dt)
    }

    pub fn on(mesh: &Mesh, options: Options, dt: f64) -> Self {
        let made = fluctfem_fem::Operators::assemble(mesh, options);
        let operators = Operators {
            dimension: made.dimension,
            positions: made.positions,
            volumes: made.volumes,
            gradient: made.gradient,
            mass: None,
            shear: Viscous { stiffness: made.shear, factor: made.shear_factor },
            bulk: Some(Viscous { stiffness: made.bulk, factor: made.bulk_factor }),
            laplace_factor: Some(Assembler::new(mesh, options).unwrap().matrix(Operator::LaplaceFactor, &|_| {})),
            share: None,
        };
        Self { operators, walls: Vec::new(), settings: Settings::paper(Scheme::Split, dt), boundaries: made.boundaries }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }

    pub fn without_noise(self) -> Self {
        self.with(|s| s.thermal_energy = 0.0)
    }

    /// In critical units, with κ = 1 and μ = 1.
    pub fn van_der_waals(self, temperature: f64, density: f64, thermal_energy: f64) -> Self {
        self.with(|s| {
            (s.sound_speed_squared, s.density, s.thermal_energy) = (8.0 / 3.0 * temperature, density, thermal_energy);
            (s.fluid, s.capillarity, s.viscosity) =
                (Fluid::van_der_waals(1.0, 1.0, temperature, s.sound_speed_squared), 1.0, 1.0);
        })
    }

    pub fn with_mixture(self, diffusivity: f64, concentration: f64) -> Self {
        self.with(|s| s.mixture = Some(Mixture { diffusivity, concentration, expansion: 0.0, gradient: [0.0; 3] }))
    }

    /// A monatomic gas at the paper's temperature.
    pub fn with_heat(self, conductivity: f64) -> Self {
        self.with(|s| {
            s.heat = Some(Heat { conductivity, capacity: 1.5 * s.sound_speed_squared / 1.2, temperature: 1.2 })
        })
    }

    /// Sets the density that gives the average node this many molecules.
    pub fn with_molecules(self, molecules: f64) -> Self {
        let volume = self.volume() / self.nodes() as f64;
        self.with(|s| s.density = molecules * s.molecule_mass() / volume)
    }

    /// Makes the step the longest that needs no sub-steps.
    pub fn at_longest_substep(self) -> Self {
        let longest = self.run(1).ensemble.summary().longest_substep;
        self.with(|s| s.dt = longest)
    }

    /// A name that the mesh lacks is passed over.
    pub fn wall(self, name: &str, kind: WallKind) -> Self {
        self.wall_with(name, kind, |_| ())
    }

    pub fn wall_with(mut self, name: &str, kind: WallKind, change: impl FnOnce(&mut Wall)) -> Self {
        let Some(boundary) = self.boundaries.iter().find(|boundary| boundary.name == name) else { return self };
        let corner =
            |&(node, normal): &(u32, _)| Corner { node, position: self.operators.positions[node as usize], normal };
        let mut wall = Wall::new(name, kind, boundary.corners.iter().map(corner).collect());
        change(&mut wall);
        self.walls.push(wall);
        self
    }

    pub fn nodes(&self) -> usize {
        self.operators.volumes.len()
    }

    pub fn volume(&self) -> f64 {
        self.operators.volumes.iter().sum()
    }

    pub fn try_run(&self, replicas: u32) -> Result<Run, Error> {
        let ensemble = fluctfem_physics::ensemble(self.operators.clone(), &self.walls, &self.settings, 0..replicas)?;
        Ok(Run { ensemble, positions: self.operators.positions.clone() })
    }

    /// From rest.
    pub fn run(&self, replicas: u32) -> Run {
        self.try_run(replicas).unwrap()
    }

    pub fn at_equilibrium(&self, replicas: u32) -> Run {
        let mut run = self.run(replicas);
        run.ensemble.start_at_equilibrium().unwrap();
        run
    }

    /// The root mean square of a − b over that of b − `rest`, by volume.
    pub fn distance(&self, a: &[f64], b: &[f64], rest: f64) -> f64 {
        let norm = |of: &dyn Fn(usize) -> f64| {
            (0..self.nodes()).map(|i| self.operators.volumes[i] * of(i).powi(2)).sum::<f64>()
        };
        (norm(&|i| a[i] - b[i]) / norm(&|i| b[i] - rest)).sqrt()
    }

    pub fn by_position(&self, value: impl Fn(Point) -> f64) -> Vec<f64> {
        self.operators.positions.iter().copied().map(value).collect()
    }
}

pub struct Run {
    pub ensemble: Box<dyn Ensemble>,
    positions: Vec<Point>,
}

impl Run {
    pub fn state(&self, replica: u32) -> State {
        let mut state = State::at_rest(self.ensemble.fields(), self.positions.len());
        self.ensemble.state(replica, &mut state);
        state
    }

    fn column(&self, name: &str) -> usize {
        self.ensemble.fields().iter().position(|field| field.name == name).unwrap()
    }

    pub fn field(&self, replica: u32, name: &str) -> Vec<f64> {
        self.state(replica).columns.swap_remove(self.column(name))
    }

    pub fn set(&mut self, replica: u32, name: &str, value: impl Fn(Point) -> f64) -> &mut Self {
        let mut state = self.state(replica);
        state.columns[self.column(name)] = self.positions.iter().copied().map(value).collect();
        self.ensemble.set_state(replica, &state, true);
        self
    }

    pub fn sample(&mut self) -> Samples {
        let mut series = Series::default();
        self.ensemble.sample(&mut series);
        Samples::new(self.ensemble.observables(), series)
    }

    pub fn try_advance(&mut self, steps: u64, sample_every: u64) -> (Samples, Vec<Failure>) {
        let mut series = Series::default();
        let failures = self.ensemble.advance(steps, sample_every, &mut series);
        (Samples::new(self.ensemble.observables(), series), failures)
    }

    /// By steps that must not fail.
    #[track_caller]
    pub fn advance(&mut self, steps: u64, sample_every: u64) -> Samples {
        let (samples, failures) = self.try_advance(steps, sample_every);
        assert_eq!(failures, []);
        samples
    }
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// A case of each kind of physics, with walls of each kind where the mesh has them.
pub fn every_kind(mesh: BoxMesh) -> Vec<(&'static str, Case)> {
    let d = mesh.element.dimension();
    let dt = 0.5 * SPACINGS[d - 1];
    let plain = Case::new(mesh, dt);
    let walled = |case: Case| {
        case.wall_with("ymin", no_slip([0.05, 0.0, 0.0]), |wall| {
            (wall.concentration, wall.temperature) = (Some(0.3), Some(1.4))
        })
        .wall("ymax", WallKind::Slip)
        .wall("zmin", no_slip([0.0; 3]))
    };
    let open = |case: Case| {
        case.wall("xmin", WallKind::Inflow { velocity: [0.02, 0.0, 0.0], profile: None })
            .wall("xmax", WallKind::Reservoir { density: 0.59 })
    };
    let falling = |s: &mut Settings| s.acceleration[..d].fill(-1e-2 / mesh.size[0]);
    let buoyant = |s: &mut Settings| {
        let gradient = [0.1 / mesh.size[0], 0.0, 0.0];
        s.mixture = s.mixture.map(|mixture| Mixture { expansion: 0.5, gradient, ..mixture });
    };
    let nu = SPACINGS[d - 1];
    let liquid = Case::new(BoxMesh { size: mesh.size.map(|side| side / SPACINGS[d - 1]), ..mesh }, 0.2);
    vec![
        ("gas", walled(plain.clone()).with(falling).with(|s| s.bulk_viscosity = 3.0)),
        ("thin gas", walled(plain.clone()).with_molecules(3.0).with(|s| s.dt /= 4.0)),
        ("stiff gas", walled(plain.clone()).with(|s| s.viscosity = 60.0 * nu)),
        (
            "liquid",
            liquid
                .van_der_waals(0.85, 1.7, 0.02)
                .wall_with("ymin", no_slip([0.0; 3]), |wall| wall.contact_angle = 120.0),
        ),
        ("mixture", walled(plain.clone()).with_mixture(0.2 * nu, 0.4).with(falling).with(buoyant)),
        ("all", open(walled(plain)).with_mixture(0.2 * nu, 0.4).with_heat(nu).with(falling)),
    ]
}
