//! Heat. `--nocapture` shows the figures that the manual quotes.

use std::f64::consts::{PI, TAU};

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::{Precision, WallKind};

use crate::case::{Case, SPACINGS, cube, distorted, no_slip};
use crate::samples::{Estimate, Samples};
use crate::waves::{amplitude, longer};

const T: &str = "temperature";
/// Of the monatomic gas that `with_heat` gives, at T = 1.2 with k_B/m = 1.
const CAPACITY_AT_CONSTANT_PRESSURE: f64 = 2.5;

/// With no-slip walls all round, and transport that forgets a state in a few steps.
fn closed_box(element: Element, molecules: f64) -> Case {
    let mut case = Case::new(distorted(element, [false; 3]), 1.0).with_molecules(molecules);
    for wall in ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"] {
        case = case.wall(wall, no_slip([0.0; 3]));
    }
    let viscosity = 0.3 * case.settings.density * SPACINGS[element.dimension() - 1];
    case.with(|s| (s.viscosity, s.bulk_viscosity) = (viscosity, viscosity / 2.0))
        .with_heat(3.0 * viscosity)
        .at_longest_substep()
}

/// The largest relative departure from its first value, of the energy and the heat that has left through some walls.
fn imbalance(samples: &Samples, walls: &[&str]) -> f64 {
    let mut sums = samples.by_replica("total_energy");
    for wall in walls {
        let heat = samples.by_replica(&format!("heat_{wall}"));
        sums.iter_mut().flatten().zip(heat.iter().flatten()).for_each(|(sum, heat)| *sum += heat);
    }
    let departures = sums.iter().flat_map(|sums| sums.iter().map(|sum| (sum / sums[0] - 1.0).abs()));
    departures.fold(0.0, |most, departure| if departure <= most { most } else { departure })
}

#[test]
fn a_closed_box_has_all_three_variances() {
    for (element, steps) in [(Element::Line, 10_000), (Element::Tri, 2000), (Element::Hex, 600)] {
        for (molecules, bias, precision) in [(500.0, 0.002, Precision::Double), (83.0, 0.01, Precision::Single)] {
            let case = closed_box(element, molecules).with(|s| (s.precision, s.tolerance) = (precision, 1e-4));
            let samples = case.at_equilibrium(16).advance(longer(steps), 4);
            for name in ["rho_ratio", "temperature_ratio", "temperature_variance_ratio"] {
                println!("{element:?}, N = {molecules}: {name} {:.4?}", samples.mean(name));
                samples.mean(name).assert_is(1.0, bias, name);
            }
        }
    }
}

#[test]
fn an_insulated_box_keeps_its_energy_at_any_tolerance() {
    for element in Element::ALL {
        let case = closed_box(element, 83.0).with_mixture(3.0, 0.4).with(|s| s.tolerance = 1e-2);
        for (case, bound) in [(case.clone(), 1e-13), (case.with(|s| s.viscosity *= 1e3), 1e-11)] {
            let found = imbalance(&case.at_equilibrium(1).advance(100, 1), &[]);
            assert!(found < bound, "{element:?}, viscosity {}: {found}", case.settings.viscosity);
        }
    }
}

#[test]
fn the_energy_holds_over_a_long_run_with_gravity_and_in_single_precision() {
    let case = Case::new(BoxMesh { distortion: 0.12, ..cube(Element::Tri, SPACINGS[1], 4, [true, false, false]) }, 1.0);
    let case = case.wall("ymin", no_slip([0.0; 3])).with_heat(20.0).with(|s| s.tolerance = 1e-4).at_longest_substep();
    for (what, case, bound) in
        [("double", case.clone(), 1e-11), ("single", case.clone().with(|s| s.precision = Precision::Single), 1e-4)]
    {
        let found = imbalance(&case.at_equilibrium(1).advance(longer(20_000), 100), &[]);
        println!("{what}: {found:.1e}");
        assert!(found < bound, "{what}: {found}");
    }
    // Under gravity it is a random walk, whose largest departure varies threefold from path to path.
    let path = |seed| case.clone().with(|s| (s.seed, s.acceleration[1]) = (seed, -2e-3)).at_equilibrium(1);
    let found = Estimate::of((0..8).map(|seed| imbalance(&path(seed).advance(longer(20_000), 100), &[])));
    println!("gravity: {found:?}");
    assert!(found.mean < 1e-4 + 3.0 * found.error && found.error < 2e-5, "gravity: {found:?}");
}

