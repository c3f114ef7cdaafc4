//! What the rest of a run will take: disk, memory and time.

use std::path::Path;
use std::time::Instant;

use fluctfem_cli::{Result, disk_shortage, format_bytes};
use fluctfem_schema::{Role, Series};

use crate::advice::Remarks;
use crate::simulation::Simulation;
use crate::wording::{counted, duration, rounded};

/// The steps of a rehearsal double until they take this long.
const TRIAL_SECONDS: f64 = 0.25;

fn steps_left(simulation: &Simulation, done: u64) -> u64 {
    simulation.case().steps.unwrap_or(0).saturating_sub(done)
}

fn disk_bytes(simulation: &Simulation, done: u64) -> u64 {
    let (case, ensemble) = (simulation.case(), simulation.ensemble());
    let rows = |every: u64| steps_left(simulation, done).checked_div(every).unwrap_or(0) as f64;
    let visible = ensemble.fields().iter().filter(|field| field.role != Role::Internal).count();
    // A row has its time too. There is a last snapshot, and two checkpoints while one replaces the other.
    let per_node = (rows(case.snapshot_every.unwrap_or(0)) + 1.0) * (visible + 1) as f64
        + 2.0 * (ensemble.fields().len() + 1) as f64;
    let series = rows(case.series_every) * (ensemble.observables().len() + 1) as f64;
    (8.0 * (series + per_node * simulation.setup.extent.nodes as f64) * case.replicas as f64) as u64
}

/// Warns if the steps after `done` will not fit on the disk.
pub(super) fn check_disk(simulation: &Simulation, folder: &Path, done: u64) {
    let shortage = disk_shortage(folder, disk_bytes(simulation, done), "raise --series-every or --snapshot-every");
    shortage.iter().for_each(|warning| simulation.setup.world.console.warn(warning));
}

/// Collective. Times a few steps, which spends the simulation.
pub(super) fn tell(simulation: &mut Simulation, done: u64) -> Result<()> {
    let (world, left, every) =
        (simulation.setup.world.clone(), steps_left(simulation, done), simulation.case().series_every);
    let (mut steps, mut taken, mut seconds_a_step, mut failure) = (1, 0, 0.0, None);
    while taken < left && failure.is_none() {
        let started = Instant::now();
        let failures = simulation.work(|ensemble| ensemble.advance(steps, every, &mut Series::default()));
        let all =
            world.gather(&(started.elapsed().as_secs_f64(), failures.first().map(|first| simulation.explain(first))));
        let seconds = all.iter().map(|own| own.0).fold(0.0, f64::max);
        failure = all.into_iter().find_map(|own| own.1);
        (taken, seconds_a_step) = (taken + steps, seconds / steps as f64);
        steps = (2 * steps).min(left - taken);
        if seconds > TRIAL_SECONDS {
            break;
        }
    }
    let end = (done + left) as f64 * simulation.dt();
    let results = vec![
        format!("{} to take, up to the time {}", counted(left, "step"), rounded(end)),
        format!("memory: about {} a process", format_bytes(simulation.setup.plan.memory)),
        format!("disk: about {}", format_bytes(disk_bytes(simulation, done))),
        format!("time: about {}, judging by {}", duration(seconds_a_step * left as f64), counted(taken, "step")),
    ];
    let notes = vec!["a dry run: nothing was written".into()];
    let remarks = Remarks { results, notes, warnings: failure.into_iter().collect() };
    world.delegate(|| remarks.tell(world.console.as_ref()))
}
