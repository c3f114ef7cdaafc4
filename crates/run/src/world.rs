//! The processes of one run. A function that is called collective must be called by all, in the same order.
//! So must `gather`, `agree` and `delegate`.

use std::sync::{Arc, Mutex};

use fluctfem_cli::{Error, Result};
use fluctfem_schema::Communicator;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::console::{Console, Silent};

/// What joins several processes.
pub trait Network: Communicator {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// The processes that share this one's cores and memory, itself included.
    fn on_this_machine(&self) -> usize;
    /// What the solver has asked of the network.
    fn traffic(&self) -> &Mutex<Traffic>;
    /// A rank for each vertex of a graph, with an even load and a small cut. `links` has each vertex's neighbours and
    /// the weights of the edges to them. Without an answer the vertices are dealt out in order.
    fn cut_graph(&self, links: &[Vec<(u32, u32)>], sizes: &[u64]) -> Option<Vec<u32>>;
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Traffic {
    pub exchanges: u64,
    pub messages: u64,
    pub bytes_sent: u64,
    pub reductions: u64,
    pub waiting_seconds: f64,
}

#[derive(Clone)]
pub struct World {
    pub(crate) rank: usize,
    pub(crate) size: usize,
    pub(crate) on_this_machine: usize,
    pub(crate) network: Option<Arc<dyn Network>>,
    pub(crate) console: Arc<dyn Console>,
    pub(crate) works_on_calling_thread: bool,
}

impl World {
    /// Without a network there is one process. Only the first speaks.
    pub fn new(network: Option<Arc<dyn Network>>, console: Arc<dyn Console>) -> Self {
        let place = network.as_ref().map(|network| (network.rank(), network.size(), network.on_this_machine()));
        let (rank, size, on_this_machine) = place.unwrap_or((0, 1, 1));
        let console = if rank == 0 { console } else { Arc::new(Silent) };
        Self { rank, size, on_this_machine, network, console, works_on_calling_thread: false }
    }

    /// For a program that makes one simulation: the calling thread then works as one of its threads, for good.
    pub fn working_on_this_thread(self) -> Self {
        Self { works_on_calling_thread: true, ..self }
    }

    /// The first process speaks to the user, and keeps the run folder in order.
    pub fn is_first(&self) -> bool {
        self.rank == 0
    }

    pub(crate) fn communicator(&self) -> Option<Arc<dyn Communicator>> {
        self.network.clone().map(|network| network as Arc<dyn Communicator>)
    }

    pub(crate) fn traffic(&self) -> Traffic {
        self.network.as_ref().and_then(|network| Some(*network.traffic().lock().ok()?)).unwrap_or_default()
    }

    pub(crate) fn reset_traffic(&self) {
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
    pub(crate) fn delegate<T: Serialize + DeserializeOwned + Clone>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let outcome: Vec<T> = self.agree(self.is_first().then(work).into_iter().collect())?;
        Ok(self.gather(&outcome).swap_remove(0).swap_remove(0))
    }
}
