//! From walls to the constraint that each of their nodes obeys.

use std::collections::BTreeMap;

pub(crate) type Point = [f64; 3];
pub(crate) type Tensor = [Point; 3];

/// cos 30°: faces whose normals are further apart meet in an edge.
const SAME_FACE: f64 = 0.866_025_403_784_438_6;
/// A further normal holds a new direction only if this much of it, sin 15°, lies outside those already held.
const NEW_DIRECTION: f64 = 0.258_819_045_102_520_7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum WallKind {
    Natural,
    Slip,
    /// The wall moves at `velocity + spin × (x − centre)`.
    NoSlip {
        velocity: Point,
        spin: Point,
        centre: Point,
    },
}

#[derive(Debug, Clone)]
pub struct Wall {
    pub kind: WallKind,
    /// A node and an area-weighted outward normal, for each corner of each face.
    pub corners: Vec<(u32, Point)>,
}

/// At this node, u = projector · u + velocity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Constraint {
    pub node: u32,
    pub projector: Tensor,
    pub velocity: Point,
}

/// The constraints, in the order of their nodes.
pub fn constrain(dimension: usize, positions: &[Point], walls: &[Wall]) -> Vec<Constraint> {
    let mut contacts: BTreeMap<u32, (Vec<Point>, Vec<Point>)> = BTreeMap::new();
    for wall in walls.iter().filter(|wall| wall.kind != WallKind::Natural) {
        for &(node, normal) in &wall.corners {
            let (normals, motions) = contacts.entry(node).or_default();
            normals.push(normal);
            if let WallKind::NoSlip { velocity, spin, centre } = wall.kind {
                let motion = add(velocity, 1.0, cross(spin, add(positions[node as usize], -1.0, centre)));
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

/// Makes the projector annihilate a unit vector too, if more than `threshold` of it survives now.
fn remove_direction(projector: &mut Tensor, direction: Point, threshold: f64) {
    let rest = apply(projector, direction);
    if dot(rest, rest) > threshold * threshold {
        let rest = unit(rest);
        (0..3).for_each(|k| projector[k] = add(projector[k], -rest[k], rest));
    }
    if trace(projector) < 0.5 {
        *projector = [[0.0; 3]; 3];
    }
}

/// An orthonormal basis of the directions that every constraint leaves free, given the mean of I − projector.
pub(crate) fn free_directions(dimension: usize, held: &Tensor) -> Vec<Point> {
    // Normals that are rounded to six digits hold a direction by about 1e-12.
    const HELD: f64 = 1e-9;
    let mut free = identity(dimension);
    loop {
        let rests = held.map(|row| apply(&free, row));
        let longest = rests.into_iter().max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b))).unwrap_or_default();
        if dot(longest, longest) <= HELD * HELD {
            break;
        }
        remove_direction(&mut free, unit(longest), 0.0);
    }
    let mut basis = Vec::new();
    while trace(&free) > 0.5 {
        let axis = (0..3).rev().max_by(|&a, &b| free[a][a].total_cmp(&free[b][b])).unwrap_or(0);
        basis.push(unit(free[axis]));
        remove_direction(&mut free, basis[basis.len() - 1], 0.0);
    }
    basis
}

pub(crate) fn identity(dimension: usize) -> Tensor {
    std::array::from_fn(|k| std::array::from_fn(|l| f64::from(k == l && k < dimension)))
}

pub(crate) fn trace(tensor: &Tensor) -> f64 {
    tensor[0][0] + tensor[1][1] + tensor[2][2]
}

pub(crate) fn apply(tensor: &Tensor, vector: Point) -> Point {
    tensor.map(|row| dot(row, vector))
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// a + factor · b
pub(crate) fn add(a: Point, factor: f64, b: Point) -> Point {
    std::array::from_fn(|k| a[k] + factor * b[k])
}

fn cross(a: Point, b: Point) -> Point {
    std::array::from_fn(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

fn unit(vector: Point) -> Point {
    let length = dot(vector, vector).sqrt();
    vector.map(|component| component / length)
}

/// The constraint of a node, from a list in the order of the nodes.
pub(crate) fn find(constraints: &[Constraint], node: usize) -> Option<&Constraint> {
    constraints.binary_search_by_key(&node, |constraint| constraint.node as usize).ok().map(|place| &constraints[place])
}
