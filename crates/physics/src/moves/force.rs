//! The force on a node: f_i = Σ_j √(ρ_i ρ_j) [ −G_ij (μ_j − μ_i) + k_BT (G_ij − P_j G_ji)/2M_j ].
//!
//! μ is in `potential.rs`, and the constants of an edge in `mesh/operators.rs`. The last of the `C` components is hidden.

use fluctfem_engine::simd::{Components, LANES, Lanes, Vector};
use fluctfem_engine::{formula, kernels};
use fluctfem_schema::tensor::{Point, add};

use super::Mover;
use crate::frequency::{Neighbourhood, Site};
use crate::mesh::Directions;
use crate::setup::Buoyancy;

/// One end of an edge.
#[derive(Clone, Copy)]
struct End<V> {
    /// μ, √ρ and 1/√ρ.
    potential: V,
    root: V,
    inverse_root: V,
}

/// An edge's term of f_i, over √ρ_i. Its constant `thermal` is k_BT (G_ij − P_j G_ji)/2V_j.
#[formula]
fn push<V: Vector, const C: usize>([g_ij, thermal]: [Components<V, C>; 2], i: End<V>, j: End<V>) -> Components<V, C> {
    thermal * j.inverse_root - g_ij * (j.root * (j.potential - i.potential))
}

/// With heat, μ is gravity's alone, there is no thermal force, and each edge adds −G_ij (p_j − p_i).
#[formula]
fn press<V: Vector, const C: usize>(g_ij: Components<V, C>, own_pressure: V, other_pressure: V) -> Components<V, C> {
    g_ij * (own_pressure - other_pressure)
}

/// A solute adds the acceleration β (c − c₀) g.
#[formula]
fn buoy<V: Vector, const C: usize>(buoyancy: Buoyancy, concentration: V) -> Components<V, C> {
    Components::splat(&buoyancy.per_fraction[..C - 1]) * (concentration - buoyancy.rest)
}

/// For each member.
pub(crate) struct Forces {
    /// The acceleration that all nodes get besides their own.
    pub uniform: [Point; LANES],
    /// An estimate of the highest frequency of sound and flow.
    pub frequency: Lanes,
}

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// Leaves f/M in the scratch.
    pub fn find_forces(&mut self) -> Forces {
        self.find_potential();
        let (setup, scratch) = (self.setup, &mut *self.scratch);
        self.space.exchange([&mut self.flow.density.root, &mut scratch.potential, &mut scratch.speed_squared]);
        let (mut sums, [mut squared_frequency]) = if scratch.speed_squared.planes() == 0 {
            self.push_along_edges::<false>()
        } else {
            self.push_along_edges::<true>()
        };
        if setup.heat.is_some() || setup.buoyancy.is_some() {
            sums = self.press_and_buoy();
        }
        for opening in &setup.openings {
            let own = opening.push((self.runner, self.space), &setup.properties, self.flow, self.scratch);
            squared_frequency = std::array::from_fn(|m| squared_frequency[m].max(own[m]));
        }
        // The forces between nodes do not quite cancel, so where momentum is conserved their sum is taken away.
        let ([x, y, z, mass], [squared_frequency]) = self.space.combined((sums, [squared_frequency]));
        let net = |m: usize| Directions::part(&self.nodes.geometry.directions.conserved, [x[m], y[m], z[m]]);
        Forces {
            uniform: std::array::from_fn(|m| add(setup.free_fall, -mass[m].recip(), net(m))),
            frequency: squared_frequency.map(f64::sqrt),
        }
    }

    /// Sums f and M, and gives the largest ω². Without `VARIES` the speed of sound is the same everywhere.
    fn push_along_edges<const VARIES: bool>(&mut self) -> ([Lanes; 4], [Lanes; 1]) {
        let (properties, Self { setup, nodes, flow, scratch, runner, space, .. }) = (self.setup.properties, self);
        runner.over(space, |pass| {
            let (edges, acceleration) = (pass.edges(&setup.mesh.push), pass.vector(&mut scratch.acceleration));
            let (root, velocity) = (pass.scalar(flow.density.root.shared()), pass.vector::<_, C>(&flow.velocity));
            let [potential, inverse_root] = pass.vector(scratch.potential.shared()).0;
            let speed_squared = VARIES.then(|| pass.scalar(scratch.speed_squared.shared()));
            let (volume, inverse_volume) = (pass.constants(&nodes.volumes), pass.constants(&nodes.inverse_volumes));
            let (highest_wave, to_mean) = (pass.constants(&nodes.highest_waves), pass.constants(&nodes.to_mean));
            pass.sum_and_max(move |i| {
                let own = End { potential: potential.at(i), root: root.at(i), inverse_root: inverse_root.at(i) };
                let (mut force, mut around) = (Components::zero(), Neighbourhood::empty());
                edges.each(i, |j, constants| {
                    let other = End { potential: potential.at(j), root: root.at(j), inverse_root: inverse_root.at(j) };
                    force += push(constants, own, other);
                    let speed_squared =
                        if VARIES && let Some(field) = speed_squared { Some(field.at(j)) } else { None };
                    let hidden_entry = constants[0][D];
                    around.include(hidden_entry, other.root, speed_squared);
                });
                acceleration.set(i, force * (inverse_volume.at(i) * own.inverse_root));
                let site = Site {
                    density: own.root * own.root,
                    inverse_volume: inverse_volume.at(i),
                    velocity: velocity.at(i),
                    speed_squared: if VARIES && let Some(field) = speed_squared { Some(field.at(i)) } else { None },
                };
                let squared_frequency = highest_wave.at(i) * around.squared_speed(to_mean.at(i), site, &properties);
                (totals(acceleration.at(i), volume.at(i) * site.density), [squared_frequency])
            })
        })
    }

    /// Sums f and M again.
    fn press_and_buoy(&mut self) -> [Lanes; 4] {
        let Self { setup, nodes, flow, scratch, runner, space, .. } = self;
        space.exchange(setup.heat.map(|_| &mut scratch.pressure));
        runner.over(space, |pass| {
            let (edges, accelerations) = (pass.edges(&setup.mesh.push), pass.vector(&mut scratch.acceleration));
            let pressure = setup.heat.map(|_| pass.scalar(scratch.pressure.shared()));
            let buoyancy = setup.buoyancy.map(|buoyancy| (buoyancy, pass.scalar(&flow.scalars[buoyancy.place])));
            let (volume, density) = (pass.constants(&nodes.volumes), flow.density.read(pass));
            pass.sum(move |i| {
                let (mut added, mass) = (Components::<V, C>::zero(), volume.at(i) * density.at(i));
                if let Some(pressure) = pressure {
                    edges.each(i, |j, [g_ij, _]| added += press(g_ij, pressure.at(i), pressure.at(j)));
                    added = added * V::zero().if_below(mass, mass.recip(), V::zero());
                }
                if let Some((buoyancy, concentration)) = buoyancy {
                    added += buoy(buoyancy, concentration.at(i)) * V::zero().if_below(mass, V::one(), V::zero());
                }
                accelerations.set(i, accelerations.at(i) + added);
                totals(accelerations.at(i), mass)
            })
        })
    }
}

/// A node's terms of the net force and of the mass.
#[formula]
fn totals<V: Vector, const C: usize>(mut acceleration: Components<V, C>, mass: V) -> [V; 4] {
    acceleration[C - 1] = V::zero();
    let [x, y, z] = (acceleration * mass).resize().0;
    [x, y, z, mass]
}
