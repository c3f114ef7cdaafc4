use std::f64::consts::PI;
use std::sync::Arc;

use fluctfem_thermo::{Fluid, Isotherm, Stability, Table, TableError};

/// Van der Waals in critical units.
fn reduced(temperature: f64) -> Arc<dyn Isotherm> {
    Fluid::van_der_waals(1.0, 1.0, temperature, 8.0 * temperature / 3.0).isotherm(8.0 * temperature / 3.0)
}

fn tabulate(pressure: impl Fn(f64) -> f64, from: f64, to: f64, rows: usize) -> Result<Table, TableError> {
    let densities: Vec<f64> = (0..rows).map(|row| from + (to - from) * row as f64 / (rows - 1) as f64).collect();
    Table::new(&densities, &densities.iter().map(|&density| pressure(density)).collect::<Vec<_>>())
}

#[track_caller]
fn assert_near(value: f64, expected: f64, relative: f64) {
    assert!((value - expected).abs() <= relative * expected.abs(), "{value} is not {expected}");
}

#[test]
fn van_der_waals_has_its_known_phases_and_tension() {
    for (temperature, vapour, liquid, pressure, tension, stiffnesses) in [
        (0.85, 0.319730, 1.807140, 0.504492, 0.523187, [0.9213, 3.4939]),
        (0.90, 0.425742, 1.657270, 0.646998, 0.287263, [0.7050, 2.0369]),
    ] {
        let fluid = reduced(temperature);
        let phases = fluid.coexistence().unwrap();
        assert_near(phases.vapour, vapour, 2e-6);
        assert_near(phases.liquid, liquid, 2e-6);
        assert_near(phases.pressure, pressure, 2e-6);
        assert_near(fluid.tension(1.0).unwrap(), tension, 2e-6);
        assert_near(fluid.capillarity(2.0 * tension).unwrap(), 4.0, 4e-6);
        assert_near(fluid.stiffness(vapour), stiffnesses[0], 1e-4);
        assert_near(fluid.stiffness(liquid), stiffnesses[1], 1e-4);
    }
}

#[test]
fn lennard_jones_has_its_published_free_energy_phases_and_critical_point() {
    let at = |temperature| Fluid::lennard_jones(None, temperature, temperature).unwrap().isotherm(temperature);
    let ideal = 0.6f64.ln() - 1.0;
    assert_near(at(1.35).free_energy(0.6) / (0.6 * 1.35) - ideal, -1.237_403_479, 1e-9);
    for (temperature, vapour, liquid) in [(1.25, 0.139_409, 0.511_822), (1.05, 0.040_956, 0.673_451)] {
        let phases = at(temperature).coexistence().unwrap();
        assert_near(phases.vapour, vapour, 2e-5);
        assert_near(phases.liquid, liquid, 2e-6);
    }
    assert_near(at(1.25).tension(5.224).unwrap(), 0.058_927, 1e-5);
    for temperature in [0.69, 0.8, 1.0, 1.3129, 1.3131, 2.0, 6.0] {
        let fluid = at(temperature);
        assert_eq!(fluid.coexistence().is_some(), temperature < 1.313);
        let liquid = fluid.spinodals().last().map_or(0.0, |spinodal| spinodal + 1e-9)..fluid.range().end;
        assert!(liquid.end > 1.0);
        assert!(
            (0..=100).all(|k| fluid.stiffness(liquid.start + (liquid.end - liquid.start) * f64::from(k) / 100.0) > 0.0)
        );
    }
}

#[test]
fn phases_coexist_from_the_cold_to_the_critical_point() {
    for temperature in [0.05, 0.2, 0.5, 0.7, 0.99, 0.9999] {
        let fluid = reduced(temperature);
        let phases = fluid.coexistence().unwrap();
        assert!(phases.vapour < 1.0 && phases.liquid > 1.0);
        assert!((fluid.pressure(phases.liquid) - fluid.pressure(phases.vapour)).abs() < 1e-11);
        assert!((fluid.potential(phases.liquid) - fluid.potential(phases.vapour)).abs() < 1e-11);
    }
    for temperature in [1.0, 1.3] {
        assert_eq!(reduced(temperature).coexistence(), None);
        assert_eq!(reduced(temperature).tension(1.0), None);
    }
}

