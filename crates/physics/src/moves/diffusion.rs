//! A scalar's diffusion and its noise, by Crank–Nicolson.

use fluctfem_engine::kernels;
use fluctfem_engine::simd::{Components, Vector};
use fluctfem_schema::Cause;

use super::Mover;
use super::noise::Noise;
use crate::stage::Stream;

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// For the time `dt`, of the scalars that diffuse before the kick or else of the others.
    pub fn diffuse(&mut self, before_kick: bool, dt: f64) {
        let scalars = &self.setup.scalars;
        let is_due = |place: &usize| scalars[*place].scalar.diffuses_before_kick == before_kick;
        for place in (0..self.setup.scalars.len()).filter(is_due) {
            self.diffuse_scalar(place, dt);
            self.hold_scalar(place);
        }
    }

    fn diffuse_scalar(&mut self, place: usize, dt: f64) {
        let Self { setup, nodes, flow, scratch, runner, space, stage, .. } = self;
        let (mesh, scalar, field) = (&setup.mesh, &setup.scalars[place].scalar, &mut flow.scalars[place]);
        let (Some(laplacian), Some(diffusion)) = (&mesh.laplacian, &mut scratch.diffusion) else { return };
        let weight = dt / 2.0 / scalar.capacity;
        if let Some(slopes) = mesh.slope.as_ref().zip(scratch.slopes.as_mut()) {
            space.exchange([&mut *field]);
            let (keys, variance) =
                (stage.keys(space, Stream::Scalar(place)), scalar.variance.times(2.0 * scalar.conductance / dt));
            let noise = Noise { keys, variates: setup.properties.variates, variance, field: Some(field) };
            noise.apply((runner, space), slopes, weight, diffusion.impulse());
        } else {
            diffusion.impulse().fill(0.0);
        }
        if scalar.gradient != [0.0; 3] {
            // The impulse of −M u·∇c, with the friction's midpoint velocity, which is right however stiff that is.
            runner.over(space, |pass| {
                let (impulse, velocity) = (pass.scalar(diffusion.impulse()), pass.vector(scratch.friction.midpoint()));
                let (volume, density) = (pass.constants(&nodes.volumes), flow.density.read(pass));
                let slope = scalar.gradient.map(|slope| slope * dt / 2.0);
                pass.each(move |i| {
                    impulse.set(
                        i,
                        impulse.at(i)
                            - volume.at(i) * density.at(i) * velocity.at(i).dot(Components::<V, D>::splat(&slope)),
                    )
                });
            });
        }
        let system =
            nodes.system(runner, &flow.density, laplacian, weight * scalar.conductance, &setup.scalars[place].free);
        stage.fail(diffusion.step(&system, field, stage.members, setup.properties.accuracy), Cause::NotConverged);
    }
}
