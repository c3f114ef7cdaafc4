//! What each opening holds or brings, and where another kind would serve better.

use fluctfem_schema::tensor::{add, dot, length};
use fluctfem_schema::{Constraint, Corner, Settings, Wall, WallKind};
use fluctfem_thermo::Stability;

use super::remarks::Remarks;
use crate::case::Level;
use crate::setup::Setup;
use crate::wording::{rounded, with_digits};

/// The share of an inflow that walls may hold back without a warning.
const NOTABLE_LOSS: f64 = 0.01;
/// In thermal speeds of a node. A faster stream leaves an outlet within a tenth of ρu² of its pressure.
const CLEAR_STREAM: f64 = 10.0;

/// The name of each field that walls can give, its starting value if it is on, and what a wall gives.
type Scalar = (&'static str, Option<f64>, fn(&Wall) -> Option<f64>);

fn scalars(settings: &Settings) -> [Scalar; 2] {
    [
        ("temperature", settings.heat.map(|heat| heat.temperature), |wall| wall.temperature),
        ("concentration", settings.mixture.map(|mixture| mixture.concentration), |wall| wall.concentration),
    ]
}

/// A reservoir or an outlet.
struct Outside<'a> {
    wall: &'a Wall,
    kind: &'static str,
    level: Level,
    density: f64,
    pressure: f64,
}

pub(super) fn advise(setup: &Setup, remarks: &mut Remarks) {
    let outsides: Vec<Outside> = setup.walls.iter().filter_map(|wall| Outside::of(setup, wall)).collect();
    let is_fed = inflows(setup, !outsides.is_empty(), remarks);
    for outside in &outsides {
        outside.describe(setup, remarks);
        if matches!(outside.wall.kind, WallKind::Reservoir { .. }) {
            let is_downstream = is_fed || outsides.iter().any(|other| other.pressure > outside.pressure);
            outside.doubt_reservoir(setup, is_downstream, remarks);
        }
    }
    if setup.settings.thermal_energy > 0.0 {
        noisy_outlets(setup, remarks);
    }
    let mut pairs = outsides.iter().flat_map(|a| outsides.iter().map(move |b| (a, b)));
    if let Some((a, b)) = pairs.find(|(a, b)| a.is_stirred_by_gravity(b, setup)) {
        remarks.warnings.push(format!(
            "`{}` and `{}` hold their densities at different heights, so gravity drives a lasting flow between them; \
             for a fluid at rest, make them {}:hydrostatic and {}:hydrostatic",
            a.wall.name, b.wall.name, a.kind, b.kind
        ));
    }
}

impl<'a> Outside<'a> {
    fn of(Setup { case, settings, substance, .. }: &Setup, wall: &'a Wall) -> Option<Self> {
        let level = case.wall.iter().find(|option| option.name == wall.name)?.motion.level()?;
        let kind = if matches!(wall.kind, WallKind::Outlet { .. }) { "outlet" } else { "reservoir" };
        let warmth = wall.temperature.zip(settings.heat).map_or(1.0, |(own, heat)| own / heat.temperature);
        let density = wall.kind.outside_density()?;
        Some(Self { wall, kind, level, density, pressure: substance.isotherm.pressure_at(density, warmth) })
    }

    fn describe(&self, setup: &Setup, remarks: &mut Remarks) {
        let (&Self { wall: Wall { name, .. }, kind, .. }, isotherm) = (self, &setup.substance.isotherm);
        let ambient = isotherm.pressure(setup.settings.density);
        let [density, pressure] = [self.density, self.pressure].map(|value| with_digits(value, 6));
        remarks.results.push(format!("{kind} `{name}`: density {density}, pressure {pressure}"));
        let warmth = self.pressure / isotherm.pressure(self.density);
        let contrast = warmth * self.density / setup.settings.density;
        remarks.warn_if(
            isotherm.coexistence().is_none() && self.level != Level::Hydrostatic && (contrast - 1.25).abs() > 0.75,
            format!(
                "the {kind} `{name}` has {} times the pressure of --density, which is {}, so the flow will be near sonic; \
                 for a difference of pressure, use {kind}:overpressure=P",
                rounded(contrast),
                with_digits(ambient, 6)
            ),
        );
    }

    /// A reservoir holds more than its pressure, which is wrong for what should only leave through it.
    fn doubt_reservoir(
        &self,
        Setup { walls, settings, substance, .. }: &Setup,
        is_downstream: bool,
        remarks: &mut Remarks,
    ) {
        let name = &self.wall.name;
        remarks.warn_if(
            substance.isotherm.stability(self.density) == Stability::Metastable,
            format!(
                "the reservoir `{name}` is metastable, so it feeds any drop or bubble that reaches it; to let those \
                 leave, use --wall {name}=outlet"
            ),
        );
        for (field, rest, given) in scalars(settings) {
            let value = |wall: &Wall| given(wall).or(rest.filter(|_| wall.kind.is_open()));
            let Some(own) = value(self.wall).filter(|_| is_downstream) else { continue };
            let Some(other) = walls.iter().find(|wall| value(wall).is_some_and(|value| value != own)) else { continue };
            remarks.warnings.push(format!(
                "the reservoir `{name}` holds its {field} at {own} against a stream that brings that of `{}`, which \
                 makes a steep front there; to let the stream leave as it comes, use --wall {name}=outlet",
                other.name
            ));
        }
    }

