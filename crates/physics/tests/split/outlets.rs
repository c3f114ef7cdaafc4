//! Outlets, and the balances at openings of every kind. `--nocapture` shows the figures that the manual quotes.

use std::collections::BTreeSet;

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::tensor::Point;
use fluctfem_schema::{Precision, Wall, WallKind};

use crate::case::{Case, SPACINGS, cube, distorted, no_slip};
use crate::samples::Estimate;

fn inflow(velocity: Point) -> WallKind {
    WallKind::Inflow { velocity, profile: None }
}

fn feed(wall: &mut Wall) {
    (wall.concentration, wall.temperature) = (Some(0.9), Some(1.5));
}

/// Without noise, and with a density and a sound speed of 1.
fn gas(mesh: BoxMesh, viscosity: f64) -> Case {
    Case::new(mesh, 10.0)
        .without_noise()
        .with(|s| (s.density, s.sound_speed_squared, s.viscosity, s.tolerance) = (1.0, 1.0, viscosity, 1e-4))
}

fn with_outlets(case: Case, names: &[&str]) -> Case {
    let density = case.settings.density;
    names.iter().fold(case, |case, name| case.wall(name, WallKind::Outlet { density }))
}

fn furthest(values: &[f64], from: f64) -> f64 {
    values.iter().map(|value| (value - from).abs()).fold(0.0, f64::max)
}

#[test]
fn a_stream_leaves_with_its_own_temperature_and_concentration() {
    for (element, cells) in [(Element::Line, 12), (Element::Tri, 6), (Element::Tet, 3)] {
        let case = gas(BoxMesh { distortion: 0.12, ..cube(element, 1.0, cells, [false; 3]) }, 1.0);
        let case = case.with_mixture(0.02, 0.1).with_heat(0.05).wall_with("xmin", inflow([0.1, 0.0, 0.0]), feed);
        let case = ["ymin", "ymax", "zmin", "zmax"].iter().fold(case, |case, name| case.wall(name, WallKind::Slip));
        // The outlet has the pressure of the feed.
        let mut run = case.wall("xmax", WallKind::Outlet { density: 1.25 }).run(1);
        run.advance(200, 0);
        for (name, value) in [("temperature", 1.5), ("concentration", 0.9), ("rho", 1.0)] {
            let error = furthest(&run.field(0, name), value);
            assert!(error < 1e-6, "{element:?}, {name}: {error}");
        }
    }
}

#[test]
fn a_uniform_stream_passes_outlets_at_any_angle() {
    for (element, velocity) in [(Element::Quad, [0.05, 0.0, 0.0]), (Element::Tri, [0.05, 0.02, 0.0])] {
        let case = gas(cube(element, 1.0, 16, [false; 3]), 0.2).wall("xmin", inflow(velocity));
        let case = if velocity[1] > 0.0 { case.wall("ymin", inflow(velocity)) } else { with_outlets(case, &["ymin"]) };
        let mut run = with_outlets(case, &["xmax", "ymax"]).run(1);
        run.advance(400, 0);
        let error = furthest(&run.field(0, "ux"), velocity[0]).max(furthest(&run.field(0, "uy"), velocity[1]));
        assert!(error < 1e-6, "{element:?}: {error}");
    }
}

/// At a Reynolds number of 3000, with half of the vortex outside.
#[test]
fn a_vortex_on_an_outlet_gains_no_energy_and_brings_in_the_fluid_outside() {
    let case = gas(cube(Element::Quad, 1.0, 16, [false; 3]), 1e-3).with_mixture(0.05, 0.1);
    let case = ["xmin", "ymin", "ymax"].iter().fold(case, |case, name| case.wall(name, WallKind::Slip));
    let mut run = case.wall_with("xmax", WallKind::Outlet { density: 1.0 }, feed).run(1);
    let k = std::f64::consts::PI / 16.0;
    run.set(0, "ux", |[x, y, _]| 0.2 * (k * x / 2.0).sin() * (k * y).cos());
    run.set(0, "uy", |[x, y, _]| -0.1 * (k * x / 2.0).cos() * (k * y).sin());
    let start = run.sample().column("kinetic_energy")[0];
    let samples = run.advance(200, 1);
    let (energy, solute) = (samples.column("kinetic_energy"), samples.column("solute_mass"));
    assert!(furthest(&energy, 0.0) < start && energy[199] < 0.1 * start, "{energy:?}");
    assert!(solute[199] > 0.5 * 256.0 && furthest(&run.field(0, "concentration"), 0.5) < 0.41);
}

/// The vapour is nearly saturated, and the liquid stretched.
#[test]
fn a_layer_of_either_phase_leaves() {
    for (outside, inside) in [(0.319, 1.81), (1.80, 0.32)] {
        let case = Case::new(cube(Element::Line, 1.0, 40, [false; 3]), 10.0).van_der_waals(0.85, outside, 0.0);
        let mut run = with_outlets(case.wall("xmin", inflow([0.05, 0.0, 0.0])), &["xmax"]).run(1);
        let layer = |[x, ..]: Point| 0.5 - 0.5 * (((x - 25.0).abs() - 6.0) / 1.5).tanh();
        run.set(0, "rho", |x| outside + (inside - outside) * layer(x)).set(0, "ux", |_| 0.05);
        let at_outlet = |_| {
            run.advance(1, 0);
            run.field(0, "rho")[40]
        };
        let seen: Vec<f64> = (0..200).map(at_outlet).collect();
        assert!(furthest(&seen, outside) > 1.4, "{seen:?}");
        assert!(furthest(&run.field(0, "rho"), outside) < 0.01, "{seen:?}");
    }
}

