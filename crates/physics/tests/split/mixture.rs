//! The binary mixture. `--nocapture` shows the figures that the manual quotes.

use std::f64::consts::{PI, TAU};

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::{Mixture, Precision, WallKind};

use crate::case::{Case, SPACINGS, cube, distorted, no_slip};
use crate::samples::{Estimate, order};
use crate::waves::{amplitude, each_replica, longer};

const C: &str = "concentration";

/// Impermeable walls of both kinds across y, or the ends of a line.
fn between_walls(element: Element) -> Case {
    let (mesh, d) = (distorted(element, [element.dimension() > 1, false, true]), element.dimension());
    let case = Case::new(mesh, 1.0).wall("ymin", no_slip([0.0; 3])).wall("ymax", WallKind::Slip);
    case.with(|s| s.viscosity = 0.3 * SPACINGS[d - 1]).with_mixture(0.6 * SPACINGS[d - 1], 0.3).at_longest_substep()
}

#[test]
fn the_variance_is_binomial_everywhere_and_owes_nothing_to_density() {
    let (single, double) = (Precision::Single, Precision::Double);
    for (element, steps, precision) in [
        (Element::Line, 16_000, double),
        (Element::Tri, 2400, double),
        (Element::Quad, 2400, single),
        (Element::Tet, 800, single),
        (Element::Hex, 800, single),
    ] {
        let case = between_walls(element).with(|s| (s.precision, s.tolerance) = (precision, 1e-4));
        let (volumes, total) = (&case.operators.volumes, case.volume() * 0.6);
        let (axis, places) = (usize::from(element != Element::Line), &case.operators.positions);
        let top = places.iter().map(|x| x[axis]).fold(0.0, f64::max);
        let on_walls: Vec<_> =
            (0..case.nodes()).filter(|&i| places[i][axis].min(top - places[i][axis]) < 1e-6).collect();
        let [everywhere, at_walls, with_density] =
            each_replica(&mut case.at_equilibrium(16), steps / 4, 4, |columns| {
                let (density, fraction) = (&columns[0], &columns[1 + element.dimension()]);
                // The total of solute is fixed, which takes a node's share of the mass off its variance.
                let scaled = |i: usize| {
                    let mass = volumes[i] * density[i];
                    (fraction[i] - 0.3) * (mass / (0.3 * 0.7 * (1.0 - mass / total))).sqrt()
                };
                let crowding = |i: usize| (density[i] - 0.6) * (volumes[i] / 0.6).sqrt();
                [
                    (0..case.nodes()).map(|i| scaled(i).powi(2)).sum::<f64>() / case.nodes() as f64,
                    on_walls.iter().map(|&i| scaled(i).powi(2)).sum::<f64>() / on_walls.len() as f64,
                    (0..case.nodes()).map(|i| scaled(i) * crowding(i)).sum::<f64>() / case.nodes() as f64,
                ]
            });
        println!("{element:?}: {everywhere:.4?}, at walls {at_walls:.4?}, with density {with_density:.4?}");
        everywhere.assert_is(1.0, 0.001, "everywhere");
        at_walls.assert_is(1.0, 0.003, "at walls");
        assert!(with_density.mean.abs() < 4.0 * with_density.error && with_density.error < 0.003, "{element:?}");
    }
}

#[test]
fn the_variance_holds_beside_a_wall_that_holds_c_in_a_liquid_and_at_any_schmidt_number() {
    let mesh = distorted(Element::Tri, [true, false, true]);
    let held = Case::new(mesh, 3.5).wall_with("ymin", WallKind::Slip, |wall| wall.concentration = Some(0.3));
    let liquid = Case::new(BoxMesh { size: [18.0; 3], ..mesh }, 0.2).van_der_waals(0.85, 1.85, 0.05);
    for (what, case) in [
        ("held", held.with_mixture(7.0, 0.3)),
        ("liquid", liquid.with_mixture(3.0, 0.3)),
        ("Sc = 0.01", between_walls(Element::Tri).with(|s| s.viscosity = 0.6).with_mixture(100.0, 0.3)),
        ("Sc = 100", between_walls(Element::Tri).with(|s| s.viscosity = 120.0).with_mixture(2.0, 0.3)),
    ] {
        let case = case.with(|s| (s.precision, s.tolerance) = (Precision::Single, 1e-4));
        let ratio = case.at_equilibrium(16).advance(longer(2000), 2).mean("concentration_ratio");
        println!("{what}: {ratio:.4?}");
        ratio.assert_is(1.0, 0.003, what);
    }
}

