//! What a run asks of a solver, whatever its scheme.

use crate::fields::{Field, State};
use crate::outcome::{Counts, Error, Failure, Summary};
use crate::series::Series;

/// Replicas that work in the current rayon pool. Neither its size nor how a run is cut into calls changes a bit.
///
/// On a share of a mesh, all processes must make the same calls, and states cover the owned nodes in their local order.
///
/// # Panics
/// If a replica is not one of the ensemble's, or a state has too few columns or nodes.
pub trait Ensemble: Send {
    /// The columns of a state.
    fn fields(&self) -> &[Field];
    /// The columns of the series.
    fn observables(&self) -> &[String];
    fn summary(&self) -> &Summary;
    fn counts(&self) -> Counts;

    fn step(&self) -> u64;
    /// The step's number keys the noise, so it is part of the state.
    fn set_step(&mut self, step: u64);

    /// Gives every replica a thermal draw of its own.
    fn start_at_equilibrium(&mut self) -> Result<(), Error>;
    /// Revives the replica if it had failed. A checkpoint obeys the walls already, and imposing them could change a bit.
    fn set_state(&mut self, replica: u32, state: &State, impose_walls: bool);
    /// For a replica that has failed, its last good state.
    fn state(&self, replica: u32, state: &mut State);
    fn drop_replica(&mut self, replica: u32);

    /// Appends a row for each living replica.
    fn sample(&mut self, series: &mut Series);
    /// Appends rows at the multiples of `sample_every`, unless that is 0, by step and then by replica.
    /// A replica that fails stops at its last good state, and the others go on.
    fn advance(&mut self, steps: u64, sample_every: u64, series: &mut Series) -> Vec<Failure>;
}
