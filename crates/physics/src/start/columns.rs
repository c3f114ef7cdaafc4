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
    let (space, geometry, units) = (&setup.mesh.nodes.space, &setup.mesh.nodes.geometry, setup.properties.units);
    let (scalars, internal) = columns[C..].split_at(setup.scalars.len());
    for node in 0..geometry.owned {
        let (slot, mut velocity) = (space.slot(node), [0.0; 3]);
        (0..D).for_each(|k| velocity[k] = columns[1 + k][node] / units.speed);
        if let Some(wall) = Constraint::find(&setup.constraints, geometry.global[node]).filter(|_| impose_walls) {
            velocity = add(apply(&wall.projector, velocity), 1.0, wall.velocity);
        }
        flow.density.set(slot, member, columns[0][node] / units.density);
        (0..D).for_each(|k| flow.velocity.set(k, slot, member, velocity[k]));
        flow.velocity.set(D, slot, member, internal[0][node] / units.speed);
    }
    for ((each, column), field) in setup.scalars.iter().zip(scalars).zip(&mut flow.scalars) {
        let given = (0..geometry.owned).map(|node| (node, column[node] / each.scalar.unit));
        let held = each.held.iter().copied().filter(|_| impose_walls);
        given.chain(held).for_each(|(node, value)| field.set(0, space.slot(node), member, value));
    }
    // Every process must know that the ghosts are out of date, even one that has no node.
    flow.fields_mut().for_each(|field| field.touch());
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
    let (space, owned, units) = (&setup.mesh.nodes.space, setup.mesh.nodes.geometry.owned, setup.properties.units);
    let velocity = |k: usize| (&flow.velocity, k, units.speed);
    let scalars = setup.scalars.iter().zip(&flow.scalars).map(|(each, field)| (field, 0, each.scalar.unit));
    let sources = (0..D).map(velocity).chain(scalars).chain([velocity(D)]);
    (0..owned).for_each(|node| columns[0][node] = units.density * flow.density.get(space.slot(node), member));
    let mut columns = columns[1..].iter_mut();
    for ((field, plane, unit), column) in sources.zip(&mut columns) {
        (0..owned).for_each(|node| column[node] = unit * field.get(plane, space.slot(node), member));
    }
    for (place, column) in kept(setup).zip(columns) {
        column.fill(0.0);
        column.iter_mut().take(1).for_each(|first| *first = tallies.0[place][member]);
    }
}
