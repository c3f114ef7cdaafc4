//! The part of a scheme's force that never changes.

use fluctfem_engine::{Couplings, ROUND_OFF};
use fluctfem_schema::tensor::{add, identity, length};
use fluctfem_schema::{Constraint, Operators, Settings};

use super::buffer::Buffer;
use super::space::{Space, real_slots};
use crate::machinery::LANES;
use crate::machinery::equations::{FixedEdge, SteadyForce};

/// Per volume, as a list of coefficients with `dimension` to a row. There is none if it vanishes on every node.
/// The constraints are those of the whole mesh, since a neighbour may be another process's.
pub(crate) fn steady_force(
    of_edge: SteadyForce,
    space: &Space,
    operators: &Operators,
    couplings: &mut Couplings,
    constraints: &[Constraint],
    settings: &Settings,
) -> Option<Buffer<f64>> {
    let (d, width, free) = (space.dimension, space.packing.nodes_per_row(LANES), identity(space.dimension));
    let projector = |node| Constraint::find(constraints, operators.global(node)).map_or(&free, |wall| &wall.projector);
    let projectors: Vec<_> = (0..operators.volumes.len()).map(projector).collect();
    let mut list = None;
    for (slot, node) in real_slots(&space.nodes) {
        let (mut force, mut size) = ([0.0; 3], 0.0);
        for other in couplings.of(node)[1..].iter().take_while(|other| other.carries()) {
            let edge = FixedEdge {
                forward: other.forward,
                backward: other.backward,
                own_volume: operators.volumes[node],
                other_volume: operators.volumes[other.node],
                other_projector: projectors[other.node],
            };
            let term = of_edge(settings, &edge);
            (force, size) = (add(force, 1.0, term), size + length(term));
        }
        // Terms that cancel must leave nothing, or they would change the bits of a run on a uniform mesh.
        if length(force) > ROUND_OFF * size {
            let list = list.get_or_insert_with(|| Buffer::zeros(d * space.nodes.len()));
            (0..d).for_each(|k| list[(slot / width * d + k) * width + slot % width] = force[k] / space.volumes[node]);
        }
    }
    list
}
