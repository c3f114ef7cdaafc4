//! An opening: each of its nodes has one more edge, to a reservoir at rest or to an inflow. This is the force along it.

use fluctfem_engine::planes::{Constants, Field, Output, Pass, Patch, Rows, Space};
use fluctfem_engine::simd::{LANES, Lanes, Real, Vector};
use fluctfem_schema::tensor::{add, dot};

use super::face::{Face, Share};
use super::ledger::Ledger;
use super::reservoir::Reservoir;
use crate::mesh::{Nodes, floor};
use crate::properties::Properties;
use crate::scalars::Scalar;
use crate::setup::Heat;
use crate::state::{Flow, Tallies};

pub(crate) struct Opening<R, const C: usize> {
    pub(super) patch: Patch,
    /// n_i/V_i, which has no hidden component.
    pub(super) normals: Constants<R, C>,
    /// V_i, the limiter's floor, and gravity's potential.
    pub(super) sizes: Constants<R, 3>,
    /// 1/V_i, the squared wave number of the shortest wave, and |n_i/V_i|² of all the node's openings together.
    scales: Constants<R, 3>,
    /// Outside, with heat: the pressure at each node.
    pressures: Option<Constants<R>>,
    /// Outside.
    pub(super) density: f64,
    /// An inflow has none, since its velocity is imposed.
    pub(super) reservoir: Option<Reservoir>,
    pub(super) thermal_energy: f64,
    pub(super) mass_tally: usize,
    /// For each scalar, its value outside and its tally.
    pub(super) scalars: Vec<(f64, usize)>,
    /// The temperature's tally takes energy of any form, at so much for a unit.
    pub energy_tally: Option<(usize, f64)>,
}

impl<R: Real, const C: usize> Opening<R, C> {
    pub fn new(
        Nodes { space, survey, .. }: &Nodes<R>,
        (face, all): (&Face, &[Face]),
        reservoir: Option<Reservoir>,
        (properties, scalars, heat): (&Properties, &[Scalar], Option<Heat>),
        ledger: &mut Ledger,
    ) -> Self {
        let height = |node: usize| survey.height(properties, survey.positions[node]);
        let sizes = |node: usize, _| [survey.volumes[node], floor(properties, survey.volumes[node]), height(node)];
        let scales = |node: usize, _| {
            let shares = all.iter().filter(|face| face.wall.kind.is_open()).filter_map(|face| face.shares.get(&node));
            let normal = shares.fold([0.0; 3], |sum, share| add(sum, survey.volumes[node].recip(), share.normal));
            [survey.volumes[node].recip(), survey.reach[node], dot(normal, normal)]
        };
        let per_volume = |node: usize, Share { normal, .. }| {
            std::array::from_fn(|k| if k + 1 < C { normal[k] / survey.volumes[node] } else { 0.0 })
        };
        let outside =
            |scalar: &Scalar| (scalar.given_by(face.wall).unwrap_or(scalar.rest), ledger.of_scalar(scalar, face.wall));
        let scalars: Vec<_> = scalars.iter().map(outside).collect();
        Self {
            patch: face.patch(space),
            normals: face.constants(space, per_volume),
            sizes: face.constants(space, sizes),
            scales: face.constants(space, scales),
            pressures: (reservoir.and_then(|reservoir| reservoir.pressure))
                .map(|pressure| face.constants(space, |node, _| [pressure.at(height(node), survey.volumes[node])])),
            density: reservoir.map_or(properties.density, |reservoir| reservoir.density),
            reservoir,
            thermal_energy: properties.thermal_energy,
            mass_tally: ledger.of_mass(face.wall, properties.units),
            energy_tally: heat.map(|heat| (scalars[heat.plane].1, heat.capacity.recip())),
            scalars,
        }
    }

    /// Adds ρ̂ n_i (μ_i − μ_out) to the force, or with heat n_i (p_i − p_out). Collective, and gives the largest ω² of
    /// its nodes.
    pub fn push(
        &self,
        (space, properties): (&Space, &Properties),
        flow: &Flow<R>,
        [potential, stiffness, pressure]: [&Field<R>; 3],
        acceleration: &mut Field<R>,
    ) -> Lanes {
        let Some(reservoir) = self.reservoir else { return [0.0; LANES] };
        let push = Push { opening: self, reservoir, properties, flow, potential, stiffness, pressure };
        let [mut squared_frequency] = space.run_on(&self.patch, &push, [acceleration]);
        space.max(&mut squared_frequency);
        squared_frequency
    }

