//! A correction by Chebyshev's iteration, which needs no memory beyond two fields and no sums over processes.

use crate::machinery::mesh::connectivity::Bounds;
use crate::machinery::passes::chebyshev::Recurrence;
use crate::machinery::passes::constants::Constants;
use crate::machinery::passes::context::Context;
use crate::machinery::passes::fields::Sent;
use crate::machinery::passes::kernels::Kernels;

/// What one correction leaves of the error.
const REDUCTION: f64 = 0.02;

/// With the scaling of [`Recurrence`] the spectrum lies between this and 1.
fn lowest_eigenvalue(bounds: &Bounds, constants: &Constants) -> f64 {
    let (viscous, acoustic) = constants.viscous_and_acoustic(bounds);
    // A spread of at least one keeps the interval open.
    (1.0 + bounds.friction_spread.max(1.0) * viscous + acoustic * acoustic).recip()
}

pub(super) fn degree(bounds: &Bounds, constants: &Constants) -> usize {
    let root = lowest_eigenvalue(bounds, constants).sqrt();
    let degree = REDUCTION.recip().acosh() / (2.0 * root.atanh());
    (degree.ceil() as usize).clamp(1, 100_000)
}

/// Writes the current correction, for the field `residual`.
pub(super) fn solve(kernels: &Kernels, context: &mut Context) {
    let (bounds, constants) = (&context.space.bounds, context.constants);
    let (lowest, degree) = (lowest_eigenvalue(bounds, &constants), degree(bounds, &constants));
    let diagonal = constants.density * (1.0 + constants.viscous_and_acoustic(bounds).1.powi(2));
    let diagonal_per_friction = constants.tau * bounds.friction_spread.max(1.0);
    let (centre, radius) = (0.5 * (1.0 + lowest), (1.0 - lowest) / (1.0 + lowest));
    context.fields.stiff().corrections.iter_mut().for_each(|correction| correction.fill(0.0));
    context.pass(&kernels.correct_density, (), &[Sent::Correction]);
    let mut omega = 1.0;
    for iteration in 0..degree {
        let recurrence = Recurrence { momentum: omega - 1.0, step: omega / centre, diagonal, diagonal_per_friction };
        context.pass(&kernels.correct_velocity, recurrence, &[Sent::EarlierCorrection]);
        context.fields.stiff().corrections.swap(0, 1);
        context.pass(&kernels.correct_density, (), &[Sent::Correction]);
        omega = (1.0 - radius * radius * if iteration == 0 { 0.5 } else { 0.25 * omega }).recip();
    }
    context.runner.passes += 2 * degree as u64 + 1;
}
