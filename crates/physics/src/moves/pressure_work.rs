//! The work of pressure: a node's heat falls at the rate T (∂p/∂T) D_i, with D_i = Σ_j (G_ij·u_i − G_ji·u_j) + n_i·u_i.
//! n_i is its outward area on reservoirs and outlets.
//!
//! Two half steps of it, one on each side of the drifts, pay for the kick between two sub-steps.

use fluctfem_engine::planes::{Field, Node, Pass};
use fluctfem_engine::simd::{Components, Vector};
use fluctfem_engine::{formula, kernels};

use super::Mover;
use crate::setup::{Heat, Setup};
use crate::state::Density;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Payment {
    /// Only notes the cooling.
    BeforeKick,
    /// At the pressure before the work. With noise it also pays the rest of the kick's work, or the energy would wander.
    AfterKick,
    /// At the pressure that results, which the next kick uses.
    AfterDrifts,
    /// Corrects what has been paid ahead of a kick that was to be so many times as long.
    Correction(f64),
}

/// The relative cooling that is paid ahead of a kick. A violent compression would otherwise warm without bound.
#[formula]
pub(crate) fn ahead<V: Vector>(cooling: V) -> V {
    cooling.max(V::splat(-0.5))
}

/// The relative cooling of a node in the time `dt`: dt (∂p/∂T) D/(M c_v).
#[kernels]
pub(crate) fn cooling<'s, V: Vector, const D: usize, const C: usize>(
    pass: &Pass<'s, '_, V>,
    (setup, heat): (&'s Setup<V::Real, D, C>, Heat),
    (density, velocity): (&'s Density<V::Real>, &'s Field<V::Real>),
    dt: f64,
) -> impl Fn(Node<'s>) -> V + Sync + Copy + use<'s, V, D, C> {
    let (edges, velocity, density) = (pass.edges(&setup.mesh.flux), pass.vector(velocity.shared()), density.read(pass));
    let (open_area, inverse_volume) =
        (pass.constants(&setup.open_areas), pass.constants(&setup.mesh.nodes.inverse_volumes));
    let fluid = setup.fluid.view();
    move |i| {
        let (own, mut expansion) = (velocity.at(i), open_area.vector_at(i).dot(velocity.at(i)));
        edges.each(i, |j, [g_ij, g_ji]| expansion += g_ij.dot(own) - g_ji.dot(velocity.at(j)));
        let [thermal, _] = fluid.thermal(density.at(i), density.root.at(i));
        expansion * inverse_volume.at(i) * thermal * (dt / (heat.rest * heat.capacity))
    }
}

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    pub fn pay_pressure_work(&mut self, payment: Payment) {
        let Self { setup, nodes, flow, scratch, runner, space, stage, .. } = self;
        let (Some(heat), is_noisy) = (setup.heat, setup.properties.is_noisy()) else { return };
        if matches!(payment, Payment::BeforeKick | Payment::Correction(_)) && !is_noisy {
            return;
        }
        space.exchange([&mut flow.velocity]);
        // A loan would change the pressure that has been paid for, so after the drifts a positive T is enough.
        let floor = if payment == Payment::AfterKick { heat.floor } else { 0.0 };
        let [cold] = space.summed(runner.over(space, |pass| {
            let cooling = cooling(pass, (setup, heat), (&flow.density, &flow.velocity), stage.dt / 2.0);
            let (temperature, noted) = (pass.scalar(&mut flow.scalars[heat.place]), pass.scalar(&mut scratch.cooling));
            let (earlier, free) =
                (pass.scalar(&scratch.earlier_temperature), pass.projectors(&setup.scalars[heat.place].free));
            let volume = pass.constants(&nodes.volumes);
            pass.sum(move |i| {
                let (cooling, before) = (cooling(i), temperature.at(i));
                // Where a wall holds T, the pressure that results is the one before.
                let growth = free.project(i, Components([ahead(cooling)]))[0] + 1.0;
                let after = match payment {
                    Payment::BeforeKick => {
                        noted.set(i, cooling);
                        return [V::zero()];
                    }
                    Payment::AfterKick if is_noisy => {
                        let owed = earlier.at(i) * (noted.at(i) - ahead(noted.at(i)));
                        before - before * cooling - (before - earlier.at(i)) * (noted.at(i) - cooling) * 0.5 - owed
                    }
                    Payment::AfterKick => before - before * cooling,
                    Payment::AfterDrifts => before - before * ahead(cooling) / growth,
                    Payment::Correction(times) => before - before * (ahead(cooling) - ahead(cooling * times)) / growth,
                };
                temperature.set(i, after);
                [((after - floor) * volume.at(i)).if_below(V::zero(), V::one(), V::zero())]
            })
        }));
        self.hold_scalar(heat.place);
        self.heat_cold_nodes(cold);
    }
}
