//! Checkpoints between any numbers of processes. Threads stand in for those, so this needs no MPI.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use fluctfem_formats::{Error, RunFolder};
use fluctfem_run::{Earlier, Job, Network, Request, Run, Terminal, Traffic, World};
use fluctfem_schema::{Communicator, Message};

/// One process's channels to each process, and from each.
struct Threads {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Mutex<Vec<Receiver<Vec<u8>>>>,
    traffic: Mutex<Traffic>,
}

fn bytes(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_ne_bytes()).collect()
}

fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&number| f64::from_ne_bytes(number)).collect()
}

impl Threads {
    fn joined(size: usize) -> Vec<Self> {
        let (mut to, mut from): (Vec<_>, Vec<_>) = (0..size).map(|_| (Vec::new(), Vec::new())).unzip();
        for pair in 0..size * size {
            let (sender, receiver) = channel();
            to[pair / size].push(sender);
            from[pair % size].push(receiver);
        }
        let own = |(rank, (to, from))| Self { rank, to, from: Mutex::new(from), traffic: Mutex::default() };
        to.into_iter().zip(from).enumerate().map(own).collect()
    }

    fn receive(&self, rank: usize) -> Vec<u8> {
        self.from.lock().unwrap()[rank].recv().unwrap()
    }

    fn reduce(&self, values: &mut [f64], join: fn(f64, f64) -> f64) {
        let all: Vec<_> = self.gather(&bytes(values)).iter().map(|own| numbers(own)).collect();
        values
            .iter_mut()
            .enumerate()
            .for_each(|(k, value)| *value = all.iter().map(|own| own[k]).reduce(join).unwrap());
    }
}

impl Communicator for Threads {
    fn exchange(&self, messages: &mut [Message], meanwhile: &mut dyn FnMut()) {
        messages.iter().for_each(|message| self.to[message.rank].send(bytes(&message.send)).unwrap());
        meanwhile();
        messages.iter_mut().for_each(|message| message.receive = numbers(&self.receive(message.rank)));
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, f64::max);
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.to.iter().for_each(|to| to.send(bytes.into()).unwrap());
        (0..self.size()).map(|rank| self.receive(rank)).collect()
    }
}

impl Network for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn on_this_machine(&self) -> usize {
        self.size()
    }

    fn traffic(&self) -> &Mutex<Traffic> {
        &self.traffic
    }

    fn cut_graph(&self, _: &[Vec<(u32, u32)>], _: &[u64]) -> Option<Vec<u32>> {
        None
    }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/data/format-1/openings").join(name)
}

/// Takes the run in `output` on to `steps`, with a stream that carries heat and solute.
fn resume(output: &Path, ranks: usize, distribute: &str, steps: u64) {
    let run = |network: Threads| {
        let mut request = Request::default();
        for (name, value) in [("steps", &*steps.to_string()), ("distribute", distribute), ("threads", "1")] {
            request.add(name, value).unwrap();
        }
        let case = request.over(Request::from_file(&fixture("run/case.toml")).unwrap()).into_case().unwrap();
        let job = Job { operators: fixture("box.ops"), output: output.into(), earlier: Earlier::Resume, case };
        let world = World::new(Some(Arc::new(network)), Arc::new(Terminal));
        Run::prepare(job, &world).and_then(|run| run.execute(&|| false)).unwrap();
    };
    std::thread::scope(|scope| Threads::joined(ranks).into_iter().for_each(|own| drop(scope.spawn(|| run(own)))));
}

/// Every running total, by step, replica and column.
fn totals(output: &Path) -> BTreeMap<(u64, u32, usize), f64> {
    let (run, mut totals) = (RunFolder::open(output).unwrap(), BTreeMap::new());
    let names = run.observables().unwrap();
    let names: Vec<_> = names
        .iter()
        .map(String::as_str)
        .filter(|name| name.contains("outflow_") || name.starts_with("heat_"))
        .collect();
    let read = run.read_series(&names, |batch| {
        for (k, column) in batch.values.iter().enumerate() {
            totals.extend((0..column.len()).map(|row| ((batch.step[row], batch.replica[row], k), column[row])));
        }
        Ok::<(), Error>(())
    });
    read.unwrap();
    totals
}

#[test]
fn running_totals_pass_between_any_numbers_of_processes() {
    let folder = tempfile::tempdir().unwrap();
    let [serial, changing] = ["serial", "changing"].map(|name| folder.path().join(name));
    resume(&serial, 1, "mesh", 10);
    for (ranks, distribute, steps) in
        [(3, "mesh", 2), (2, "mesh", 4), (2, "replicas", 6), (3, "mesh", 8), (1, "mesh", 10)]
    {
        resume(&changing, ranks, distribute, steps);
    }
    let [serial, changing] = [totals(&serial), totals(&changing)];
    assert!(serial.len() == 11 * 2 * 8 && serial.keys().eq(changing.keys()));
    for ((key, a), b) in serial.iter().zip(changing.values()) {
        assert!((a - b).abs() <= 1e-6 * a.abs(), "{key:?}: {a} and {b}");
    }
}

#[test]
fn running_totals_keep_their_bits_on_the_same_processes() {
    let folder = tempfile::tempdir().unwrap();
    let [whole, pieces] = ["whole", "pieces"].map(|name| folder.path().join(name));
    resume(&whole, 3, "mesh", 9);
    (1..=9).for_each(|steps| resume(&pieces, 3, "mesh", steps));
    assert_eq!(totals(&whole), totals(&pieces));
}
