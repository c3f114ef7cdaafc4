//! Writes the run folder. Every process writes its own parts, and the first commits them all through `run.json`.
//!
//! Parts are whole files that never span a checkpoint, and the older checkpoint goes only after the commit. So whenever
//! the program dies, dropping the parts beyond `steps_done` leaves exactly the run as it was committed.

use std::path::{Path, PathBuf};

use fluctfem_cli::Result;
use fluctfem_formats::{self as formats, FLUID_COPY, Frame, PartContents, PartWriter, RunDirectory, write_blocks};
use fluctfem_schema::{Series, Sharing};

use super::job::Earlier;
use super::record::{Checkpoint, Description, History, Process, Status};
use crate::case::to_toml;
use crate::checksum::{Checksum, is_checksum};
use crate::setup::Setup;
use crate::simulation::Simulation;
use crate::world::World;

pub(super) struct Output {
    path: PathBuf,
    world: World,
    /// Held by the first process.
    directory: Option<RunDirectory>,
    description: Description,
    /// As committed.
    history: History,
    processes: Vec<Process>,
    parts: PartWriter,
    /// Processes that share the mesh have the same series and whole blocks, so one writes them.
    writes_shared: bool,
    /// The first write that failed. It waits for [`check`](Self::check), as other processes may wait for this one.
    written: formats::Result<()>,
}

