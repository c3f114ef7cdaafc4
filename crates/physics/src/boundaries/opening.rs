//! An opening: each of its nodes has one more edge, to a reservoir at rest or to an inflow.

use fluctfem_engine::planes::{Constants, Field, Output, Pass, Patch, Rows, Space};
use fluctfem_engine::simd::{LANES, Lanes, Real, Vector};
use fluctfem_schema::tensor::{add, dot};

use super::face::Face;
use super::ledger::Ledger;
use super::reservoir::{Pressure, Reservoir};
use crate::mesh::{Nodes, floor};
use crate::properties::Properties;
use crate::state::{Flow, Tallies};

/// The M|u|²/k_BT beyond which an outflow is a jet. Thermal motion gets there with the chance e⁻¹⁰.
const JET: f64 = 20.0;

pub(crate) struct Opening<R, const C: usize> {
    patch: Patch,
    /// n_i/V_i, which has no hidden component.
    normals: Constants<R, C>,
    /// V_i, and the limiter's floor.
    sizes: Constants<R, 2>,
    /// 1/V_i, the squared wave number of the shortest wave, and |n_i/V_i|² of all the node's openings together.
    scales: Constants<R, 3>,
    /// Outside.
    density: f64,
    /// An inflow has none, since its velocity is imposed.
    reservoir: Option<Reservoir>,
    thermal_energy: f64,
    tally: usize,
}

impl<R: Real, const C: usize> Opening<R, C> {
    pub fn new(
        Nodes { space, survey, .. }: &Nodes<R>,
        (face, all): (&Face, &[Face]),
        reservoir: Option<Reservoir>,
        properties: &Properties,
        ledger: &mut Ledger,
    ) -> Self {
        let sizes = |volume: f64| [volume, floor(properties, volume)];
        let scales = |node: usize, _| {
            let shares = all.iter().filter(|face| face.wall.kind.is_open()).filter_map(|face| face.shares.get(&node));
            let normal = shares.fold([0.0; 3], |sum, share| add(sum, survey.volumes[node].recip(), share.normal));
            [survey.volumes[node].recip(), survey.reach[node], dot(normal, normal)]
        };
        let per_volume = |node: usize, normal: [f64; 3]| {
            std::array::from_fn(|k| if k + 1 < C { normal[k] / survey.volumes[node] } else { 0.0 })
        };
        Self {
            patch: face.patch(space),
            normals: face.constants(space, |node, share| per_volume(node, share.normal)),
            sizes: face.constants(space, |node, _| sizes(survey.volumes[node])),
            scales: face.constants(space, scales),
            density: reservoir.map_or(properties.density, |reservoir| reservoir.density),
            reservoir,
            thermal_energy: properties.thermal_energy,
            tally: ledger.open(format!("outflow_{}", face.wall.name), properties.units.mass(), true),
        }
    }

    /// Adds −√(ρ_i ρ_out) n_i (μ_out − μ_i) to the force. Collective, and gives the largest ω² of its nodes.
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

    /// Takes from `to` what the fluxes of `at` carry out in the time `dt`.
    pub fn spill(&self, space: &Space, at: &Flow<R>, dt: f64, to: &mut Flow<R>, tallies: Option<&mut Tallies>) {
        let outputs = [&mut to.density, &mut to.root, &mut to.velocity];
        let [mass] = space.run_on(&self.patch, &Spill { opening: self, at, dt }, outputs);
        tallies.into_iter().for_each(|tallies| tallies.add(self.tally, 1.0, mass));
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
            let mut push = root * outside * (potential.at(node) - self.reservoir.potential);
            if let Some(Pressure { level, agitation }) = self.reservoir.pressure {
                push += rows.scalar(self.pressure).at(node) - level + inverse_volume * agitation;
            }
            acceleration.set(node, normal.mul_add(push / (root * root), acceleration.at(node)));

            // A node that is thinner than the reservoir rings and drains faster. Its inner edges take back half of n_i.
            let contrast = (root * root + inverse_volume * (self.properties.molecule / 2.0)).sqrt().recip() * outside;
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

/// A flux F carries the momentum F u/2, which keeps the Gibbs law and makes p + ρu²/2 the reservoir's pressure. That is
/// right for fluid that enters, but would suck an outflow into its fastest streamline. So a jet carries all of F u.
struct Spill<'a, R, const C: usize> {
    opening: &'a Opening<R, C>,
    at: &'a Flow<R>,
    dt: f64,
}

impl<R: Real, const C: usize> Pass<R, 3, 1> for Spill<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [density, root, velocity]: [Output<'r, V>; 3]) -> [V; 1] {
        let (density, root, velocity) = (density.scalar(), root.scalar(), velocity.vector::<C>());
        let (normal, sizes) = (rows.constants(&self.opening.normals), rows.constants(&self.opening.sizes));
        let (at_root, at_velocity) = (rows.scalar(&self.at.root), rows.vector::<C>(&self.at.velocity));
        let (outside, mut mass) = (V::splat(self.opening.density), V::zero());
        let thermal = V::splat(JET * self.opening.thermal_energy);
        for node in rows.nodes() {
            let ([volume, floor], u, inside) = (sizes.vector_at(node).0, at_velocity.at(node), at_root.at(node));
            let outward = normal.vector_at(node).dot(u);
            let carried = match self.opening.reservoir {
                Some(_) => inside * outside.sqrt(),
                None => outward.if_below(V::zero(), outside, inside * inside),
            };
            let lost = (carried * outward * self.dt).min((density.at(node) - floor).max(V::zero()));
            let left = density.at(node) - lost;
            let energy = V::zero().if_below(outward, volume * inside * inside * u.dot(u), V::zero());
            let share = thermal.if_below(energy, V::one() - thermal / (energy + energy), V::splat(0.5));
            // The midpoint rule would fling what is left of a node that loses most of its mass.
            let boost = lost.if_below(left, lost / left, V::zero());
            velocity.set(node, (velocity.at(node) - u * share).mul_add(boost, velocity.at(node)));
            density.set(node, left);
            root.set(node, left.sqrt());
            mass += volume * lost;
        }
        [mass]
    }
}
