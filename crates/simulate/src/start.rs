//! The state that stepping starts from: rest, a thermal draw, a user's file or a checkpoint.

use std::ops::Range;
use std::path::Path;

use fluctfem_cli::Error;
use fluctfem_formats::{RunFolder, StateRow, read_initial_state};
use fluctfem_schema::{Ensemble, Scheme, State};

use crate::Result;
use crate::checksum::Checksum;
use crate::load::Layout;
use crate::options::Options;
use crate::record::{Checkpoint, History};
use crate::world::World;

/// One replica's state on the owned nodes.
#[derive(Clone)]
pub(crate) struct Fields {
    pub density: Vec<f64>,
    pub velocity: Vec<f64>,
}

impl Fields {
    pub fn uniform(nodes: usize, dimension: usize, density: f64) -> Self {
        Self { density: vec![density; nodes], velocity: vec![0.0; dimension * nodes] }
    }

    pub fn state(&self, dimension: usize) -> State {
        let component = |k| self.velocity.iter().copied().skip(k).step_by(dimension).collect();
        State { columns: [self.density.clone()].into_iter().chain((0..dimension).map(component)).collect() }
    }

    fn set(&mut self, layout: &Layout, row: &StateRow, dimension: usize) {
        if let Some(local) = layout.owned(row.node).map(|local| local as usize) {
            self.density[local] = row.density;
            self.velocity[dimension * local..][..dimension].copy_from_slice(&row.velocity[..dimension]);
        }
    }
}

/// What a process holds of the problem.
pub(crate) struct Holding {
    pub dimension: usize,
    /// Of the whole mesh.
    pub nodes: u32,
    pub layout: Layout,
    pub replicas: Range<u32>,
}

impl Holding {
    pub fn fields(&self, density: f64) -> Fields {
        Fields::uniform(self.layout.owned_nodes().len(), self.dimension, density)
    }

    /// The initial file's state, or rest, and what tells it from any other start.
    pub fn read_initial(&self, options: &Options) -> Result<(Fields, String)> {
        let mut fields = self.fields(options.density);
        let Some(path) = options.initial_file() else { return Ok((fields, options.initial.display().to_string())) };
        if !path.exists() {
            let path = path.display();
            return Err(Error::input(format!(
                "--initial takes rest, equilibrium or a file, and there is no file {path}"
            )));
        }
        let mut checksum = Checksum::default();
        read_initial_state(path, self.dimension, self.nodes, |row| {
            if row.density <= 0.0 && options.scheme != Scheme::Linear {
                return Err(format!(
                    "node {} has the density {}; only `linear` takes one that is not positive",
                    row.node, row.density
                ));
            }
            checksum.add_state(0, row.node, row.density, &row.velocity);
            fields.set(&self.layout, &row, self.dimension);
            Ok(())
        })?;
        Ok((fields, checksum.text()))
    }

    /// Collective. Puts the solver at the history's checkpoint or, without one, at the initial state.
    pub fn start(
        &self,
        solver: &mut dyn Ensemble,
        history: &mut History,
        options: &Options,
        world: &World,
    ) -> Result<()> {
        history.failures.retain(|failure| failure.step <= history.steps_done);
        solver.set_step(history.steps_done);
        if let Some(checkpoint) = &history.checkpoint {
            return world.agree(self.restore(solver, &options.output, history, checkpoint));
        }
        let fields;
        (fields, history.initial_checksum) = world.agree(self.read_initial(options))?;
        let state = fields.state(self.dimension);
        self.replicas.clone().for_each(|replica| solver.set_state(replica, &state, true));
        if options.initial == Path::new("equilibrium") {
            world.agree(solver.start_at_equilibrium().map_err(Error::input))?;
        }
        Ok(())
    }

    /// Any number of processes may have written the checkpoint, so each reader goes through all its parts.
    fn restore(&self, solver: &mut dyn Ensemble, run: &Path, history: &History, checkpoint: &Checkpoint) -> Result<()> {
        let mut states = vec![Some(self.fields(f64::NAN)); self.replicas.len()];
        let place = |replica: u32| replica.wrapping_sub(self.replicas.start) as usize;
        for failure in &history.failures {
            states.get_mut(place(failure.replica)).map(Option::take);
        }
        let mut checksum = Checksum::default();
        RunFolder::open(run)?.read_checkpoint(history.steps_done, checkpoint.parts, |replica, row| {
            checksum.add_state(replica, row.node, row.density, &row.velocity[..self.dimension]);
            if let Some(Some(fields)) = states.get_mut(place(replica)) {
                fields.set(&self.layout, &row, self.dimension);
            }
        })?;
        let has_gaps = states.iter().flatten().any(|fields| fields.density.iter().any(|density| density.is_nan()));
        if has_gaps || checksum.text() != checkpoint.checksum {
            let problem =
                "is damaged: it does not match run.json; restore it from a copy, or start again with --overwrite";
            return Err(Error::input(format!("{} {problem}", run.join("checkpoint").display())));
        }
        for (replica, state) in self.replicas.clone().zip(states) {
            match state {
                Some(fields) => solver.set_state(replica, &fields.state(self.dimension), false),
                None => solver.drop_replica(replica),
            }
        }
        Ok(())
    }
}
