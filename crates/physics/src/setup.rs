//! All that the moves of a run share, built once.

use std::array::from_fn;

use fluctfem_engine::Packing;
use fluctfem_engine::planes::{Constants, Field, Projectors};
use fluctfem_engine::simd::{LANES, Processor, Real};
use fluctfem_schema::tensor::{Point, add, length};
use fluctfem_schema::{self as schema, Constraint, Error, Operators, Settings, Wall};

use crate::boundaries::{Face, Holds, Ledger, Opening, Reservoir, Tally, Thrust, Wetting, constrain, rank};
use crate::fluids::{Fluid, Isotherm};
use crate::mesh::{Directions, Mesh, Nodes};
use crate::pace::{self, Phase};
use crate::properties::Properties;
use crate::scalars::{self, Scalar};
use crate::state::{Flow, State, Tallies};
use crate::units::Units;

/// A declared scalar on this mesh.
pub(crate) struct Carried<R> {
    pub scalar: Scalar,
    pub free: Projectors<R>,
    holds: Holds<R>,
    /// The value at each owned node that is held, in the order of the nodes.
    pub held: Vec<(usize, f64)>,
    /// The free nodes of the whole mesh, less their share of its volume, which is what taking out the mean costs.
    pub degrees: f64,
}

impl<R: Real> Carried<R> {
    fn new<'f>(scalar: Scalar, nodes: &Nodes<R>, faces: &'f [Face<'f>], ledger: &mut Ledger) -> Self {
        let holding: Vec<(&Face, f64)> =
            faces.iter().filter_map(|face| Some((face, scalar.held_at(face.wall)?))).collect();
        // Where walls meet, the mean by area.
        let value = |node: usize| {
            let terms = || holding.iter().filter_map(|&(face, value)| Some((face.shares.get(&node)?.area, value)));
            let (first, area) = (terms().next()?.1, terms().map(|term| term.0).sum::<f64>().max(f64::MIN_POSITIVE));
            Some(first + terms().map(|(share, value)| share / area * (value - first)).sum::<f64>())
        };
        let tally =
            |&(face, _): &(&'f Face<'f>, f64)| (face, Some(Tally::Amounts(ledger.of_scalar(&scalar, face.wall))));
        let tallied: Vec<_> = holding.iter().map(tally).collect();
        let held: Vec<_> = (0..nodes.survey.owned).filter_map(|node| Some((node, value(node)?))).collect();
        let ([count, volume, _], volumes) = (nodes.survey.volume_sums, &nodes.survey.volumes);
        let mut lost = [held.iter().map(|&(node, _)| 1.0 - volumes[node] / volume).sum::<f64>()];
        nodes.space.sum(&mut lost);
        Self {
            free: Projectors::new(&nodes.space, |node| value(node).map(|_| [[0.0]])),
            holds: Holds::new(nodes, &tallied, |node| [value(node).unwrap_or(0.0)], |_| 0),
            held,
            degrees: count - 1.0 - lost[0],
            scalar,
        }
    }
}

/// The gas, when its temperature is a field.
#[derive(Clone, Copy)]
pub(crate) struct Heat {
    /// Among the scalars.
    pub plane: usize,
    /// k_B/m, c_v and k_B.
    pub gas_constant: f64,
    pub capacity: f64,
    pub boltzmann: f64,
    /// The lowest temperature that is held, or that of rest.
    pub coldest: f64,
}

impl Heat {
    /// The squared adiabatic sound speed over the temperature.
    pub fn stiffness(&self) -> f64 {
        self.gas_constant * (1.0 + self.gas_constant / self.capacity)
    }
}

/// The acceleration `per_fraction` (c − `rest`).
#[derive(Clone, Copy)]
pub(crate) struct Buoyancy {
    pub plane: usize,
    pub rest: f64,
    pub per_fraction: Point,
}

