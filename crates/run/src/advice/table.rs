//! What has been made of a fluid's table, and whether it fits the other options.

use fluctfem_schema::Interpolation;
use fluctfem_thermo::{Bridge, Isotherm, Table};

use super::remarks::Remarks;
use crate::fluid::Tabulated;
use crate::setup::Setup;
use crate::wording::{rounded, with_digits};

/// Of the pressures' span. A smaller misfit is only rounding.
const NOTABLE_MISFIT: f64 = 1e-4;
/// Where a fluid is stiffest, dp/dρ lies within these multiples of k_BT/m. Water's is 16.
const PLAUSIBLE_STIFFNESS: std::ops::Range<f64> = 0.05..1e3;
/// Even over the cross-section of a channel, Boltzmann's constant in SI is smaller.
const LARGEST_KB_IN_SI: f64 = 1e-4;

pub(super) fn advise(setup: &Setup, remarks: &mut Remarks) {
    let Some(table) = &setup.substance.table else { return };
    describe_curve(setup, table, remarks);
    check_units(setup, table, remarks);
    check_molecule(setup, table, remarks);
}

fn describe_curve(Setup { case, .. }: &Setup, Tabulated { rows, curve, .. }: &Tabulated, remarks: &mut Remarks) {
    if let Some((bridge, phases)) = curve.bridge.zip(curve.coexistence()) {
        remarks.notes.push(format!(
            "the table has {}, so it is bridged from the density {} to {}: the metastable and unstable states between \
             are a model, and so are the interface's width and any rate of nucleation",
            if bridge == Bridge::NoLoop { "no loop" } else { "several loops" },
            with_digits(phases.vapour, 6),
            with_digits(phases.liquid, 6)
        ));
    }
    let span = curve.pressure(curve.range().end) - curve.pressure(curve.range().start);
    if curve.misfit.pressure > NOTABLE_MISFIT * span.abs() {
        remarks.notes.push(format!(
            "the table is smoothed: the curve misses its pressures by up to {}, at the density {}",
            rounded(curve.misfit.pressure),
            with_digits(curve.misfit.density, 6)
        ));
    }
    if case.interpolation == Some(Interpolation::Cubic)
        && let Err(problem) = Table::new(&rows.densities, &rows.pressures)
    {
        remarks.warnings.push(format!("--interpolation cubic takes the table as it is, but {problem}"));
    }
}

fn check_units(Setup { case, .. }: &Setup, Tabulated { rows, .. }: &Tabulated, remarks: &mut Remarks) {
    if rows.is_si {
        remarks.notes.push("the table has units, and is read in SI: kg/m³ and Pa".into());
        remarks.warn_if(
            case.kb > LARGEST_KB_IN_SI,
            format!("the units look mixed: the table is in SI, but --kb is {}; give --kb 1.380649e-23", case.kb),
        );
    }
    if let Some(kelvins) = rows.temperature.filter(|kelvins| (case.temperature / kelvins - 1.0).abs() > 0.01) {
        let (own, given) = (with_digits(kelvins, 5), case.temperature);
        let warning = format!("the table is for {own} K, but the noise is that of --temperature {given}");
        remarks.warn_if(case.kb > 0.0, warning);
    }
}

fn check_molecule(Setup { case, settings, .. }: &Setup, table: &Tabulated, remarks: &mut Remarks) {
    let (curve, ideal, has_noise) = (&table.curve, settings.sound_speed_squared, settings.thermal_energy > 0.0);
    let unset = case.preset.and_then(|preset| preset.value("sound_speed_squared")).unwrap_or(case.temperature);
    let is_unset = case.molecular_mass.is_none() && ideal == unset;
    if has_noise && (table.gives_molecule || is_unset) {
        let mass = rounded(settings.molecule_mass());
        remarks.notes.push(if is_unset {
            format!("a table does not give the molecule's mass, so it is {mass}; --molecular-mass sets it")
        } else {
            format!("the table's thinnest gas gives the molecule's mass, {mass}; --molecular-mass sets another")
        });
    }
    let stiffest = table.rows.densities.iter().map(|&density| curve.stiffness(density)).fold(0.0, f64::max);
    let (ratio, plausible) = match curve.dilute_limit() {
        Some(limit) => (limit / ideal, 0.5..2.0),
        None => (stiffest / ideal, PLAUSIBLE_STIFFNESS),
    };
    let remedy = if table.rows.is_si { "" } else { "give its units in its header, as in `pressure (MPa)`, or " };
    remarks.warn_if(
        !plausible.contains(&ratio) && (has_noise || !is_unset),
        format!(
            "the units look mixed: the table's pressure rises {} times as fast as ρk_BT/m; {remedy}check --molecular-mass",
            rounded(ratio)
        ),
    );
}
