//! The network as MPI provides it.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use fluctfem_cli::{Error, Result};
use fluctfem_run::{Network, Traffic};
use fluctfem_schema::{Communicator, Message};
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::request::WaitGuard;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};
use mpi::{Count, Rank, Threading};

use crate::partition;

/// MPI ends when this is dropped.
type Session = mpi::environment::Universe;

/// There is no network for a single rank.
pub(crate) fn join() -> Result<(Session, Option<Arc<dyn Network>>)> {
    let (session, threading) =
        mpi::initialize_with_threading(Threading::Serialized).ok_or_else(|| Error::failed("MPI does not start"))?;
    if threading < Threading::Serialized {
        return Err(Error::input("this MPI library lacks MPI_THREAD_SERIALIZED; build with one that has it"));
    }
    // Unwinding would wait in MPI_Finalize for ranks that are waiting for this one.
    let print_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        print_panic(panic);
        SimpleCommunicator::world().abort(1);
    }));
    let all = session.world();
    let (rank, size) = (all.rank() as usize, all.size() as usize);
    let on_this_machine = all.split_shared(0).size() as usize;
    let network = Mpi { rank, size, on_this_machine, traffic: Mutex::default() };
    Ok((session, (size > 1).then(|| Arc::new(network) as Arc<dyn Network>)))
}

struct Mpi {
    rank: usize,
    size: usize,
    on_this_machine: usize,
    /// The lock also keeps to one thread at a time inside the library.
    traffic: Mutex<Traffic>,
}

impl Mpi {
    fn enter(&self) -> (SimpleCommunicator, MutexGuard<'_, Traffic>) {
        let traffic = self.traffic.lock().expect("a panic ends all ranks");
        (SimpleCommunicator::world(), traffic)
    }

    fn reduce(&self, values: &mut [f64], operation: SystemOperation, prepare: fn(f64) -> f64) {
        let (all, mut traffic) = self.enter();
        let own: Vec<f64> = values.iter().copied().map(prepare).collect();
        let start = Instant::now();
        all.all_reduce_into(&own[..], values, operation);
        traffic.reductions += 1;
        traffic.waiting_seconds += start.elapsed().as_secs_f64();
    }
}

impl Communicator for Mpi {
    fn exchange(&self, messages: &mut [Message], meanwhile: &mut dyn FnMut()) {
        let (all, mut traffic) = self.enter();
        traffic.exchanges += 1;
        traffic.messages += messages.len() as u64;
        traffic.bytes_sent += messages.iter().map(|message| 8 * message.send.len() as u64).sum::<u64>();
        mpi::request::scope(|scope| {
            let mut pending = Vec::with_capacity(2 * messages.len());
            for Message { rank, send, receive } in messages {
                let other = all.process_at_rank(*rank as Rank);
                pending.push(WaitGuard::from(other.immediate_receive_into(scope, &mut receive[..])));
                pending.push(WaitGuard::from(other.immediate_send(scope, &send[..])));
            }
            meanwhile();
            let start = Instant::now();
            drop(pending);
            traffic.waiting_seconds += start.elapsed().as_secs_f64();
        });
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum(), |value| value);
    }

    fn max(&self, values: &mut [f64]) {
        // A maximum with NaN depends on the order, and ranks that disagreed would wait for each other for ever.
        self.reduce(values, SystemOperation::max(), |value| if value.is_nan() { f64::INFINITY } else { value });
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let (all, _alone) = self.enter();
        let mut lengths: Vec<Count> = vec![0; all.size() as usize];
        all.all_gather_into(&(bytes.len() as Count), &mut lengths[..]);
        let starts: Vec<Count> =
            lengths.iter().scan(0, |end, length| Some(std::mem::replace(end, *end + length))).collect();
        let mut joined = vec![0u8; lengths.iter().sum::<Count>() as usize];
        all.all_gather_varcount_into(bytes, &mut PartitionMut::new(&mut joined[..], &lengths[..], &starts[..]));
        starts
            .iter()
            .zip(&lengths)
            .map(|(&start, &length)| joined[start as usize..][..length as usize].to_vec())
            .collect()
    }
}

impl Network for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn on_this_machine(&self) -> usize {
        self.on_this_machine
    }

    fn traffic(&self) -> &Mutex<Traffic> {
        &self.traffic
    }

    fn cut_graph(&self, links: &[Vec<(u32, u32)>], sizes: &[u64]) -> Option<Vec<u32>> {
        partition::cut_graph(links, sizes, self.size)
    }
}
