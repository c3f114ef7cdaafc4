//! All that the batches of a run share, built once.

use crate::kernels::{Constants, Context, Fields, RoughFields};
use crate::noise::{Noise, Piece, Source, Stream, Streams};
use crate::schemes::Passes;
use crate::simd::Processor;
use crate::space::Space;
use crate::space::buffer::Buffer;
use crate::space::couplings::{Couplings, pairs};
use crate::space::layout::Packing;
use crate::stiff::Method;
use crate::units::Units;
use fluctfem_engine::Description;
use fluctfem_engine::noise::FLOOR;
use fluctfem_schema::tensor::{compensated_sum, free_directions, identity, trace};
use fluctfem_schema::{Communicator, Constraint, Error, Field, Matrix, Operators, Scheme, Settings, Summary};

pub(crate) const TOO_LARGE: &str =
    "one process can hold at most 100 million nodes; share the mesh among more processes";
/// Keeps a place in a field within 32 bits.
const MOST_NODES: usize = 100_000_000;
/// Without molecules it leaves this share of ρ₀: a near vacuum, whose velocity still has ten digits.
const NOISELESS_FLOOR: f64 = 1e-6;
/// One over the molecules on the largest node.
const FAINTEST_NOISE: f64 = 1e-16;

/// Its numbers are in the solver's units.
pub(crate) struct Problem {
    pub units: Units,
    /// Whether the first sweeps of a step are in single precision.
    starts_rough: bool,
    pub settings: Settings,
    pub space: Space,
    pub noise: Noise,
    pub passes: Passes,
    pub method: Method,
    /// In the order of their nodes.
    pub constraints: Vec<Constraint>,
    pub consistent_mass: Option<Matrix>,
    /// Of the whole mesh: Σ 1, Σ V and Σ V².
    pub volume_sums: [f64; 3],
    pub description: Description,
}

impl Problem {
    pub fn new(
        mut operators: Operators,
        constraints: &[Constraint],
        settings: &Settings,
        packing: Packing,
    ) -> Result<Self, Error> {
        let communicator = operators.share.as_ref().map(|share| share.communicator.clone());
        let processor = check(&operators, constraints, settings).and_then(|()| Processor::new(settings.instructions));
        let processor = together(communicator.as_deref(), processor)?;
        let local = |node: usize| {
            Some(Constraint { node: node as u32, ..*Constraint::find(constraints, operators.global(node))? })
        };
        let mut constraints: Vec<_> = (0..operators.owned()).filter_map(local).collect();
        let fields = Field::flow(operators.dimension, settings.density);
        let (units, settings) = (Units::new(&operators, settings), &mut settings.clone());
        units.convert(&mut operators, &mut constraints, settings);

        let mut couplings = Couplings::new(&operators, settings);
        let mut space = Space::new(&operators, &mut couplings, &constraints, packing, processor);
        let method = Method::choose(&space, &mut couplings, operators.mass.as_ref(), &constraints, settings)?;
        drop(couplings);
        // The matrices go as soon as they have been packed, which lowers the peak of memory.
        let Operators { shear, bulk, mass, gradient, .. } = operators;
        drop((gradient, shear.stiffness));
        let source = |stream, viscosity: f64, factor| Source {
            stream,
            strength: (2.0 * settings.thermal_energy * viscosity).sqrt(),
            factor,
        };
        let mut sources = vec![source(Stream::Shear as Streams, settings.viscosity, shear.factor)];
        sources.extend(bulk.map(|bulk| source(Stream::Bulk, settings.bulk_viscosity, bulk.factor)));
        sources.retain(|source| source.strength > 0.0);
        let noise = together(communicator.as_deref(), Noise::new(&space, settings.seed, &sources))?;
        drop(sources);
        // Thermal motion everywhere keeps single precision from underflow, which is slow on some processors.
        let starts_rough = !method.is_stiff() && settings.theta > 0.0 && settings.molecule_mass() > FAINTEST_NOISE;
        if starts_rough {
            space.stencil.rough = space.stencil.numbers.narrow();
        }

        let mut volume_sums =
            [0, 1, 2].map(|power| compensated_sum(space.volumes.iter().map(|volume| volume.powi(power))));
        space.sum(&mut volume_sums);
        let summary = summarise(&space, &constraints, settings, &method, volume_sums[0]);
        let description = Description {
            fields,
            observables: observables(space.dimension),
            summary,
            packing,
            nodes: space.volumes.len(),
            is_shared: space.is_shared(),
        };
        let (settings, passes) = (settings.clone(), Passes::new(settings.scheme));
        Ok(Self {
            units,
            starts_rough,
            settings,
            space,
            noise,
            passes,
            method,
            constraints,
            consistent_mass: mass,
            volume_sums,
            description,
        })
    }

