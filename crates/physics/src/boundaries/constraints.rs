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
    /// Of the solid walls: each facet's normal, and its slope if it slips.
    facets: Vec<(Point, Point)>,
    /// The distinct velocities of those that are no-slip, and of the inflows.
    motions: Vec<Point>,
    inflows: Vec<Point>,
    /// The outward area of the reservoirs.
    opening: Option<Point>,
}

impl Contact {
    /// No-slip wins over inflow, and that over a reservoir. A slip wall takes its normal out of either.
    fn constraint(&self, dimension: usize, node: u32) -> Constraint {
        let tangential = tangential_projector(dimension, &self.facets);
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
        WallKind::Reservoir { .. } | WallKind::Outlet { .. } | WallKind::Natural => 0,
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
    for wall in walls.iter().filter(|wall| wall.kind.holds_velocity()) {
        for (place, &Corner { node, position, normal }) in wall.corners.iter().enumerate() {
            let contact = contacts.entry(node).or_default();
            match &wall.kind {
                WallKind::Natural | WallKind::Outlet { .. } => {}
                WallKind::Slip => contact.facets.push((normal, wall.slope(place))),
                &WallKind::NoSlip { velocity, spin, centre } => {
                    contact.facets.push((normal, [0.0; 3]));
                    note(&mut contact.motions, add(velocity, 1.0, cross(spin, add(position, -1.0, centre))));
                }
                WallKind::Inflow { velocity, profile } => {
                    let portion = profile.as_ref().and_then(|profile| profile.get(place)).unwrap_or(&1.0);
                    note(&mut contact.inflows, velocity.map(|u| portion * u));
                }
                WallKind::Reservoir { .. } => {
                    contact.opening = Some(add(contact.opening.unwrap_or_default(), 1.0, normal))
                }
            }
        }
    }
    contacts.iter().map(|(&node, contact)| contact.constraint(dimension, node)).collect()
}

/// Facets that count as one face, with the sums of their normals and of their slopes.
struct Side {
    normal: Point,
    slope: Point,
    /// The unit normal and the slope of each of its parts.
    parts: Vec<(Point, Point)>,
}

/// Each facet joins the sides that have a part to which it `belongs`.
fn join(
    facets: impl Iterator<Item = (Point, Point)>,
    belongs: fn((Point, Point), (Point, Point)) -> bool,
) -> Vec<Side> {
    let mut sides: Vec<Side> = Vec::new();
    for (normal, slope) in facets.filter(|&(normal, _)| dot(normal, normal) > 0.0) {
        let own = (unit(normal), slope);
        let mut joined = Side { normal, slope, parts: vec![own] };
        sides.retain(|side| {
            let is_apart = !side.parts.iter().any(|&part| belongs(part, own));
            if !is_apart {
                (joined.normal, joined.slope) =
                    (add(joined.normal, 1.0, side.normal), add(joined.slope, 1.0, side.slope));
                joined.parts.extend(&side.parts);
            }
            is_apart
        });
        sides.push(joined);
    }
    sides
}

/// Whether two faces meet in an edge that juts into the fluid. A slope points past the edge, and so away from the solid.
fn jut((normal, slope): (Point, Point), (other_normal, other_slope): (Point, Point)) -> bool {
    let leaves = |slope: Point, normal: Point| dot(slope, normal) < -0.5 * NEW_DIRECTION * length(slope);
    leaves(slope, other_normal) && leaves(other_slope, normal)
}

/// A finely faceted curve is one face. So are the faces of an edge that juts, round which the fluid flows.
fn tangential_projector(dimension: usize, facets: &[(Point, Point)]) -> Tensor {
    let faces = join(facets.iter().copied(), |a, b| dot(a.0, b.0) >= SAME_FACE - 1e-9);
    let sides = join(faces.iter().map(|face| (face.normal, face.slope)), jut);
    let mut normals: Vec<Point> = sides.iter().map(|side| side.normal).filter(|&sum| dot(sum, sum) > 0.0).collect();
    normals.sort_by(|&a, &b| dot(b, b).total_cmp(&dot(a, a)));
    let mut projector = identity(dimension);
    for normal in normals {
        remove_direction(&mut projector, unit(normal), NEW_DIRECTION);
    }
    projector
}
