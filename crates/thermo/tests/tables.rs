//! Tables as they come: rounded, noisy, cut off, with gaps, and with no loop or several.

use std::sync::Arc;

use fluctfem_thermo::{Bridge, Fluid, Isotherm, Table, TableError};

type Rows = Vec<(f64, f64)>;

/// Van der Waals in critical units.
fn reduced(temperature: f64) -> Arc<dyn Isotherm> {
    Fluid::van_der_waals(1.0, 1.0, temperature, 8.0 * temperature / 3.0).isotherm(8.0 * temperature / 3.0)
}

/// At equal steps, from one step up to `last`.
fn rows(fluid: &dyn Isotherm, step: f64, last: f64) -> Rows {
    let densities = (1..=(last / step).round() as u32).map(|row| f64::from(row) * step);
    densities.map(|density| (density, fluid.pressure(density))).collect()
}

fn changed(rows: &Rows, mut pressure: impl FnMut(usize, f64, f64) -> f64) -> Rows {
    rows.iter().enumerate().map(|(number, &(density, old))| (density, pressure(number, density, old))).collect()
}

fn table(rows: &Rows) -> Result<Table, TableError> {
    let (densities, pressures): (Vec<f64>, Vec<f64>) = rows.iter().copied().unzip();
    Table::new(&densities, &pressures)
}

