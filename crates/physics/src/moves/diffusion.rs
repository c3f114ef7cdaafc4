//! A scalar's diffusion and its noise, by Crank–Nicolson.

use fluctfem_engine::planes::{Field, Output, Pass, Rows, System};
use fluctfem_engine::simd::{Components, Real, Vector};
use fluctfem_schema::Cause;
use fluctfem_schema::tensor::Point;

use super::noise::Noise;
use crate::mesh::Nodes;
use crate::scratch::{Scratch, Stage, Stream};
use crate::setup::{Carried, Setup};
use crate::state::State;

/// Of the scalars that diffuse at this point of a sub-step, for the time `dt`.
pub(crate) fn diffuse<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, friction, diffusion, slopes, .. }: &mut Scratch<R, D>,
    State { flow, tallies }: &mut State<R>,
    stage: &mut Stage,
    (before_kick, dt): (bool, f64),
) {
    let (Setup { mesh, properties, .. }, nodes @ Nodes { space, volumes, .. }) = (setup, &setup.mesh.nodes);
    let (Some(stiffness), Some(diffusion)) = (&mesh.laplacian, diffusion) else { return };
    let due = setup.scalars.iter().enumerate().filter(|(_, each)| each.scalar.diffuses_before_kick == before_kick);
    for (plane, Carried { scalar, free, .. }) in due {
        let weight = dt / 2.0 / scalar.capacity;
        if let (Some(factor), Some(slopes)) = (&mesh.slope, slopes.as_mut()) {
            space.share(team, &mut [&mut flow.scalars]);
            let (keys, variance) =
                (stage.keys(setup, Stream::Scalar(plane)), scalar.variance.times(2.0 * scalar.conductance / dt));
            let noise = Noise { keys, variates: properties.variates, variance, plane: Some((&flow.scalars, plane)) };
            noise.apply(team, (space, factor), slopes, weight, diffusion.impulse());
        } else {
            diffusion.impulse().fill(0.0);
        }
        let density = &flow.density;
        if scalar.gradient != [0.0; 3] {
            let slope = scalar.gradient.map(|slope| slope * dt / 2.0);
            space.run(
                team,
                &Stir::<R, D> { nodes, density, velocity: friction.midpoint(), slope },
                [diffusion.impulse()],
            );
        }
        let system = System { space, volumes, density, stiffness, weight: weight * scalar.conductance, free };
        let stalled = diffusion.step(team, &system, (&mut flow.scalars, plane), stage.members, properties.accuracy);
        stage.fail(stalled, Cause::NotConverged);
        setup.hold_scalar(plane, flow, Some(tallies));
    }
}

/// Adds the impulse of −M u·∇c, with the friction's midpoint velocity, which is right however stiff that is.
struct Stir<'a, R, const D: usize> {
    nodes: &'a Nodes<R>,
    density: &'a Field<R>,
    velocity: &'a Field<R>,
    slope: Point,
}

impl<R: Real, const D: usize> Pass<R, 1, 0> for Stir<'_, R, D> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [impulse]: [Output<'r, V>; 1]) -> [V; 0] {
        let (impulse, volume, density) =
            (impulse.scalar(), rows.constants(&self.nodes.volumes), rows.scalar(self.density));
        let (velocity, slope) = (rows.vector::<D>(self.velocity), Components::splat(&self.slope));
        for node in rows.nodes() {
            impulse.set(node, impulse.at(node) - volume.at(node) * density.at(node) * velocity.at(node).dot(slope));
        }
        []
    }
}