#[test]
fn what_passes_walls_and_openings_closes_the_balances_of_mass_solute_and_energy() {
    for element in [Element::Line, Element::Tri, Element::Hex] {
        let spacing = SPACINGS[element.dimension() - 1];
        let closed = Case::new(distorted(element, [false; 3]), spacing).with_mixture(1.0, 0.4).with_heat(10.0);
        let closed = closed.wall_with("ymin", no_slip([0.0; 3]), feed).wall("zmin", WallKind::Slip);
        let kinds = [inflow([0.6, 0.0, 0.0]), WallKind::Reservoir { density: 0.5 }, WallKind::Outlet { density: 0.9 }];
        let precisions = [(Precision::Double, 1e-12), (Precision::Single, 2e-5)];
        // The last turn in 3D drains a corner, where friction is then stiff.
        for (turn, (precision, bound)) in (0..3).flat_map(|turn| precisions.map(|precision| (turn, precision))) {
            let kind = |place: usize| kinds[(turn + place) % 3].clone();
            let case = closed.clone().wall_with("xmin", kind(0), feed).wall("xmax", kind(1)).wall("ymax", kind(2));
            let mut run = case.with(|s| (s.precision, s.tolerance) = (precision, 1e-2)).at_equilibrium(1);
            let (start, end) = (run.sample(), run.advance(20, 20));
            for (total, prefix) in [("mass", "outflow_"), ("solute_mass", "solute_outflow_"), ("total_energy", "heat_")]
            {
                let names = run.ensemble.observables().iter().filter(|name| name.starts_with(prefix));
                let passed: Vec<f64> = names.map(|name| end.column(name)[0]).collect();
                let (before, after) = (start.column(total)[0], end.column(total)[0]);
                let error = (after + passed.iter().sum::<f64>() - before) / before;
                assert!(furthest(&passed, 0.0) > 1e-2 * before, "{passed:?}");
                assert!(error.abs() < bound, "{element:?}, turn {turn}, {total}: {error}");
            }
        }
    }
}

/// The mean density, its variance and the kinetic temperature of the nodes at `xmax`, each over that of equilibrium.
fn statistics(case: &Case, records: usize) -> [Estimate; 3] {
    let (settings, mut run) = (&case.settings, case.at_equilibrium(32));
    let corners = case.walls.iter().filter(|wall| wall.name == "xmax").flat_map(|wall| &wall.corners);
    let nodes: BTreeSet<usize> = corners.map(|corner| corner.node as usize).collect();
    let mut sums = [[0.0; 3]; 32];
    for _ in 0..records {
        run.advance(3, 0);
        for (replica, sums) in (0..).zip(&mut sums) {
            let columns = run.state(replica).columns;
            for &node in &nodes {
                let ([density, ux, uy], volume) = ([0, 1, 2].map(|k| columns[k][node]), case.operators.volumes[node]);
                sums[0] += density / settings.density;
                sums[1] +=
                    volume * (density - settings.density).powi(2) / (settings.molecule_mass() * settings.density);
                sums[2] += volume * density * (ux * ux + uy * uy) / (2.0 * settings.thermal_energy);
            }
        }
    }
    [0, 1, 2].map(|k| Estimate::of(sums.iter().map(|sums| sums[k] / (records * nodes.len()) as f64)))
}

#[test]
fn noise_keeps_the_nodes_of_an_outlet_near_equilibrium() {
    let mesh = BoxMesh { distortion: 0.12, ..cube(Element::Tri, SPACINGS[1], 3, [false, true, false]) };
    let plain = Case::new(mesh, 1.0).with(|s| (s.viscosity, s.tolerance) = (4.0, 1e-3));
    let warm = plain.clone().with_mixture(3.0, 0.5).with_heat(6.0).with_molecules(83.0);
    let reservoir = WallKind::Reservoir { density: warm.settings.density };
    for (what, case, records, [of_mean, of_variances]) in [
        ("83 molecules", with_outlets(plain.clone().with_molecules(83.0), &["xmin", "xmax"]), 8000, [1e-3, 5e-3]),
        ("20 molecules", with_outlets(plain.with_molecules(20.0), &["xmin", "xmax"]), 8000, [1e-3, 5e-3]),
        // With heat there is no thermal force, so corrections of one over the molecules remain.
        ("mixture with heat", with_outlets(warm.wall("xmin", reservoir), &["xmax"]), 30_000, [0.01, 0.015]),
    ] {
        let found = statistics(&case.at_longest_substep(), records);
        println!("{what}: {found:.4?}");
        found
            .into_iter()
            .zip([of_mean, of_variances, of_variances])
            .for_each(|(found, bias)| found.assert_is(1.0, bias, what));
    }
}
