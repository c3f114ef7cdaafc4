//! The totals and the estimators of `docs/method.md`, at one instant.

use crate::kernels::Context;
use crate::kernels::moments::{Measure, Sum};
use crate::problem::Problem;
use crate::space::Crew;
use crate::space::buffer::Buffer;
use fluctfem_engine::Batch;
use fluctfem_schema::tensor::{Point, dot};
use fluctfem_schema::{Scheme, Series};

pub(crate) fn sample(
    problem: &Problem,
    context: &Context,
    crew: &mut Crew,
    batch: &Batch<Buffer>,
    step: u64,
    series: &mut Series,
) {
    let (space, settings, units) = (&problem.space, &problem.settings, problem.units);
    let moments = context.pass::<Measure>(crew, &[]);
    let sums = space.sum_by_member(moments.sums);
    let mut deficits = space.packing.by_member(moments.lowest_density, f64::min).map(|lowest| -lowest);
    space.max(&mut deficits);

    let [nodes, volume, volume_squared] = problem.volume_sums;
    for member in batch.alive.iter() {
        let sum = |sum: Sum| sums[sum as usize][member];
        let vector = |first: Sum| -> Point { std::array::from_fn(|k| sums[first as usize + k][member]) };
        let shift = sum(Sum::Excess) / volume;
        let (mean_density, mass) = (settings.density + shift, settings.density * volume + sum(Sum::Excess));
        let (momentum, doubled_energy) = match settings.scheme {
            Scheme::Linear => (vector(Sum::Velocity).map(|u| settings.density * u), settings.density * sum(Sum::Speed)),
            _ => (vector(Sum::Momentum), sum(Sum::Energy)),
        };
        let drift = |total: Point| {
            problem.description.summary.conserved_directions.iter().map(|&e| dot(e, total).powi(2)).sum::<f64>()
        };
        let speed = sum(Sum::Speed) - sum(Sum::HeldSpeed) - drift(vector(Sum::Velocity)) / volume;
        let energy = sum(Sum::Energy) - sum(Sum::HeldEnergy) - drift(vector(Sum::Momentum)) / mass;
        let second = sum(Sum::ExcessSquared) - shift * sum(Sum::Excess);
        let third = sum(Sum::ForSkew3)
            - shift * (3.0 * sum(Sum::ForSkew2) - shift * (3.0 * sum(Sum::ForSkew1) - shift * volume_squared));
        let (molecule, thermal) =
            (settings.molecule_mass(), problem.description.summary.free_components * settings.thermal_energy);
        let ratios = [
            second / ((nodes - 1.0) * molecule * mean_density),
            mean_density * speed / thermal,
            energy / thermal,
            third / ((nodes - 1.0) * (nodes - 2.0) / nodes * mean_density * molecule * molecule),
        ];
        let momentum = momentum.map(|momentum| units.mass() * units.speed * momentum);
        let values = [units.mass() * mass]
            .into_iter()
            .chain(momentum.into_iter().take(space.dimension))
            .chain([units.mass() * units.speed * units.speed * 0.5 * doubled_energy])
            .chain(if settings.thermal_energy > 0.0 { ratios } else { [f64::NAN; 4] })
            .chain([units.density * -deficits[member]]);
        series.push(step, batch.first_replica + member as u32, values);
    }
}
