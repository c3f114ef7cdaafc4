//! The state that stepping starts from: rest, a thermal draw, a shape, or the states of a file or another run.

mod nodes;
mod shapes;

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::InitialStates;
use fluctfem_schema::{Ensemble, Field, Role, Scheme, State};

use crate::checksum::{Checksum, is_checksum};
use crate::load::Portion;
use crate::setup::Setup;
use crate::wording::{counted, rounded};
use shapes::Shape;

/// A checksum has at least density and three components of velocity, whatever the dimension.
const FEWEST_SUMMED_FIELDS: usize = 4;
/// Noise takes a run's concentration a little out of [0, 1]. In a user's table, this much is a mistake.
const FURTHEST_STRAY: f64 = 0.5;
/// A start's mean density may differ from `--density` by this fraction without a warning.
const DENSITY_MARGIN: f64 = 0.02;

pub(crate) struct Start {
    /// Replica r takes number r, round and round. Only those of this process's replicas are filled.
    states: Vec<State>,
    is_thermal: bool,
    /// What tells it from any other start: its name, or a checksum of its numbers.
    pub identity: String,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Start {
    /// For a new run, which unlike a resumed one must have the nodes that its start has.
    pub fn read_checked(setup: &Setup, portion: &Portion, fields: &[Field]) -> Result<Self> {
        let warning = if is_named(setup) { None } else { nodes::compare(setup, portion)? };
        let mut start = Self::read(setup, portion, fields)?;
        start.warnings.extend(warning);
        Ok(start)
    }

    pub fn read(setup: &Setup, portion: &Portion, fields: &[Field]) -> Result<Self> {
        let initial = &setup.case.initial;
        let mut start = Self {
            states: vec![State::at_rest(fields, portion.volumes.len())],
            is_thermal: initial.is("equilibrium"),
            identity: initial.to_string(),
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        if is_named(setup) {
            return Ok(start);
        }
        if initial.path().exists() {
            start.fill_from(initial.path(), setup, portion, fields)?;
        } else if let Some(shape) = Shape::parse(&start.identity, &setup.extent) {
            let shape = shape.map_err(|problem| Error::input(format!("--initial {initial}: {problem}")))?;
            let (name, values) = shape.values(setup, &portion.positions)?;
            let place = fields.iter().position(|field| field.name == name).expect("the model has the field");
            start.states[0].columns[place] = values;
            start.identity = shape.to_string();
        } else {
            let kinds = "rest, equilibrium or a file, a run folder, drop:RADIUS, bubble:RADIUS or slab:WIDTH";
            return Err(Error::input(format!("--initial takes {kinds}, and there is no file {initial}")));
        }
        Ok(start)
    }

    /// The density at this process's nodes in its first replica, if a file gave it.
    pub fn given_density(&self, portion: &Portion) -> Option<&[f64]> {
        let state = &self.states[portion.replicas.start as usize % self.states.len()];
        is_checksum(&self.identity).then(|| state.columns[0].as_slice())
    }

    /// Whether `--initial` names a file that does not exist.
    pub fn is_gone(setup: &Setup) -> bool {
        let initial = &setup.case.initial;
        !is_named(setup)
            && !initial.path().exists()
            && !matches!(Shape::parse(&initial.to_string(), &setup.extent), Some(Ok(_)))
    }

    fn fill_from(&mut self, path: &Path, setup: &Setup, portion: &Portion, fields: &[Field]) -> Result<()> {
        let source = InitialStates::open(path, setup.extent.nodes as u32)?;
        let at_rest = self.states.remove(0);
        self.states = vec![State::default(); source.count()];
        for replica in portion.replicas.clone().take(source.count()) {
            self.states[replica as usize % source.count()] = at_rest.clone();
        }
        let visible: Vec<usize> = (0..fields.len()).filter(|&place| fields[place].role != Role::Internal).collect();
        let (mut checksum, mut strays) = (Checksum::default(), 0);
        let absent = source.read(fields, |number, node, values| {
            for &place in &visible {
                let (name, value) = (fields[place].name.as_str(), values[place]);
                admit(setup, name, value, source.is_snapshot())
                    .map_err(|problem| format!("node {node} has {problem}"))?;
                strays += u64::from(name == Field::CONCENTRATION && !(0.0..=1.0).contains(&value));
            }
            let summed = visible.iter().map(|&place| values[place]).chain(std::iter::repeat(0.0));
            checksum.add_state(number as u32, node, summed.take(visible.len().max(FEWEST_SUMMED_FIELDS)));
            if let Some(local) = portion.layout.owned(node) {
                let columns = self.states[number].columns.iter_mut();
                columns.zip(values).for_each(|(column, &value)| column[local as usize] = value);
            }
            Ok(())
        })?;
        self.identity = checksum.text();
        if strays > 0 && !source.is_snapshot() {
            let (initial, strays) = (&setup.case.initial, counted(strays, "concentration"));
            self.warnings.push(format!("{initial} has {strays} outside 0 to 1, as a run may have; nothing is clipped"));
        }
        self.comment_on(&source, &absent, setup);
        Ok(())
    }

    fn comment_on(&mut self, source: &InitialStates, absent: &[&Field], setup: &Setup) {
        let (case, count) = (&setup.case, source.count() as u64);
        if let Some(step) = source.step() {
            self.notes.push(format!(
                "starting from step {step} of {}, which has {}",
                case.initial,
                counted(count, "replica")
            ));
        }
        if !absent.is_empty() {
            let names = absent.iter().map(|field| field.name.as_str()).collect::<Vec<_>>().join(", ");
            let is_unusual = absent.iter().any(|field| field.role == Role::Required);
            let remarks = if is_unusual { &mut self.warnings } else { &mut self.notes };
            remarks.push(format!("{} has no {names}, so the values at rest stand in", case.initial));
        }
        if count > 1 && count != case.replicas {
            let fate = if count < case.replicas { "several start alike" } else { "the last go unused" };
            self.warnings.push(format!(
                "{} has {count} replicas and this run {}, so {fate}; --replicas {count} continues each once",
                case.initial, case.replicas
            ));
        }
        if setup.settings.thermal_energy > 0.0 && source.seed() == Some(case.seed) && source.step() != Some(0) {
            self.warnings.push(format!(
                "{} comes from a run with --seed {} too, so this run replays that one's noise and the two are not \
                 independent; give another --seed, or continue that run with --resume",
                case.initial, case.seed
            ));
        }
    }

    /// Collective. Puts all replicas at step 0.
    pub fn apply(&self, portion: &Portion, ensemble: &mut dyn Ensemble) -> Result<()> {
        ensemble.set_step(0);
        for replica in portion.replicas.clone() {
            ensemble.set_state(replica, &self.states[replica as usize % self.states.len()], true);
        }
        if self.is_thermal { ensemble.start_at_equilibrium().map_err(Error::input) } else { Ok(()) }
    }
}

/// A name wins over a file.
fn is_named(setup: &Setup) -> bool {
    setup.case.initial.is("rest") || setup.case.initial.is("equilibrium")
}

/// Collective. Says what still goes by `--density`, if the given densities of this process's nodes are far from it.
pub(crate) fn warning_of_other_density(setup: &Setup, volumes: &[f64], density: &[f64]) -> Option<String> {
    let settings = &setup.settings;
    let consequence = match settings.mixture {
        Some(mixture) if mixture.diffusivity > 0.0 => "the species diffuses at",
        _ if settings.scheme == Scheme::Linear => {
            "`linear` is expanded about the wrong density, and momentum diffuses at"
        }
        _ => return None,
    };
    let own = [volumes.iter().zip(density).map(|(volume, rho)| volume * rho).sum(), volumes.iter().sum::<f64>()];
    let [mass, volume] = setup.world.gather(&own).iter().fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
    let (mean, nominal) = (mass / volume, settings.density);
    let factor = if settings.scheme == Scheme::Linear { mean / nominal } else { nominal / mean };
    (mean > 0.0 && (mean / nominal - 1.0).abs() > DENSITY_MARGIN).then(|| {
        let [mean, factor] = [mean, factor].map(rounded);
        format!(
            "the given state has the mean density {mean} but --density is {nominal}, so {consequence} {factor} times \
             the rate that was asked for; give --density {mean}"
        )
    })
}

/// Refuses a value that a field cannot take, with words that follow "node 7 has".
/// A run's own concentration may have strayed, and is never clipped.
pub(crate) fn admit(setup: &Setup, field: &str, value: f64, is_of_a_run: bool) -> Result<(), String> {
    match field {
        _ if !value.is_finite() => Err(format!("{value} for `{field}`, which is not a finite number")),
        Field::DENSITY if value <= 0.0 && setup.settings.scheme != Scheme::Linear => {
            Err(format!("the density {value}; only `linear` takes one that is not positive"))
        }
        Field::DENSITY => {
            let admitted = setup.substance.admit(value, setup.settings.capillarity);
            admitted.map_err(|problem| format!("the density {value}, which {problem}"))
        }
        Field::CONCENTRATION if !is_of_a_run && (value - 0.5).abs() >= 0.5 + FURTHEST_STRAY => {
            Err(format!("the concentration {value}, but a mass fraction lies from 0 to 1"))
        }
        Field::TEMPERATURE if value <= 0.0 => Err(format!("the temperature {value}, which must be positive")),
        _ => Ok(()),
    }
}
