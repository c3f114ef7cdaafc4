//! An opening: each of its nodes has one more edge, to a reservoir at rest or to an inflow. This is the force along it.

use fluctfem_engine::planes::{Field, Patch, PatchConstants, Runner, Space};
use fluctfem_engine::simd::{LANES, Lanes, Real, Vector};
use fluctfem_engine::{formula, kernels};
use fluctfem_schema::tensor::{add, dot};

use super::face::{Face, Portion};
use super::ledger::Ledger;
use super::reservoir::Reservoir;
use crate::mesh::{Nodes, floor};
use crate::properties::Properties;
use crate::scalars::Scalar;
use crate::scratch::Scratch;
use crate::setup::Heat;
use crate::state::{Flow, Tallies};

pub(crate) struct Opening<R, const C: usize> {
    pub(super) patch: Patch,
    /// n_i/V_i, which has no hidden component.
    pub(super) normals: PatchConstants<R, C>,
    /// V_i, the limiter's floor, and gravity's potential.
    pub(super) sizes: PatchConstants<R, 3>,
    /// 1/V_i, the squared wave number of the shortest wave, and |n_i/V_i|² of all the node's openings together.
    scales: PatchConstants<R, 3>,
    /// Outside, with heat: the pressure at each node, over that of the fluid at rest.
    pressures: Option<PatchConstants<R>>,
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

#[kernels]
impl<R: Real, const C: usize> Opening<R, C> {
    pub fn new(
        Nodes { space, geometry, .. }: &Nodes<R>,
        (face, all): (&Face, &[Face]),
        reservoir: Option<Reservoir>,
        (properties, scalars, heat): (&Properties, &[Scalar], Option<Heat>),
        ledger: &mut Ledger,
    ) -> Self {
        let height = |node: usize| geometry.height(properties, geometry.positions[node]);
        let sizes = |node: usize, _| [geometry.volumes[node], floor(properties, geometry.volumes[node]), height(node)];
        let scales = |node: usize, _| {
            let portions =
                all.iter().filter(|face| face.wall.kind.is_open()).filter_map(|face| face.portions.get(&node));
            let normal =
                portions.fold([0.0; 3], |sum, portion| add(sum, geometry.volumes[node].recip(), portion.normal));
            [geometry.volumes[node].recip(), geometry.highest_waves[node], dot(normal, normal)]
        };
        let per_volume = |node: usize, Portion { normal, .. }| {
            std::array::from_fn(|k| if k + 1 < C { normal[k] / geometry.volumes[node] } else { 0.0 })
        };
        let outside =
            |scalar: &Scalar| (scalar.given_by(face.wall).unwrap_or(scalar.rest), ledger.of_scalar(scalar, face.wall));
        let scalars: Vec<_> = scalars.iter().map(outside).collect();
        Self {
            patch: face.patch.clone(),
            normals: face.constants(space, per_volume),
            sizes: face.constants(space, sizes),
            scales: face.constants(space, scales),
            pressures: (reservoir.and_then(|reservoir| reservoir.pressure))
                .map(|pressure| face.constants(space, |node, _| [pressure.at(height(node), geometry.volumes[node])])),
            density: reservoir.map_or(properties.density, |reservoir| reservoir.density),
            reservoir,
            thermal_energy: properties.thermal_energy,
            mass_tally: ledger.of_mass(face.wall, properties.units),
            energy_tally: heat.map(|heat| (scalars[heat.place].1, heat.capacity.recip())),
            scalars,
        }
    }

    /// Adds ρ̂ n_i (μ_i − μ_out) to the force, or with heat n_i (p_i − p_out). Gives the largest ω² of its nodes.
    pub fn push<V: Vector<Real = R>, const D: usize>(
        &self,
        (runner, space): (&Runner<V>, &Space),
        &Properties { molecule, sound_speed_squared, thermal_energy, .. }: &Properties,
        flow: &Flow<R>,
        scratch: &mut Scratch<R, D>,
    ) -> Lanes {
        let Some(reservoir) = self.reservoir else { return [0.0; LANES] };
        runner.on(space, &self.patch, |pass| {
            let (acceleration, potential) = (pass.vector(&mut scratch.acceleration), pass.scalar(&scratch.potential));
            let (density, velocity) = (flow.density.read(pass), pass.vector::<_, C>(&flow.velocity));
            let (normal, scales, outside) =
                (pass.constants(&self.normals), pass.constants(&self.scales), reservoir.density.sqrt());
            let pressures =
                self.pressures.as_ref().map(|outside| (pass.scalar(&scratch.pressure), pass.constants(outside)));
            let speed_squared = (scratch.speed_squared.planes() > 0).then(|| pass.scalar(&scratch.speed_squared));
            let (_, [squared_frequency]) = pass.sum_and_max(move |i| {
                let (root, density, excess) =
                    (density.root.at(i), density.at(i), potential.at(i) - reservoir.potential);
                let [inverse_volume, highest_wave, openness] = scales.vector_at(i).0;
                let push = match pressures {
                    Some((inside, outside)) => inside.at(i) - outside.at(i),
                    // The thermal force keeps the Gibbs law, though the flux has the node's own density.
                    None if reservoir.is_outlet => {
                        density * (excess - shift(reservoir, density)) - inverse_volume * (thermal_energy / 2.0)
                    }
                    None => root * outside * excess,
                };
                acceleration.set(i, acceleration.at(i) + normal.vector_at(i) * (push / density));

                // A node that is thinner than the reservoir oscillates and drains faster. Its inner edges take back half of n_i.
                let contrast = (density + inverse_volume * (molecule / 2.0)).sqrt().recip() * outside;
                let squared_wave_number = highest_wave + openness * contrast * (contrast - 1.0);
                let draining = velocity.at(i) * (contrast + contrast - 1.0);
                let speed_squared =
                    if let Some(field) = speed_squared { field.at(i) } else { V::splat(sound_speed_squared) };
                ([], [speed_squared * squared_wave_number + openness * draining.dot(draining)])
            });
            squared_frequency
        })
    }

    /// Tallies the work against the pressure outside, Σ p_out n_i·u_i, for the time `dt`.
    pub fn record_work<V: Vector<Real = R>>(
        &self,
        (runner, space): (&Runner<V>, &Space),
        velocity: &Field<R>,
        dt: f64,
        tallies: &mut Tallies,
    ) {
        let (Some(pressures), Some((tally, per_energy))) = (&self.pressures, self.energy_tally) else { return };
        let at_rest = self.reservoir.and_then(|reservoir| reservoir.pressure).map_or(0.0, |pressure| pressure.at_rest);
        let [power] = runner.on(space, &self.patch, |pass| {
            let (normal, sizes) = (pass.constants(&self.normals), pass.constants(&self.sizes));
            let (pressure, velocity) = (pass.constants(pressures), pass.vector(velocity));
            pass.sum(move |i| {
                [(pressure.at(i) + at_rest) * sizes.vector_at(i)[0] * normal.vector_at(i).dot(velocity.at(i))]
            })
        });
        tallies.add(tally, dt * per_energy, power);
    }
}

/// What an outlet adds to μ_out to keep its pressure as the other phase passes. It is linear in 1/ρ, but zero over the
/// first quarter of the way, which leaves the outlet's own phase alone.
#[formula]
fn shift<V: Vector>(outlet: Reservoir, density: V) -> V {
    let Some(other) = outlet.other_phase else { return V::zero() };
    let way = (density.recip() - outlet.density.recip()) * (other.density.recip() - outlet.density.recip()).recip();
    ((way - 0.25) * (4.0 / 3.0)).max(V::zero()).min(V::one()) * other.shift
}
