//! All that the moves of a run portion, built once.

use std::array::from_fn;

use fluctfem_engine::Packing;
use fluctfem_engine::planes::{Constants, Curve, Runner};
use fluctfem_engine::simd::{LANES, Real, Vector};
use fluctfem_schema::tensor::{Point, add, length};
use fluctfem_schema::{self as schema, Constraint, Error, Operators, Settings, Wall};

use crate::boundaries::{Face, Holds, Ledger, Opening, Reservoir, Tally, Thrust, Wetting, constrain, rank};
use crate::fluids::{Fluid, Isotherm};
use crate::mesh::{Directions, Mesh, Nodes};
use crate::pace::{self, Phase};
use crate::properties::Properties;
use crate::scalars::{Carried, Declare, Scalar};
use crate::state::{Flow, State, Tallies};
use crate::units::Units;

/// The temperature, when it is a field.
#[derive(Clone, Copy)]
pub(crate) struct Heat {
    /// Among the scalars.
    pub place: usize,
    /// T₀, c_v and k_B.
    pub rest: f64,
    pub capacity: f64,
    pub boltzmann: f64,
    /// Below it a node borrows heat.
    pub floor: f64,
}

/// The acceleration `per_fraction` (c − `rest`).
#[derive(Clone, Copy)]
pub(crate) struct Buoyancy {
    pub place: usize,
    pub rest: f64,
    pub per_fraction: Point,
}

pub(crate) struct Setup<R, const D: usize, const C: usize> {
    pub properties: Properties,
    pub mesh: Mesh<R, D, C>,
    pub isotherm: Isotherm,
    pub fluid: Fluid<[Curve<R>; 3]>,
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
        (settings, declare): (&Settings, Declare),
        step: &dyn Fn(f64) -> f64,
        packing: (Packing, usize),
    ) -> Result<Self, Error> {
        let units = Units::new(&operators, settings);
        units.convert(&mut operators);
        let (mut properties, isotherm) = (Properties::new(settings, units), Isotherm::new(settings, units));
        let mut constraints = constrain(D, walls);
        constraints.iter_mut().for_each(|wall| wall.velocity = wall.velocity.map(|u| u / units.speed));
        let scalars = declare(settings, &properties);
        let mesh = Mesh::new(operators, (walls, &constraints), &properties, !scalars.is_empty(), packing)?;

        let (nodes @ Nodes { space, geometry, .. }, mut ledger) = (&mesh.nodes, Ledger::default());
        let place = |name: &str| scalars.iter().position(|scalar| scalar.name == name);
        let thermal = place(schema::Field::TEMPERATURE).map(|place| (place, &scalars[place]));
        let temperatures = |scalar: &Scalar| -> Vec<f64> {
            walls.iter().filter_map(|wall| scalar.given_by(wall)).chain([scalar.rest]).collect()
        };
        let heat = thermal.map(|(place, scalar)| Heat {
            place,
            rest: scalar.rest,
            capacity: scalar.capacity,
            boltzmann: properties.thermal_energy / scalar.rest,
            floor: 1e-3 * temperatures(scalar).into_iter().fold(f64::INFINITY, f64::min),
        });
        let hottest = thermal.map_or(0.0, |(_, scalar)| temperatures(scalar).into_iter().fold(0.0, f64::max));
        let buoyancy = settings.mixture.zip(place(schema::Field::CONCENTRATION)).map(|(mixture, place)| Buoyancy {
            place,
            rest: mixture.concentration,
            per_fraction: properties.gravity.map(|g| mixture.expansion * g),
        });
        let buoyancy = buoyancy.filter(|buoyancy| buoyancy.per_fraction != [0.0; 3]);
        let mut free_fall =
            add(properties.gravity, -1.0, Directions::part(&geometry.directions.bounded, properties.gravity));
        if buoyancy.is_some() {
            // A periodic box stands for a part of a vessel, whose pressure holds up the weight.
            free_fall = add(free_fall, -1.0, Directions::part(&geometry.directions.conserved, free_fall));
        }

        let reservoirs = walls.iter().filter_map(|wall| Some(wall.kind.outside_density()? / units.density));
        // Without an interface the other phase cannot form.
        let coexisting = isotherm
            .phases()
            .filter(|_| properties.capillarity > 0.0)
            .into_iter()
            .flat_map(|phases| [phases.start, phases.end]);
        let stiffness = |density| {
            heat.map_or(isotherm.stiffness(density), |heat| {
                isotherm.adiabatic_stiffness(density, hottest / heat.rest, heat.capacity * heat.rest)
            })
        };
        let is_stiffness_constant = settings.is_ideal_gas() && heat.is_none();
        let phases: Vec<Phase> = (reservoirs.chain(coexisting).chain([properties.density]))
            .map(|density| Phase { density, stiffness: stiffness(density), is_stiffness_constant })
            .collect();
        let speed = constraints.iter().map(|wall| length(wall.velocity)).fold(0.0, f64::max);
        let longest_substep = pace::longest_substep((space, geometry), (&isotherm, &properties), &phases, speed);
        let dt = step(longest_substep * units.time());
        properties.dt = dt / units.time();

        let faces = Face::of_each(walls, nodes, units);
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
                thrusts.push(Thrust::new(nodes, face, (&isotherm, &properties), first));
                Some(Tally::Amounts(first))
            };
            holding.extend(face.wall.kind.holds_velocity().then_some((face, tally)));
        }
        let open_areas = Constants::new(space, |node| {
            let open = faces.iter().filter(|face| heat.is_some() && face.wall.kind.outside_density().is_some());
            let area = open
                .filter_map(|face| face.portions.get(&node))
                .fold([0.0; 3], |sum, portion| add(sum, 1.0, portion.normal));
            from_fn(|k| if k < D { area[k] } else { 0.0 })
        });
        let imposed =
            |node: usize| Constraint::find(&constraints, geometry.global[node]).map_or([0.0; 3], |wall| wall.velocity);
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
        Flow::new(&self.mesh.nodes.space, self.properties.density, C, self.scalars.len())
    }

    pub fn new_state(&self) -> State<R> {
        State { flow: self.new_flow(), tallies: Tallies(vec![[0.0; LANES]; self.ledger.0.len()]) }
    }

    /// After a move that may have changed a velocity that a wall holds.
    pub fn hold_velocity<V: Vector<Real = R>>(
        &self,
        runner: &Runner<V>,
        flow: &mut Flow<R>,
        tallies: Option<&mut Tallies>,
    ) {
        self.holds.apply((runner, &self.mesh.nodes), (&self.mesh.free, &flow.density), &mut flow.velocity, tallies);
    }

    /// Likewise for a scalar.
    pub fn hold_scalar<V: Vector<Real = R>>(
        &self,
        runner: &Runner<V>,
        place: usize,
        flow: &mut Flow<R>,
        tallies: Option<&mut Tallies>,
    ) {
        let Carried { holds, free, .. } = &self.scalars[place];
        holds.apply((runner, &self.mesh.nodes), (free, &flow.density), &mut flow.scalars[place], tallies);
    }
}
