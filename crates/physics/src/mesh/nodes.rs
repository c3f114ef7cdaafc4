//! What each node has for itself.

use fluctfem_engine::noise::FLOOR;
use fluctfem_engine::planes::{Constants, Projectors, Runner, Space, Stiffness, System};
use fluctfem_engine::simd::{Real, Vector};
use fluctfem_engine::{Couplings, Packing};
use fluctfem_schema::tensor::{Point, add, compensated_sum, dot, length};
use fluctfem_schema::{Constraint, Error, Operators, Wall};
use fluctfem_thermo::Cell;

use super::directions::{Directions, Finder};
use crate::fluids::Correction;
use crate::properties::Properties;
use crate::state::Density;

/// Without molecules the limiter leaves this share of ρ₀: a near vacuum, whose velocity still has some digits.
const NOISELESS_FLOOR: f64 = 1e-6;

/// In double precision, for setting up and for reporting. The lists are by local node, ghosts included.
pub(crate) struct Geometry {
    pub owned: usize,
    pub global: Vec<u32>,
    /// In the user's units.
    pub positions: Vec<Point>,
    pub volumes: Vec<f64>,
    /// λ_i = 2A_ii/V_i, the squared wave number of the shortest wave there.
    pub shortest: Vec<f64>,
    /// Σ_j |A_ij|/V_i, which bounds it on obtuse cells too. Of the owned nodes.
    pub highest_waves: Vec<f64>,
    /// Of the owned nodes too.
    pub cells: Vec<Cell>,
    /// Of the whole mesh: Σ 1, Σ V and Σ V².
    pub volume_sums: [f64; 3],
    /// Its largest |K_ii|/V_i, Σ_j |G_ij|/V_i and 1/V_i.
    pub bounds: [f64; 3],
    pub directions: Directions,
    /// The middle of its volume, where the potential of gravity is zero.
    centre: Point,
}

impl Geometry {
    /// Collective.
    pub fn new(
        operators: &Operators,
        couplings: &mut Couplings,
        (walls, constraints): (&[Wall], &[Constraint]),
        properties: &Properties,
        packing: (Packing, usize),
    ) -> Result<(Space, Self), Error> {
        let Operators { dimension, positions, volumes, share, .. } = operators;
        let (owned, global) =
            (operators.owned(), (0..volumes.len()).map(|node| operators.global(node)).collect::<Vec<_>>());
        let (mut shortest, mut highest_waves, mut bounds) = (vec![0.0; volumes.len()], vec![0.0; owned], [0.0; 3]);
        let (mut finder, mut cells) = (Finder::default(), Vec::with_capacity(owned));
        let neighbours = |node: usize| {
            let (list, volume) = (couplings.of(node), volumes[node]);
            let laplace = list[1..].iter().map(|edge| edge.laplace);
            shortest[node] = (-2.0 * laplace.clone().sum::<f64>() / volume).max(0.0);
            highest_waves[node] = shortest[node] / 2.0 + laplace.map(f64::abs).sum::<f64>() / volume;
            let variance = list[1..].iter().map(|edge| edge.laplace.powi(2) / (volume * volumes[edge.node])).sum();
            cells.push(Cell::new(volume, shortest[node] / 2.0, variance));
            let sizes = [list[0].viscous_size(), list.iter().map(|edge| length(edge.forward)).sum(), 1.0];
            bounds = std::array::from_fn(|k| f64::max(bounds[k], sizes[k] / volume));
            let offset =
                |other: usize| add(positions[other], -1.0, positions[node]).map(|x| x / properties.units.length);
            finder.visit(*dimension, (volume, Constraint::find(constraints, global[node])), list, offset);
            list[1..].iter().map(|edge| edge.node as u32).collect()
        };
        let space = operators.together(Space::of_nodes(positions, neighbours, share.as_ref(), packing))?;
        if share.is_some() {
            let mut field = space.field::<f64>(1);
            (0..owned).for_each(|node| field.set(0, space.slot(node), 0, shortest[node]));
            space.exchange([&mut field]);
            (owned..volumes.len()).for_each(|ghost| shortest[ghost] = field.get(0, space.slot(ghost), 0));
        }
        let total = |term: &dyn Fn(usize) -> f64| compensated_sum((0..owned).map(term));
        let mut volume_sums = [0, 1, 2].map(|power| total(&|node| volumes[node].powi(power)));
        let mut centre = [0, 1, 2].map(|axis| total(&|node| volumes[node] * positions[node][axis]));
        space.sum(&mut volume_sums);
        space.sum(&mut centre);
        space.max(&mut bounds);
        let (directions, centre) = (finder.finish(*dimension, walls, &space), centre.map(|sum| sum / volume_sums[1]));
        let (positions, volumes) = (positions.clone(), volumes.clone());
        Ok((
            space,
            Self {
                owned,
                global,
                positions,
                volumes,
                shortest,
                highest_waves,
                cells,
                volume_sums,
                bounds,
                directions,
                centre,
            },
        ))
    }

