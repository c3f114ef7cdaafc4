//! Liquid and vapour: what coexists, and whether the mesh both resolves the interface and keeps the fluid.

use fluctfem_schema::{FreeEnergy, Summary};
use fluctfem_thermo::{Cell, Coexistence, Counterterm, Fluid, Isotherm, Stability};

use super::remarks::Remarks;
use super::spacings::Spacings;
use crate::setup::Setup;
use crate::wording::{rounded, with_digits};

/// In cells. A thinner interface is pinned by the mesh.
const THINNEST_INTERFACE: f64 = 2.5;
/// A node's standard deviation over its density. Up to here the counterterm keeps the vapour within about 5%.
const LARGEST_SPREAD: f64 = 0.35;
/// Of a phase's density, without the counterterm.
const LARGEST_BARE_SHIFT: f64 = 0.05;
/// In standard deviations of a node: the room that a table needs beyond a density.
const ROOM: f64 = 5.0;
/// The fine spacing over the coarse, below which a mesh counts as graded.
const GRADED: f64 = 0.8;

pub(super) fn advise(setup: &Setup, summary: &Summary, spacings: &Spacings, remarks: &mut Remarks) {
    let Setup { settings, substance, .. } = setup;
    let (isotherm, capillarity) = (&substance.isotherm, settings.capillarity);
    if !matches!(substance.fluid, Fluid::Ideal) {
        describe(setup, remarks);
    }
    let noise = Noise::of(setup);
    let phases = isotherm.coexistence().filter(|_| capillarity > 0.0);
    let mut densities = phases.iter().flat_map(|phases| [phases.liquid, phases.vapour]).chain([settings.density]);
    remarks
        .warnings
        .extend(densities.find_map(|density| noise.as_ref()?.warning_of_short_table(density, spacings.fine)));
    let Some(phases) = phases else {
        remarks.warn_if(
            isotherm.stability(settings.density) != Stability::Stable && capillarity == 0.0,
            "without --capillarity the new phase has no barrier to cross, and no interface that a mesh resolves",
        );
        return noise.iter().for_each(|noise| noise.advise_on_one_phase(spacings, remarks));
    };
    let (Some(tension), Some(width)) = (isotherm.tension(capillarity), isotherm.interface_width(capillarity)) else {
        return;
    };
    let place = match spacings.at_interface {
        _ if spacings.fine > GRADED * spacings.coarse => "",
        Some(_) => " where it lies",
        None => " where they are coarse",
    };
    let cells = width / spacings.at_interface.unwrap_or(spacings.coarse);
    let suited = Suited::new(width, phases, noise.as_ref());
    remarks.results.extend([
        format!("surface tension: {}, with the capillarity {}", with_digits(tension, 6), with_digits(capillarity, 6)),
        format!("interface width: {}, which is {} cells{place}", rounded(width), rounded(cells)),
        format!("spacings that resolve the interface and keep the fluid: {}", suited.range()),
    ]);
    remarks.warnings.extend(pinning_warning(setup, spacings));
    if let Some(noise) = noise {
        let molecules = summary.fewest_molecules * phases.vapour / settings.density;
        remarks.results.push(format!("fewest molecules on a vapour node: {}", rounded(molecules)));
        noise.advise_on_two_phases(phases, spacings, &suited, remarks);
    }
}

fn describe(Setup { settings, substance, .. }: &Setup, remarks: &mut Remarks) {
    let (isotherm, stability) = (&substance.isotherm, substance.isotherm.stability(settings.density));
    let [density, pressure] =
        [settings.density, isotherm.pressure(settings.density)].map(|value| with_digits(value, 6));
    remarks.results.push(format!("uniform fluid at the density {density}: {stability}, at the pressure {pressure}"));
    let phases = isotherm.coexistence().map(|phases| {
        let [vapour, liquid, pressure] =
            [phases.vapour, phases.liquid, phases.pressure].map(|value| with_digits(value, 6));
        format!("vapour {vapour} and liquid {liquid}, at the pressure {pressure}")
    });
    let lack =
        if substance.table.is_some() { "none, the table holds one phase" } else { "none, the fluid has one phase" };
    remarks.results.push(format!("coexisting densities: {}", phases.as_deref().unwrap_or(lack)));
}