/// There ω = (3/8)((ρ − 1)² − 4t)², with t = 1 − T, and the profile is a hyperbolic tangent.
#[test]
fn near_the_critical_point_the_interface_is_landaus() {
    let (t, capillarity) = (1e-4f64, 3.0f64);
    let fluid = reduced(1.0 - t);
    assert_near(fluid.excess_grand_potential(1.0).unwrap(), 6.0 * t * t, 1e-3);
    assert_near(fluid.interface_width(capillarity).unwrap(), (4.0 * capillarity / (3.0 * t)).sqrt(), 1e-3);
    assert_near(fluid.tension(capillarity).unwrap(), 16.0 * (capillarity / 3.0).sqrt() * t.powf(1.5), 1e-3);
}

#[test]
fn units_do_not_matter() {
    let twin = reduced(0.85);
    for (density, speed_squared) in [(535.6, 3.1e4), (1e-24, 1e12), (1e20, 1e-18)] {
        let fluid = Fluid::van_der_waals(density, 150.0, 127.5, speed_squared).isotherm(speed_squared);
        let pressure = density * speed_squared / (8.0 * 0.85 / 3.0);
        let table = tabulate(|rho| fluid.pressure(rho), 0.0, 2.5 * density, 2000).unwrap();
        for fluid in [&*fluid, &table] {
            assert_near(fluid.coexistence().unwrap().vapour, density * twin.coexistence().unwrap().vapour, 1e-9);
            assert_near(fluid.tension(1.0).unwrap(), density * pressure.sqrt() * twin.tension(1.0).unwrap(), 1e-9);
        }
    }
}

#[test]
fn stiffness_and_potential_follow_from_the_pressure() {
    let coarse = tabulate(|rho| reduced(0.85).pressure(rho), 0.0, 2.5, 9).unwrap();
    let dense = Fluid::lennard_jones(Some((0.8, 1.0)), 0.8, 0.1).unwrap().isotherm(0.1);
    let fine = tabulate(|rho| rho * (3.0 + rho.sin().powi(2)), 0.01, 2.5, 5000).unwrap();
    for fluid in [&*Fluid::Ideal.isotherm(1.2), &*reduced(0.85), &coarse, &fine, &*dense] {
        // These include the coarse table's rows, where a kink or a jump would show.
        for density in (1..32).map(|point| 2.5 * f64::from(point) / 32.0) {
            let rate = |function: &dyn Fn(f64) -> f64| (function(density + 1e-7) - function(density - 1e-7)) / 2e-7;
            assert!((rate(&|rho| fluid.pressure(rho)) - fluid.stiffness(density)).abs() < 1e-5);
            assert!((density * rate(&|rho| fluid.potential(rho)) - fluid.stiffness(density)).abs() < 1e-5);
            assert!((rate(&|rho| fluid.free_energy(rho)) - fluid.potential(density)).abs() < 1e-5);
        }
    }
}

#[test]
fn a_table_converges_on_its_fluid_at_fourth_order_or_better() {
    let fluid = reduced(0.85);
    let error = |rows| {
        let table = tabulate(|rho| fluid.pressure(rho), 0.05, 2.4, rows).unwrap();
        assert_eq!(table.spinodals().len(), 2);
        let densities = (200..2000).map(|point| f64::from(point) * 1e-3);
        densities.map(|rho| (table.pressure(rho) - fluid.pressure(rho)).abs()).fold(0.0, f64::max)
    };
    assert!(error(50) < 1e-4 && error(100) < error(50) / 12.0);
}

#[test]
fn a_rising_table_gets_no_loop() {
    let table = Table::new(&[5.0, 1.0, 2.0, 3.0, 4.0, 6.0], &[90.0, 1.0, 1.01, 1.02, 80.0, 90.1]).unwrap();
    assert!(table.spinodals().is_empty());
    assert!((table.pressure(4.0) - 80.0).abs() < 2.0);
}

