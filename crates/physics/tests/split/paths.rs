//! A replica's path, which layouts, instructions, precision, units, threads and checkpoints must not change.

use fluctfem_engine::simd::Processor;
use fluctfem_mesh::Element;
use fluctfem_schema::{Precision, Role};

use crate::case::{Case, Run, SPACINGS, cube, distorted, every_kind, on_threads};

const STEPS: u64 = 2;

/// The largest relative distance of any field that a snapshot has.
fn distance(case: &Case, [a, b]: [&Run; 2], replica: u32) -> f64 {
    let shown = a.ensemble.fields().iter().filter(|field| field.role != Role::Internal);
    let each =
        shown.map(|field| case.distance(&a.field(replica, &field.name), &b.field(replica, &field.name), field.rest));
    each.fold(0.0, |most, distance| if distance <= most { most } else { distance })
}

fn stepped(case: &Case, replicas: u32) -> Run {
    let mut run = case.at_equilibrium(replicas);
    run.advance(STEPS, 0);
    run
}

/// Of ensembles of these sizes with one of the `usual` size, in every instruction set and precision.
fn assert_agreement(name: &str, case: &Case, usual: u32, sizes: &[u32]) {
    let reference = stepped(case, usual);
    for instructions in Processor::available() {
        for (precision, bound) in [(Precision::Double, 1e-8), (Precision::Single, 2e-3)] {
            let other = case.clone().with(|s| (s.instructions, s.precision) = (Some(instructions), precision));
            for &replicas in sizes {
                let found = distance(case, [&stepped(&other, replicas), &reference], sizes[0] - 1);
                assert!(found < bound, "{name}, {instructions}, {precision}, {replicas} replicas: {found}");
            }
        }
    }
}

#[test]
fn layouts_instructions_and_precisions_agree_on_every_element() {
    for element in Element::ALL {
        // The last kind has the most in it.
        let kinds = if matches!(element, Element::Line | Element::Tri | Element::Hex) { usize::MAX } else { 1 };
        for (kind, case) in every_kind(distorted(element, [false; 3])).into_iter().rev().take(kinds) {
            let case = case.with(|s| s.tolerance = 1e-11);
            assert_agreement(&format!("{kind} on {element:?}"), &case, 5, &[2, 4]);
        }
    }
}

/// One replica on a grid takes translates for its lanes, with padding where the sides do not divide.
#[test]
fn a_lone_replica_on_a_grid_follows_its_path_in_an_ensemble() {
    for (element, cells) in [(Element::Line, 203), (Element::Tri, 32), (Element::Quad, 29), (Element::Hex, 14)] {
        for periodic in [[true; 3], [true, false, false]] {
            for (kind, case) in
                every_kind(cube(element, SPACINGS[element.dimension() - 1], cells, periodic)).into_iter().step_by(5)
            {
                let case = case.with(|s| s.tolerance = 1e-11);
                assert_agreement(&format!("{kind} on {element:?}"), &case, 4, &[1]);
            }
        }
    }
}

#[test]
fn threads_give_the_same_bits() {
    for (cells, replicas) in [(100, 1), (36, 8), (9, 24)] {
        for (kind, case) in every_kind(cube(Element::Quad, SPACINGS[1], cells, [false; 3])) {
            let outcome = || {
                let mut run = case.at_equilibrium(replicas);
                (run.advance(2, 1).bits(), run.state(replicas - 1))
            };
            assert!(on_threads(1, outcome) == on_threads(3, outcome), "{kind}, {replicas} replicas");
        }
    }
}

#[test]
fn a_saved_state_resumes_bit_for_bit() {
    for (replicas, precision) in [(1, Precision::Double), (6, Precision::Double), (6, Precision::Single)] {
        for (kind, case) in every_kind(distorted(Element::Tri, [false; 3])) {
            let case = case.with(|s| s.precision = precision);
            let (mut whole, mut resumed) = (stepped(&case, replicas), case.run(replicas));
            (0..replicas).for_each(|replica| resumed.ensemble.set_state(replica, &whole.state(replica), false));
            resumed.ensemble.set_step(STEPS);
            assert!(whole.advance(3, 1).bits() == resumed.advance(3, 1).bits(), "{kind}, {precision}");
        }
    }
}