    pub fn fields(&self) -> Fields {
        let field_if = |needed: bool| if needed { self.space.field(0.0) } else { Buffer::default() };
        let (is_conservative, is_stiff) = (self.settings.scheme == Scheme::Conservative, self.method.is_stiff());
        let edges = if is_conservative { self.space.edge_field() } else { Buffer::default() };
        let rough = || field_if(true).narrow();
        Fields {
            rough: self.starts_rough.then(|| RoughFields {
                state: rough(),
                force: rough(),
                iterate: rough(),
                edges: edges.narrow(),
            }),
            normals: self.noise.buffer(),
            force: field_if(true),
            iterate: field_if(true),
            next: self.space.field(self.settings.density),
            nodal: field_if(is_conservative),
            edges,
            residual: field_if(is_stiff),
            corrections: [field_if(is_stiff), field_if(is_stiff)],
        }
    }

    pub fn context<'a>(&'a self, state: &'a Buffer, fields: &'a Fields, piece: Piece) -> Context<'a> {
        let settings @ &Settings { theta, density, sound_speed_squared, acceleration, .. } = &self.settings;
        let dt = settings.dt / f64::from(1 << piece.depth());
        let (floor_mass, floor_density) = match settings.molecule_mass() {
            0.0 => (f64::MAX, NOISELESS_FLOOR * density),
            mass => (FLOOR * mass, FLOOR * density),
        };
        let (tau, chebyshev) = (theta * dt, Default::default());
        let constants =
            Constants { dt, tau, density, sound_speed_squared, acceleration, floor_mass, floor_density, chebyshev };
        Context { space: &self.space, noise: &self.noise, constants, state, fields }
    }

    pub fn constraint(&self, node: usize) -> Option<&Constraint> {
        Constraint::find(&self.constraints, node as u32)
    }
}

/// Fails on all processes if on any, since the others would otherwise wait for it for ever.
fn together<T>(communicator: Option<&dyn Communicator>, own: Result<T, Error>) -> Result<T, Error> {
    const ELSEWHERE: &str = "another process cannot set up the solver: its processor lacks the instructions asked for, or its share of the mesh is too large";
    let mut faults = [f64::from(own.is_err())];
    communicator.iter().for_each(|communicator| communicator.max(&mut faults));
    own.and_then(|value| if faults[0] == 0.0 { Ok(value) } else { Err(Error::unsupported(ELSEWHERE)) })
}

fn check(operators: &Operators, constraints: &[Constraint], settings: &Settings) -> Result<(), Error> {
    settings.check()?;
    operators.check_shapes()?;
    let is_consistent = operators.mass.is_some();
    let faults = [
        (operators.volumes.len() > MOST_NODES, TOO_LARGE),
        (
            operators.share.is_none() && constraints.iter().any(|wall| wall.node as usize >= operators.owned()),
            "a wall lies on a node that does not exist",
        ),
        (settings.bulk_viscosity > 0.0 && operators.bulk.is_none(), "a bulk viscosity needs the bulk matrices"),
        (
            is_consistent && settings.scheme != Scheme::Linear,
            "a consistent mass matrix works only with `linear`; choose that scheme, or assemble with a lumped mass",
        ),
        (
            is_consistent && operators.share.is_some(),
            "a consistent mass matrix needs the whole mesh in one process; distribute the replicas instead",
        ),
    ];
    faults.into_iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Error::unsupported(fault.1)))
}

fn observables(dimension: usize) -> Vec<String> {
    let momentum = &["momentum_x", "momentum_y", "momentum_z"][..dimension];
    let rest = ["kinetic_energy", "rho_ratio", "u_ratio", "temperature_ratio", "rho_third_moment_ratio", "rho_min"];
    ["mass"].iter().chain(momentum).chain(&rest).map(|&name| name.into()).collect()
}

fn summarise(space: &Space, constraints: &[Constraint], settings: &Settings, method: &Method, nodes: f64) -> Summary {
    let (dimension, d) = (space.dimension, space.dimension as f64);
    // Σ (I − projector), and in the last row the number of constraints.
    let mut sums = [[0.0; 3]; 4];
    for constraint in constraints {
        pairs(dimension).for_each(|(k, l)| sums[k][l] += identity(dimension)[k][l] - constraint.projector[k][l]);
    }
    sums[3][0] = constraints.len() as f64;
    space.sum(sums.as_flattened_mut());
    let held = [sums[0], sums[1], sums[2]];
    let conserved_directions = free_directions(dimension, &held.map(|row| row.map(|sum| sum / sums[3][0].max(1.0))));
    Summary {
        fewest_molecules: settings.density / (space.bounds.inverse_volume * settings.molecule_mass()),
        viscous_number: settings.dt * space.bounds.friction / (2.0 * d * settings.density),
        acoustic_number: settings.dt * settings.sound_speed_squared.sqrt() * space.bounds.wave_number / d,
        substeps: 1,
        longest_substep: f64::INFINITY,
        density_variance: 1.0,
        method: method.name(),
        lanes: space.packing.name(),
        instructions: space.processor.instructions(),
        free_components: d * nodes - trace(&held).round() - conserved_directions.len() as f64,
        conserved_directions,
    }
}
