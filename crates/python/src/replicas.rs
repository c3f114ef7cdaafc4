//! An ensemble in memory, and what Python may do with it.

use std::time::Instant;

use fluctfem_cli::{Error, Result};
use fluctfem_run::{Console, Simulation};
use fluctfem_schema::{Field, Role, State};

use crate::console::Listener;

/// Ctrl-C waits for about this long.
const STRETCH_SECONDS: f64 = 0.1;

pub struct Replicas {
    pub simulation: Simulation,
    pub listener: Listener,
    pub alive: Vec<bool>,
    /// The steps that took about a stretch last time.
    stretch: u64,
}

impl Replicas {
    pub fn new(simulation: Simulation, listener: Listener) -> Self {
        Self { alive: vec![true; simulation.case().replicas as usize], simulation, listener, stretch: 1 }
    }

    pub fn fields(&self) -> Vec<String> {
        let visible = self.simulation.ensemble().fields().iter().filter(|field| field.role != Role::Internal);
        visible.map(|field| field.name.clone()).collect()
    }

    fn place_of(&self, name: &str) -> Result<usize> {
        let place = self.simulation.ensemble().fields().iter().position(|field| field.name == name);
        place.ok_or_else(|| Error::input(format!("there is no field `{name}`, only {}", self.fields().join(", "))))
    }

    fn replica(&self, number: i64) -> Result<u32> {
        let (count, replica) = (self.alive.len(), u32::try_from(number).ok());
        let problem = || Error::input(format!("there is no replica {number}: the {count} are numbered from 0"));
        replica.filter(|&replica| (replica as usize) < count).ok_or_else(problem)
    }

    /// Stops early on Ctrl-C, and at the end of a stretch in which a replica that may not be dropped has failed.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        let (progress, mut done) = (self.listener.progress("stepping", steps), 0);
        while done < steps && self.alive.contains(&true) && !self.listener.must_stop() {
            let (length, started) = (self.stretch.min(steps - done), Instant::now());
            let failures = self.simulation.advance(length);
            self.stretch = ((length as f64 * STRETCH_SECONDS / started.elapsed().as_secs_f64()) as u64)
                .clamp(1, 8 * self.stretch.min(1 << 40));
            done += length;
            progress(done);

            failures.iter().for_each(|failure| self.alive[failure.replica as usize] = false);
            let may_go_on = self.simulation.case().drop_failed && self.alive.contains(&true);
            for failure in &failures {
                let message = self.simulation.explain(failure);
                if may_go_on { self.listener.warn(&message) } else { return Err(Error::failed(message)) }
            }
        }
        if self.alive.contains(&true) { Ok(()) } else { Err(Error::failed("every replica has failed")) }
    }

    /// One field, or every number that a checkpoint has, replica by replica.
    pub fn read(&self, name: Option<&str>) -> Result<Vec<f64>> {
        let place = name.map(|name| self.place_of(name)).transpose()?;
        let numbers = |mut state: State| match place {
            Some(place) => state.columns.swap_remove(place),
            None => state.numbers_mut().map(|number| *number).collect(),
        };
        Ok((0..self.alive.len() as u32).flat_map(|replica| numbers(self.simulation.state(replica))).collect())
    }

    /// Puts back all that [`read`](Self::read) gave.
    pub fn restore(&mut self, step: u64, alive: Vec<bool>, values: &[f64]) -> Result<()> {
        let mut state = self.simulation.state(0);
        let length = state.numbers_mut().count();
        if alive.len() != self.alive.len() || values.len() != alive.len() * length {
            return Err(Error::input("this copy of a simulation is damaged: its state does not fit its case"));
        }
        self.simulation.work(|ensemble| {
            ensemble.set_step(step);
            for ((values, &is_alive), replica) in values.chunks(length).zip(&alive).zip(0..) {
                state.numbers_mut().zip(values).for_each(|(slot, &value)| *slot = value);
                ensemble.set_state(replica, &state, false);
                if !is_alive {
                    ensemble.drop_replica(replica);
                }
            }
        });
        self.alive = alive;
        Ok(())
    }

    /// Writes nothing unless every value is admitted.
    pub fn write(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let (place, Self { simulation, alive, listener, .. }) = (self.place_of(name)?, self);
        let (mut state, nodes) = (simulation.state(0), simulation.volumes().len());
        if values.len() != alive.len() * nodes {
            return Err(Error::input(format!("`{name}` needs {} by {nodes} values", alive.len())));
        }
        let rows = || values.chunks(nodes).zip(0..).filter(|&(_, replica)| alive[replica as usize]);
        for (row, replica) in rows() {
            let admitted = simulation.admit(&simulation.ensemble().fields()[place], row);
            admitted.map_err(|error| Error::input(format!("in replica {replica}, {error}")))?;
        }
        simulation.work(|ensemble| {
            for (row, replica) in rows() {
                ensemble.state(replica, &mut state);
                state.columns[place].copy_from_slice(row);
                ensemble.set_state(replica, &state, true);
            }
        });
        if name == Field::DENSITY
            && let Some(warning) = rows().find_map(|(row, _)| simulation.warning_of_other_density(row))
        {
            listener.warn(&warning);
        }
        Ok(())
    }

    pub fn copy(&mut self, source: i64, target: i64) -> Result<()> {
        let (source, target) = (self.replica(source)?, self.replica(target)?);
        if !self.alive[source as usize] {
            return Err(Error::input(format!("replica {source} has failed, so it cannot be copied")));
        }
        let state = self.simulation.state(source);
        self.simulation.work(|ensemble| ensemble.set_state(target, &state, false));
        self.alive[target as usize] = true;
        Ok(())
    }
}