/// Without an interface yet, one may form anywhere.
pub(crate) fn pinning_warning(setup: &Setup, spacings: &Spacings) -> Option<String> {
    let isotherm = &setup.substance.isotherm;
    let width = isotherm.interface_width(setup.settings.capillarity).filter(|&width| width > 0.0)?;
    let spacing = spacings.at_interface.unwrap_or(spacings.coarse);
    let phases = isotherm.coexistence()?;
    (width / spacing < THINNEST_INTERFACE).then(|| {
        let suited = Suited::new(width, phases, Noise::of(setup).as_ref());
        format!(
            "the interface is unresolved: on cells of {} it is {} cells wide and needs {THINNEST_INTERFACE}, so the mesh \
             will pin it; {}",
            rounded(spacing),
            rounded(width / spacing),
            suited.remedy()
        )
    })
}

/// The spacings at which both an interface and a vapour are right.
enum Suited {
    UpTo(f64),
    Between(f64, f64),
    /// The interface needs at most the first, and the vapour at least the second.
    None(f64, f64),
}

impl Suited {
    fn new(width: f64, phases: Coexistence, noise: Option<&Noise>) -> Self {
        const STEP: f64 = 1.002;
        /// They span a factor of 100.
        const STEPS: i32 = 2300;
        let coarsest = width / THINNEST_INTERFACE;
        let Some(noise) = noise else { return Self::UpTo(coarsest) };
        let keeps = |spacing: &f64| noise.spread(phases.vapour, *spacing) <= LARGEST_SPREAD;
        // On a line the spread falls again as the cells shrink, so the range may end short of the coarsest.
        let mut finer = (0..STEPS).map(|step| coarsest * STEP.powi(-step));
        match (finer.find(keeps), finer.find(|spacing| !keeps(spacing))) {
            (Some(upper), Some(lower)) => Self::Between(lower * STEP, upper),
            (Some(upper), None) => Self::UpTo(upper),
            (None, _) => {
                let mut coarser = (0..20 * STEPS).map(|step| coarsest * STEP.powi(step));
                Self::None(coarsest, coarser.find(keeps).unwrap_or(f64::INFINITY))
            }
        }
    }

    fn range(&self) -> String {
        match *self {
            Self::UpTo(upper) => format!("up to {}", rounded(upper)),
            Self::Between(lower, upper) => format!("from {} to {}", rounded(lower), rounded(upper)),
            Self::None(upper, lower) => {
                format!(
                    "none, as the interface needs at most {} and the vapour at least {}",
                    rounded(upper),
                    rounded(lower)
                )
            }
        }
    }

    fn remedy(&self) -> String {
        match *self {
            Self::None(_, lower) => format!(
                "no spacing suits both the interface and the vapour: raise --capillarity or lower --kb, or else keep \
                 the phases, though pinned, with a spacing of at least {}",
                rounded(lower)
            ),
            _ => format!("use a spacing {}, or a larger --capillarity", self.range()),
        }
    }
}

/// The fluctuations of a node, taken to be that of a uniform grid.
struct Noise<'a> {
    setup: &'a Setup,
    counterterm: Counterterm,
}

impl<'a> Noise<'a> {
    fn of(setup: &'a Setup) -> Option<Self> {
        let (isotherm, given) = (setup.substance.isotherm.clone(), &setup.settings);
        let counterterm =
            || Counterterm::new(isotherm, given.sound_speed_squared, given.thermal_energy, given.capillarity);
        (given.thermal_energy > 0.0).then(|| Self { setup, counterterm: counterterm() })
    }

    fn cell(&self, spacing: f64) -> Cell {
        Cell::of_grid(spacing, self.setup.extent.dimension)
    }

    /// Over the density.
    fn spread(&self, density: f64, spacing: f64) -> f64 {
        self.counterterm.spread(density, self.cell(spacing)) / density
    }

    fn is_bare(&self) -> bool {
        self.setup.settings.free_energy == FreeEnergy::Bare
    }

    /// What the counterterm adds to μ, beyond the half molecule that a bare fluid has.
    fn correction(&self, density: f64, spacing: f64) -> f64 {
        let (cell, settings) = (self.cell(spacing), &self.setup.settings);
        let half_a_molecule = 0.5 * settings.molecule_mass() / (density * cell.volume);
        self.counterterm.potential(density, cell) - settings.sound_speed_squared * half_a_molecule.ln_1p()
    }

