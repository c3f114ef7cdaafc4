//! What pushes the fluid: the chemical potential or, with heat, the pressure and gravity's potential.

use fluctfem_engine::kernels;
use fluctfem_engine::simd::Vector;
use fluctfem_schema::Cause;

use super::Mover;
use crate::properties::Properties;
use crate::setup::Heat;

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// Writes the scratch's `potential`, and its `speed_squared` and `pressure` if it has them.
    pub(super) fn find_potential(&mut self) {
        match self.setup.heat {
            Some(heat) => self.find_pressure(heat),
            None => self.find_chemical_potential(),
        }
    }

    /// μ_i = μ(ρ_i) + its correction + κ (Aρ)_i/V_i − g·x_i, and then the walls' term.
    fn find_chemical_potential(&mut self) {
        let Self { setup, nodes, flow, scratch, runner, space, stage, .. } = self;
        let Properties { capillarity, .. } = setup.properties;
        let laplacian = setup.mesh.laplacian.as_ref().filter(|_| capillarity > 0.0);
        space.exchange(laplacian.map(|_| &mut flow.density.excess));
        let (_, extremes) = runner.over(space, |pass| {
            let ([potential, inverse_root], density) = (pass.vector(&mut scratch.potential).0, flow.density.read(pass));
            let speed_squared = (scratch.speed_squared.planes() > 0).then(|| pass.scalar(&mut scratch.speed_squared));
            let pressure = (scratch.pressure.planes() > 0).then(|| pass.scalar(&mut scratch.pressure));
            let laplacian = laplacian.map(|matrix| (pass.stiffness(matrix), pass.vector(flow.density.excess.shared())));
            let (fluid, correction) = (setup.fluid.view(), setup.isotherm.correction());
            let (inverse_volume, highest_wave) =
                (pass.constants(&nodes.inverse_volumes), pass.constants(&nodes.highest_waves));
            let (corrections, height) =
                (pass.constants(&nodes.corrections), nodes.heights.as_ref().map(|own| pass.constants(own)));
            let bulk = move |i| {
                inverse_root.set(i, density.root.at(i).recip());
                let local = fluid.local(density.excess.at(i), density.root.at(i), inverse_root.at(i));
                let bulk = fluid.bulk(local);
                (local, bulk, correction.at(corrections.vector_at(i), local, bulk))
            };
            pass.in_stages(bulk, move |i, (local, bulk, correction)| {
                let (mut capillary, mut gravity) = (V::zero(), V::zero());
                if let Some((laplacian, excess)) = laplacian {
                    capillary = laplacian.times(excess, i)[0] * inverse_volume.at(i) * capillarity;
                }
                if let Some(height) = height {
                    gravity = height.at(i);
                }
                potential.set(i, fluid.potential(bulk, correction) + capillary + gravity);
                if let Some(speed_squared) = speed_squared {
                    speed_squared
                        .set(i, local.value * (bulk.curvature.max(V::zero()) + highest_wave.at(i) * capillarity));
                }
                if let Some(pressure) = pressure {
                    pressure.set(i, fluid.pressure(local) + local.value * capillary);
                }
                ([], [local.excess, -local.excess])
            })
        });
        let (range, origin) = (setup.isotherm.range(), flow.density.origin);
        if range.end.is_finite() {
            let (_, [rise, fall]) = space.combined(([], extremes));
            let is_outside = |m: usize| origin + rise[m] >= range.end || origin - fall[m] < range.start;
            stage.fail(stage.members.filter(is_outside), Cause::OutOfRange);
        }
        setup.wetting.iter().for_each(|wetting| wetting.attract((runner, space), &flow.density, scratch));
    }

    /// At the mean of T before and after conduction.
    fn find_pressure(&mut self, heat: Heat) {
        let Self { setup, nodes, flow, scratch, runner, space, .. } = self;
        runner.over(space, |pass| {
            let ([potential, inverse_root], density) = (pass.vector(&mut scratch.potential).0, flow.density.read(pass));
            let (speed_squared, pressure) =
                (pass.scalar(&mut scratch.speed_squared), pass.scalar(&mut scratch.pressure));
            let (before, after) = (pass.scalar(&scratch.earlier_temperature), pass.scalar(&flow.scalars[heat.place]));
            let (fluid, height) = (setup.fluid.view(), nodes.heights.as_ref().map(|heights| pass.constants(heights)));
            pass.each(move |i| {
                inverse_root.set(i, density.root.at(i).recip());
                let local = fluid.local(density.excess.at(i), density.root.at(i), inverse_root.at(i));
                pressure.set(i, fluid.pressure_at(local, heat, (before.at(i) + after.at(i)) * 0.5));
                // The temperature before, so that the length of a sub-step owes nothing to its own noise.
                speed_squared.set(i, fluid.adiabatic_speed_squared(local, heat, before.at(i)));
                if let Some(height) = height {
                    potential.set(i, height.at(i));
                }
            });
        });
    }
}
