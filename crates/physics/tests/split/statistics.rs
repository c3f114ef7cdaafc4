//! The ideal gas's law, at every node.

use fluctfem_fem::Options;
use fluctfem_mesh::Element;
use fluctfem_schema::{Precision, Variates};

use crate::case::{Case, SPACINGS, cube, distorted, no_slip};
use crate::samples::Estimate;
use crate::waves::longer;

fn single(case: Case) -> Case {
    case.with(|s| (s.precision, s.tolerance) = (Precision::Single, 1e-2))
}

#[test]
fn from_rest_the_gas_fills_to_poisson_s_law() {
    for element in Element::ALL {
        let case = single(Case::new(distorted(element, [true; 3]), 1.0))
            .with(|s| s.viscosity = SPACINGS[element.dimension() - 1]);
        let mut run = case.at_longest_substep().run(32);
        run.advance(if element == Element::Line { 1500 } else { 200 }, 0);
        let samples = run.advance(600, 2);
        samples.mean("rho_ratio").assert_is(1.0, 0.002, &format!("density on {element:?}"));
        samples.mean("temperature_ratio").assert_is(1.0, 0.002, &format!("temperature on {element:?}"));
        let third = samples.mean("rho_third_moment_ratio");
        assert!((third.mean - 1.0).abs() < 0.03 + 4.0 * third.error && third.error < 0.08, "{element:?}: {third:?}");
    }
}

#[test]
fn five_molecules_keep_the_temperature_and_most_of_the_variance() {
    let case = single(Case::new(distorted(Element::Tri, [true; 3]), 1.0)).with_molecules(5.0);
    let mut run = case.with(|s| s.viscosity = 1.0).at_longest_substep().run(128);
    run.advance(300, 0);
    let samples = run.advance(1500, 3);
    samples.mean("temperature_ratio").assert_is(1.0, 0.01, "temperature");
    samples.mean("rho_ratio").assert_is(1.0, 0.03, "density");
}

#[test]
fn stiff_friction_and_bulk_viscosity_keep_the_temperature() {
    for variates in [Variates::Light, Variates::Gaussian] {
        let case = Case::new(distorted(Element::Quad, [true, false, false]), 4.0).wall("ymin", no_slip([0.0; 3]));
        let case =
            case.with(|s| (s.viscosity, s.bulk_viscosity, s.tolerance, s.variates) = (200.0, 100.0, 1e-3, variates));
        let mut run = case.at_equilibrium(64);
        assert_eq!(run.ensemble.summary().method, "conjugate gradients");
        run.advance(200, 2).mean("temperature_ratio").assert_is(1.0, 0.002, "temperature");
    }
}

#[test]
fn every_layer_between_no_slip_walls_has_the_same_law() {
    const CELLS: usize = 6;
    let mut mesh = cube(Element::Quad, 1.0, CELLS, [true, false, false]).build().unwrap();
    mesh.points.iter_mut().for_each(|point| point[1] += point[1] * point[1] / 12.0);
    let case = Case::on(&mesh, Options::default(), 1.0).wall("ymin", no_slip([0.0; 3])).wall("ymax", no_slip([0.0; 3]));
    let case = single(case).with_molecules(20.0).with(|s| s.viscosity = 4.0).at_longest_substep();
    let (mut run, density, volumes) = (case.at_equilibrium(64), case.settings.density, &case.operators.volumes);
    let samples = longer(600) as usize;
    let mut sums = vec![[[0.0; 2]; CELLS + 1]; 64];
    for _ in 0..samples {
        run.advance(5, 0);
        for (replica, sums) in sums.iter_mut().enumerate() {
            for (node, rho) in run.field(replica as u32, "rho").into_iter().enumerate() {
                // At fixed mass the law is multinomial.
                let variance = density / volumes[node] * (1.0 - volumes[node] / case.volume());
                let terms = [rho / density, (rho - density).powi(2) / variance];
                (0..2).for_each(|k| sums[node / CELLS][k] += terms[k] / (samples * CELLS) as f64);
            }
        }
    }
    for layer in 0..=CELLS {
        let [mean, variance] = [0, 1].map(|k| Estimate::of(sums.iter().map(|sums| sums[layer][k])));
        println!("layer {layer}: mean {mean:.4?}, variance {variance:.4?}");
        // Without the thermal force the mean on a wall is 5% high.
        mean.assert_is(1.0, 0.003, &format!("mean of layer {layer}"));
        variance.assert_is(1.0, 0.015, &format!("variance of layer {layer}"));
    }
}

#[test]
fn an_equilibrium_draw_has_the_variances() {
    let case = Case::new(distorted(Element::Quad, [true, false, false]), 1.0).wall("ymin", no_slip([0.0; 3]));
    let samples = case.with_mixture(1.0, 0.3).with_heat(1.0).at_equilibrium(2048).sample();
    for name in ["rho_ratio", "temperature_ratio", "concentration_ratio", "temperature_variance_ratio"] {
        samples.mean(name).assert_is(1.0, 0.0, name);
    }
}