    /// Tallies the work against the pressure outside, Σ p_out n_i·u_i, for the time `dt`.
    pub fn record_work(&self, space: &Space, velocity: &Field<R>, dt: f64, tallies: &mut Tallies) {
        if let (Some(pressures), Some((tally, per_energy))) = (&self.pressures, self.energy_tally) {
            let [power] = space.run_on(&self.patch, &Power { opening: self, pressures, velocity }, []);
            tallies.add(tally, dt * per_energy, power);
        }
    }
}

struct Push<'a, R, const C: usize> {
    opening: &'a Opening<R, C>,
    reservoir: Reservoir,
    properties: &'a Properties,
    flow: &'a Flow<R>,
    potential: &'a Field<R>,
    stiffness: &'a Field<R>,
    pressure: &'a Field<R>,
}

impl<R: Real, const C: usize> Pass<R, 1, 1> for Push<'_, R, C> {
    const MAXIMA: usize = 1;

    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [acceleration]: [Output<'r, V>; 1]) -> [V; 1] {
        let (acceleration, normal) = (acceleration.vector::<C>(), rows.constants(&self.opening.normals));
        let (root, potential) = (rows.scalar(&self.flow.root), rows.scalar(self.potential));
        let (scales, velocity) = (rows.constants(&self.opening.scales), rows.vector::<C>(&self.flow.velocity));
        let stiffness = (self.stiffness.planes() > 0).then(|| rows.scalar(self.stiffness));
        let (outside, mut fastest) = (self.reservoir.density.sqrt(), V::zero());
        for node in rows.nodes() {
            let (root, normal, [inverse_volume, reach, openness]) =
                (root.at(node), normal.vector_at(node), scales.vector_at(node).0);
            let (density, excess) = (root * root, potential.at(node) - self.reservoir.potential);
            let push = match &self.opening.pressures {
                Some(pressures) => rows.scalar(self.pressure).at(node) - rows.constants(pressures).at(node),
                // The thermal force keeps the Gibbs law, though the flux has the node's own density.
                None if self.reservoir.is_outlet => {
                    let thermal = inverse_volume * (self.properties.thermal_energy / 2.0);
                    density * (excess - shift(self.reservoir, density)) - thermal
                }
                None => root * outside * excess,
            };
            acceleration.set(node, normal.mul_add(push / density, acceleration.at(node)));

            // A node that is thinner than the reservoir rings and drains faster. Its inner edges take back half of n_i.
            let contrast = (density + inverse_volume * (self.properties.molecule / 2.0)).sqrt().recip() * outside;
            let squared_wave_number = reach + openness * contrast * (contrast - 1.0);
            let draining = velocity.at(node) * (contrast + contrast - 1.0);
            let stiffness = match stiffness {
                Some(stiffness) => stiffness.at(node),
                None => V::splat(self.properties.sound_speed_squared),
            };
            fastest = (stiffness * squared_wave_number + openness * draining.dot(draining)).max(fastest);
        }
        [fastest]
    }
}

/// What an outlet adds to μ_out to keep its pressure as the other phase passes. It is linear in 1/ρ, but zero over the
/// first quarter of the way, which leaves the outlet's own phase alone.
#[inline(always)]
fn shift<V: Vector>(outlet: Reservoir, density: V) -> V {
    let Some(other) = outlet.other_phase else { return V::zero() };
    let way = (density.recip() - outlet.density.recip()) * (other.density.recip() - outlet.density.recip()).recip();
    ((way - 0.25) * (4.0 / 3.0)).max(V::zero()).min(V::one()) * other.shift
}

struct Power<'a, R, const C: usize> {
    opening: &'a Opening<R, C>,
    pressures: &'a Constants<R>,
    velocity: &'a Field<R>,
}

impl<R: Real, const C: usize> Pass<R, 0, 1> for Power<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; 1] {
        let (normal, sizes) = (rows.constants(&self.opening.normals), rows.constants(&self.opening.sizes));
        let (pressure, velocity, mut power) = (rows.constants(self.pressures), rows.vector(self.velocity), V::zero());
        for node in rows.nodes() {
            power += pressure.at(node) * sizes.vector_at(node)[0] * normal.vector_at(node).dot(velocity.at(node));
        }
        [power]
    }
}
