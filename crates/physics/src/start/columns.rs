//! The columns of a state: density, velocity, the scalars, the hidden velocity, and the tallies that outlast a step.

use fluctfem_engine::simd::Real;
use fluctfem_schema::tensor::{add, apply, compensated_sum};
use fluctfem_schema::{self as schema, Constraint, Field, Role};

use crate::boundaries::Entry;
use crate::setup::Setup;
use crate::state::State;

pub(crate) fn fields<R, const D: usize, const C: usize>(setup: &Setup<R, D, C>) -> Vec<Field> {
    let scalars = setup.scalars.iter().map(|each| &each.scalar);
    let scalars = scalars.map(|scalar| Field::scalar(scalar.name, Role::Optional, scalar.rest * scalar.unit));
    // Numbered, since files may be read without regard to letter case, and walls' names may differ by that alone.
    let tallies = (0..kept(setup).count()).map(|number| format!("passed_{number}"));
    let internal =
        ["hidden_velocity".into()].into_iter().chain(tallies).map(|name| Field::scalar(&name, Role::Internal, 0.0));
    Field::flow(D, setup.properties.density * setup.properties.units.density)
        .into_iter()
        .chain(scalars)
        .chain(internal)
        .collect()
}

/// A process keeps its part of such a tally at its first node, so any number of processes can take over. It stays in
/// the solver's units, and so keeps its bits.
fn kept<R, const D: usize, const C: usize>(setup: &Setup<R, D, C>) -> impl Iterator<Item = usize> {
    let is_kept = |(place, entry): (usize, &Entry)| entry.is_cumulative.then_some(place);
    setup.ledger.0.iter().enumerate().filter_map(is_kept)
}

pub(crate) fn put<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    State { flow, tallies }: &mut State<R>,
    member: usize,
    schema::State { columns }: &schema::State,
    impose_walls: bool,
) {
    let (space, survey, units) = (&setup.mesh.nodes.space, &setup.mesh.nodes.survey, setup.properties.units);
    let (scalars, internal) = columns[C..].split_at(setup.scalars.len());
    for node in 0..survey.owned {
        let (slot, mut velocity) = (space.slot(node), [0.0; 3]);
        (0..D).for_each(|k| velocity[k] = columns[1 + k][node] / units.speed);
        if let Some(wall) = Constraint::find(&setup.constraints, survey.global[node]).filter(|_| impose_walls) {
            velocity = add(apply(&wall.projector, velocity), 1.0, wall.velocity);
        }
        flow.density.set(0, slot, member, columns[0][node] / units.density);
        flow.root.set(0, slot, member, flow.density.get(0, slot, member).sqrt());
        (0..D).for_each(|k| flow.velocity.set(k, slot, member, velocity[k]));
        flow.velocity.set(D, slot, member, internal[0][node] / units.speed);
    }
    for (plane, (each, column)) in setup.scalars.iter().zip(scalars).enumerate() {
        let given = (0..survey.owned).map(|node| (node, column[node] / each.scalar.unit));
        let held = each.held.iter().copied().filter(|_| impose_walls);
        given.chain(held).for_each(|(node, value)| flow.scalars.set(plane, space.slot(node), member, value));
    }
    // Every process must know that the ghosts are out of date, even one that has no node.
    flow.fields_mut().into_iter().for_each(|field| field.touch());
    tallies.0.iter_mut().for_each(|tally| tally[member] = 0.0);
    kept(setup)
        .zip(&internal[1..])
        .for_each(|(place, column)| tallies.0[place][member] = compensated_sum(column.iter().copied()));
}

pub(crate) fn get<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    State { flow, tallies }: &State<R>,
    member: usize,
    schema::State { columns }: &mut schema::State,
) {
    let (space, owned, units) = (&setup.mesh.nodes.space, setup.mesh.nodes.survey.owned, setup.properties.units);
    let velocity = |k: usize| (&flow.velocity, k, units.speed);
    let scalars = setup.scalars.iter().enumerate().map(|(plane, each)| (&flow.scalars, plane, each.scalar.unit));
    let sources =
        [(&flow.density, 0, units.density)].into_iter().chain((0..D).map(velocity)).chain(scalars).chain([velocity(D)]);
    let mut columns = columns.iter_mut();
    for ((field, plane, unit), column) in sources.zip(&mut columns) {
        (0..owned).for_each(|node| column[node] = unit * field.get(plane, space.slot(node), member));
    }
    for (place, column) in kept(setup).zip(columns) {
        column.fill(0.0);
        column.iter_mut().take(1).for_each(|first| *first = tallies.0[place][member]);
    }
}
