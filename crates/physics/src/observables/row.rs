//! The names of the columns, and a row of their values in the same order.

use fluctfem_engine::Batch;
use fluctfem_engine::simd::{LANES, Real};
use fluctfem_schema::{Moments, Series, Summary};

use super::flow::{Measure, Totals};
use super::free_energy;
use super::scalars::{Latent, Spread};
use crate::properties::Properties;
use crate::scalars::MOST_SCALARS;
use crate::scratch::Scratch;
use crate::setup::{Carried, Setup};
use crate::state::State;

pub(crate) fn names<R, const D: usize, const C: usize>(setup: &Setup<R, D, C>) -> Vec<String> {
    let phases = ["vapour_volume", "free_energy", "largest_nucleus"].into_iter().filter(|_| !setup.is_ideal_gas);
    let scalars =
        setup.scalars.iter().flat_map(|each| each.scalar.total_name.into_iter().chain([each.scalar.ratio_name]));
    let own = phases.chain(scalars).chain(setup.heat.map(|_| "total_energy")).map(String::from);
    Moments::observables(D)
        .into_iter()
        .chain(own)
        .chain(setup.ledger.0.iter().map(|entry| entry.name.clone()))
        .collect()
}

pub(crate) fn sample<R: Real, const D: usize, const C: usize>(
    (setup, summary): (&Setup<R, D, C>, &Summary),
    Scratch { team, bodies, .. }: &mut Scratch<R, D>,
    Batch { first_replica, alive, state: State { flow, tallies }, .. }: &mut Batch<State<R>>,
    step: u64,
    series: &mut Series,
) {
    let (nodes, space) = (&setup.mesh.nodes, &setup.mesh.nodes.space);
    let Properties { units, density, thermal_energy, molecule, .. } = setup.properties;
    let sums = space.run_together(team, &Measure { nodes, free: &setup.mesh.free, flow, rest: density }, []);
    let phases = (!setup.is_ideal_gas).then(|| free_energy::measure(setup, (team, bodies), &mut flow.density));
    let mut spreads = [[[0.0; LANES]; 3]; MOST_SCALARS];
    for (plane, each) in setup.scalars.iter().enumerate() {
        spreads[plane] = space.run_together(team, &Spread { nodes, flow, plane, rest: each.scalar.rest }, []);
    }
    let heat = setup.heat.map(|heat| {
        let lag = if setup.properties.is_noisy() { setup.properties.dt / summary.substeps as f64 / 2.0 } else { 0.0 };
        space.share(team, &mut [&mut flow.root, &mut flow.velocity]);
        let latent = Latent { nodes, edges: &setup.mesh.flux, open_areas: &setup.open_areas, flow, heat, lag };
        (heat, space.run_together(team, &latent, [])[0])
    });
    let mut tallies = tallies.0.clone();
    space.sum(tallies.as_flattened_mut());

    for member in alive.iter() {
        let Totals { moments, kinetic_energy, lowest_density } = Totals::of(&sums, nodes.survey.volume_sums, member);
        let mass = moments.mass(density);
        let total = |plane: usize| setup.scalars[plane].scalar.rest * mass + spreads[plane][0][member];
        let of_scalar = |(plane, Carried { scalar, degrees, .. }): (usize, &Carried<R>)| {
            let [first, second, _] = spreads[plane].map(|sum| sum[member]);
            let theory = degrees * scalar.variance.at(total(plane) / mass) / scalar.capacity;
            let ratio = if theory > 0.0 { (second - first * first / mass) / theory } else { f64::NAN };
            scalar.total_name.map(|_| units.mass() * scalar.unit * total(plane)).into_iter().chain([ratio])
        };
        // No step has led up to the first row, so it has no mean force.
        let passed = tallies.iter().zip(&setup.ledger.0);
        let passed = passed
            .map(|(tally, entry)| if entry.is_cumulative || step > 0 { entry.unit * tally[member] } else { f64::NAN });
        let values = [units.mass() * mass]
            .into_iter()
            .chain(moments.momentum[..D].iter().map(|momentum| units.mass() * units.speed * momentum))
            .chain([units.energy() * kinetic_energy])
            .chain(moments.ratios(density, thermal_energy, molecule, summary))
            .chain([units.density * lowest_density])
            .chain(phases.iter().flat_map(|[vapour, energy, nucleus]| {
                [units.volume() * vapour[member], units.energy() * energy[member], units.volume() * nucleus[member]]
            }))
            .chain(setup.scalars.iter().enumerate().flat_map(of_scalar))
            .chain(heat.map(|(heat, latent)| {
                units.energy() * (kinetic_energy + latent[member] + heat.capacity * total(heat.plane))
            }))
            .chain(passed);
        series.push(step, *first_replica + member as u32, values);
    }
}
