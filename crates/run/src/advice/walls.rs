//! Walls that will not do what their options seem to ask.

use std::collections::BTreeMap;

use fluctfem_schema::tensor::{Point, add, cross, dot, length};
use fluctfem_schema::{Constraint, Corner, Scheme, Wall, WallKind};

use super::remarks::Remarks;
use crate::setup::Setup;
use crate::wording::{rounded, with_digits};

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
        if let WallKind::Reservoir { density } = wall.kind {
            reservoir(setup, wall, density, remarks);
        }
    }
    if let Some((moving, fixed)) = collision(walls).filter(|_| setup.settings.scheme != Scheme::Split) {
        remarks.warnings.push(format!(
            "the moving wall `{moving}` meets `{fixed}`, and `{}` empties one such corner into the other; use --scheme split",
            setup.settings.scheme
        ));
    }
    inflows(setup, remarks);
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

fn reservoir(setup: &Setup, Wall { name, temperature, .. }: &Wall, density: f64, remarks: &mut Remarks) {
    let (isotherm, ambient) = (&setup.substance.isotherm, setup.settings.density);
    let warmth = temperature.zip(setup.settings.heat).map_or(1.0, |(own, heat)| own / heat.temperature);
    let [shown, pressure] = [density, warmth * isotherm.pressure(density)].map(|value| with_digits(value, 6));
    remarks.results.push(format!("reservoir `{name}`: density {shown}, pressure {pressure}"));
    remarks.warn_if(
        isotherm.coexistence().is_none() && !(0.5..=2.0).contains(&(warmth * density / ambient)),
        format!(
            "the reservoir `{name}` has {} times the pressure of --density, which is {}, so the flow will be near sonic; \
             for a difference of pressure, use reservoir:overpressure=P",
            rounded(warmth * density / ambient),
            with_digits(isotherm.pressure(ambient), 6)
        ),
    );
}

fn inflows(setup: &Setup, remarks: &mut Remarks) {
    let (mut net, mut gross) = (0.0, 0.0);
    for wall in setup.walls.iter().filter(|wall| matches!(wall.kind, WallKind::Inflow { .. })) {
        let velocity =
            |corner: &Corner| Constraint::find(&setup.constraints, corner.node).map_or([0.0; 3], |held| held.velocity);
        let entering: f64 = wall.corners.iter().map(|corner| -dot(velocity(corner), corner.normal)).sum();
        let rate = with_digits(entering * setup.settings.density, 6);
        remarks.results.push(format!("inflow `{}`: brings in a mass of {rate} in unit time", wall.name));
        (net, gross) = (net + entering, gross + entering.abs());
    }
    let has_reservoir = setup.walls.iter().any(|wall| matches!(wall.kind, WallKind::Reservoir { .. }));
    let (lack, fate) = if net > 0.0 { ("out", "double") } else { ("in", "be gone") };
    remarks.warn_if(
        !has_reservoir && net.abs() > 1e-6 * gross,
        format!(
            "the imposed flow has no way {lack}, so the mass will {fate} by the time {}; add --wall NAME=reservoir",
            rounded(setup.extent.volume / net.abs())
        ),
    );
}