/// Evenly from −1 to 1.
fn random(state: &mut u64) -> f64 {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// d²p/dρ² from one side, which is the sign of `step`.
fn curvature(fluid: &dyn Isotherm, density: f64, step: f64) -> f64 {
    (fluid.stiffness(density * (1.0 + step)) - fluid.stiffness(density)) / (density * step)
}

#[track_caller]
fn assert_near(value: f64, expected: f64, relative: f64) {
    assert!((value - expected).abs() <= relative * expected.abs(), "{value} is not {expected}");
}

#[track_caller]
fn assert_same_phases(table: &Table, fluid: &dyn Isotherm, relative: f64) {
    let [found, expected] = [table.coexistence().unwrap(), fluid.coexistence().unwrap()];
    assert_near(found.vapour, expected.vapour, relative);
    assert_near(found.liquid, expected.liquid, relative);
    assert_eq!(table.spinodals().len(), 2);
}

#[test]
fn rounding_and_noise_leave_the_phases_and_a_smooth_third_derivative() {
    let (fluid, mut seed) = (reduced(0.85), 1);
    let (clean, dense) = (rows(&*fluid, 0.01, 2.4), rows(&*fluid, 0.001, 2.4));
    let to_three_decimals = |rows| changed(rows, |_, _, pressure| (pressure * 1e3).round() / 1e3);
    for (rows, noise) in [
        (to_three_decimals(&clean), 5e-4),
        (to_three_decimals(&dense), 5e-4),
        (changed(&clean, |row, _, pressure| pressure + 0.01 * (row % 2) as f64), 5e-3),
        (changed(&clean, |_, _, pressure| pressure + 2e-3 * random(&mut seed)), 2e-3),
    ] {
        // The vapour's slope is 0.9, so one row alone fixes its density only to 3.4 times the noise, relatively.
        let table = table(&rows).unwrap();
        assert_same_phases(&table, &*fluid, 2.0 * noise);
        assert_eq!(table.bridge, None);
        // Through the rows themselves, its error would be 40,000 times the noise.
        for density in (20..210).map(|point| f64::from(point) / 100.0) {
            let error = curvature(&table, density, 1e-6) - curvature(&*fluid, density, 1e-6);
            assert!(error.abs() < 400.0 * noise, "{error} at {density}, with a noise of {noise}");
        }
    }
}

#[test]
fn one_stray_row_has_no_effect() {
    let fluid = reduced(0.85);
    for density in [0.32, 1.0, 1.8, 1.81] {
        for (apart, off) in [(0.0, 1e-4), (1e-6, 1e-4), (-1e-6, 1e-4), (1e-3, 1e-3), (5e-3, 0.1)] {
            let mut rows = rows(&*fluid, 0.01, 2.4);
            rows.push((density + apart, fluid.pressure(density + apart) + off));
            let table = table(&rows).unwrap();
            assert_same_phases(&table, &*fluid, 1e-4);
            assert_near(table.stiffness(density), fluid.stiffness(density), 1e-3);
        }
    }
}

#[test]
fn a_gap_noise_or_a_cut_off_loop_is_never_one_phase() {
    let whole = rows(&*reduced(0.85), 0.01, 2.4);
    let part = |keep: &dyn Fn(f64) -> bool| table(&whole.iter().copied().filter(|row| keep(row.0)).collect());
    for (from, to) in [(0.0, 1.755), (0.0, 1.0), (0.4, 2.4), (1.2, 2.4), (0.5, 1.6)] {
        assert!(
            matches!(part(&|density| from < density && density < to), Err(TableError::CutOff(_))),
            "{from} to {to}"
        );
    }
    for (from, to) in [(0.305, 1.845), (0.505, 1.545), (0.015, 1.905)] {
        assert!(matches!(part(&|density| density < from || to < density), Err(TableError::Gap(..))), "{from} to {to}");
    }
    // This loop is 0.006 deep.
    let (shallow, mut seed) = (rows(&*reduced(0.99), 0.01, 2.4), 2);
    for rows in [
        changed(&shallow, |_, _, pressure| (pressure * 100.0).round() / 100.0),
        changed(&shallow, |_, _, pressure| pressure + 0.02 * random(&mut seed)),
        changed(&whole, |row, _, pressure| if row == 180 { 100.0 * pressure } else { pressure }),
    ] {
        assert!(matches!(table(&rows), Err(TableError::Noisy(_))));
    }
    let hot = changed(&rows(&*reduced(1.1), 0.01, 2.4), |row, _, pressure| pressure + 0.01 * (row % 2) as f64);
    assert!(table(&hot).unwrap().spinodals().is_empty());
}

#[test]
fn stable_branches_are_bridged_by_one_smooth_loop() {
    for temperature in [0.3, 0.5, 0.7, 0.85, 0.98] {
        let fluid = reduced(temperature);
        let phases = fluid.coexistence().unwrap();
        let state = |density: f64| (density, fluid.pressure(density));
        let vapour = (1..20).map(|row| state(phases.vapour * f64::from(row) / 20.0));
        let liquid = (1..40).map(|row| state(phases.liquid + (3.0 - phases.liquid) * f64::from(row) / 150.0));
        let stable: Rows = vapour.chain(liquid).collect();
        // The saturated states themselves, or else points on the line between them.
        for shares in [&[0.0, 1.0][..], &[0.001, 0.2, 0.5, 0.999]] {
            let line =
                shares.iter().map(|share| (phases.vapour + share * (phases.liquid - phases.vapour), phases.pressure));
            let table = table(&stable.iter().copied().chain(line).collect()).unwrap();
            assert_eq!(table.bridge, Some(Bridge::NoLoop));
            assert_same_phases(&table, &*fluid, 1e-5);
            assert_near(table.dilute_limit().unwrap(), 8.0 * temperature / 3.0, 1e-3);
            let found = table.coexistence().unwrap();
            for density in [found.vapour, found.liquid] {
                assert_near(table.stiffness(density), fluid.stiffness(density), 1e-3);
                assert_near(curvature(&table, density, 1e-7), curvature(&table, density, -1e-7), 1e-2);
            }
            if temperature > 0.8 {
                assert_near(table.tension(1.0).unwrap(), fluid.tension(1.0).unwrap(), 0.02);
            }
        }
    }
}

/// The wiggle is ρ² times the slope of a bump in the free energy, so it moves neither phase.
#[test]
fn several_loops_give_way_to_one() {
    let fluid = reduced(0.85);
    for height in [20.0, 1e5] {
        let wiggle =
            |density: f64| height * density * density * (density - 1.0) * (-(density - 1.0).powi(2) / 0.01).exp();
        let wild = |step| changed(&rows(&*fluid, step, 2.4), |_, density, pressure| pressure + wiggle(density));
        let bridged = table(&wild(0.01)).unwrap();
        assert_eq!(bridged.bridge, Some(Bridge::SeveralLoops));
        assert_same_phases(&bridged, &*fluid, 1e-4);
        assert!(table(&wild(0.12)).is_err());
    }
}

#[test]
fn any_rows_give_a_sound_isotherm_or_a_refusal() {
    let (mut seed, mut accepted) = (3, 0);
    for case in 0..600 {
        let (mut density, mut pressure, unit) = (0.0, 0.0, 10f64.powf(20.0 * random(&mut seed)));
        let rows: Rows = (0..case % 30)
            .map(|_| {
                let row = (density * unit, pressure);
                density += [(random(&mut seed) + 1.0).powi(4), 1.0][case % 2];
                pressure += (3.0 * random(&mut seed) + (case % 7) as f64).round();
                row
            })
            .collect();
        let Ok(table) = table(&rows) else { continue };
        accepted += 1;
        assert_eq!(table.spinodals().len(), if table.coexistence().is_some() { 2 } else { 0 }, "{rows:?}");
        for density in [table.range().start, table.range().end] {
            assert!(table.stiffness(density) > 0.0 && table.potential(density).is_finite(), "{rows:?}");
        }
    }
    assert!(accepted > 100, "{accepted}");
}