    /// A replica fails when one node leaves a table.
    fn warning_of_short_table(&self, density: f64, spacing: f64) -> Option<String> {
        let (range, spread) =
            (self.setup.substance.table.as_ref()?.curve.range(), density * self.spread(density, spacing));
        // A density falls by factors, and never to zero.
        let is_near = |end: &f64| (end - density).max(density * (density / end).ln()) < ROOM * spread;
        [range.end, range.start].into_iter().find(is_near).map(|end| {
            let [density, end] = [density, end].map(|value| with_digits(value, 4));
            format!(
                "the table ends at the density {end}, and a node at {density} fluctuates by {}, so replicas may leave it \
                 and fail; extend the table, or use a coarser mesh",
                rounded(spread)
            )
        })
    }

    /// The share by which a bare fluid's density is off, where its μ is `level` below that of the given isotherm.
    fn shift(&self, density: f64, spacing: f64, level: f64) -> f64 {
        (self.correction(density, spacing) - level) / self.setup.substance.isotherm.stiffness(density)
    }

    fn report(&self, shifts: String, spacing: f64, remarks: &mut Remarks) {
        let fate = if self.is_bare() { "--free-energy bare leaves that in" } else { "the counterterm takes that back" };
        remarks.results.push(format!("on cells of {}, noise shifts a bare fluid: {shifts}; {fate}", rounded(spacing)));
    }

    fn advise_on_one_phase(&self, spacings: &Spacings, remarks: &mut Remarks) {
        let (density, isotherm) = (self.setup.settings.density, &self.setup.substance.isotherm);
        if isotherm.stiffness(density) > 0.0 {
            let shift = percent(self.shift(density, spacings.fine, 0.0));
            self.report(format!("the density at a given chemical potential by about {shift}"), spacings.fine, remarks);
        }
        let spread = self.spread(density, spacings.fine);
        remarks.warn_if(
            self.setup.settings.capillarity > 0.0 && spread > LARGEST_SPREAD,
            format!("a node fluctuates by {} of its density, too much for the fluid to keep its isotherm; use a coarser mesh", rounded(spread)),
        );
    }

    fn advise_on_two_phases(&self, phases: Coexistence, spacings: &Spacings, suited: &Suited, remarks: &mut Remarks) {
        const POINTS: u32 = 256;
        // To first order, coexistence moves by the mean correction between the phases.
        let between = (0..POINTS)
            .map(|k| phases.vapour + (phases.liquid - phases.vapour) * (f64::from(k) + 0.5) / f64::from(POINTS));
        let level = between.map(|density| self.correction(density, spacings.fine)).sum::<f64>() / f64::from(POINTS);
        let [vapour, liquid] = [phases.vapour, phases.liquid].map(|density| self.shift(density, spacings.fine, level));
        self.report(
            format!("the vapour's density by about {} and the liquid's by {}", percent(vapour), percent(liquid)),
            spacings.fine,
            remarks,
        );

        let spread = self.spread(phases.vapour, spacings.fine);
        remarks.results.push(format!("there a vapour node fluctuates by {} of its density", rounded(spread)));
        remarks.warn_if(
            spread > LARGEST_SPREAD,
            format!(
                "the vapour fluctuates too much for the counterterm: by {} of its density on cells of {}, where \
                 {LARGEST_SPREAD} is the limit, so the phases will be off or may merge; {}",
                rounded(spread),
                rounded(spacings.fine),
                suited.remedy()
            ),
        );
        let is_graded = spacings.fine < GRADED * spacings.coarse;
        remarks.warn_if(
            self.is_bare() && (is_graded || vapour.abs().max(liquid.abs()) > LARGEST_BARE_SHIFT),
            format!(
                "with --free-energy bare the fluid depends on the spacing{}; use --free-energy renormalised",
                if is_graded {
                    ", so on this graded mesh bubbles favour the fine cells and drops the coarse"
                } else {
                    ""
                }
            ),
        );
    }
}

fn percent(share: f64) -> String {
    format!("{}{}%", if share > 0.0 { "+" } else { "" }, with_digits(100.0 * share, 2))
}
