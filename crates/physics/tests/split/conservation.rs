//! Exact identities.

use fluctfem_mesh::Element;
use fluctfem_schema::WallKind;

use crate::case::{Case, SPACINGS, distorted, no_slip};

fn spread(values: &[f64]) -> f64 {
    values
        .iter()
        .fold(0.0, |most, value| if (value - values[0]).abs() <= most { most } else { (value - values[0]).abs() })
}

#[test]
fn mass_and_momentum_hold_to_round_off_at_any_tolerance() {
    for (element, molecules) in Element::ALL.into_iter().flat_map(|element| [(element, 83.0), (element, 3.0)]) {
        let case = Case::new(distorted(element, [true, false, true]), SPACINGS[element.dimension() - 1]);
        let case = case.wall("ymin", WallKind::Slip).with_molecules(molecules).with(|s| s.tolerance = 1e-2);
        let mut run = case.at_equilibrium(1);
        run.set(0, "ux", |_| 0.1);
        let samples = run.advance(40, 1);
        let mass = samples.column("mass");
        assert!(spread(&mass) < 1e-13 * mass[0], "{element:?}");
        assert!(spread(&samples.column("momentum_x")) < 1e-13 * mass[0], "{element:?}");
        assert_eq!(run.ensemble.counts().limited_node_steps > 0, molecules < 5.0, "{element:?}");
    }
}

#[test]
fn momentum_is_conserved_only_where_no_boundary_pushes() {
    let directions = |case: Case| case.run(1).ensemble.summary().conserved_directions.clone();
    for element in [Element::Tet, Element::Hex] {
        let slab = Case::new(distorted(element, [true, false, true]), 1.0);
        assert_eq!(directions(slab.clone()).len(), 2, "{element:?}");
        assert!(directions(slab.clone()).iter().all(|direction| direction[1].abs() < 1e-9));
        assert_eq!(directions(slab.wall("ymax", no_slip([0.0; 3]))).len(), 0);
        assert_eq!(directions(Case::new(distorted(element, [true; 3]), 1.0)).len(), 3);
    }
}

#[test]
fn hydrostatic_rest_stays() {
    for element in Element::ALL {
        let (mesh, axis) = (distorted(element, [element.dimension() > 1, false, false]), element.dimension() - 1);
        let gravity = -2.0 / mesh.size[0];
        let case = Case::new(mesh, 20.0)
            .without_noise()
            .wall("ymin", no_slip([0.0; 3]))
            .with(|s| s.acceleration[axis] = gravity);
        let (mut run, profile) = (case.run(1), |x: [f64; 3]| 1.1 * (gravity * x[axis] / 1.2).exp());
        run.set(0, "rho", profile).advance(50, 0);
        assert!(case.distance(&run.field(0, "rho"), &case.by_position(profile), 0.0) < 1e-14, "{element:?}");
        assert!(run.sample().column("kinetic_energy")[0] < 1e-28 * case.volume(), "{element:?}");
    }
}

#[test]
fn a_periodic_box_falls_freely() {
    for element in Element::ALL {
        let case = Case::new(distorted(element, [true; 3]), 7.0).with(|s| s.acceleration[0] = 1e-3);
        let samples = case.at_equilibrium(1).advance(10, 10);
        let speed = samples.column("momentum_x")[0] / samples.column("mass")[0];
        assert!((speed - 0.07).abs() < 1e-13, "{element:?}: {speed}");
    }
}
