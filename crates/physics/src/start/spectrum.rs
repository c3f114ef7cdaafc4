//! The density's fluctuations in linear theory, whose covariance is ρ₀k_BT (c_T² V + ρ₀κ A)⁻¹.

use fluctfem_engine::Members;
use fluctfem_engine::noise::{Key, Stream as Generator};
use fluctfem_engine::planes::{Accuracy, Field, Projectors, System};
use fluctfem_engine::simd::{LANES, Real, Vector};
use fluctfem_schema::Variates;
use rand::Rng;

use crate::moves::noise::Noise;
use crate::scalars::Variance;
use crate::scratch::Workspace;
use crate::setup::Setup;
use crate::stage::{Stage, Stream};

/// Nodes times probes, for an error of a few parts in 10⁴ in the trace.
const SAMPLES: f64 = 4e6;

/// ρ₀κ/c_T²: the squared length below which capillarity smooths the density.
fn smoothing<R, const D: usize, const C: usize>(setup: &Setup<R, D, C>) -> f64 {
    setup.properties.density * setup.properties.capillarity / setup.isotherm.stiffness(setup.properties.density)
}

/// Solves (V + wA) x = b, with b = √V `white` plus the noise's L_A √w ξ if a stage is given. Gives x.
pub(super) fn smooth<'a, V: Vector, const D: usize, const C: usize>(
    setup: &Setup<V::Real, D, C>,
    Workspace { runner, scratch }: &'a mut Workspace<V, D>,
    stage: Option<&Stage>,
    white: &dyn Fn(usize, usize) -> f64,
) -> Option<&'a Field<V::Real>> {
    let (nodes, weight) = (&setup.mesh.nodes, Some(smoothing(setup)).filter(|&weight| weight > 0.0)?);
    let (space, stiffness, solver) = (&nodes.space, setup.mesh.laplacian.as_ref()?, scratch.diffusion.as_mut()?);
    solver.impulse().fill(0.0);
    if let Some((stage, slopes)) = stage.zip(setup.mesh.slope.as_ref().zip(scratch.slopes.as_mut())) {
        let (keys, variance) = (stage.keys(space, Stream::Start), Variance { constant: weight, ..Variance::default() });
        let noise = Noise { keys, variates: Variates::Gaussian, variance, field: None };
        noise.apply((runner, space), slopes, 1.0, solver.impulse());
    }
    let members: Members = (0..space.members()).collect();
    for (node, member) in (0..nodes.geometry.owned).flat_map(|node| members.iter().map(move |member| (node, member))) {
        let sum = solver.impulse().get(0, space.slot(node), member)
            + nodes.geometry.volumes[node].sqrt() * white(node, member);
        solver.impulse().set(0, space.slot(node), member, sum);
    }
    // A step from zero at unit density has this x for its midpoint.
    let (zero, start, free) =
        (&mut scratch.spare.density.excess, &mut scratch.affordable, &Projectors::new(space, |_| None));
    zero.fill(0.0);
    start.fill(0.0);
    let system = System { runner, space, volumes: &nodes.volumes, density: (1.0, zero), stiffness, weight, free };
    solver.step(&system, start, members, Accuracy { tolerance: 1e-7, max_iterations: 100_000 });
    Some(solver.midpoint())
}

/// Collective. Σ V⟨δρ²⟩ at fixed mass, over an ideal gas's. The trace is estimated with fixed random signs.
pub(crate) fn density_variance<V: Vector, const D: usize, const C: usize>(setup: &Setup<V::Real, D, C>) -> f64 {
    let (properties, space, geometry) = (&setup.properties, &setup.mesh.nodes.space, &setup.mesh.nodes.geometry);
    let (stiffness, nodes) = (setup.isotherm.stiffness(properties.density), geometry.volume_sums[0]);
    // At a critical point the stiffness is round-off beside the capillarity's, and the solves would not converge.
    if stiffness <= V::Real::EPSILON * properties.density * properties.capillarity * geometry.bounds[1].powi(2) {
        return f64::NAN;
    } else if properties.capillarity == 0.0 || !properties.is_noisy() {
        return properties.sound_speed_squared / stiffness;
    }
    let (workspace, width) = (&mut Workspace::<V, D>::new(setup, false), space.members());
    let probes = ((SAMPLES / nodes.max(500.0)).ceil() as usize).next_multiple_of(LANES);
    let key = Key::new(0, Generator::Initial);
    let words = |node: usize| {
        let mut source = key.generator(geometry.global[node].into());
        (0..probes.div_ceil(64)).map(move |_| source.next_u64())
    };
    let (signs, mut trace): (Vec<u64>, _) = ((0..geometry.owned).flat_map(words).collect(), [0.0]);
    for first in (0..probes).step_by(width) {
        let sign = |node: usize, member: usize| {
            let word = signs[node * probes.div_ceil(64) + first / 64];
            if word >> ((first + member) % 64) & 1 == 1 { 1.0 } else { -1.0 }
        };
        let Some(solution) = smooth(setup, workspace, None, &sign) else { return f64::NAN };
        for (node, member) in (0..geometry.owned).flat_map(|node| (0..width).map(move |member| (node, member))) {
            trace[0] += geometry.volumes[node].sqrt() * sign(node, member) * solution.get(0, space.slot(node), member);
        }
    }
    space.sum(&mut trace);
    properties.sound_speed_squared / stiffness * (trace[0] / probes as f64 - 1.0) / (nodes - 1.0)
}
