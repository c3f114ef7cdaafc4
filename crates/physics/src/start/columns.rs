//! A state has columns for density, velocity, the scalars and the hidden velocity, and a block for each lasting tally.

use fluctfem_engine::simd::Real;
use fluctfem_schema::tensor::{add, apply};
use fluctfem_schema::{self as schema, Block, Constraint, Field, Role, Sharing};

use crate::setup::Setup;
use crate::state::State;

pub(crate) fn fields<R, const D: usize, const C: usize>(setup: &Setup<R, D, C>) -> Vec<Field> {
    let scalars = setup.scalars.iter().map(|each| &each.scalar);
    let scalars = scalars.map(|scalar| Field::scalar(scalar.name, Role::Optional, scalar.rest * scalar.unit));
    Field::flow(D, setup.properties.density * setup.properties.units.density)
        .into_iter()
        .chain(scalars)
        .chain([Field::scalar("hidden_velocity", Role::Internal, 0.0)])
        .collect()
}

pub(crate) fn put<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    State { flow, tallies }: &mut State<R>,
    member: usize,
    state @ schema::State { columns, .. }: &schema::State,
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
    for (tally, entry) in tallies.0.iter_mut().zip(&setup.ledger.0) {
        tally[member] = state.block(&entry.name).map_or(0.0, |values| values[0]);
    }
}

pub(crate) fn get<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    State { flow, tallies }: &State<R>,
    member: usize,
    schema::State { columns, blocks }: &mut schema::State,
) {
    let (space, owned, units) = (&setup.mesh.nodes.space, setup.mesh.nodes.geometry.owned, setup.properties.units);
    let velocity = |k: usize| (&flow.velocity, k, units.speed);
    let scalars = setup.scalars.iter().zip(&flow.scalars).map(|(each, field)| (field, 0, each.scalar.unit));
    let sources = (0..D).map(velocity).chain(scalars).chain([velocity(D)]);
    (0..owned).for_each(|node| columns[0][node] = units.density * flow.density.get(space.slot(node), member));
    for ((field, plane, unit), column) in sources.zip(&mut columns[1..]) {
        (0..owned).for_each(|node| column[node] = unit * field.get(plane, space.slot(node), member));
    }
    // They stay in the solver's units, and so keep their bits.
    let lasting = setup.ledger.0.iter().zip(&tallies.0).filter(|(entry, _)| entry.is_cumulative);
    *blocks = lasting
        .map(|(entry, tally)| Block { name: entry.name.clone(), sharing: Sharing::Summed, values: vec![tally[member]] })
        .collect();
}