#[test]
fn solute_is_conserved_at_any_tolerance_and_is_never_clipped() {
    for (element, molecules) in Element::ALL.into_iter().flat_map(|element| [(element, 83.0), (element, 3.0)]) {
        let case = between_walls(element).with_molecules(molecules).with(|s| s.tolerance = 1e-2);
        let mut run = case.at_equilibrium(1);
        let solute = run.advance(60, 1).column("solute_mass");
        assert!(solute.iter().all(|mass| (mass / solute[0] - 1.0).abs() < 1e-13), "{element:?}");
        // A corner node has an eighth of the molecules, so even among 83 it strays now and then.
        let strays = run.ensemble.counts().stray_concentrations as f64 / (60 * case.nodes()) as f64;
        assert_eq!(strays > 1e-2, molecules < 5.0, "{element:?}: {strays}");
    }
}

#[test]
fn a_uniform_concentration_stays_in_any_flow() {
    for element in Element::ALL {
        let side = distorted(element, [false; 3]).size[0];
        let case = Case::new(distorted(element, [false; 3]), 10.0).without_noise().with_mixture(1.0, 0.3);
        let case = case.wall("ymin", no_slip([0.2, 0.0, 0.0])).wall("xmax", WallKind::Reservoir { density: 0.55 });
        let mut run = case.wall("xmin", WallKind::Inflow { velocity: [0.1, 0.0, 0.0], profile: None }).run(1);
        run.set(0, "rho", |x| 0.6 + 0.2 * (9.0 * (x[0] + x[1] - x[2]) / side).sin()).advance(30, 0);
        assert!(run.field(0, "ux").iter().any(|u| u.abs() > 0.05));
        assert!(run.field(0, C).iter().all(|c| (c - 0.3).abs() < 1e-14), "{element:?}");
    }
}

#[test]
fn diffusion_and_advection_converge_at_second_order() {
    for (element, coarsest) in [(Element::Line, 32), (Element::Tri, 16), (Element::Quad, 16), (Element::Tet, 16)] {
        // With no diffusion, nothing smooths the first-order errors that distorted cells make at their own scale.
        for (speed, diffusivity, distortion) in [(0.0, 0.02, 0.12), (0.5, 0.02, 0.12), (0.5, 0.0, 0.0)] {
            let errors = [coarsest, 2 * coarsest].map(|cells| {
                let (size, counts) = ([1.0, 1.0, 3.0 / cells as f64], [cells, cells, 3]);
                let mesh = BoxMesh { size, cells: counts, distortion, ..cube(element, 1.0, 1, [true; 3]) };
                let case = Case::new(mesh, 0.2 / cells as f64).without_noise().with_mixture(diffusivity, 0.5);
                let (case, time) = (case.with(|s| s.viscosity = 0.01), 0.2);
                let decay = (-diffusivity * TAU * TAU * element.dimension().min(2) as f64 * time).exp();
                let wave = |x: [f64; 3], shift: f64| 0.2 * (TAU * (x[0] + x[1] - shift)).sin();
                let mut run = case.run(1);
                run.set(0, "ux", |_| speed).set(0, C, |x| 0.5 + wave(x, 0.0)).advance(cells as u64, 0);
                case.distance(&run.field(0, C), &case.by_position(|x| 0.5 + decay * wave(x, speed * time)), 0.5)
            });
            println!(
                "{element:?}, u = {speed}, D = {diffusivity}, distortion {distortion}: {errors:.5?}, order {:.2}",
                order(&errors)
            );
            assert!(order(&errors) > 1.8, "{element:?}, u = {speed}, D = {diffusivity}");
        }
    }
}

