//! Writes the run folder. Every process writes its own parts, and the first commits them all through `run.json`.
//!
//! Parts are whole files that never span a checkpoint, and the older checkpoint goes only after the commit. So whenever
//! the program dies, dropping the parts beyond `steps_done` leaves exactly the run as it was committed.

use fluctfem_formats::{self as formats, OperatorFolder, PartWriter, RunDirectory, SeriesRow, State};
use fluctfem_schema::{Constraint, Ensemble, Series};

use crate::Result;
use crate::checksum::Checksum;
use crate::options::Options;
use crate::record::{Checkpoint, Description, History, Process, Status};
use crate::start::{Fields, Holding};
use crate::world::World;

pub(crate) struct Output<'a> {
    options: &'a Options,
    world: &'a World,
    holding: &'a Holding,
    /// Held by the first process.
    directory: Option<RunDirectory>,
    description: Description,
    /// As committed.
    history: History,
    processes: Vec<Process>,
    parts: PartWriter,
    fields: Fields,
    /// The first write that failed. It waits for [`check`](Self::check), as other processes may wait for this one.
    written: formats::Result<()>,
}

impl<'a> Output<'a> {
    pub fn new(
        options: &'a Options,
        world: &'a World,
        holding: &'a Holding,
        directory: Option<RunDirectory>,
        description: Description,
        history: History,
    ) -> Self {
        let parts = PartWriter::new(&options.output, world.rank as u32, holding.dimension, options.dt);
        let (fields, processes) = (holding.fields(0.0), Vec::new());
        Self { options, world, holding, directory, description, history, processes, parts, fields, written: Ok(()) }
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    /// Collective.
    fn in_folder(&self, work: impl FnOnce(&RunDirectory) -> formats::Result<()>) -> Result<()> {
        self.world.agree(self.directory.as_ref().map_or(Ok(()), work).map_err(Into::into))
    }

    /// Collective. Starts a new run, or takes a saved one back to its checkpoint.
    pub fn begin(&mut self, operators: &OperatorFolder, constraints: &[Constraint]) -> Result<()> {
        self.history.status = Status::Running;
        let record = self.description.record(&self.history, &[]);
        if self.history.checkpoint.is_some() {
            self.discard_uncommitted()?;
            return self.in_folder(|directory| directory.commit(&record));
        }
        let convert = |&Constraint { node, projector, velocity }| formats::Constraint { node, projector, velocity };
        self.in_folder(|directory| {
            directory.begin(&record, operators, &constraints.iter().map(convert).collect::<Vec<_>>())
        })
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

    /// Empties `samples` into the series. Processes that share the mesh have the same samples, so one writes them.
    pub fn series(&mut self, samples: &mut Series) {
        let (d, has_noise) = (self.holding.dimension, self.options.kb * self.options.temperature > 0.0);
        let samples = std::mem::take(samples);
        let rows = samples.rows().map(|(step, replica, values)| SeriesRow {
            replica,
            step,
            mass: values[0],
            momentum: std::array::from_fn(|k| if k < d { values[1 + k] } else { 0.0 }),
            kinetic_energy: values[d + 1],
            ratios: has_noise.then(|| std::array::from_fn(|k| values[d + 2 + k])),
            rho_min: values[d + 6],
        });
        if self.written.is_ok() && (self.holding.layout.is_whole() || self.world.is_first()) {
            self.written = self.parts.write_series(rows);
        }
    }

    pub fn snapshot(&mut self, solver: &dyn Ensemble, alive: &[u32]) {
        self.write_states(solver, alive, PartWriter::write_snapshot);
    }

    fn write_states(
        &mut self,
        solver: &dyn Ensemble,
        alive: &[u32],
        mut write: impl FnMut(&mut PartWriter, &State) -> formats::Result<()>,
    ) {
        let (d, mut state) = (self.holding.dimension, self.fields.state(self.holding.dimension));
        let (Fields { density, velocity }, nodes) = (&mut self.fields, self.holding.layout.owned_nodes());
        for &replica in alive {
            if self.written.is_ok() {
                solver.state(replica, &mut state);
                density.copy_from_slice(&state.columns[0]);
                velocity.iter_mut().enumerate().for_each(|(place, u)| *u = state.columns[1 + place % d][place / d]);
                self.written =
                    write(&mut self.parts, &State { replica, step: solver.step(), nodes, density, velocity });
            }
        }
    }

    /// Collective. Fails if a write has failed on any process.
    pub fn check(&mut self) -> Result<()> {
        let written = std::mem::replace(&mut self.written, Ok(()));
        self.world.agree(written.map_err(Into::into))
    }

    /// Collective. Saves the solver's state and makes `history`, which leads up to it, the committed one.
    pub fn commit(&mut self, solver: &dyn Ensemble, alive: &[u32], mut history: History) -> Result<()> {
        let step = solver.step();
        if matches!(history.status, Status::Finished | Status::Failed) && !self.options.snapshot_falls_on(step) {
            // An earlier attempt may have left this snapshot in another number of parts.
            self.in_folder(|directory| directory.discard_closing_snapshot(step))?;
            self.write_states(solver, alive, PartWriter::write_closing_snapshot);
        }
        // A committed checkpoint is never written over.
        let kept = self.history.checkpoint.clone().filter(|_| self.history.steps_done == step);
        let checksum = if kept.is_none() { self.write_checkpoint(solver, alive) } else { Checksum::default() };
        if self.written.is_ok() {
            self.written = self.parts.close_parts();
        }
        self.check()?;

        let checksum = Checksum::merge(self.world.gather(&checksum.0)).text();
        history.steps_done = step;
        history.checkpoint = kept.or(Some(Checkpoint { parts: self.world.size as u32, checksum }));
        self.processes = self.world.gather(&self.process());
        self.in_folder(|directory| directory.commit(&self.description.record(&history, &self.processes)))?;
        self.history = history;
        self.tidy()
    }

    fn write_checkpoint(&mut self, solver: &dyn Ensemble, alive: &[u32]) -> Checksum {
        let (mut checksum, dimension) = (Checksum::default(), self.holding.dimension);
        self.parts.begin_checkpoint(solver.step());
        self.write_states(solver, alive, |parts, state| {
            for ((&node, &density), velocity) in
                state.nodes.iter().zip(state.density).zip(state.velocity.chunks(dimension))
            {
                checksum.add_state(state.replica, node, density, velocity);
            }
            parts.write_checkpoint(state)
        });
        checksum
    }

    fn process(&self) -> Process {
        let layout = &self.holding.layout;
        Process {
            nodes: layout.owned_nodes().len(),
            ghosts: layout.local_nodes().len() - layout.owned_nodes().len(),
            neighbours: layout.neighbour_count(),
            replicas: self.holding.replicas.len(),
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
