//! `mesh-gen` and `assemble`, end to end.

mod assembling;
mod bad_input;
mod geometry;
mod groups;
mod scripts;
mod solids;

use fluctfem_formats::{Operator, OperatorFolder};
use fluctfem_tests::{Outcome, Sandbox, root, skip};

const SQUARE: &str = "mesh-gen box --size 6,4 --cells 3,2 --element tri";

/// A sandbox with the scripts in `cases/`, if `mesh-gen` was built with Gmsh.
fn with_cases(test: &str) -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("tests/tests/meshes/cases"), "");
    let outcome = sandbox.command("mesh-gen geo absent.geo -o a.msh").finish().expect_code(2);
    if outcome.stderr.contains("Gmsh's library cannot be loaded") {
        outcome.expect_message("libgmsh-dev");
        skip(test, "libgmsh-dev");
        return None;
    }
    Some(sandbox)
}

/// Makes `a.msh` and `a.ops`, and gives what `assemble` said.
#[track_caller]
fn assembled(sandbox: &Sandbox, meshing: &str, assembling: &str) -> Outcome {
    sandbox.run(&format!("mesh-gen geo {meshing} -o a.msh"));
    sandbox.run(format!("assemble a.msh -o a.ops {assembling}").trim_end())
}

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
    for operator in Operator::ALL.into_iter().filter(|&operator| expected.has(operator)) {
        let [found, expected] = [found, expected].map(|folder| folder.matrix(operator).unwrap());
        let largest = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
        assert!(largest((&found - &expected).data()) <= 1e-12 * largest(expected.data()), "{operator:?}");
    }
}