#[test]
fn the_gas_takes_the_temperature_of_its_walls_and_their_heat_closes_the_balance() {
    let case = Case::new(distorted(Element::Tri, [true, false, false]), 3.0).with_heat(40.0);
    let case = case.wall_with("ymin", no_slip([0.0; 3]), |wall| wall.temperature = Some(1.5));
    let case = case.wall_with("ymax", WallKind::Slip, |wall| wall.temperature = Some(1.5));
    let mut run = case.with(|s| s.tolerance = 1e-4).run(16);
    let warming = run.advance(400, 1);
    assert!(imbalance(&warming, &["ymin", "ymax"]) < 1e-12, "{}", imbalance(&warming, &["ymin", "ymax"]));
    assert!(warming.mean("heat_ymin").mean < 0.0);
    let kinetic = run.advance(1000, 2).mean("temperature_ratio");
    println!("{kinetic:.4?}");
    kinetic.assert_is(1.5 / 1.2, 0.005, "the kinetic temperature");
}

#[test]
fn steady_conduction_follows_fourier() {
    let case = Case::new(cube(Element::Quad, 10.0, 4, [true, false, false]), 20.0).without_noise().with_heat(10.0);
    let case = case.wall_with("ymin", no_slip([0.0; 3]), |wall| wall.temperature = Some(1.5));
    let mut run = case.wall_with("ymax", no_slip([0.0; 3]), |wall| wall.temperature = Some(1.0)).run(1);
    run.advance(200, 0);
    let samples = run.advance(2, 1);
    for (name, sign) in [("heat_ymin", -1.0), ("heat_ymax", 1.0)] {
        let heat = samples.column(name);
        assert!(((heat[1] - heat[0]) / 20.0 / (sign * 10.0 * 0.5) - 1.0).abs() < 1e-6, "{name}: {heat:?}");
    }
}

#[test]
fn a_node_that_would_freeze_borrows_from_its_neighbours() {
    for (element, molecules) in [(Element::Line, 3.0), (Element::Tri, 3.0), (Element::Hex, 5.0)] {
        let mut run = closed_box(element, molecules).at_equilibrium(1);
        let energy = run.sample().column("total_energy")[0];
        for _ in 0..longer(300) {
            run.advance(1, 0);
            assert!(run.field(0, T).iter().all(|&temperature| temperature > 0.0), "{element:?}");
        }
        let (change, counts) = (run.sample().column("total_energy")[0] / energy - 1.0, run.ensemble.counts());
        println!("{element:?}: {change:.1e}, {} limited, {} halved", counts.limited_node_steps, counts.retried_steps);
        assert!(change.abs() < 1e-11 && counts.limited_node_steps > 0, "{element:?}");
    }
}

/// Crank–Nicolson turns a spike upside down when conduction is stiff.
#[test]
fn a_hot_spot_leaves_no_negative_temperature_without_noise() {
    let case = Case::new(cube(Element::Line, 1.0, 32, [true; 3]), 0.01).without_noise().with_heat(3000.0);
    let mut run = case.run(1);
    run.set(0, T, |x| if x[0] == 16.0 { 30.0 } else { 1.2 });
    let energy = run.sample().column("total_energy")[0];
    for _ in 0..20 {
        run.advance(1, 0);
        assert!(run.field(0, T).iter().all(|&temperature| temperature > 0.0));
    }
    assert!(run.ensemble.counts().limited_node_steps > 0);
    assert!((run.sample().column("total_energy")[0] / energy - 1.0).abs() < 1e-4);
}

