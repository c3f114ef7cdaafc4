//! Flows without noise, against exact solutions.

use std::f64::consts::TAU;

use fluctfem_fem::{Options, Quadrature};
use fluctfem_mesh::{BoxMesh, Element};

use crate::case::{Case, cube, no_slip};
use crate::samples::order;

/// The unit square or cube, in a fluid with ρ = c = 1.
fn unit(element: Element, cells: usize, periodic: [bool; 3], viscosity: f64, dt: f64) -> Case {
    // A few cells do along the axes in which nothing varies.
    let mesh = BoxMesh { cells: [4, cells, 3], ..cube(element, 1.0 / cells as f64, cells, periodic) };
    let mesh = BoxMesh { size: mesh.cells.map(|count| count as f64 / cells as f64), distortion: 0.1, ..mesh };
    // Corner quadrature is not consistent on cells that stay distorted as they shrink.
    let options = Options { quadrature: Quadrature::Gauss, ..Options::default() };
    Case::on(&mesh.build().unwrap(), options, dt)
        .without_noise()
        .with(|s| (s.density, s.sound_speed_squared, s.viscosity) = (1.0, 1.0, viscosity))
}

const CELLS: [usize; 2] = [12, 24];

#[track_caller]
fn assert_second_order(errors: [f64; 2], what: &str) {
    println!("{what}: order {:.2}", order(&errors));
    assert!(errors[1] < 0.03 && (order(&errors) > 1.7 || errors[1] < 1e-7), "{what}: {errors:?}");
}

#[test]
fn poiseuille_and_couette_flow_converge() {
    for element in [Element::Tri, Element::Quad, Element::Tet, Element::Hex] {
        let errors = CELLS.map(|cells| {
            let case = unit(element, cells, [true, false, true], 0.3, 1.0).with(|s| s.acceleration[0] = 1e-3);
            let case = case.wall("ymin", no_slip([0.0; 3])).wall("ymax", no_slip([2e-4, 0.0, 0.0]));
            let mut run = case.run(1);
            run.advance(6, 0);
            let exact = case.by_position(|[_, y, _]| 1e-3 / 0.6 * y * (1.0 - y) + 2e-4 * y);
            case.distance(&run.field(0, "ux"), &exact, 0.0)
        });
        assert_second_order(errors, &format!("{element:?}"));
    }
}

#[test]
fn shear_and_sound_waves_converge() {
    const SIZE: f64 = 1e-6;
    for element in [Element::Tri, Element::Quad, Element::Tet, Element::Hex] {
        let (nu, time) = (0.02, 0.5);
        let errors = CELLS.map(|cells| {
            let case = unit(element, 2 * cells, [true; 3], nu, time);
            let mut run = case.run(1);
            run.set(0, "ux", |x| SIZE * (TAU * x[1]).sin())
                .set(0, "rho", |x| 1.0 + SIZE * (TAU * x[1]).cos())
                .advance(1, 0);
            let shear = case.by_position(|x| SIZE * (TAU * x[1]).sin() * (-nu * TAU * TAU * time).exp());
            let damping = (1.0 - 1.0 / element.dimension() as f64) * nu * TAU * TAU;
            let frequency = (TAU * TAU - damping * damping).sqrt();
            let swing =
                (-damping * time).exp() * ((frequency * time).cos() + damping / frequency * (frequency * time).sin());
            let sound = case.by_position(|x| 1.0 + SIZE * swing * (TAU * x[1]).cos());
            [case.distance(&run.field(0, "ux"), &shear, 0.0), case.distance(&run.field(0, "rho"), &sound, 1.0)]
        });
        assert_second_order(errors.map(|error| error[0]), &format!("shear on {element:?}"));
        assert_second_order(errors.map(|error| error[1]), &format!("sound on {element:?}"));
    }
}

#[test]
fn a_strong_flow_is_second_order_in_time() {
    let gas = unit(Element::Tri, 8, [true; 3], 0.02, 1.0).with(|s| s.tolerance = 1e-12);
    let liquid = gas.clone().van_der_waals(0.85, 1.8, 0.0).with(|s| (s.capillarity, s.viscosity) = (1e-3, 0.02));
    for (kind, case) in [("gas", gas.clone()), ("liquid", liquid), ("all", gas.with_heat(0.03).with_mixture(0.01, 0.5))]
    {
        let state = |steps: u64| {
            let (mut run, density) = (case.clone().with(|s| s.dt = 0.2 / steps as f64).run(1), case.settings.density);
            assert_eq!(run.ensemble.summary().substeps, 1);
            run.set(0, "ux", |x| 0.2 * (TAU * x[1]).sin())
                .set(0, "rho", |x| density + 0.2 * (TAU * (2.0 * x[0] + x[1])).cos());
            run.advance(steps, 0);
            run.state(0).columns.concat()
        };
        let states = [32, 64, 128].map(state);
        let gap = |k: usize| states[k].iter().zip(&states[k + 1]).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
        assert!((order(&[gap(0), gap(1)]) - 2.0).abs() < 0.05, "{kind}: {} and {}", gap(0), gap(1));
    }
}

/// Stokes flow has −0.205 at the centre. With 16 cells the lid's corners cost a tenth of that at most.
#[test]
fn a_lid_drives_a_cavity_alike_at_any_step() {
    for element in [Element::Tri, Element::Quad] {
        let speeds = [0.5, 300.0].map(|dt| {
            let case = Case::new(cube(element, 12.0, 16, [false; 3]), dt).without_noise();
            let case = ["xmin", "xmax", "ymin"].into_iter().fold(case, |case, name| case.wall(name, no_slip([0.0; 3])));
            let mut run = case.wall("ymax", no_slip([0.01, 0.0, 0.0])).run(1);
            run.advance((1500.0 / dt) as u64, 0);
            assert!(run.field(0, "rho").iter().all(|rho| (rho / 0.6 - 1.0).abs() < 0.3), "{element:?} at {dt}");
            run.field(0, "ux")[17 * 8 + 8] / 0.01
        });
        assert!(speeds.iter().all(|speed| (speed / -0.205 - 1.0).abs() < 0.1), "{element:?}: {speeds:?}");
    }
}

/// One replica has neighbours in one row here, on which the sweeps diverge.
#[test]
fn flat_cells_get_the_same_flow_at_a_loose_tolerance() {
    let mesh = BoxMesh { size: [6.0, 0.311, 2.0], cells: [6, 4, 2], ..BoxMesh::cube(Element::Hex, 1.0, 1) };
    let case =
        Case::new(mesh, 0.023).without_noise().wall("ymin", no_slip([0.0; 3])).wall("ymax", no_slip([1e-5, 0.0, 0.0]));
    let [loose, tight] = [1e-2, 1e-10].map(|tolerance| {
        let mut run = case.clone().with(|s| (s.density, s.viscosity, s.tolerance) = (1.0, 1.88, tolerance)).run(1);
        run.advance(20, 0);
        run.field(0, "ux")
    });
    assert!(case.distance(&loose, &tight, 0.0) < 1e-2, "{}", case.distance(&loose, &tight, 0.0));
}
