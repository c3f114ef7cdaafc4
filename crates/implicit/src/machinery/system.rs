//! All that the batches of a run share, built once.

use fluctfem_engine::noise::Stream;
use fluctfem_engine::simd::Processor;
use fluctfem_engine::{Couplings, Packing};
use fluctfem_schema::tensor::{Point, add, apply, compensated_sum, free_directions, identity, pairs, trace};
use fluctfem_schema::{Constraint, Error, Matrix, Operators, Settings, Summary};

use super::mesh::buffer::Buffer;
use super::mesh::layout::stride;
use super::mesh::noise::{Noise, Source, Streams};
use super::mesh::space::{MOST_NODES, Space, TOO_LARGE};
use super::mesh::steady::steady_force;
use super::passes::constants::Constants;
use super::passes::fields::Needs;
use super::passes::kernels::Kernels;
use super::solve::iteration::Solver;
use super::solve::method::Method;
use crate::machinery::LANES;

/// One over the molecules on the largest node.
const FAINTEST_NOISE: f64 = 1e-16;

/// The density and the velocity of one batch.
pub struct Flow(pub(super) Buffer<f64>);

/// A scheme on a mesh. Nodes are this process's own, in their local order.
pub struct System {
    pub(super) space: Space,
    pub(super) noise: Noise,
    pub(super) solver: Solver,
    /// Of the whole mesh: Σ 1, Σ V and Σ V².
    pub(super) volume_sums: [f64; 3],
    /// With local nodes, in their order.
    constraints: Vec<Constraint>,
    consistent_mass: Option<Matrix>,
}

impl System {
    /// The constraints are those of the whole mesh, in the order of their nodes. Since some sweeps are in single
    /// precision, the units should make ρ₀, c, Δt and the largest volume near 1.
    pub fn new(
        mut operators: Operators,
        constraints: &[Constraint],
        settings: &Settings,
        packing: Packing,
        kernels: Kernels,
    ) -> Result<Self, Error> {
        let checked = check(&operators, constraints, settings, kernels.is_linear);
        let processor = operators.together(checked.and_then(|()| Processor::new(settings.instructions)))?;
        let local = |node: usize| {
            Some(Constraint { node: node as u32, ..*Constraint::find(constraints, operators.global(node))? })
        };
        let (all_constraints, constraints) = (constraints, Vec::from_iter((0..operators.owned()).filter_map(local)));

        let mut couplings = Couplings::new(&operators, [settings.viscosity, settings.bulk_viscosity], false);
        let mut space = Space::new(&operators, &mut couplings, &constraints, packing, processor);
        let (mass, constants) = (operators.mass.as_ref(), Constants::new(settings, 0));
        let method = Method::choose(&space, &mut couplings, mass, &constraints, &constants, kernels.is_linear)?;
        if let Some(of_edge) = kernels.steady_force {
            space.steady_force = steady_force(of_edge, &space, &operators, &mut couplings, all_constraints, settings);
        }
        drop(couplings);
        // The matrices go as soon as they have been packed, which lowers the peak of memory.
        let empty = Matrix::zero((0, 0));
        (operators.gradient, operators.shear.stiffness) = (empty.clone(), empty.clone());
        operators.bulk.iter_mut().for_each(|bulk| bulk.stiffness = empty.clone());
        let noise = operators.together(Noise::new(&space, settings.seed, &sources(&operators, settings)))?;
        let mass = operators.mass.take();
        drop(operators);
        // Thermal motion everywhere keeps single precision from underflow, which is slow on some processors.
        if !method.is_stiff() && settings.theta > 0.0 && settings.molecule_mass() > FAINTEST_NOISE {
            space.stencil.add_single_precision();
        }
        let solver = Solver { kernels, method, settings: settings.clone(), has_consistent_mass: mass.is_some() };
        let mut volume_sums =
            [0, 1, 2].map(|power| compensated_sum(space.volumes.iter().map(|volume| volume.powi(power))));
        space.sum(&mut volume_sums);
        Ok(Self { space, noise, solver, volume_sums, constraints, consistent_mass: mass })
    }

    pub fn dimension(&self) -> usize {
        self.space.dimension
    }

    pub fn settings(&self) -> &Settings {
        &self.solver.settings
    }

    pub fn is_linear(&self) -> bool {
        self.solver.kernels.is_linear
    }

    pub fn volumes(&self) -> &[f64] {
        &self.space.volumes
    }

    /// Of the whole mesh.
    pub fn volume(&self) -> f64 {
        self.volume_sums[1]
    }

    /// A node's number in the whole mesh.
    pub fn global(&self, node: usize) -> u32 {
        self.space.global[node]
    }

    pub fn constraint(&self, node: usize) -> Option<&Constraint> {
        Constraint::find(&self.constraints, node as u32)
    }

    pub fn consistent_mass(&self) -> Option<&Matrix> {
        self.consistent_mass.as_ref()
    }

    /// Over all processes.
    pub fn sum(&self, values: &mut [f64]) {
        self.space.sum(values);
    }