    /// Two different levels that are both given in numbers are taken to allow for gravity.
    fn is_stirred_by_gravity(&self, other: &Self, Setup { settings, extent, .. }: &Setup) -> bool {
        let datum = |of: &Self| if of.level == Level::Hydrostatic { extent.centre() } else { of.wall.centre() };
        let gravity = extent.bounded_part(settings.acceleration);
        let descent = dot(gravity, add(datum(self), -1.0, datum(other)));
        (self.level == other.level || matches!(self.level, Level::Ambient | Level::Hydrostatic))
            && descent.abs() > 1e-6 * length(gravity) * extent.side(extent.volume)
    }
}

/// An outlet cannot tell a slow stream from thermal motion, and does not answer that with the outside's c and T.
fn noisy_outlets(Setup { walls, settings, extent, .. }: &Setup, remarks: &mut Remarks) {
    let (outlets, others): (Vec<&Wall>, Vec<&Wall>) =
        walls.iter().partition(|wall| matches!(wall.kind, WallKind::Outlet { .. }));
    for (field, rest, given) in scalars(settings) {
        remarks.warn_if(
            rest.is_some()
                && !outlets.is_empty()
                && !others.iter().any(|wall| wall.kind.is_open() || given(wall).is_some()),
            format!(
                "an outlet does not hold the {field}, and nothing else does, so with noise its mean will wander; \
                 for a fluid at rest, use reservoir"
            ),
        );
    }
    let speed = |wall: &Wall| if let WallKind::Inflow { velocity, .. } = wall.kind { length(velocity) } else { 0.0 };
    let speed = walls.iter().map(speed).fold(0.0, f64::max);
    let thermal_speed =
        (2.0 * settings.thermal_energy * extent.nodes as f64 / (settings.density * extent.volume)).sqrt();
    let reynolds = settings.density * speed * extent.side(extent.volume) / settings.viscosity;
    remarks.warn_if(
        outlets.len() > 1 && reynolds > 1.0 && speed < CLEAR_STREAM * thermal_speed,
        format!(
            "the stream is only {} times as fast as the thermal motion of an outlet's node, so it leaves at a pressure \
             that is up to ρu²/2 too low, and draws fluid in through the other outlets; make those slip walls",
            rounded(speed / thermal_speed)
        ),
    );
}

/// Gives whether they bring in more than they take out.
fn inflows(setup: &Setup, has_way_out: bool, remarks: &mut Remarks) -> bool {
    let (mut net, mut gross) = (0.0, 0.0);
    for wall in &setup.walls {
        let WallKind::Inflow { velocity: asked, profile } = &wall.kind else { continue };
        let velocity =
            |corner: &Corner| Constraint::find(&setup.constraints, corner.node).map_or([0.0; 3], |held| held.velocity);
        let entering: f64 = wall.corners.iter().map(|corner| -dot(velocity(corner), corner.normal)).sum();
        let nominal: f64 = wall.corners.iter().map(|corner| -dot(*asked, corner.normal)).sum();
        let greatest: f64 = wall.corners.iter().map(|corner| length(*asked) * length(corner.normal)).sum();
        let [rate, whole] = [entering, nominal].map(|volume| with_digits(volume * setup.settings.density, 6));
        remarks.results.push(format!("inflow `{}`: brings in a mass of {rate} in unit time", wall.name));
        remarks.warn_if(
            profile.is_none() && nominal.abs() > 1e-6 * greatest && 1.0 - entering / nominal > NOTABLE_LOSS,
            format!(
                "walls hold the rim of the inflow `{}`, so it loses {}% of its flow, and brings {rate} for {whole}; \
                 use developed-inflow, which keeps the mean velocity",
                wall.name,
                rounded(100.0 * (1.0 - entering / nominal))
            ),
        );
        (net, gross) = (net + entering, gross + entering.abs());
    }
    let (lack, fate) = if net > 0.0 { ("out", "double") } else { ("in", "be gone") };
    remarks.warn_if(
        !has_way_out && net.abs() > 1e-6 * gross,
        format!(
            "the imposed flow has no way {lack}, so the mass will {fate} by the time {}; add --wall NAME=reservoir or \
             NAME=outlet",
            rounded(setup.extent.volume / net.abs())
        ),
    );
    net > 1e-6 * gross
}
