//! The kick: u += Δt P f/M.

use fluctfem_engine::kernels;
use fluctfem_engine::simd::{Components, Vector};

use super::{Forces, Mover};

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// By the forces that have just been found.
    pub fn kick(&mut self, forces: &Forces, dt: f64) {
        let uniform = std::array::from_fn(|k| forces.uniform.map(|of_member| if k < D { of_member[k] } else { 0.0 }));
        self.record_work_outside(dt / 2.0);
        self.runner.over(self.space, |pass| {
            let (velocity, acceleration) =
                (pass.vector(&mut self.flow.velocity), pass.vector(&self.scratch.acceleration));
            pass.each(move |i| {
                velocity.set(i, velocity.at(i) + (acceleration.at(i) + Components::<V, C>::from_lanes(&uniform)) * dt)
            });
        });
        for thrust in &self.setup.thrusts {
            thrust.record(self.runner, self.setup, (&self.flow.density, &self.scratch.pressure), dt, self.tallies);
        }
        self.hold_velocity();
        self.record_work_outside(dt / 2.0);
    }

    fn record_work_outside(&mut self, dt: f64) {
        for opening in &self.setup.openings {
            opening.record_work((self.runner, self.space), &self.flow.velocity, dt, self.tallies);
        }
    }
}
