//! The sums over a scalar, and the energy that the temperature's does not hold.

use fluctfem_engine::kernels;
use fluctfem_engine::planes::Runner;
use fluctfem_engine::simd::{Lanes, Real, Vector};

use crate::mesh::Nodes;
use crate::moves::pressure_work::{ahead, cooling};
use crate::setup::{Heat, Setup};
use crate::state::Flow;

/// With δ = x − `rest`, sums Mδ and Mδ² on this process, and counts the nodes with x outside [0, 1] by more than round-off.
#[kernels]
pub(crate) fn spread<V: Vector>(
    nodes: &Nodes<V::Real>,
    runner: &Runner<V>,
    flow: &Flow<V::Real>,
    place: usize,
    rest: f64,
) -> [Lanes; 3] {
    runner.over(&nodes.space, |pass| {
        let (volume, density, value) =
            (pass.constants(&nodes.volumes), flow.density.read(pass), pass.scalar(&flow.scalars[place]));
        pass.sum(move |i| {
            let (x, mass) = (value.at(i), volume.at(i) * density.at(i));
            let inside = mass * (x * (V::one() - x) + (16.0 * V::Real::EPSILON));
            [mass * (x - rest), mass * (x - rest) * (x - rest), inside.if_below(V::zero(), V::one(), V::zero())]
        })
    })
}

/// Collective. The energy of the hidden velocity and of gravity's potential, and the work that is paid ahead of a kick.
///
/// The velocity lags by the time `lag`. Heat and height have paid for that, and the next kick hands it to the velocity.
#[kernels]
pub(super) fn other_energy<V: Vector, const D: usize, const C: usize>(
    (setup, heat): (&Setup<V::Real, D, C>, Heat),
    runner: &Runner<V>,
    flow: &mut Flow<V::Real>,
    lag: f64,
) -> Lanes {
    let (nodes, space) = (&setup.mesh.nodes, &setup.mesh.nodes.space);
    flow.exchange(space);
    space.summed(runner.over(space, |pass| {
        let (volume, density, temperature) =
            (pass.constants(&nodes.volumes), flow.density.read(pass), pass.scalar(&flow.scalars[heat.place]));
        let (root, velocity) = (pass.scalar(flow.density.root.shared()), pass.vector::<_, C>(flow.velocity.shared()));
        let (edges, height) =
            (pass.edges(&setup.mesh.flux), nodes.heights.as_ref().map(|heights| pass.constants(heights)));
        let cooling = cooling(pass, (setup, heat), (&flow.density, &flow.velocity), lag);
        pass.sum(move |i| {
            let (own, mass) = (velocity.at(i), volume.at(i) * density.at(i));
            let mut energy = mass * (own[D] * own[D] * 0.5 + temperature.at(i) * ahead(cooling(i)) * heat.capacity);
            if let Some(height) = height {
                let mut outflow = V::zero();
                edges.each(i, |j, [g_ij, g_ji]| outflow += root.at(j) * (g_ij.dot(own) - g_ji.dot(velocity.at(j))));
                energy += height.at(i) * (mass + root.at(i) * outflow * lag);
            }
            [energy]
        })
    }))[0]
}
