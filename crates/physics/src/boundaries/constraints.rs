//! From walls to the constraint that each of their nodes obeys.

use std::collections::BTreeMap;

use fluctfem_schema::tensor::{Point, Tensor, add, apply, cross, dot, identity, length, remove_direction, unit};
use fluctfem_schema::{Constraint, Corner, Wall, WallKind};

/// cos 30°: faces whose normals are further apart meet in an edge.
const SAME_FACE: f64 = 0.866_025_403_784_438_6;
/// A further normal holds a new direction only if this much of it, sin 15°, lies outside those already held.
const NEW_DIRECTION: f64 = 0.258_819_045_102_520_7;

/// The boundaries that meet at a node.
#[derive(Default)]
struct Contact {
    /// Of the solid walls.
    normals: Vec<Point>,
    /// The distinct velocities of those that are no-slip, and of the inflows.
    motions: Vec<Point>,
    inflows: Vec<Point>,
    /// The outward area of the reservoirs.
    opening: Option<Point>,
}

impl Contact {
    /// No-slip wins over inflow, and that over a reservoir. A slip wall takes its normal out of either.
    fn constraint(&self, dimension: usize, node: u32) -> Constraint {
        let tangential = tangential_projector(dimension, &self.normals);
        let motions = if self.motions.is_empty() { &self.inflows } else { &self.motions };
        let mean = motions.iter().fold([0.0; 3], |sum, &motion| add(sum, 1.0 / motions.len() as f64, motion));
        let projector = match self.opening.map(|area| (apply(&tangential, area), length(area))) {
            None if motions.is_empty() => tangential,
            Some((free, area)) if motions.is_empty() && length(free) > NEW_DIRECTION * area => {
                unit(free).map(|row| unit(free).map(|column| row * column))
            }
            _ => [[0.0; 3]; 3],
        };
        Constraint { node, projector, velocity: apply(&tangential, mean) }
    }
}

/// Where walls meet, those of the highest rank take the force that holds the node.
pub(crate) fn rank(kind: &WallKind) -> u8 {
    match kind {
        WallKind::NoSlip { .. } => 3,
        WallKind::Inflow { .. } => 2,
        WallKind::Slip => 1,
        WallKind::Reservoir { .. } | WallKind::Natural => 0,
    }
}

/// The constraints, in the order of their nodes.
pub fn constrain(dimension: usize, walls: &[Wall]) -> Vec<Constraint> {
    let mut contacts: BTreeMap<u32, Contact> = BTreeMap::new();
    let note = |motions: &mut Vec<Point>, motion: Point| {
        if !motions.contains(&motion) {
            motions.push(motion);
        }
    };
    for wall in walls.iter().filter(|wall| wall.kind != WallKind::Natural) {
        for (place, &Corner { node, position, normal }) in wall.corners.iter().enumerate() {
            let contact = contacts.entry(node).or_default();
            match &wall.kind {
                WallKind::Natural | WallKind::Slip => contact.normals.push(normal),
                &WallKind::NoSlip { velocity, spin, centre } => {
                    contact.normals.push(normal);
                    note(&mut contact.motions, add(velocity, 1.0, cross(spin, add(position, -1.0, centre))));
                }
                WallKind::Inflow { velocity, profile } => {
                    let share = profile.as_ref().and_then(|profile| profile.get(place)).unwrap_or(&1.0);
                    note(&mut contact.inflows, velocity.map(|u| share * u));
                }
                WallKind::Reservoir { .. } => {
                    contact.opening = Some(add(contact.opening.unwrap_or_default(), 1.0, normal))
                }
            }
        }
    }
    contacts.iter().map(|(&node, contact)| contact.constraint(dimension, node)).collect()
}

fn tangential_projector(dimension: usize, normals: &[Point]) -> Tensor {
    // Each face joins the first group that has a member within 30°, so a finely faceted curve is one group.
    let mut groups: Vec<(Point, Vec<Point>)> = Vec::new();
    for &normal in normals.iter().filter(|&&normal| dot(normal, normal) > 0.0) {
        let mut joined = (normal, vec![unit(normal)]);
        groups.retain(|(sum, members)| {
            let is_apart = members.iter().all(|&member| dot(member, unit(normal)) < SAME_FACE - 1e-9);
            if !is_apart {
                joined.0 = add(joined.0, 1.0, *sum);
                joined.1.extend(members);
            }
            is_apart
        });
        groups.push(joined);
    }
    groups.retain(|group| dot(group.0, group.0) > 0.0);
    groups.sort_by(|a, b| dot(b.0, b.0).total_cmp(&dot(a.0, a.0)));
    let mut projector = identity(dimension);
    for (normal, _) in groups {
        remove_direction(&mut projector, unit(normal), NEW_DIRECTION);
    }
    projector
}
