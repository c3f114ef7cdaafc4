//! Steps far beyond an explicit scheme's limit.

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::Scheme;

use crate::case::{Case, Estimate, periodic, run, small};
use crate::kernels::with_walls;
use crate::reference;

#[test]
fn linear_has_the_exact_variances_at_a_step_of_200() {
    let case = Case::new(periodic(Element::Tri, 600.0, 51), Scheme::Linear, 200.0);
    // From rest, only the noise could bring the velocity there; the draw is for the density modes that never move.
    let mut solver = case.at_equilibrium(16);
    assert_eq!(solver.summary().method, "factorisation");
    run(&mut solver, 150, 0);
    let [density, velocity, ..] = Estimate::ratios(&run(&mut solver, 250, 1));
    density.assert_is(1.0, "density");
    velocity.assert_is(1.0, "velocity");
}

/// Sets the step and the viscosity that give these two step numbers.
fn with_numbers(case: Case, viscous: f64, acoustic: f64) -> Case {
    let summary = case.at_rest(1).summary().clone();
    let longer = acoustic / summary.acoustic_number;
    case.with(|s| (s.dt, s.viscosity) = (s.dt * longer, s.viscosity * viscous / (summary.viscous_number * longer)))
}

/// Returns the method.
fn assert_solves_its_equations(case: &Case, replicas: u32) -> &'static str {
    let mut solver = case.at_equilibrium(replicas);
    run(&mut solver, 2, 0);
    let old = case.state(&solver, 0);
    run(&mut solver, 1, 0);
    let (new, summary) = (case.state(&solver, 0), solver.summary());
    let defect = case.distance(&reference::update(case, &old, &new, &reference::force(case, 0, 3)), &new);
    // The flux update's error meets the stiff matrix once more in the reference.
    let allowed = case.settings.tolerance * 30.0 * (1.0 + summary.viscous_number + summary.acoustic_number);
    assert!(defect < allowed, "{defect:e} with {summary:?}, {:?}", case.settings);
    assert_eq!(solver.counts().retried_steps, 0);
    summary.method
}

#[test]
fn linear_converges_at_viscous_number_1000_and_acoustic_number_100() {
    for element in Element::ALL {
        for (viscous, acoustic) in [(1000.0, 100.0), (1000.0, 0.1), (0.01, 100.0), (3.0, 3.0)] {
            let case = with_walls(Case::new(small(element, [false; 3]), Scheme::Linear, 1.0));
            assert_solves_its_equations(&with_numbers(case, viscous, acoustic), 4);
        }
    }
}

#[test]
fn the_nonlinear_schemes_converge_at_stiff_viscous_steps() {
    for element in Element::ALL {
        for scheme in [Scheme::Decoupled, Scheme::Coupled, Scheme::Conservative] {
            for (viscous, replicas) in [(1.0, 1), (10.0, 4), (1000.0, 1)] {
                let case = with_walls(Case::new(small(element, [true, false, false]), scheme, 1.0));
                assert_solves_its_equations(&with_numbers(case, viscous, 0.3), replicas);
            }
        }
    }
}

#[test]
fn a_mesh_too_costly_to_factor_takes_chebyshev_corrections() {
    let mesh = BoxMesh { periodic: [true, false, true], ..BoxMesh::cube(Element::Hex, 140.0, 14) };
    for (scheme, viscous, acoustic) in [(Scheme::Linear, 2.0, 1.0), (Scheme::Conservative, 10.0, 0.3)] {
        let case = with_numbers(with_walls(Case::new(mesh, scheme, 1.0)), viscous, acoustic);
        assert_eq!([1, 4].map(|replicas| assert_solves_its_equations(&case, replicas)), ["Chebyshev"; 2]);
    }
}
