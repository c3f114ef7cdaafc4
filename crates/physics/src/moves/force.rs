//! f_i = Σ_j ρ̂_ij [−G_ij (μ_j − μ_i) + k_BT (G_ij − P_j G_ji)/2M_j], with ρ̂_ij = √(ρ_i ρ_j).

use fluctfem_engine::planes::{Field, Output, Pass, Rows};
use fluctfem_engine::simd::{Components, LANES, Lanes, Real, Vector};
use fluctfem_schema::tensor::{Point, add};

use super::potential;
use crate::mesh::Directions;
use crate::scratch::{Scratch, Stage};
use crate::setup::Setup;
use crate::state::Flow;

/// For each member.
pub(crate) struct Forces {
    /// The acceleration that all nodes get besides their own.
    pub uniform: [Point; LANES],
    /// An estimate of the highest frequency of sound and flow.
    pub frequency: Lanes,
}

/// Leaves f/M in the velocity of the scratch's midpoint.
pub(crate) fn evaluate<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    scratch: &mut Scratch<R, D>,
    flow: &mut Flow<R>,
    stage: &mut Stage,
) -> Forces {
    potential::evaluate(setup, scratch, flow, stage);
    let (Scratch { team, potential, stiffness, pressure, midpoint, .. }, space) = (scratch, &setup.mesh.nodes.space);
    space.share(team, &mut [&mut flow.root, potential, stiffness, pressure]);
    let (inputs, acceleration) = (Inputs { setup, flow, potential, stiffness, pressure }, &mut midpoint.velocity);
    let [x, y, z, mass, mut squared_frequency] = if stiffness.planes() == 0 && setup.buoyancy.is_none() {
        space.run_together(team, &Force::<R, D, C, true>(inputs), [acceleration])
    } else {
        space.run_together(team, &Force::<R, D, C, false>(inputs), [acceleration])
    };
    for opening in &setup.openings {
        let own = opening.push((space, &setup.properties), flow, [potential, stiffness, pressure], acceleration);
        squared_frequency = std::array::from_fn(|m| squared_frequency[m].max(own[m]));
    }
    // The forces between nodes do not quite cancel, so where momentum is conserved their sum is taken away.
    let net = |m: usize| Directions::part(&setup.mesh.nodes.survey.directions.conserved, [x[m], y[m], z[m]]);
    Forces {
        uniform: std::array::from_fn(|m| add(setup.free_fall, -mass[m].recip(), net(m))),
        frequency: squared_frequency.map(f64::sqrt),
    }
}

struct Inputs<'a, R, const D: usize, const C: usize> {
    setup: &'a Setup<R, D, C>,
    flow: &'a Flow<R>,
    potential: &'a Field<R>,
    stiffness: &'a Field<R>,
    pressure: &'a Field<R>,
}

/// Sums f and M, and gives the largest ω². A `PLAIN` copy serves the isothermal ideal gas, with no test in its loops.
struct Force<'a, R, const D: usize, const C: usize, const PLAIN: bool>(Inputs<'a, R, D, C>);

impl<R: Real, const D: usize, const C: usize, const PLAIN: bool> Pass<R, 1, 5> for Force<'_, R, D, C, PLAIN> {
    const MAXIMA: usize = 1;

    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [acceleration]: [Output<'r, V>; 1]) -> [V; 5] {
        let Inputs { setup, flow, potential, stiffness, pressure } = self.0;
        let (nodes, edges, accelerations) =
            (&setup.mesh.nodes, rows.edges(&setup.mesh.push), acceleration.vector::<C>());
        let (volume, inverse_volume) = (rows.constants(&nodes.volumes), rows.constants(&nodes.inverse_volumes));
        let (reach, to_mean) = (rows.constants(&nodes.reach), rows.constants(&nodes.to_mean));
        let (root, velocity) = (rows.scalar(rows.shared(&flow.root)), rows.vector::<C>(&flow.velocity));
        let (potential, inverse_root) = (rows.plane(rows.shared(potential), 0), rows.plane(potential, 1));
        let stiffness = (!PLAIN && stiffness.planes() > 0).then(|| rows.scalar(rows.shared(stiffness)));
        let pressure = (!PLAIN && setup.heat.is_some()).then(|| rows.scalar(rows.shared(pressure)));
        let buoyancy =
            setup.buoyancy.filter(|_| !PLAIN).map(|buoyancy| (buoyancy, rows.plane(&flow.scalars, buoyancy.plane)));
        let (ideal, molecule) = (V::splat(setup.properties.sound_speed_squared), setup.properties.molecule);
        let (mut net, mut total_mass, mut fastest) = (Components::<V, D>::zero(), V::zero(), V::zero());
        for node in rows.nodes() {
            let (own_potential, own_inverse_root) = (potential.at(node), inverse_root.at(node));
            // All over √ρ_i.
            let (mut force, [mut around, mut stiff_around, mut pressed]) = (Components::<V, C>::zero(), [V::zero(); 3]);
            edges.each(
                node,
                #[inline(always)]
                |other, [gradient, thermal]| {
                    let mut push = root.at(other) * (potential.at(other) - own_potential);
                    if let Some(pressure) = pressure {
                        push = (pressure.at(other) - pressure.at(node)).mul_add(own_inverse_root, push);
                    }
                    force += gradient.mul_sub_from(push, thermal * inverse_root.at(other));
                    around = gradient[D].mul_add(root.at(other), around);
                    if let Some(stiffness) = stiffness {
                        stiff_around = gradient[D].mul_add(stiffness.at(other), stiff_around);
                        pressed = (gradient[D] * stiffness.at(other)).mul_add(root.at(other) * root.at(other), pressed);
                    }
                },
            );
            let (density, inverse_volume) = (root.at(node) * root.at(node), inverse_volume.at(node));
            let mut acceleration = force * (inverse_volume * own_inverse_root);
            if let Some((buoyancy, fraction)) = buoyancy {
                let excess = V::zero().if_below(inverse_volume, fraction.at(node) - buoyancy.rest, V::zero());
                acceleration = Components::splat(&buoyancy.per_fraction[..D]).mul_add(excess, acceleration);
            }
            accelerations.set(node, acceleration);
            let mass = volume.at(node) * density;
            (net, total_mass) = (acceleration.resize().mul_add(mass, net), total_mass + mass);

            // Half of ω² is the neighbours'. A quarter is the node's own z, which rings faster if they are denser.
            let around = around * to_mean.at(node);
            let contrast = around * around / (density + inverse_volume * (molecule / 2.0));
            let (own, others) = match stiffness {
                Some(stiffness) => (stiffness.at(node), stiff_around * to_mean.at(node)),
                None => (ideal, ideal),
            };
            let (flow, hidden) = (velocity.at(node).resize::<D>(), velocity.at(node)[D]);
            // With heat the neighbours' whole pressure pushes it, however little mass it has.
            let ringing = match pressure {
                Some(_) => pressed * to_mean.at(node) * own_inverse_root * own_inverse_root,
                None => own * contrast,
            };
            let sound = (own + ringing) * 0.25 + others * 0.5 + flow.dot(flow);
            // A drift that nearly emptied a thin node would leave it a huge velocity.
            let draining = hidden.mul_add(hidden, flow.dot(flow)) * contrast;
            fastest = (reach.at(node) * sound.max(draining)).max(fastest);
        }
        let [x, y, z] = net.resize().0;
        [x, y, z, total_mass, fastest]
    }
}
