//! The density of the fluid beyond a reservoir or an outlet.

use fluctfem_cli::{Error, Result};
use fluctfem_schema::tensor::{Point, add, dot};
use fluctfem_schema::{Wall, WallKind};
use fluctfem_thermo::Isotherm;

use crate::case::{Case, Level};
use crate::extent::Extent;
use crate::fluid::Substance;
use crate::wording::with_digits;

/// Gives a wall of either kind the density that its option asks for.
pub(super) fn resolve(
    wall: &mut Wall,
    case: &Case,
    substance: &Substance,
    (extent, acceleration): (&Extent, Point),
) -> Result<()> {
    let Some(option) = case.wall.iter().find(|option| option.name == wall.name) else { return Ok(()) };
    let Some(level) = option.motion.level() else { return Ok(()) };
    let descent = dot(extent.bounded_part(acceleration), add(wall.centre(), -1.0, extent.centre()));
    let warmth = wall.temperature.map_or(1.0, |own| own / case.temperature);
    if let WallKind::Reservoir { density } | WallKind::Outlet { density } = &mut wall.kind {
        *density = density_of(level, [warmth, descent], case, substance)
            .map_err(|problem| Error::input(format!("--wall {option}: {problem}")))?;
    }
    Ok(())
}

/// A pressure is met in the phase of `--density`. `warmth` is the temperature of a gas with heat over `--temperature`,
/// and `descent` the fall of gravity's potential from the centre of the mesh.
fn density_of(level: Level, [warmth, descent]: [f64; 2], case: &Case, substance: &Substance) -> Result<f64, String> {
    let isotherm = &substance.isotherm;
    let at = |pressure: f64| {
        isotherm.density_at(pressure / warmth, case.density).filter(|density| density.is_finite()).ok_or_else(|| {
            let [wanted, own] = [pressure, isotherm.pressure(case.density)].map(|value| with_digits(value, 6));
            format!("the phase of --density, whose pressure is {own}, never has the pressure {wanted}; give another, or a density")
        })
    };
    let density = match level {
        Level::Ambient => case.density,
        Level::Hydrostatic => {
            let risen = "the phase of --density cannot stand so high under this --acceleration; give a density";
            density_below(isotherm.as_ref(), case.density, descent).ok_or(risen)? / warmth
        }
        Level::Overpressure(0.0) => case.density / warmth,
        Level::Density(density) => density,
        Level::Pressure(pressure) => at(pressure)?,
        Level::Overpressure(excess) => at(isotherm.pressure(case.density) + excess)?,
    };
    let shown = with_digits(density, 6);
    substance.admit(density, f64::INFINITY).map_err(|problem| format!("the density {shown} {problem}"))?;
    if isotherm.stiffness(density) <= 0.0 {
        return Err(format!(
            "the fluid outside, at the density {shown}, would be unstable; give one at which pressure rises with density"
        ));
    }
    Ok(density)
}

/// The density in the phase of `start` whose chemical potential is higher by `descent`, by bisection.
fn density_below(isotherm: &dyn Isotherm, start: f64, descent: f64) -> Option<f64> {
    let branch = isotherm.branches().into_iter().find(|branch| branch.contains(&start))?;
    let lack = |density: f64| isotherm.potential(start) + descent - isotherm.potential(density);
    let [mut low, mut high] = [branch.start.max(start * 1e-30), branch.end.min(start * 1e30)].map(f64::ln);
    for _ in 0..100 {
        let middle = 0.5 * (low + high);
        *(if lack(middle.exp()) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    Some(low.exp()).filter(|&density| lack(density).abs() < 1e-9 * (isotherm.stiffness(start) + descent.abs()))
}
