//! The limiter scales the fluxes that leave a node, so that it keeps its floor. Both ends of an edge see the same flux.

use fluctfem_engine::planes::{Field, Runner};
use fluctfem_engine::simd::{Lanes, Real, Vector};
use fluctfem_engine::{formula, kernels};

use super::drift::{End, Leg, flux};
use crate::setup::Setup;

#[formula]
pub(super) fn leaving<V: Vector>(flux: V) -> V {
    flux.max(V::zero())
}

/// By the fraction that the node which it leaves can afford.
#[formula]
pub(super) fn limited<V: Vector>(flux: V, own: V, other: V) -> V {
    flux * V::zero().if_below(flux, own, other)
}

#[formula]
fn spare<V: Vector>(density: V, floor: V) -> V {
    (density - floor).max(V::zero())
}

/// One if a node is asked for more density than it can spare, and else zero.
#[formula]
pub(super) fn is_overdrawn<V: Vector>(density: V, floor: V, asked: V) -> V {
    spare(density, floor).if_below(asked, V::one(), V::zero())
}

#[kernels]
impl<R: Real> Leg<'_, R> {
    /// Collective. Writes the fraction of its outflow that each node can afford, and counts those on this process
    /// that cannot afford it all.
    pub(super) fn find_affordable<V: Vector<Real = R>, const D: usize, const C: usize>(
        self,
        setup: &Setup<R, D, C>,
        runner: &Runner<V>,
        affordable: &mut Field<R>,
    ) -> Lanes {
        let (Self { from, at, dt }, nodes) = (self, &setup.mesh.nodes);
        let [count] = runner.over(&nodes.space, |pass| {
            let (root, velocity) = (pass.scalar(at.density.root.shared()), pass.vector(at.velocity.shared()));
            let (edges, density, fraction) =
                (pass.edges(&setup.mesh.flux), from.density.read(pass), pass.scalar(&mut *affordable));
            let (inverse_volume, floor) = (pass.constants(&nodes.inverse_volumes), pass.constants(&nodes.floors));
            pass.sum(move |i| {
                let (own, mut outflow) = (End { root: root.at(i), velocity: velocity.at(i) }, V::zero());
                edges.each(i, |j, gradients| {
                    outflow += leaving(flux(gradients, own, End { root: root.at(j), velocity: velocity.at(j) }));
                });
                let (spare, asked) = (spare(density.at(i), floor.at(i)), outflow * (inverse_volume.at(i) * dt));
                fraction.set(i, spare.if_below(asked, spare / asked, V::one()));
                [is_overdrawn(density.at(i), floor.at(i), asked)]
            })
        });
        nodes.space.exchange([affordable]);
        count
    }
}