/// A box that is 3 cells deep along the gradient holds all the waves across it, at a small cost.
#[test]
fn giant_fluctuations_follow_theory_and_level_off_under_gravity() {
    let (cells, viscosity, diffusivity, gradient, kb) = (32, 1.5, 1.0, 2.0, 1e-8);
    let mesh = BoxMesh { size: [32.0, 3.0, 1.0], cells: [cells, 3, 1], ..cube(Element::Quad, 1.0, 1, [true; 3]) };
    let number = |mode: usize| TAU * mode as f64 / 32.0;
    for rolls_off in [0.0, number(2)] {
        let stratification = viscosity * diffusivity * rolls_off.powi(4);
        let case = Case::new(mesh, 0.5).with(|s| {
            (s.density, s.sound_speed_squared, s.thermal_energy, s.viscosity) = (1.0, 1.0, kb, viscosity);
            // With no buoyancy to balance it, gravity would let the whole box fall.
            s.acceleration[1] = if rolls_off > 0.0 { -1e-2 } else { 0.0 };
            (s.tolerance, s.precision) = (1e-4, Precision::Single);
            let (expansion, gradient) = (stratification / (1e-2 * gradient), [0.0, -gradient, 0.0]);
            s.mixture = Some(Mixture { diffusivity, concentration: 0.5, expansion, gradient });
        });
        let mut run = case.run(16);
        run.advance(800, 0);
        let modes = [1, 2, 4, 10];
        let shapes = modes.map(|mode| [0.0, PI / 2.0].map(|at| case.by_position(|x| (number(mode) * x[0] + at).sin())));
        let found = each_replica(&mut run, 3000, 12, |columns| {
            shapes
                .each_ref()
                .map(|pair| pair.iter().map(|shape| amplitude(&case, &columns[3], 0.5, shape).powi(2) / 2.0).sum())
        });
        for (mode, power) in modes.into_iter().zip(found) {
            // The lattice's own wave number.
            let k = 2.0 * (number(mode) / 2.0).sin();
            let damping = (viscosity + diffusivity) * (diffusivity * k.powi(4) + stratification / viscosity);
            let theory = kb * (0.25 + gradient * gradient / damping);
            let ratio = Estimate { mean: power.mean / theory, error: power.error / theory };
            println!("roll-off {rolls_off:.3}, mode {mode}: {ratio:.4?}");
            assert!((ratio.mean - 1.0).abs() < 4.0 * ratio.error && ratio.error < 0.04, "mode {mode}: {ratio:?}");
            if mode == 10 {
                ratio.assert_is(1.0, 0.0, "the shortest wave");
            }
        }
    }
}

#[test]
fn the_longest_wave_between_slip_walls_follows_theory() {
    let (height, viscosity, diffusivity, kb) = (12.0, 1.0, 1.0, 1e-6);
    let mesh =
        BoxMesh { size: [24.0, height, 1.0], cells: [16, 8, 1], ..cube(Element::Quad, 1.0, 1, [true, false, false]) };
    let case = Case::new(mesh, 0.4).with_mixture(diffusivity, 0.5).with(|s| {
        (s.density, s.sound_speed_squared, s.thermal_energy, s.viscosity) = (1.0, 4.0, kb, viscosity);
        (s.tolerance, s.precision) = (1e-4, Precision::Single);
    });
    let case = case.wall_with("ymin", WallKind::Slip, |wall| wall.concentration = Some(0.9));
    let case = case.wall_with("ymax", WallKind::Slip, |wall| wall.concentration = Some(0.1));
    let mut run = case.run(16);
    run.advance(500, 0);
    let k = PI / height;
    let shapes = [0.0, PI / 2.0].map(|at| case.by_position(|x| (k * x[0] + at).sin() * (k * x[1]).sin()));
    let [power] = each_replica(&mut run, 800, 12, |columns| {
        [shapes.iter().map(|shape| amplitude(&case, &columns[3], 0.5, shape).powi(2) / 2.0).sum()]
    });
    // The mean of c(1 − c) with the weight cos²(πy/H) + sin²(πy/H) of the wave's squared gradient.
    let equilibrium = (0.25 - 0.8 * 0.8 / 12.0) / 4.0;
    let excess = 0.5 * (0.8 / height).powi(2) / ((viscosity + diffusivity) * diffusivity * (2.0 * k * k).powi(2));
    let theory = kb * (equilibrium + excess);
    println!(
        "{:.4} ± {:.4}, of which the excess is {:.2}",
        power.mean / theory,
        power.error / theory,
        kb * excess / theory
    );
    assert!((power.mean - theory).abs() < 0.03 * theory + 4.0 * power.error && power.error < 0.025 * theory);
}
