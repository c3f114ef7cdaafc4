//! The processes of one run. A function that is called collective must be called by all, in the same order.
//! So must `gather`, `agree`, `delegate` and `leave`.

pub(crate) mod launcher;
#[cfg(feature = "mpi")]
mod mpi;

use std::sync::{Arc, Mutex};

use fluctfem_cli::Error;
use fluctfem_schema::Communicator;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Result;

/// What joins several processes.
pub(crate) trait Network: Communicator {
    /// Each rank's bytes.
    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
    /// What the solver has asked of the network.
    fn traffic(&self) -> &Mutex<Traffic>;
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Traffic {
    exchanges: u64,
    messages: u64,
    bytes_sent: u64,
    reductions: u64,
    waiting_seconds: f64,
}

pub(crate) struct World {
    pub rank: usize,
    pub size: usize,
    /// The processes on this machine, which share its cores and memory.
    pub on_this_machine: usize,
    network: Option<Arc<dyn Network>>,
    #[cfg(feature = "mpi")]
    _session: Option<mpi::Session>,
}

impl World {
    pub fn join() -> Result<Self> {
        #[cfg(feature = "mpi")]
        let world = mpi::join()?;
        #[cfg(not(feature = "mpi"))]
        let world = Self { rank: 0, size: 1, on_this_machine: 1, network: None };
        if world.size == 1 {
            launcher::refuse_copies()?;
        }
        Ok(world)
    }

    /// Prints an error once. That comes before leaving, as a launcher kills the rest when one process has failed.
    pub fn leave(self, outcome: Result<()>) -> Result<()> {
        outcome.map_err(|error| {
            if self.is_first() {
                error.report();
            }
            self.gather(&());
            error.silenced()
        })
    }

    /// The first process speaks to the user, and keeps the run folder in order.
    pub fn is_first(&self) -> bool {
        self.rank == 0
    }

    pub fn communicator(&self) -> Option<Arc<dyn Communicator>> {
        self.network.clone().map(|network| network as Arc<dyn Communicator>)
    }

    pub fn traffic(&self) -> Traffic {
        self.network.as_ref().and_then(|network| Some(*network.traffic().lock().ok()?)).unwrap_or_default()
    }

    pub fn reset_traffic(&self) {
        if let Some(Ok(mut traffic)) = self.network.as_ref().map(|network| network.traffic().lock()) {
            *traffic = Traffic::default();
        }
    }

    /// Each process's value, by rank.
    pub fn gather<T: Serialize + DeserializeOwned + Clone>(&self, own: &T) -> Vec<T> {
        let Some(network) = &self.network else { return vec![own.clone()] };
        let all = network.gather(&serde_json::to_vec(own).expect("messages are plain data"));
        all.iter().map(|bytes| serde_json::from_slice(bytes).expect("all ranks run one program")).collect()
    }

    /// Fails everywhere, with the same error, if `own` has failed anywhere.
    pub fn agree<T>(&self, own: Result<T>) -> Result<T> {
        let error = own.as_ref().err().map(|error| (error.is_input(), error.to_string()));
        match self.gather(&error).into_iter().flatten().next() {
            Some((true, message)) => Err(Error::input(message)),
            Some((false, message)) => Err(Error::failed(message)),
            None => own,
        }
    }

    /// The first process does `work`, and all get its outcome.
    pub fn delegate<T: Serialize + DeserializeOwned + Clone>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome: Vec<T> = self.agree(self.is_first().then(work).into_iter().collect())?;
        Ok(self.gather(&outcome).swap_remove(0).swap_remove(0))
    }
}
