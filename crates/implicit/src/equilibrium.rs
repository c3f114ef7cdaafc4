//! A thermal state with the exact total mass, and no momentum in any direction that conserves it.

use fluctfem_engine::noise::{Key, MoleculeCount, Stream};
use fluctfem_schema::tensor::{Point, add, apply, compensated_sum, dot};
use fluctfem_schema::{Error, Matrix, entries};
use rand_distr::{Distribution, StandardNormal};

use crate::machinery::System;

/// Density and velocity by owned node.
pub(crate) type State = Vec<(f64, Point)>;

pub(crate) struct Equilibrium<'a> {
    system: &'a System,
    conserved_directions: &'a [Point],
    key: Key,
    /// By node, unless the scheme is linear, whose density is Gaussian.
    molecules: Vec<MoleculeCount>,
}

impl<'a> Equilibrium<'a> {
    pub fn new(system: &'a System, conserved_directions: &'a [Point]) -> Result<Self, Error> {
        let settings = system.settings();
        let per_volume = settings.density / settings.molecule_mass();
        let volumes = system.volumes().iter().filter(|_| !system.is_linear() && settings.thermal_energy > 0.0);
        let molecules: Option<_> = volumes.map(|volume| MoleculeCount::new(per_volume * volume)).collect();
        // All processes must go on, or none.
        let mut faults = [f64::from(molecules.is_none())];
        system.sum(&mut faults);
        let molecules = molecules
            .filter(|_| faults[0] == 0.0)
            .ok_or(Error::unsupported("the number of molecules on a node is out of range; check the units"))?;
        Ok(Self { system, conserved_directions, key: Key::new(settings.seed, Stream::Initial), molecules })
    }

    pub fn draw(&self, replica: u32) -> Result<State, Error> {
        let (settings, volumes) = (self.system.settings(), self.system.volumes());
        let mut state: State = (0..volumes.len()).map(|node| self.draw_node(replica, node)).collect();
        if let Some(mass) = self.system.consistent_mass() {
            state = self.correlate(mass, state)?;
        }
        let [excess] = self.totals(&state, |(excess, _)| [excess]);
        let (shift, is_linear) = (excess / self.system.volume(), self.system.is_linear());
        for (node, (density, velocity)) in state.iter_mut().enumerate() {
            // Scaling keeps it positive.
            let scaled = (settings.density + *density) / (1.0 + shift / settings.density);
            *density = if is_linear { settings.density + (*density - shift) } else { scaled };
            *velocity = add(*velocity, 1.0, self.system.constraint(node).map_or([0.0; 3], |wall| wall.velocity));
        }
        let inertia = |density| if is_linear { settings.density } else { density };
        let momentum = self.totals(&state, |(density, velocity)| velocity.map(|u| inertia(density) * u));
        let mass = settings.density * self.system.volume();
        for &direction in self.conserved_directions {
            state
                .iter_mut()
                .for_each(|(_, velocity)| *velocity = add(*velocity, -dot(direction, momentum) / mass, direction));
        }
        Ok(state)
    }

    /// ρ − ρ₀ and the free part of u, keyed by the node's number in the whole mesh.
    fn draw_node(&self, replica: u32, node: usize) -> (f64, Point) {
        let (settings, volumes) = (self.system.settings(), self.system.volumes());
        let mut source = self.key.generator(u64::from(replica) << 32 | u64::from(self.system.global(node)));
        let normals: [f64; 4] = std::array::from_fn(|_| StandardNormal.sample(&mut source));
        let per_molecule = settings.molecule_mass() / volumes[node];
        let (excess, inertia) = match self.molecules.get(node).map(|count| count.draw(&mut source) * per_molecule) {
            Some(density) => (density - settings.density, density),
            None => ((settings.density * per_molecule).sqrt() * normals[3], settings.density),
        };
        let spread = (settings.thermal_energy / (inertia * volumes[node])).sqrt();
        (
            excess,
            self.project(
                node,
                std::array::from_fn(|k| if k < self.system.dimension() { spread * normals[k] } else { 0.0 }),
            ),
        )
    }

    fn project(&self, node: usize, velocity: Point) -> Point {
        self.system.constraint(node).map_or(velocity, |wall| apply(&wall.projector, velocity))
    }

    fn totals<const N: usize>(&self, state: &State, of: impl Fn((f64, Point)) -> [f64; N]) -> [f64; N] {
        let volumes = self.system.volumes();
        let total = |k: usize| compensated_sum(state.iter().zip(volumes).map(|(&node, volume)| volume * of(node)[k]));
        let mut totals = std::array::from_fn(total);
        self.system.sum(&mut totals);
        totals
    }

    /// Turns a covariance V⁻¹ into M⁻¹, by the binomial series of (V⁻¹M)^−½.
    fn correlate(&self, mass: &Matrix, mut term: State) -> Result<State, Error> {
        let volumes = self.system.volumes();
        let size = |state: &State| self.totals(state, |(excess, velocity)| [excess * excess, dot(velocity, velocity)]);
        let (mut sum, first) = (term.clone(), size(&term));
        for order in 1..5000 {
            let weight = 1.0 - 0.5 / f64::from(order);
            let next = |node: usize| {
                let (excess, velocity) = entries(mass, node).fold(term[node], |(excess, velocity), (other, value)| {
                    let coupling = value / volumes[node];
                    (excess - coupling * term[other].0, add(velocity, -coupling, term[other].1))
                });
                (weight * excess, self.project(node, velocity).map(|u| weight * u))
            };
            term = (0..volumes.len()).map(next).collect();
            sum.iter_mut().zip(&term).for_each(|(sum, term)| *sum = (sum.0 + term.0, add(sum.1, 1.0, term.1)));
            if size(&term).iter().zip(first).all(|(size, first)| *size <= 1e-20 * first) {
                return Ok(sum);
            }
        }
        Err(Error::unsupported(
            "the rows of the mass matrix do not sum to the volumes, so there is no equilibrium draw",
        ))
    }
}