impl Output {
    pub fn new(
        simulation: &Simulation,
        path: &Path,
        earlier: Earlier,
        directory: Option<RunDirectory>,
        history: History,
    ) -> Self {
        let (Setup { world, settings, plan, .. }, ensemble) = (&simulation.setup, simulation.ensemble());
        let seed = (settings.thermal_energy > 0.0).then_some(settings.seed);
        let is_kept =
            |(_, name): &(usize, &String)| history.observables.as_ref().is_none_or(|kept| kept.contains(name));
        let observables = ensemble.observables().iter().enumerate().filter(is_kept).collect();
        let contents = PartContents { fields: ensemble.fields(), observables, dt: settings.dt, seed };
        Self {
            path: path.into(),
            world: world.clone(),
            directory,
            description: Description::new(simulation, path, earlier),
            history,
            processes: Vec::new(),
            parts: PartWriter::new(path, world.rank as u32, &contents),
            writes_shared: !plan.shares_mesh || world.is_first(),
            written: Ok(()),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    /// Collective.
    fn in_folder(&self, work: impl FnOnce(&RunDirectory) -> formats::Result<()>) -> Result<()> {
        self.world.agree(self.directory.as_ref().map_or(Ok(()), work).map_err(Into::into))
    }

    /// Collective. Starts a new run, or takes a saved one back to its checkpoint.
    pub fn begin(&mut self, simulation: &Simulation) -> Result<()> {
        self.history.status = Status::Running;
        let (record, setup) = (self.description.record(&self.history, &[]), &simulation.setup);
        if self.history.checkpoint.is_some() {
            self.discard_uncommitted()?;
            self.in_folder(|directory| directory.commit(&record))?;
        } else {
            let table = setup.substance.rows();
            self.in_folder(|directory| directory.begin(&record, &setup.folder, &setup.constraints, table))?;
        }
        // Paths in a case file start from its folder.
        let mut case = setup.case.clone();
        if setup.substance.table.is_some() {
            case.fluid.0 = FLUID_COPY.into();
        }
        if is_checksum(&self.history.initial_checksum) {
            case.initial.0 = std::path::absolute(case.initial.path()).unwrap_or(case.initial.0);
        }
        self.in_folder(|directory| directory.write_case(&to_toml(&case)))
    }

    /// Collective.
    pub fn discard_uncommitted(&mut self) -> Result<()> {
        self.parts.abandon();
        self.world.gather(&());
        let committed = self.history.checkpoint.as_ref().map(|_| self.history.steps_done);
        self.in_folder(|directory| directory.discard_after(committed))
    }

    /// Collective. Removes what the last commit has made obsolete.
    pub fn tidy(&self) -> Result<()> {
        let ends = matches!(self.history.status, Status::Finished | Status::Failed);
        self.in_folder(|directory| directory.discard_before(self.history.steps_done, ends))
    }

    /// Empties `rows` into the series.
    pub fn series(&mut self, rows: &mut Series) {
        if self.written.is_ok() && self.writes_shared {
            self.written = self.parts.write_series(rows);
        }
        rows.clear();
    }

    pub fn snapshot(&mut self, simulation: &Simulation, alive: &[u32]) {
        self.write_states(simulation, alive, PartWriter::write_snapshot);
    }

    fn write_states(
        &mut self,
        simulation: &Simulation,
        alive: &[u32],
        mut write: impl FnMut(&mut PartWriter, &Frame) -> formats::Result<()>,
    ) {
        let (ensemble, nodes) = (simulation.ensemble(), simulation.portion.layout.owned_nodes());
        for &replica in alive {
            if self.written.is_ok() {
                self.written = write(
                    &mut self.parts,
                    &Frame { replica, step: ensemble.step(), nodes, state: &simulation.state(replica) },
                );
            }
        }
    }

    /// Collective. Fails if a write has failed on any process.
    pub fn check(&mut self) -> Result<()> {
        let written = std::mem::replace(&mut self.written, Ok(()));
        self.world.agree(written.map_err(Into::into))
    }

    /// Collective. Saves the simulation's state and makes `history`, which leads up to it, the committed one.
    pub fn commit(&mut self, simulation: &Simulation, alive: &[u32], mut history: History) -> Result<()> {
        let step = simulation.ensemble().step();
        if matches!(history.status, Status::Finished | Status::Failed) && !simulation.case().snapshot_falls_on(step) {
            // An earlier attempt may have left this snapshot in another number of parts.
            self.in_folder(|directory| directory.discard_closing_snapshot(step))?;
            self.write_states(simulation, alive, PartWriter::write_closing_snapshot);
        }
        // A committed checkpoint is never written over.
        let kept = self.history.checkpoint.clone().filter(|_| self.history.steps_done == step);
        let checksum = if kept.is_none() { self.write_checkpoint(simulation, alive) } else { Checksum::default() };
        if self.written.is_ok() {
            self.written = self.parts.close_parts();
        }
        self.check()?;

        let checksum = Checksum::merge(self.world.gather(&checksum.0)).text();
        history.steps_done = step;
        history.checkpoint = kept.or(Some(Checkpoint { parts: self.world.size as u32, checksum }));
        self.processes = self.world.gather(&self.process(simulation));
        self.in_folder(|directory| directory.commit(&self.description.record(&history, &self.processes)))?;
        self.history = history;
        self.tidy()
    }

    fn write_checkpoint(&mut self, simulation: &Simulation, alive: &[u32]) -> Checksum {
        let (step, writes_shared) = (simulation.ensemble().step(), self.writes_shared);
        let (mut checksum, mut blocks) = (Checksum::default(), Vec::new());
        if self.written.is_ok() {
            self.written = self.parts.begin_checkpoint(step);
        }
        self.write_states(simulation, alive, |parts, frame| {
            for (local, &node) in frame.nodes.iter().enumerate() {
                checksum.add_state(frame.replica, node, frame.state.columns.iter().map(|column| column[local]));
            }
            for block in frame.state.blocks.iter().filter(|block| writes_shared || block.sharing == Sharing::Summed) {
                (0..)
                    .zip(&block.values)
                    .for_each(|(index, &value)| checksum.add_block(frame.replica, &block.name, index, value));
                blocks.push((frame.replica, block.clone()));
            }
            parts.write_checkpoint(frame)
        });
        if self.written.is_ok() && !blocks.is_empty() {
            self.written = write_blocks(&self.path, step, self.world.rank as u32, &blocks);
        }
        checksum
    }

    fn process(&self, simulation: &Simulation) -> Process {
        let layout = &simulation.portion.layout;
        Process {
            nodes: layout.owned_nodes().len(),
            ghosts: layout.local_nodes().len() - layout.owned_nodes().len(),
            neighbours: layout.neighbour_count(),
            replicas: simulation.portion.replicas.len(),
            peak_memory: fluctfem_cli::peak_memory(),
            traffic: self.world.traffic(),
        }
    }

    /// Collective. After an error: leaves the run as last committed, and says that it failed if the disk still lets us.
    pub fn give_up(&mut self) {
        let _ = self.discard_uncommitted();
        if self.history.status == Status::Running {
            self.history.status = Status::Failed;
            let _ =
                self.in_folder(|directory| directory.commit(&self.description.record(&self.history, &self.processes)));
        }
    }
}
