use std::f64::consts::PI;

use fluctfem_schema::{Heat, Mixture, Scheme, Settings};
use fluctfem_stats::continuum::GiantFluctuations;
use fluctfem_stats::theory::{Gap, Layers, Setup};
use fluctfem_stats::{CrossSpectrum, LayerCovariance};

use crate::{FLUID, assert_consistent, equilibrium_frames, periodic_box, settings};

const HEIGHT: f64 = 4000.0;
const GAP: Gap =
    Gap { dimension: 2, height: HEIGHT, gravity: 0.0, slip: [true; 2], concentration: None, temperature: None };
const HEAT: Heat = Heat { conductivity: 3.0, capacity: 1.7, temperature: 2.6 };

fn mixture(expansion: f64) -> Setup {
    let mixture = Mixture { diffusivity: 0.9, concentration: 0.5, expansion, gradient: [0.0; 3] };
    Setup::new(Settings { mixture: Some(mixture), ..settings(Scheme::Split, 1.0) })
}

fn gas() -> Setup {
    Setup::new(Settings { heat: Some(HEAT), ..settings(Scheme::Split, 1.0) })
}

#[test]
fn without_a_gradient_no_correlation_has_a_range() {
    let gap = Gap { temperature: Some([2.0; 2]), slip: [false, true], ..GAP };
    for k in [0.0, 2.0 / HEIGHT] {
        let layers = Layers::of_temperature(&gas(), &gap, k).unwrap();
        let equilibrium = FLUID.thermal_energy / HEAT.temperature * 4.0 / (FLUID.density * HEAT.capacity);
        assert!((layers.structure_factor(|_| 1.0) / equilibrium - 1.0).abs() < 1e-6);
        assert!((HEIGHT * layers.covariance(0.3, 0.6)).abs() < 1e-6 * equilibrium);
    }
}

#[test]
fn between_slip_walls_far_apart_the_layers_give_the_closed_form() {
    let (k, walls) = (2.0 / HEIGHT, [0.6, 0.4]);
    let gradient = (walls[1] - walls[0]) / HEIGHT;
    for gravity in [0.0, -4e-8] {
        let layers =
            Layers::of_concentration(&mixture(0.5), &Gap { concentration: Some(walls), gravity, ..GAP }, k).unwrap();
        let giant = GiantFluctuations {
            velocity_variance: FLUID.velocity_variance(1.0),
            viscosity: 2.0 / FLUID.density,
            diffusivity: 0.9,
            gradient: [0.0, gradient, 0.0],
            stratification: 0.5 * gravity * gradient,
        };
        let equilibrium = FLUID.molecular_mass() * 0.25 / FLUID.density;
        let ratios = [
            layers.structure_factor(|y| (PI * y).sin())
                / (equilibrium + giant.excess_of_harmonic([k, 0.0, 0.0], 1, HEIGHT)),
            layers.structure_factor(|_| 1.0) / (equilibrium + giant.excess_of_average([k, 0.0, 0.0], HEIGHT)),
        ];
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.005), "{gravity}: {ratios:?}");
    }
}

#[test]
fn a_gas_that_is_heated_from_below_has_a_steady_state_up_to_rayleigh_s_number() {
    let (walls, at_constant_pressure) = ([2.61, 2.59], HEAT.capacity + FLUID.sound_speed_squared / HEAT.temperature);
    let diffusivities = 2.0 * HEAT.conductivity / (FLUID.density.powi(2) * at_constant_pressure);
    // The gap is so tall that the adiabatic gradient is a negligible part of the whole.
    for (slip, k, critical) in [(true, PI / 2f64.sqrt(), 657.5), (false, 3.117, 1707.8)] {
        let is_steady = |rayleigh: f64| {
            let gravity = -rayleigh * diffusivities * HEAT.temperature / (0.02 * (50.0 * HEIGHT).powi(3));
            let gap = Gap { height: 50.0 * HEIGHT, temperature: Some(walls), gravity, slip: [slip; 2], ..GAP };
            Layers::of_temperature(&gas(), &gap, k / gap.height).is_some()
        };
        assert!(is_steady(0.99 * critical) && !is_steady(1.01 * critical), "slip: {slip}");
    }
}

#[test]
fn independent_nodes_have_a_flat_cross_spectrum_and_unrelated_layers() {
    let (medium, _) = periodic_box(&[8, 5]);
    let (mut spectrum, rows) = (CrossSpectrum::new(&medium, 1).unwrap(), Vec::from_iter((0..40).map(|node| node / 8)));
    let mut layers = [0, 1].map(|mode| LayerCovariance::new(&medium, 1, mode, &rows, 2).unwrap());
    // Two frames a replica leave much to the correction for the subtracted means.
    equilibrium_frames(&medium, 10_000, 2, |frame| {
        let scaled = |node: usize| frame.density[node] / FLUID.density_variance(medium.volumes[node]).sqrt();
        spectrum.add(frame.replica, scaled);
        layers.iter_mut().for_each(|layers| layers.add(frame.replica, scaled, scaled));
    });
    assert_eq!(spectrum.shells.len(), 4);
    (0..4).for_each(|shell| assert_consistent(spectrum.power(shell).scaled(1.0 / 40.0), 1.0, 0.05));
    for (layers, layer) in layers.iter().flat_map(|layers| (0..5).map(move |layer| (layers, layer))) {
        assert_consistent(layers.weighted([(layer, 8.0)]), f64::from(layer == 2), 0.05);
    }
}
