//! Walls that will not do what their options seem to ask.

use std::collections::BTreeMap;

use fluctfem_schema::tensor::{Point, add, cross, dot, length};
use fluctfem_schema::{Corner, Scheme, Wall, WallKind};

use super::remarks::Remarks;
use crate::boundaries::needs_slopes;
use crate::setup::Setup;

/// The share of a velocity along a normal that the facets of a coarse curved wall do not explain.
const NOTABLY_NORMAL: f64 = 0.1;

pub(super) fn advise(setup: &Setup, remarks: &mut Remarks) {
    let walls = &setup.walls;
    for wall in walls {
        let share = normal_share(wall);
        remarks.warn_if(
            share > NOTABLY_NORMAL,
            format!(
                "{:.0}% of the velocity of the wall `{}` is normal to it, and is dropped, since a wall only slides; \
                 check its components, or use inflow: to blow through it",
                100.0 * share,
                wall.name
            ),
        );
        if needs_slopes(wall) && wall.slopes.is_empty() {
            remarks.notes.push(format!(
                "the operators have no cells.parquet, so `{}` is taken to have no edge that juts into the fluid, and \
                 its force lacks the pull of contact lines along it",
                wall.name
            ));
        }
    }
    if let Some((moving, fixed)) = collision(walls).filter(|_| setup.settings.scheme != Scheme::Split) {
        remarks.warnings.push(format!(
            "the moving wall `{moving}` meets `{fixed}`, and `{}` empties one such corner into the other; use --scheme split",
            setup.settings.scheme
        ));
    }
}

fn motion(wall: &Wall, corner: &Corner) -> Option<Point> {
    let WallKind::NoSlip { velocity, spin, centre } = wall.kind else { return None };
    Some(add(velocity, 1.0, cross(spin, add(corner.position, -1.0, centre))))
}

/// The root mean square of the wall's normal velocity over that of its velocity, with the normals of its nodes.
fn normal_share(wall: &Wall) -> f64 {
    let mut nodes: BTreeMap<u32, (Point, Point)> = BTreeMap::new();
    for corner in &wall.corners {
        let Some(velocity) = motion(wall, corner) else { return 0.0 };
        let (normal, _) = nodes.entry(corner.node).or_insert(([0.0; 3], velocity));
        *normal = add(*normal, 1.0, corner.normal);
    }
    let with_area = || nodes.values().filter(|(normal, _)| length(*normal) > 0.0);
    let across: f64 = with_area().map(|&(normal, u)| dot(normal, u).powi(2) / length(normal)).sum();
    let all: f64 = with_area().map(|&(normal, u)| dot(u, u) * length(normal)).sum();
    if all > 0.0 { (across / all).sqrt() } else { 0.0 }
}

/// A moving wall, and one that stands in its way.
fn collision(walls: &[Wall]) -> Option<(&str, &str)> {
    walls.iter().find_map(|moving| {
        let sliding = moving.corners.iter().filter_map(|corner| {
            let (velocity, normal) = (motion(moving, corner)?, corner.normal);
            let along = add(velocity, -dot(velocity, normal) / dot(normal, normal), normal);
            (length(along) > NOTABLY_NORMAL * length(velocity)).then_some((corner.node, velocity))
        });
        let sliding: BTreeMap<u32, Point> = sliding.collect();
        let blocks = |other: &Wall, corner: &Corner| {
            sliding.get(&corner.node).is_some_and(|&velocity| match motion(other, corner) {
                Some(own) => length(add(own, -1.0, velocity)) > NOTABLY_NORMAL * length(velocity),
                None => {
                    let is_head_on =
                        dot(velocity, corner.normal).abs() > 0.5 * length(velocity) * length(corner.normal);
                    other.kind == WallKind::Slip && is_head_on
                }
            })
        };
        let fixed = walls.iter().find(|other| other.corners.iter().any(|corner| blocks(other, corner)))?;
        Some((moving.name.as_str(), fixed.name.as_str()))
    })
}
