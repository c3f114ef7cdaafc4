//! Puts a simulation back at a run's checkpoint.

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::{RunFolder, Stored};
use fluctfem_schema::{Sharing, State};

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

/// Any number of processes may have written the checkpoint, so each reader goes through all its parts. A writer's term of
/// a sum goes to the reader of its rank, if there is one, which keeps its bits.
fn read(simulation: &Simulation, run: &Path, history: &History, checkpoint: &Checkpoint) -> Result<Vec<Option<State>>> {
    let (portion, fields, world) = (&simulation.portion, simulation.ensemble().fields(), &simulation.setup.world);
    let unread = |replica: u32| {
        let mut state = simulation.state(replica);
        state.numbers_mut().for_each(|number| *number = 0.0);
        state.columns[0].fill(f64::NAN);
        history.failures.iter().all(|failure| failure.replica != replica).then_some(state)
    };
    let mut states: Vec<_> = portion.replicas.clone().map(unread).collect();
    let (folder, mut checksum) = (RunFolder::open(run)?, Checksum::default());
    for writer in 0..checkpoint.parts {
        let takes_sums = !simulation.setup.plan.shares_mesh || writer as usize % world.size == world.rank;
        folder.read_checkpoint((history.steps_done, writer), fields, |replica, stored| {
            let state = states.get_mut(replica.wrapping_sub(portion.replicas.start) as usize).and_then(Option::as_mut);
            match stored {
                Stored::Node { node, values } => {
                    checksum.add_state(replica, node, values.iter().copied());
                    let Some((State { columns, blocks }, local)) = state.zip(portion.layout.owned(node)) else {
                        return;
                    };
                    columns.iter_mut().zip(values).for_each(|(column, &value)| column[local as usize] = value);
                    blocks.iter_mut().zip(&values[fields.len()..]).for_each(|(block, term)| block.values[0] += term);
                }
                Stored::Block { name, index, value } => {
                    checksum.add_block(replica, name, index, value);
                    let block = state.and_then(|state| state.blocks.iter_mut().find(|block| block.name == name));
                    let block = block.filter(|block| takes_sums || block.sharing == Sharing::Whole);
                    block
                        .and_then(|block| block.values.get_mut(index as usize))
                        .into_iter()
                        .for_each(|slot| *slot += value);
                }
            }
        })?;
    }
    let has_gaps = states.iter().flatten().any(|state| state.columns[0].iter().any(|value| value.is_nan()));
    if has_gaps || checksum.text() != checkpoint.checksum {
        let problem = "is damaged: it does not match run.json; restore it from a copy, or start again with --overwrite";
        return Err(Error::input(format!("{} {problem}", run.join("checkpoint").display())));
    }
    Ok(states)
}