#[test]
fn bad_tables_are_refused() {
    let refusal = |densities: &[f64], pressures: &[f64]| Table::new(densities, pressures).unwrap_err();
    assert_eq!(refusal(&[], &[]), TableError::TooShort);
    assert_eq!(refusal(&[1.0, 1.0], &[2.0, 2.0]), TableError::TooShort);
    assert_eq!(refusal(&[1.0, -1.0], &[2.0, 2.0]), TableError::BadRow(2));
    assert_eq!(refusal(&[1.0, 2.0], &[f64::NAN, 2.0]), TableError::BadRow(1));
    assert_eq!(refusal(&[1.0, 2.0, 1.0], &[1.0, 2.0, 3.0]), TableError::TwoPressures(1.0));
    assert_eq!(refusal(&[1.0, 2.0, 3.0, 4.0], &[1.0, 2.0, 2.0, 3.0]), TableError::Flat(2.0, 3.0));
    assert_eq!(refusal(&[1.0, 2.0, 3.0], &[3.0, 2.0, 1.0]), TableError::NeverRises);
}

#[test]
fn states_are_classed_and_found_by_their_pressure() {
    use Stability::{Metastable, Stable, Unstable};
    let fluid = reduced(0.85);
    let states = [0.2, 0.31973, 0.4, 1.0, 1.488, 1.490, 1.80714, 2.0].map(|density| fluid.stability(density));
    assert_eq!(states, [Stable, Stable, Metastable, Unstable, Unstable, Metastable, Stable, Stable]);
    for (density, near) in [(0.4, 0.1), (0.4, 0.8), (1.6, 1.3), (2.9, 1.8)] {
        assert_near(fluid.density_at(fluid.pressure(density), near).unwrap(), density, 1e-12);
    }
    assert_eq!([fluid.density_at(1.0, 0.3), fluid.density_at(-1.0, 1.8), fluid.density_at(0.0, 0.3)], [None; 3]);
    assert_near(Fluid::Ideal.isotherm(2.0).density_at(3.0, 1.0).unwrap(), 1.5, 1e-15);
    assert_near(fluid.structure_factor(1.80714, 0.1, 1.0, 2.0).unwrap(), 0.180714 / (3.4939 + 4.0 * 1.80714), 1e-5);
    assert_eq!(fluid.structure_factor(1.0, 0.1, 1.0, 0.1), None);
}

#[test]
fn the_nucleus_is_classical() {
    let fluid = reduced(0.85);
    let tension = fluid.tension(2.0).unwrap();
    for density in [0.4, 1.6] {
        let [disc, ball] = [2, 3].map(|dimension| fluid.nucleus(density, 2.0, dimension).unwrap());
        assert!((ball.density - 1.0) * (density - 1.0) < 0.0);
        assert_near(fluid.potential(ball.density), fluid.potential(density), 1e-12);
        let jump = fluid.pressure(ball.density) - fluid.pressure(density);
        assert_near(disc.radius, tension / jump, 1e-12);
        assert_near(disc.barrier, PI * tension.powi(2) / jump, 1e-12);
        assert_near(ball.barrier, 16.0 * PI * tension.powi(3) / (3.0 * jump * jump), 1e-12);
    }
    assert_eq!([1.0, 1.9].map(|density| fluid.nucleus(density, 1.0, 3)), [None; 2]);
}

#[test]
fn the_diffuse_barrier_is_classical_near_coexistence_and_vanishes_at_the_spinodal() {
    let fluid = reduced(0.85);
    for dimension in [2, 3] {
        let ratio = |density| {
            let classical = fluid.nucleus(density, 2.0, dimension).unwrap().barrier;
            fluid.diffuse_barrier(density, 2.0, dimension).unwrap() / classical
        };
        let ratios = [1.8, 1.76, 1.7, 1.55, 1.49].map(ratio);
        assert!(ratios.is_sorted_by(|a, b| a > b) && ratios[1] > 0.8 && ratios[4] < 0.05, "{ratios:?}");
    }
    // On a line it is twice ∫√(2κ Δω) dρ, up to where Δω changes sign.
    let (density, parts) = (1.6, 200_000);
    let excess = |rho: f64| fluid.free_energy(rho) - rho * fluid.potential(density) + fluid.pressure(density);
    let excesses = (0..parts).map(|part| excess(density * (1.0 - (f64::from(part) + 0.5) / f64::from(parts))));
    let sum: f64 = excesses.take_while(|excess| *excess > 0.0).map(|excess| (4.0 * excess).sqrt()).sum();
    assert_near(fluid.diffuse_barrier(density, 2.0, 1).unwrap(), 2.0 * sum * density / f64::from(parts), 1e-4);
}