    /// At rest, walls included.
    pub fn new_flow(&self) -> Flow {
        Flow(self.space.field(self.settings().density))
    }

    /// Sets one member's density and velocity at every node.
    pub fn put(&self, flow: &mut Flow, member: usize, at: impl Fn(usize) -> (f64, Point), impose_walls: bool) {
        let (space, values) = (&self.space, &mut *flow.0);
        for node in 0..space.volumes.len() {
            let (density, mut velocity) = at(node);
            if let Some(wall) = impose_walls.then(|| self.constraint(node)).flatten() {
                velocity = add(apply(&wall.projector, velocity), 1.0, wall.velocity);
            }
            values[space.place(node, 0, member)] = density;
            (0..space.dimension).for_each(|k| values[space.place(node, k + 1, member)] = velocity[k]);
        }
    }

    /// By node, one member's density if `component` is 0, and after that the components of its velocity.
    pub fn column(&self, flow: &Flow, member: usize, component: usize) -> impl Iterator<Item = f64> {
        let values = &*flow.0;
        (0..self.space.volumes.len()).map(move |node| values[self.space.place(node, component, member)])
    }

    /// All processes must call it.
    pub fn summarise(&self) -> Summary {
        let (space, settings) = (&self.space, self.settings());
        let (dimension, d) = (space.dimension, space.dimension as f64);
        // Σ (I − projector), and in the last row the number of constraints.
        let mut sums = [[0.0; 3], [0.0; 3], [0.0; 3], [self.constraints.len() as f64, 0.0, 0.0]];
        for constraint in &self.constraints {
            pairs(dimension).for_each(|(k, l)| sums[k][l] += identity(dimension)[k][l] - constraint.projector[k][l]);
        }
        space.sum(sums.as_flattened_mut());
        let ([held @ .., [constrained, ..]], nodes) = (sums, self.volume_sums[0]);
        let conserved_directions =
            free_directions(dimension, &held.map(|row| row.map(|sum| sum / constrained.max(1.0))));
        Summary {
            fewest_molecules: settings.density / (space.bounds.inverse_volume * settings.molecule_mass()),
            viscous_number: settings.dt * space.bounds.friction / (2.0 * d * settings.density),
            acoustic_number: settings.dt * settings.sound_speed_squared.sqrt() * space.bounds.wave_number / d,
            substeps: 1,
            longest_substep: f64::INFINITY,
            density_variance: 1.0,
            method: self.solver.method.name(),
            lanes: space.packing.name(),
            instructions: space.processor.instructions(),
            free_components: d * nodes - trace(&held).round() - conserved_directions.len() as f64,
            conserved_directions,
        }
    }

    pub(super) fn needs(&self) -> Needs {
        Needs {
            weights: self.solver.kernels.weights.is_some(),
            single_precision: self.space.stencil.single.is_some(),
            corrections: self.solver.method.is_stiff(),
        }
    }
}

fn sources<'a>(operators: &'a Operators, settings: &Settings) -> Vec<Source<'a>> {
    let source = |stream, viscosity: f64, factor| Source {
        stream,
        strength: (2.0 * settings.thermal_energy * viscosity).sqrt(),
        factor,
    };
    let shear = source(Stream::Shear as Streams, settings.viscosity, &operators.shear.factor);
    let bulk = operators.bulk.as_ref().map(|bulk| source(Stream::Bulk, settings.bulk_viscosity, &bulk.factor));
    [shear].into_iter().chain(bulk).filter(|source| source.strength > 0.0).collect()
}

fn check(operators: &Operators, constraints: &[Constraint], settings: &Settings, is_linear: bool) -> Result<(), Error> {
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
            is_consistent && !is_linear,
            "a consistent mass matrix works only with `linear`; choose that scheme, or assemble with a lumped mass",
        ),
        (
            is_consistent && operators.share.is_some(),
            "a consistent mass matrix needs the whole mesh in one process; distribute the replicas instead",
        ),
    ];
    faults.into_iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Error::unsupported(fault.1)))
}

/// Roughly the peak in bytes, for matrices with `entries` nonzeros in all. It includes those matrices, and leaves out
/// a factorisation, which takes at most about a gigabyte.
pub fn memory_estimate(dimension: usize, nodes: u64, entries: u64, replicas: usize, threads: usize) -> u64 {
    let packing = Packing::for_replicas(replicas);
    let members = packing.replicas_per_batch(LANES);
    let batches = replicas.div_ceil(members);
    let (field, (normals, edges)) =
        (8 * stride(packing, dimension), [(1, 2), (8, 8), (40, 20)][dimension.clamp(1, 3) - 1]);
    let worker = 7 * field + members * (4 * normals + 12 * edges);
    let per_node = 150.0 + batches as f64 * field as f64 + (threads.min(batches) * worker) as f64;
    // The matrices are gone before the fields come, and their packed copies stay.
    let (packed, fields) = (12.0 * entries as f64, per_node * nodes as f64);
    (packed + f64::max(packed + 150.0 * nodes as f64, fields)) as u64
}