    /// Collective. The number in the whole mesh and the position of the node at which a value is NaN, or else largest.
    pub fn worst(&self, space: &Space, badness: &dyn Fn(usize) -> f64) -> (u32, Point) {
        let badness = |node: usize| Some(badness(node)).filter(|value| !value.is_nan()).unwrap_or(f64::INFINITY);
        let mut worst = [(0..self.owned).map(badness).fold(f64::NEG_INFINITY, f64::max)];
        space.max(&mut worst);
        let own = (0..self.owned).filter(|&node| badness(node) == worst[0]).max_by_key(|&node| self.global[node]);
        let mut number = [own.map_or(-1.0, |node| self.global[node].into())];
        space.max(&mut number);
        let own = own.filter(|&node| f64::from(self.global[node]) == number[0]);
        let mut position = own.map_or([0.0; 3], |node| self.positions[node]);
        space.sum(&mut position);
        (number[0] as u32, position)
    }

    /// −g·x along the bounded directions, at a position in the user's units.
    pub fn height(&self, properties: &Properties, position: Point) -> f64 {
        let gravity = Directions::part(&self.directions.bounded, properties.gravity);
        -dot(gravity, add(position, -1.0, self.centre)) / properties.units.length
    }
}

pub(crate) struct Nodes<R> {
    pub space: Space,
    pub geometry: Geometry,
    pub volumes: Constants<R>,
    pub inverse_volumes: Constants<R>,
    /// The density that the limiter leaves.
    pub floors: Constants<R>,
    pub shortest: Constants<R>,
    pub highest_waves: Constants<R>,
    /// −1 over the sum of the hidden entries of G_ij, which turns them into the weights of a mean over neighbours.
    pub to_mean: Constants<R>,
    /// Those of [`Correction`].
    pub corrections: Constants<R, 3>,
    /// The potential of gravity, if it has one.
    pub heights: Option<Constants<R>>,
}

impl<R: Real> Nodes<R> {
    pub fn new(space: Space, geometry: Geometry, properties: &Properties) -> Self {
        let constants = |of: &dyn Fn(usize) -> f64| Constants::new(&space, |node| [of(node)]);
        let Geometry { volumes, shortest, highest_waves, positions, directions, .. } = &geometry;
        let has_potential = Directions::part(&directions.bounded, properties.gravity) != [0.0; 3];
        let to_mean =
            |node: usize| if shortest[node] > 0.0 { -2.0 / (volumes[node] * shortest[node].sqrt()) } else { 0.0 };
        Self {
            volumes: constants(&|node| volumes[node]),
            inverse_volumes: constants(&|node| volumes[node].recip()),
            floors: constants(&|node| floor(properties, volumes[node])),
            shortest: constants(&|node| shortest[node]),
            highest_waves: constants(&|node| highest_waves[node]),
            to_mean: constants(&to_mean),
            corrections: Constants::new(&space, |node| {
                Correction::constants(geometry.cells[node], properties.thermal_energy, properties.capillarity)
            }),
            heights: has_potential.then(|| constants(&|node| geometry.height(properties, positions[node]))),
            space,
            geometry,
        }
    }

    /// M + `weight` `stiffness`
    pub fn system<'a, V: Vector<Real = R>, const N: usize>(
        &'a self,
        runner: &'a Runner<V>,
        density: &'a Density<R>,
        stiffness: &'a Stiffness<R, N>,
        weight: f64,
        free: &'a Projectors<R, N>,
    ) -> System<'a, V, N> {
        let (space, volumes) = (&self.space, &self.volumes);
        System { runner, space, volumes, density: (density.origin, &density.excess), stiffness, weight, free }
    }
}

/// A tenth of a molecule, or of ρ₀ if that is less. With heat it is a whole one, or half of ρ₀: the temperature of less
/// would jump by more than itself in a sub-step.
pub(crate) fn floor(properties: &Properties, volume: f64) -> f64 {
    let (molecules, share) = if properties.has_heat { (1.0, 0.5) } else { (FLOOR, FLOOR) };
    (share * properties.density)
        .min(molecules * (properties.molecule / volume))
        .max(NOISELESS_FLOOR * properties.density)
}
