//! The sums over density and velocity.

use fluctfem_engine::kernels;
use fluctfem_engine::planes::Runner;
use fluctfem_engine::simd::{LANES, Vector};
use fluctfem_schema::Moments;

use crate::setup::Setup;
use crate::state::Flow;

/// Of one member.
pub(super) struct Totals {
    pub moments: Moments,
    pub kinetic_energy: f64,
    pub lowest_density: f64,
}

/// Collective.
#[kernels]
pub(super) fn measure<V: Vector, const D: usize, const C: usize>(
    setup: &Setup<V::Real, D, C>,
    runner: &Runner<V>,
    flow: &Flow<V::Real>,
) -> [Totals; LANES] {
    let nodes = &setup.mesh.nodes;
    let (sums, [deficit]) = nodes.space.combined(runner.over(&nodes.space, |pass| {
        let (volume, density) = (pass.constants(&nodes.volumes), flow.density.read(pass));
        let (velocity, free) = (pass.vector::<_, D>(&flow.velocity), pass.projectors(&setup.mesh.free));
        pass.sum_and_max(move |i| {
            let (volume, excess, u) = (volume.at(i), density.excess.at(i), velocity.at(i));
            let (surplus, mass, loose) = (volume * excess, volume * density.at(i), free.project(i, u));
            let [a, b, c, d, e] =
                [surplus, surplus * excess, surplus * volume, surplus * surplus, surplus * surplus * excess];
            let ([ux, uy, uz], [px, py, pz]) = ((u * volume).resize().0, (u * mass).resize().0);
            let sums = [
                a,
                b,
                c,
                d,
                e,
                volume * loose.dot(loose),
                mass * loose.dot(loose),
                mass * u.dot(u),
                ux,
                uy,
                uz,
                px,
                py,
                pz,
            ];
            (sums, [V::zero().if_below(volume, -excess, V::splat(f64::NEG_INFINITY))])
        })
    }));
    std::array::from_fn(|member| {
        let [a, b, c, d, e, free_speed, free_energy, energy, ux, uy, uz, px, py, pz] = sums.map(|sum| sum[member]);
        let (volumes, velocity, momentum) = (nodes.geometry.volume_sums, [ux, uy, uz], [px, py, pz]);
        let moments = Moments { volumes, excess: [a, b], skew: [c, d, e], free_speed, free_energy, velocity, momentum };
        Totals { moments, kinetic_energy: energy / 2.0, lowest_density: flow.density.origin - deficit[member] }
    })
}
