//! The free energy and the volume of vapour, for a fluid that is not the ideal gas.

use fluctfem_engine::planes::{Bodies, Field, Output, Pass, Rows, Stiffness, Team};
use fluctfem_engine::simd::{LANES, Lanes, Real, Vector};

use crate::fluids::Fluid;
use crate::mesh::Nodes;
use crate::setup::Setup;

/// The volume of vapour; the free energy over that of the uniform fluid at ρ₀, less μ(ρ₀) times the excess of mass; and
/// the largest body of the phase that the uniform fluid is not.
pub(super) fn measure<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    (team, bodies): (&mut Team, &mut Bodies),
    density: &mut Field<R>,
) -> [Lanes; 3] {
    let (nodes, space, capillarity) = (&setup.mesh.nodes, &setup.mesh.nodes.space, setup.properties.capillarity);
    space.share(team, &mut [density]);
    let dividing = setup.isotherm.dividing_density().unwrap_or(0.0);
    let laplacian = setup.mesh.laplacian.as_ref().filter(|_| capillarity > 0.0);
    let mut sums =
        space.run(team, &Measure { nodes, fluid: &setup.fluid, laplacian, density, capillarity, dividing }, []);
    if let Some(walls) = setup.wetting.as_ref().map(|wetting| wetting.free_energy(space, density)) {
        (0..LANES).for_each(|member| sums[1][member] += walls[member]);
    }
    space.sum(sums.as_flattened_mut());
    let (is_liquid, survey) = (setup.properties.density >= dividing, &nodes.survey);
    let is_new = |density: R| (density.into() < dividing) == is_liquid;
    [sums[0], sums[1], bodies.largest((space, team), (&survey.volumes, &survey.global), density, is_new)]
}

struct Measure<'a, R> {
    nodes: &'a Nodes<R>,
    fluid: &'a Fluid<R>,
    laplacian: Option<&'a Stiffness<R>>,
    density: &'a Field<R>,
    capillarity: f64,
    dividing: f64,
}

impl<R: Real> Pass<R, 0, 2> for Measure<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; 2] {
        let (volume, density) = (rows.constants(&self.nodes.volumes), rows.scalar(self.density));
        let curvature = self.laplacian.map(|matrix| rows.stiff_product(matrix, self.density));
        let height = self.nodes.heights.as_ref().map(|heights| rows.constants(heights));
        let [mut vapour, mut energy] = [V::zero(); 2];
        for node in rows.nodes() {
            let (volume, density) = (volume.at(node), density.at(node));
            let local = self.fluid.density(density, density.sqrt(), density.sqrt().recip());
            let mut potential = self.fluid.potential(self.fluid.bulk(local), V::zero());
            if let Some(height) = height {
                potential += height.at(node);
            }
            let bulk = density * potential - self.fluid.pressure(local);
            energy += V::zero().if_below(volume, volume * bulk, V::zero());
            if let Some(curvature) = curvature {
                energy += density * curvature.at(node) * (self.capillarity / 2.0);
            }
            vapour += density.if_below(V::splat(self.dividing), volume, V::zero());
        }
        [vapour, energy]
    }
}
