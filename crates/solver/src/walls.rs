//! From walls to the constraint that each of their nodes obeys.

use std::collections::BTreeMap;

use fluctfem_schema::tensor::{Point, Tensor, add, apply, cross, dot, identity, remove_direction, unit};
use fluctfem_schema::{Constraint, Corner, Wall, WallKind};

/// cos 30°: faces whose normals are further apart meet in an edge.
const SAME_FACE: f64 = 0.866_025_403_784_438_6;
/// A further normal holds a new direction only if this much of it, sin 15°, lies outside those already held.
const NEW_DIRECTION: f64 = 0.258_819_045_102_520_7;

/// The constraints, in the order of their nodes.
pub fn constrain(dimension: usize, walls: &[Wall]) -> Vec<Constraint> {
    let mut contacts: BTreeMap<u32, (Vec<Point>, Vec<Point>)> = BTreeMap::new();
    for wall in walls.iter().filter(|wall| matches!(wall.kind, WallKind::Slip | WallKind::NoSlip { .. })) {
        for &Corner { node, position, normal } in &wall.corners {
            let (normals, motions) = contacts.entry(node).or_default();
            normals.push(normal);
            if let WallKind::NoSlip { velocity, spin, centre } = wall.kind {
                let motion = add(velocity, 1.0, cross(spin, add(position, -1.0, centre)));
                if !motions.contains(&motion) {
                    motions.push(motion);
                }
            }
        }
    }
    let constraint = |(node, (normals, motions)): (u32, (Vec<Point>, Vec<Point>))| {
        let tangential = tangential_projector(dimension, &normals);
        let mean = motions.iter().fold([0.0; 3], |sum, &motion| add(sum, 1.0 / motions.len() as f64, motion));
        let projector = if motions.is_empty() { tangential } else { [[0.0; 3]; 3] };
        Constraint { node, projector, velocity: apply(&tangential, mean) }
    };
    contacts.into_iter().map(constraint).collect()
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
