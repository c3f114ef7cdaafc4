//! `mesh-gen` and `assemble`, end to end.

mod assembling;
mod bad_input;
mod geometry;

use fluctfem_formats::{Operator, OperatorFolder};
use fluctfem_tests::Sandbox;

const SQUARE: &str = "mesh-gen box --size 6,4 --cells 3,2 --element tri";

fn open(sandbox: &Sandbox, name: &str) -> OperatorFolder {
    OperatorFolder::open(&sandbox.path(name)).unwrap()
}

fn volume(folder: &OperatorFolder) -> f64 {
    folder.nodes().unwrap().volumes.iter().sum()
}

fn names_in(sandbox: &Sandbox) -> Vec<String> {
    let entries = std::fs::read_dir(sandbox.path("")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[track_caller]
fn assert_same_operators(found: &OperatorFolder, expected: &OperatorFolder) {
    for operator in Operator::ALL {
        let [found, expected] = [found, expected].map(|folder| folder.matrix(operator).unwrap());
        let largest = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
        assert!(largest((&found - &expected).data()) <= 1e-12 * largest(expected.data()), "{operator:?}");
    }
}
