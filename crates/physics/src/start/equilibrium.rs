//! A thermal state. In a closed vessel it has the exact mass, and no momentum in any direction that conserves it.

use fluctfem_engine::Batch;
use fluctfem_engine::noise::{Key, MoleculeCount, Stream};
use fluctfem_engine::simd::Vector;
use fluctfem_schema::tensor::{add, apply, compensated_sum};
use fluctfem_schema::{self as schema, Constraint, Error};
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::columns::{fields, put};
use super::spectrum::smooth;
use crate::mesh::{Directions, Nodes};
use crate::properties::Properties;
use crate::scalars::Mean;
use crate::scratch::Workspace;
use crate::setup::Setup;
use crate::stage::Stage;
use crate::state::State;

/// Collective.
pub(crate) fn draw<V: Vector, const D: usize, const C: usize>(
    setup: &Setup<V::Real, D, C>,
    workspace: &mut Workspace<V, D>,
    batches: &mut [Batch<State<V::Real>>],
) -> Result<(), Error> {
    let (Nodes { space, geometry, .. }, properties) = (&setup.mesh.nodes, &setup.properties);
    let (stiffness, is_counted) =
        (setup.isotherm.stiffness(properties.density), setup.is_ideal_gas && properties.is_noisy());
    if stiffness <= 0.0 {
        return Err(Error::unsupported(
            "the fluid is unstable at this density, so it has no equilibrium; start from rest",
        ));
    }
    let count = |volume: &f64| MoleculeCount::new(properties.density * volume / properties.molecule);
    let counts: Option<Vec<_>> = geometry.volumes[..geometry.owned].iter().filter(|_| is_counted).map(count).collect();
    let mut faults = [f64::from(counts.is_none())];
    space.max(&mut faults);
    let counts = (counts.filter(|_| faults[0] == 0.0))
        .ok_or_else(|| Error::unsupported("the number of molecules on a node is out of range; check the units"))?;
    let (key, spread) = (
        Key::new(properties.seed, Stream::Initial),
        (properties.density * properties.thermal_energy / stiffness).sqrt(),
    );
    for &mut Batch { first_replica, members, ref mut state, .. } in batches {
        let source = |node: usize, member: usize| {
            key.generator((u64::from(first_replica) + member as u64) << 32 | u64::from(geometry.global[node]))
        };
        let stage = Stage::new(properties.seed, first_replica, members, 0, 0.0);
        let smoothed = smooth(setup, workspace, Some(&stage), &|node, member| normal(&mut source(node, member)));
        for member in members.iter() {
            let mut drawn = schema::State::at_rest(&fields(setup), geometry.owned);
            for node in 0..geometry.owned {
                let (mut source, volume) = (source(node, member), geometry.volumes[node]);
                let white = normal(&mut source) / volume.sqrt();
                let excess = spread * smoothed.map_or(white, |field| field.get(0, space.slot(node), member));
                let density = match counts.get(node) {
                    Some(count) => count.draw(&mut source) * properties.molecule / volume,
                    None => kept_positive(properties.density, excess),
                };
                draw_node(setup, node, density, &mut source, &mut drawn.columns);
            }
            if setup.openings.is_empty() {
                close(setup, &mut drawn.columns);
            }
            put(setup, state, member, &drawn, true);
        }
    }
    Ok(())
}

fn normal(source: &mut ChaCha8Rng) -> f64 {
    StandardNormal.sample(source)
}

/// Their sum, with the tail below half the mean bent away from zero.
fn kept_positive(mean: f64, excess: f64) -> f64 {
    if excess >= -mean / 2.0 { mean + excess } else { mean * mean / (-4.0 * excess) }
}

/// Everything else is Gaussian, given the density.
fn draw_node<R, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    node: usize,
    density: f64,
    source: &mut ChaCha8Rng,
    columns: &mut [Vec<f64>],
) {
    let (geometry, Properties { units, thermal_energy, .. }) = (&setup.mesh.nodes.geometry, setup.properties);
    let mass = density * geometry.volumes[node];
    let mut speed = || units.speed * (thermal_energy / mass).sqrt() * normal(source);
    let velocity = std::array::from_fn(|k| if k < D { speed() } else { 0.0 });
    let velocity = Constraint::find(&setup.constraints, geometry.global[node])
        .map_or(velocity, |wall| apply(&wall.projector, velocity));
    columns[0][node] = units.density * density;
    (0..D).for_each(|k| columns[1 + k][node] = velocity[k]);
    columns[C + setup.scalars.len()][node] = speed();
    for (scalar, column) in setup.scalars.iter().map(|each| &each.scalar).zip(&mut columns[C..]) {
        let excess = (scalar.variance.at(scalar.rest) / (scalar.capacity * mass)).sqrt() * normal(source);
        let value =
            if scalar.mean == Mean::Geometric { kept_positive(scalar.rest, excess) } else { scalar.rest + excess };
        column[node] = scalar.unit * value;
    }
}

/// Gives the mass, the conserved momentum and each scalar's total their values at rest.
fn close<R, const D: usize, const C: usize>(setup: &Setup<R, D, C>, columns: &mut [Vec<f64>]) {
    let (Nodes { space, geometry, .. }, properties) = (&setup.mesh.nodes, &setup.properties);
    let mean = |value: &dyn Fn(usize) -> f64| {
        let mut sum = [compensated_sum((0..geometry.owned).map(|node| geometry.volumes[node] * value(node)))];
        space.sum(&mut sum);
        sum[0] / (geometry.volume_sums[1] * properties.density * properties.units.density)
    };
    let Some((density, others)) = columns.split_first_mut() else { return };
    let scale = mean(&|node| density[node]);
    density.iter_mut().for_each(|density| *density /= scale);
    let by_mass = |column: &[f64]| mean(&|node| density[node] * column[node]);
    let velocity = std::array::from_fn(|k| if k < D { by_mass(&others[k]) } else { 0.0 });
    let shift = add([0.0; 3], -1.0, Directions::part(&geometry.directions.conserved, velocity));
    (0..D).for_each(|k| others[k].iter_mut().for_each(|u| *u += shift[k]));
    for (scalar, column) in setup.scalars.iter().map(|each| &each.scalar).zip(&mut others[D..]) {
        let (rest, found) = (scalar.rest * scalar.unit, by_mass(column));
        let is_positive = scalar.mean == Mean::Geometric;
        column.iter_mut().for_each(|x| *x = if is_positive { *x * (rest / found) } else { *x + (rest - found) });
    }
}
