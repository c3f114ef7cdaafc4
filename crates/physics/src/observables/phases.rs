//! The columns of a fluid that is not the ideal gas.

use fluctfem_engine::kernels;
use fluctfem_engine::planes::{Bodies, Runner};
use fluctfem_engine::simd::{LANES, Lanes, Vector};

use crate::setup::Setup;
use crate::state::Density;

pub(super) const NAMES: [&str; 3] = ["vapour_volume", "free_energy", "largest_nucleus"];

/// Collective, and in the user's units. The free energy is over that of the uniform fluid at ρ₀, less μ(ρ₀) times the
/// excess of mass. The nucleus is of the phase that the uniform fluid is not.
#[kernels]
pub(super) fn measure<V: Vector, const D: usize, const C: usize>(
    setup: &Setup<V::Real, D, C>,
    (runner, bodies): (&Runner<V>, &mut Bodies),
    field: &mut Density<V::Real>,
) -> [Lanes; 3] {
    let (nodes, space, capillarity) = (&setup.mesh.nodes, &setup.mesh.nodes.space, setup.properties.capillarity);
    let dividing = setup.isotherm.dividing_density().unwrap_or(0.0) - field.origin;
    space.exchange([&mut field.excess]);
    let [vapour, mut energy] = runner.over(space, |pass| {
        let (volume, density, fluid) = (pass.constants(&nodes.volumes), field.read(pass), setup.fluid.view());
        let laplacian =
            setup.mesh.laplacian.as_ref().map(|matrix| (pass.stiffness(matrix), pass.vector(field.excess.shared())));
        let height = nodes.heights.as_ref().map(|heights| pass.constants(heights));
        pass.sum(move |i| {
            let local = fluid.local(density.excess.at(i), density.root.at(i), density.root.at(i).recip());
            let mut potential = fluid.potential(fluid.bulk(local), V::zero());
            if let Some(height) = height {
                potential += height.at(i);
            }
            let mut energy = volume.at(i) * (local.value * potential - fluid.pressure(local));
            if let Some((laplacian, excess)) = laplacian {
                energy += local.excess * laplacian.times(excess, i)[0] * (capillarity / 2.0);
            }
            [local.excess.if_below(V::splat(dividing), volume.at(i), V::zero()), energy]
        })
    });
    if let Some(walls) = setup.wetting.as_ref().map(|wetting| wetting.free_energy((runner, space), field)) {
        (0..LANES).for_each(|member| energy[member] += walls[member]);
    }
    let ([vapour, energy], units) = (space.summed([vapour, energy]), setup.properties.units);
    let is_new = |excess: V::Real| (excess.into() < dividing) == (dividing <= 0.0);
    let nucleus = bodies.largest(space, (&nodes.geometry.volumes, &nodes.geometry.global), &field.excess, is_new);
    [(vapour, units.volume()), (energy, units.energy()), (nucleus, units.volume())]
        .map(|(lanes, unit)| lanes.map(|value| unit * value))
}
