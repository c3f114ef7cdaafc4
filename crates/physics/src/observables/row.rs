//! The names of the columns, and a row of their values in the same order.

use fluctfem_engine::Batch;
use fluctfem_engine::simd::Vector;
use fluctfem_schema::{Moments, Series, Summary};

use super::flow::{self, Totals};
use super::phases;
use super::scalars::{other_energy, spread};
use crate::properties::Properties;
use crate::scalars::Carried;
use crate::scratch::Workspace;
use crate::setup::Setup;
use crate::state::State;

pub(crate) fn names<R, const D: usize, const C: usize>(setup: &Setup<R, D, C>) -> Vec<String> {
    let phases = phases::NAMES.into_iter().filter(|_| !setup.is_ideal_gas);
    let scalars =
        setup.scalars.iter().flat_map(|each| each.scalar.total_name.into_iter().chain([each.scalar.ratio_name]));
    let own = phases.chain(scalars).chain(setup.heat.map(|_| "total_energy")).map(String::from);
    let tallies = setup.ledger.0.iter().map(|entry| entry.name.clone());
    Moments::observables(D).into_iter().chain(own).chain(tallies).collect()
}

pub(crate) fn sample<V: Vector, const D: usize, const C: usize>(
    (setup, summary): (&Setup<V::Real, D, C>, &Summary),
    Workspace { runner, scratch }: &mut Workspace<V, D>,
    Batch { first_replica, alive, state: State { flow, tallies }, .. }: &mut Batch<State<V::Real>>,
    step: u64,
    series: &mut Series,
) {
    let (nodes, space) = (&setup.mesh.nodes, &setup.mesh.nodes.space);
    let Properties { units, density, thermal_energy, molecule, dt, .. } = setup.properties;
    let totals = flow::measure(setup, runner, flow);
    let phases =
        (!setup.is_ideal_gas).then(|| phases::measure(setup, (runner, &mut scratch.bodies), &mut flow.density));
    let of_scalar =
        |(place, each): (usize, &Carried<_>)| space.summed(spread(nodes, runner, flow, place, each.scalar.rest));
    let spreads: Vec<_> = setup.scalars.iter().enumerate().map(of_scalar).collect();
    let lag = if setup.properties.is_noisy() { dt / summary.substeps as f64 / 2.0 } else { 0.0 };
    let heat = setup.heat.map(|heat| (heat, other_energy((setup, heat), runner, flow, lag)));
    let mut tallies = tallies.0.clone();
    space.sum(tallies.as_flattened_mut());

    let mut row = Vec::new();
    for member in alive.iter() {
        let Totals { moments, kinetic_energy, lowest_density } = &totals[member];
        let mass = moments.mass(density);
        let total = |place: usize| setup.scalars[place].scalar.rest * mass + spreads[place][0][member];
        row.push(units.mass() * mass);
        row.extend(moments.momentum[..D].iter().map(|momentum| units.mass() * units.speed * momentum));
        row.push(units.energy() * kinetic_energy);
        row.extend(moments.ratios(density, thermal_energy, molecule, summary));
        row.push(units.density * lowest_density);
        row.extend(phases.iter().flatten().map(|lanes| lanes[member]));
        for (place, Carried { scalar, degrees, .. }) in setup.scalars.iter().enumerate() {
            let [first, second, _] = spreads[place].map(|sum| sum[member]);
            let theory = degrees * scalar.variance.at(total(place) / mass) / scalar.capacity;
            row.extend(scalar.total_name.map(|_| units.mass() * scalar.unit * total(place)));
            row.push(if theory > 0.0 { (second - first * first / mass) / theory } else { f64::NAN });
        }
        row.extend(heat.map(|(heat, other)| {
            units.energy() * (kinetic_energy + other[member] + heat.capacity * total(heat.place))
        }));
        // No step has led up to the first row, so it has no mean force.
        for (tally, entry) in tallies.iter().zip(&setup.ledger.0) {
            row.push(if entry.is_cumulative || step > 0 { entry.unit * tally[member] } else { f64::NAN });
        }
        series.push(step, *first_replica + member as u32, row.drain(..));
    }
}
