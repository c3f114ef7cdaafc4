//! Puts a simulation back at a run's checkpoint.

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::RunFolder;
use fluctfem_schema::State;

use super::record::{Checkpoint, History, cannot_resume};
use crate::checksum::{Checksum, is_checksum};
use crate::simulation::Simulation;
use crate::start::Start;

/// Compares what goes by its contents, not by its name.
pub(super) fn require_same_input(simulation: &Simulation, run: &Path, history: &History) -> Result<()> {
    let setup = &simulation.setup;
    let (was, is) = (&history.operators_checksum, simulation.checksum.text());
    if *was != is {
        let operators = setup.folder.path().display();
        return Err(cannot_resume(run, &format!("the operators in {operators} are others (checksum {is}, was {was})")));
    }
    // The checkpoint has taken the initial file's place, so that need not exist any more.
    let began_from_file = is_checksum(&history.initial_checksum);
    if !(began_from_file && Start::is_gone(setup))
        && Start::read(setup, &simulation.portion, simulation.ensemble().fields())?.identity != history.initial_checksum
    {
        let was = if began_from_file { "a file with other numbers" } else { &history.initial_checksum };
        return Err(cannot_resume(run, &format!("--initial was {was}, and is now {}", setup.case.initial)));
    }
    Ok(())
}

/// Collective. Forgets the failures that came after the checkpoint.
pub(super) fn restore(simulation: &mut Simulation, run: &Path, history: &mut History) -> Result<()> {
    history.failures.retain(|failure| failure.step <= history.steps_done);
    let Some(checkpoint) = &history.checkpoint else { return Ok(()) };
    let states = simulation.setup.world.agree(read(simulation, run, history, checkpoint))?;
    let replicas = simulation.portion.replicas.clone();
    simulation.work(|ensemble| {
        ensemble.set_step(history.steps_done);
        for (replica, state) in replicas.zip(states) {
            match state {
                Some(state) => ensemble.set_state(replica, &state, false),
                None => ensemble.drop_replica(replica),
            }
        }
    });
    Ok(())
}

/// Any number of processes may have written the checkpoint, so each reader goes through all its parts.
fn read(simulation: &Simulation, run: &Path, history: &History, checkpoint: &Checkpoint) -> Result<Vec<Option<State>>> {
    let (portion, fields) = (&simulation.portion, simulation.ensemble().fields());
    let mut unread = State::at_rest(fields, portion.volumes.len());
    unread.columns[0].fill(f64::NAN);
    let mut states = vec![Some(unread); portion.replicas.len()];
    let place = |replica: u32| replica.wrapping_sub(portion.replicas.start) as usize;
    for failure in &history.failures {
        states.get_mut(place(failure.replica)).map(Option::take);
    }
    let mut checksum = Checksum::default();
    RunFolder::open(run)?.read_checkpoint(
        (history.steps_done, checkpoint.parts),
        fields,
        |replica, node, values| {
            checksum.add_state(replica, node, values.iter().copied());
            if let (Some(Some(state)), Some(local)) = (states.get_mut(place(replica)), portion.layout.owned(node)) {
                state.columns.iter_mut().zip(values).for_each(|(column, &value)| column[local as usize] = value);
            }
        },
    )?;
    let has_gaps = states.iter().flatten().any(|state| state.columns[0].iter().any(|value| value.is_nan()));
    if has_gaps || checksum.text() != checkpoint.checksum {
        let problem = "is damaged: it does not match run.json; restore it from a copy, or start again with --overwrite";
        return Err(Error::input(format!("{} {problem}", run.join("checkpoint").display())));
    }
    Ok(states)
}