#[test]
fn sound_is_adiabatic() {
    for (element, precision) in [(Element::Line, Precision::Double), (Element::Tri, Precision::Single)] {
        let mesh =
            BoxMesh { size: [48.0, 3.0, 1.0], cells: [48, 3, 1], distortion: 0.12, ..cube(element, 1.0, 1, [true; 3]) };
        let case = Case::new(mesh, 0.4)
            .without_noise()
            .with_heat(0.02)
            .with(|s| (s.viscosity, s.precision) = (0.01, precision));
        let (mut run, k) = (case.run(1), TAU / 48.0);
        let shape = case.by_position(|x| (k * x[0]).sin());
        let mut before = amplitude(&case, &run.set(0, "ux", |x| 1e-3 * (k * x[0]).sin()).field(0, "ux"), 0.0, &shape);
        let mut zeros = Vec::new();
        for step in 0..400 {
            run.advance(1, 0);
            let after = amplitude(&case, &run.field(0, "ux"), 0.0, &shape);
            zeros.extend((before * after < 0.0).then(|| 0.4 * (f64::from(step) + before / (before - after))));
            before = after;
        }
        let speed = PI * (zeros.len() - 1) as f64 / (zeros[zeros.len() - 1] - zeros[0]) / k;
        let ratio = speed / (5.0 / 3.0 * 1.2_f64).sqrt();
        println!("{element:?}: {ratio:.4}");
        assert!((ratio - 1.0).abs() < 0.005, "{element:?}");
    }
}

#[test]
fn couette_flow_warms_by_its_friction() {
    for element in [Element::Tri, Element::Quad, Element::Hex] {
        let mesh = BoxMesh { size: [30.0, 80.0, 30.0], cells: [3, 8, 3], ..cube(element, 1.0, 1, [true, false, true]) };
        let case = Case::new(mesh, 20.0).without_noise().with_heat(30.0);
        let case = case.wall_with("ymin", no_slip([0.0; 3]), |wall| wall.temperature = Some(1.2));
        let mut run = case.wall_with("ymax", no_slip([0.3, 0.0, 0.0]), |wall| wall.temperature = Some(1.2)).run(1);
        run.advance(100, 0);
        let ratio = (run.field(0, T).into_iter().fold(0.0, f64::max) - 1.2) / (10.0 * 0.3 * 0.3 / (8.0 * 30.0));
        println!("{element:?}: {ratio:.5}");
        assert!((ratio - 1.0).abs() < 1e-3, "{element:?}");
    }
}

/// The growth rate of a roll between plates a unit apart, in a gas that is nearly of one density.
fn growth_of_a_roll(cells: usize, rayleigh: f64) -> f64 {
    let (width, gravity, contrast) = (PI / 3.117, 0.06, 0.1);
    // Only what exceeds the adiabatic lapse drives the flow. The Prandtl number is 1.
    let buoyancy = gravity * (contrast - gravity / CAPACITY_AT_CONSTANT_PRESSURE) / 1.2;
    let diffusivity = (buoyancy / rayleigh).sqrt();
    let mesh = BoxMesh { size: [width, 1.0, 1.0], ..cube(Element::Quad, 1.0, cells, [false; 3]) };
    let case = Case::new(mesh, 5.0).without_noise().with(|s| {
        (s.viscosity, s.acceleration[1], s.tolerance) = (0.6 * diffusivity, -gravity, 1e-5);
    });
    let case = case.with_heat(0.6 * CAPACITY_AT_CONSTANT_PRESSURE * diffusivity);
    let case = case.wall("xmin", WallKind::Slip).wall("xmax", WallKind::Slip);
    let case = case.wall_with("ymin", no_slip([0.0; 3]), |wall| wall.temperature = Some(1.2 + contrast / 2.0));
    let case = case.wall_with("ymax", no_slip([0.0; 3]), |wall| wall.temperature = Some(1.2 - contrast / 2.0));
    let (at_rest, roll) = (|y: f64| 1.2 + contrast * (0.5 - y), |x: [f64; 3]| (3.117 * x[0]).cos() * (PI * x[1]).sin());
    let (mut run, shape) = (case.run(1), case.by_position(roll));
    run.set(0, "rho", |x| 0.6 * (at_rest(x[1]) / 1.2).powf(gravity / contrast - 1.0));
    run.set(0, T, |x| at_rest(x[1]) + 1e-5 * roll(x));
    let [early, late] = [16, 12].map(|steps| {
        run.advance(steps, 0);
        amplitude(&case, &run.field(0, T), 1.2, &shape)
    });
    (late / early).ln() / 60.0 / diffusivity
}

#[test]
fn convection_sets_in_at_the_critical_rayleigh_number() {
    let [below, above] = [0.97, 1.03].map(|factor| growth_of_a_roll(24, 1708.0 * factor));
    println!("Ra = {:.0}", 1708.0 * (0.97 + 0.06 * below / (below - above)));
    assert!(below < 0.0 && above > 0.0, "{below}, {above}");
}
