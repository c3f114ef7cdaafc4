//! A row of the series.

use fluctfem_schema::Summary;

use crate::machinery::{Measured, System};
use crate::units::Units;

/// In the order of the observables, and in the user's units. A linear scheme's inertia is ρ₀.
pub(crate) fn row(
    system: &System,
    summary: &Summary,
    units: Units,
    sums: &Measured,
) -> impl Iterator<Item = f64> + use<> {
    let (settings, moments) = (system.settings(), &sums.moments);
    let (momentum, doubled_energy) = if system.is_linear() {
        (moments.velocity.map(|u| settings.density * u), settings.density * sums.speed)
    } else {
        (moments.momentum, sums.energy)
    };
    let momentum = momentum.map(|momentum| units.mass() * units.speed * momentum);
    [units.mass() * moments.mass(settings.density)]
        .into_iter()
        .chain(momentum.into_iter().take(system.dimension()))
        .chain([units.mass() * units.speed * units.speed * 0.5 * doubled_energy])
        .chain(moments.ratios(settings.density, settings.thermal_energy, settings.molecule_mass(), summary))
        .chain([units.density * sums.lowest_density])
}