pub(crate) struct Setup<R, const D: usize, const C: usize> {
    pub properties: Properties,
    pub mesh: Mesh<R, D, C>,
    pub isotherm: Isotherm,
    pub fluid: Fluid<R>,
    pub is_ideal_gas: bool,
    pub scalars: Vec<Carried<R>>,
    pub heat: Option<Heat>,
    pub buoyancy: Option<Buoyancy>,
    /// The part of gravity that has no potential.
    pub free_fall: Point,
    /// Of the whole mesh, in the solver's units.
    pub constraints: Vec<Constraint>,
    holds: Holds<R, D>,
    pub thrusts: Vec<Thrust<R, D>>,
    pub openings: Vec<Opening<R, C>>,
    /// With heat: each node's outward area on reservoirs and outlets, through which it expands too.
    pub open_areas: Constants<R, C>,
    pub wetting: Option<Wetting<R>>,
    pub ledger: Ledger,
    pub longest_substep: f64,
}

impl<R: Real, const D: usize, const C: usize> Setup<R, D, C> {
    /// Collective.
    pub fn new(
        mut operators: Operators,
        walls: &[Wall],
        settings: &Settings,
        step: &dyn Fn(f64) -> f64,
        lanes: (Packing, Processor),
    ) -> Result<Self, Error> {
        let units = Units::new(&operators, settings);
        units.convert(&mut operators);
        let (mut properties, isotherm) = (Properties::new(settings, units), Isotherm::new(settings, units));
        let mut constraints = constrain(D, walls);
        constraints.iter_mut().for_each(|wall| wall.velocity = wall.velocity.map(|u| u / units.speed));
        let scalars = scalars::declare(settings, &properties);
        let mesh = Mesh::new(operators, (walls, &constraints), &properties, !scalars.is_empty(), lanes)?;

        let (nodes @ Nodes { space, survey, .. }, mut ledger) = (&mesh.nodes, Ledger::default());
        let plane = |name: &str| scalars.iter().position(|scalar| scalar.name == name);
        let thermal = plane(schema::Field::TEMPERATURE).map(|plane| (plane, &scalars[plane]));
        let temperatures = |scalar: &Scalar| -> Vec<f64> {
            walls.iter().filter_map(|wall| scalar.given_by(wall)).chain([scalar.rest]).collect()
        };
        let heat = thermal.map(|(plane, scalar)| Heat {
            plane,
            gas_constant: properties.sound_speed_squared / scalar.rest,
            capacity: scalar.capacity,
            boltzmann: properties.thermal_energy / scalar.rest,
            coldest: temperatures(scalar).into_iter().fold(f64::INFINITY, f64::min),
        });
        let hottest = thermal.map_or(0.0, |(_, scalar)| temperatures(scalar).into_iter().fold(0.0, f64::max));
        let buoyancy = settings.mixture.zip(plane(schema::Field::CONCENTRATION)).map(|(mixture, plane)| Buoyancy {
            plane,
            rest: mixture.concentration,
            per_fraction: properties.gravity.map(|g| mixture.expansion * g),
        });
        let buoyancy = buoyancy.filter(|buoyancy| buoyancy.per_fraction != [0.0; 3]);
        let mut free_fall =
            add(properties.gravity, -1.0, Directions::part(&survey.directions.bounded, properties.gravity));
        if buoyancy.is_some() {
            // A periodic box stands for a part of a vessel, whose pressure holds up the weight.
            free_fall = add(free_fall, -1.0, Directions::part(&survey.directions.conserved, free_fall));
        }

        let reservoirs = walls.iter().filter_map(|wall| Some(wall.kind.outside_density()? / units.density));
        let coexisting = isotherm.phases().into_iter().flat_map(|phases| [phases.start, phases.end]);
        let stiffness = |density| heat.map_or(isotherm.stiffness(density), |heat| heat.stiffness() * hottest);
        let is_stiffness_constant = settings.is_ideal_gas() && heat.is_none();
        let phases: Vec<Phase> = (reservoirs.chain(coexisting).chain([properties.density]))
            .map(|density| Phase { density, stiffness: stiffness(density), is_stiffness_constant })
            .collect();
        let speed = constraints.iter().map(|wall| length(wall.velocity)).fold(0.0, f64::max);
        let longest_substep = pace::longest_substep((space, survey), (&isotherm, &properties), &phases, speed);
        let dt = step(longest_substep * units.time());
        properties.dt = dt / units.time();

        let faces = Face::of_each(walls, survey, units);
        let force_unit = units.mass() * units.speed / dt;
        // Stored runs know their tallies by this order, so any others come later.
        for wall in walls {
            if wall.kind.is_open() {
                ledger.of_mass(wall, units);
            } else {
                ledger.of_force(wall, D, force_unit);
            }
        }
        for wall in walls.iter().filter(|wall| !wall.kind.is_open() && wall.temperature.is_some()) {
            thermal.map(|(_, scalar)| ledger.of_scalar(scalar, wall));
        }
        let (mut thrusts, mut openings, mut holding) = (Vec::new(), Vec::new(), Vec::new());
        for face in &faces {
            let tally = if face.wall.kind.is_open() {
                let temperature = thermal.and_then(|(_, scalar)| Some(scalar.given_by(face.wall)? / scalar.rest));
                let reservoir =
                    Reservoir::of::<R, D>(face.wall, (nodes, &constraints), (&isotherm, &properties), temperature);
                let opening =
                    Opening::new(nodes, (face, &faces), reservoir, (&properties, &scalars, heat), &mut ledger);
                let tally = opening.energy_tally.map(|(place, per_energy)| Tally::Work(place, per_energy));
                openings.push(opening);
                tally
            } else {
                let first = ledger.of_force(face.wall, D, force_unit);
                thrusts.push(Thrust::new(nodes, face, properties.capillarity, first));
                Some(Tally::Amounts(first))
            };
            holding.extend(face.wall.kind.holds_velocity().then_some((face, tally)));
        }
        let open_areas = Constants::new(space, |node| {
            let open = faces.iter().filter(|face| heat.is_some() && face.wall.kind.outside_density().is_some());
            let area =
                open.filter_map(|face| face.shares.get(&node)).fold([0.0; 3], |sum, share| add(sum, 1.0, share.normal));
            from_fn(|k| if k < D { area[k] } else { 0.0 })
        });
        let imposed =
            |node: usize| Constraint::find(&constraints, survey.global[node]).map_or([0.0; 3], |wall| wall.velocity);
        let holds = Holds::new(nodes, &holding, |node| from_fn(|k| imposed(node)[k]), rank);
        let wetting = Wetting::new(nodes, &faces, &isotherm, &properties)?;

        Ok(Self {
            longest_substep,
            scalars: scalars.into_iter().map(|scalar| Carried::new(scalar, nodes, &faces, &mut ledger)).collect(),
            fluid: Fluid::new(&settings.fluid, &isotherm, &properties),
            is_ideal_gas: settings.is_ideal_gas(),
            properties,
            mesh,
            isotherm,
            heat,
            buoyancy,
            free_fall,
            constraints,
            holds,
            thrusts,
            openings,
            open_areas,
            wetting,
            ledger,
        })
    }

    pub fn new_flow(&self) -> Flow<R> {
        Flow::new(&self.mesh.nodes.space, C, self.scalars.len())
    }

    pub fn new_state(&self) -> State<R> {
        State { flow: self.new_flow(), tallies: Tallies(vec![[0.0; LANES]; self.ledger.0.len()]) }
    }

    /// A field with a plane if it is needed, and else with none.
    pub fn plane_if(&self, needed: bool) -> Field<R> {
        self.mesh.nodes.space.field(usize::from(needed))
    }

    /// After a move that may have changed a velocity that a wall holds.
    pub fn hold_velocity(&self, flow: &mut Flow<R>, tallies: Option<&mut Tallies>) {
        self.holds.apply(&self.mesh.nodes.space, (&self.mesh.free, &flow.density), (&mut flow.velocity, 0), tallies);
    }

    /// Likewise for a scalar.
    pub fn hold_scalar(&self, plane: usize, flow: &mut Flow<R>, tallies: Option<&mut Tallies>) {
        let Carried { holds, free, .. } = &self.scalars[plane];
        holds.apply(&self.mesh.nodes.space, (free, &flow.density), (&mut flow.scalars, plane), tallies);
    }
}
