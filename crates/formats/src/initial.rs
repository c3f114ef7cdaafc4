//! The states that a run may start from: a user's table, a snapshot, or another run.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fluctfem_schema::{Field, Role};

use crate::numbers::NumberFile;
use crate::operators::NODES;
use crate::run::{RunFolder, SEED};
use crate::table::{NodeSet, as_index};
use crate::{Error, Nodes, Result};

const HEADER: &[&str] = &["node", "rho", "ux", "uy"];
/// The columns that tell the states of one table apart.
const KEYS: [&str; 2] = ["step", "replica"];

/// One state, or one for each replica at the last step that the input has.
pub struct InitialStates {
    path: PathBuf,
    files: Vec<PathBuf>,
    nodes: u32,
    /// None if all rows belong to one state.
    chosen: Option<(u64, Vec<u64>)>,
    is_snapshot: bool,
    seed: Option<u64>,
}

impl InitialStates {
    /// `path` is a Parquet or CSV file, a run folder, or the `snapshots` or `checkpoint` folder in one.
    pub fn open(path: &Path, nodes: u32) -> Result<Self> {
        let whole_path = path.canonicalize().map_err(Error::reading(path))?;
        let run = run_around(&whole_path);
        let (files, last_step) = match &run {
            _ if !path.is_dir() => (vec![path.to_owned()], u64::MAX),
            Some(run) if run.holds_states_in(&whole_path) => (run.latest_parts(&whole_path)?, run.last_step()),
            _ if path.join("run.json").exists() => return RunFolder::open(path).and(Err(no_run(path))),
            _ => return Err(no_run(path)),
        };
        let first = files.first().ok_or_else(|| Error::invalid(path, "the run has saved no state yet"))?;
        let first = NumberFile::open(first, HEADER)?;
        let is_snapshot = KEYS.iter().all(|key| first.has(key));
        let of_run = run.filter(|run| is_snapshot && run.info().kb * run.info().temperature > 0.0);
        let seed = first.annotation(SEED).and_then(|seed| seed.parse().ok());
        let seed = seed.or_else(|| of_run?.info().other.get("seed")?.as_u64());

        let mut states = Self { path: path.into(), files, nodes, chosen: None, is_snapshot, seed };
        if path.is_dir() || (KEYS.iter().any(|key| first.has(key)) && rows_in(&first)? > u64::from(nodes)) {
            states.chosen = Some(states.last_states(last_step)?);
        }
        Ok(states)
    }

    /// Those of the run that wrote `path`, if it is a run's own output and lies in its folder.
    pub fn nodes_of(path: &Path) -> Result<Option<Nodes>> {
        let Ok(path) = path.canonicalize() else { return Ok(None) };
        let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
        // A file beside run.json is the user's own.
        let wrote_it = |run: &RunFolder| run.holds_states_in(folder) && (path.is_dir() || run.path() != folder);
        let run = run_around(&path).filter(|run| wrote_it(run) && run.path().join(NODES).exists());
        run.map(|run| run.nodes()).transpose()
    }

    /// How many states there are.
    pub fn count(&self) -> usize {
        self.chosen.as_ref().map_or(1, |(_, replicas)| replicas.len())
    }

    /// The step that was chosen, if the input may hold several.
    pub fn step(&self) -> Option<u64> {
        self.chosen.as_ref().map(|chosen| chosen.0)
    }

    /// Whether it has the columns of a run's output.
    pub fn is_snapshot(&self) -> bool {
        self.is_snapshot
    }

    /// That of the run that wrote the states, if it is known and the run had noise.
    pub fn seed(&self) -> Option<u64> {
        self.seed
    }

    fn last_states(&self, last_step: u64) -> Result<(u64, Vec<u64>)> {
        let (mut latest, mut replicas) = (0, BTreeSet::new());
        for file in &self.files {
            read_keyed(&NumberFile::open(file, HEADER)?, &["node"], |[step, replica], _| {
                if step > latest && step <= last_step {
                    (latest, replicas) = (step, BTreeSet::new());
                }
                replicas.extend((step == latest).then_some(replica));
                Ok(())
            })?;
        }
        if replicas.is_empty() {
            return Err(Error::invalid(&self.path, "the run has saved no state yet"));
        }
        Ok((latest, replicas.into_iter().collect()))
    }

    /// Visits (state, node, a value for each field), and fails unless each state has each node exactly once.
    /// A problem that `visit` names is reported with its place in the file.
    ///
    /// Gives the fields that the input lacks. Those and the internal ones are at rest.
    pub fn read<'a>(
        &self,
        fields: &'a [Field],
        mut visit: impl FnMut(usize, u32, &[f64]) -> Result<(), String>,
    ) -> Result<Vec<&'a Field>> {
        let mut seen: Vec<NodeSet> = (0..self.count()).map(|_| NodeSet::new(self.nodes)).collect();
        let mut absent = Vec::new();
        for file in &self.files {
            let file = NumberFile::open(file, HEADER)?;
            let (present, lacking) = divide(fields, &file);
            absent = lacking.into_iter().map(|place| &fields[place]).collect();
            let is_surplus = |name: &&str| file.has(name) && fields.iter().all(|field| field.name != *name);
            let mut names = vec!["node"];
            names.extend(present.iter().map(|&place| fields[place].name.as_str()));
            names.extend(Field::VELOCITY.into_iter().filter(is_surplus));

            let mut values: Vec<f64> = fields.iter().map(|field| field.rest).collect();
            let mut accept = |state: usize, row: &[f64]| {
                let node = as_index(row[0]).ok_or_else(|| format!("`node` is {}, not a node number", row[0]))?;
                seen[state].insert(node)?;
                if row[1 + present.len()..].iter().any(|&component| component != 0.0) {
                    return Err(format!("node {node} moves along an axis that this mesh does not have"));
                }
                present.iter().zip(&row[1..]).for_each(|(&place, &value)| values[place] = value);
                visit(state, node as u32, &values)
            };
            match &self.chosen {
                None => file.read(&names, |row| accept(0, row))?,
                Some((chosen, replicas)) => {
                    read_keyed(&file, &names, |[step, replica], row| match replicas.binary_search(&replica) {
                        Ok(state) if step == *chosen => accept(state, row),
                        _ => Ok(()),
                    })?
                }
            }
        }
        for (state, nodes) in seen.iter().enumerate() {
            nodes.require_all().map_err(|problem| match &self.chosen {
                None => Error::invalid(&self.path, problem),
                Some((step, replicas)) => {
                    let remedy = "if several ranks wrote the run, give its folder";
                    Error::invalid(
                        &self.path,
                        format!("replica {} at step {step}: {problem}; {remedy}", replicas[state]),
                    )
                }
            })?;
        }
        Ok(absent)
    }
}

fn run_around(whole_path: &Path) -> Option<RunFolder> {
    whole_path.ancestors().take(3).find_map(|folder| RunFolder::open(folder).ok())
}

fn no_run(path: &Path) -> Error {
    Error::invalid(path, "is a folder, but no run folder; give one of those, or a Parquet or CSV file")
}

fn rows_in(file: &NumberFile) -> Result<u64> {
    let mut rows = 0;
    file.read(&["node"], |_| {
        rows += 1;
        Ok(())
    })?;
    Ok(rows)
}

/// The places of the fields that are read, and of those that are not. A file with none is asked for the required ones.
fn divide(fields: &[Field], file: &NumberFile) -> (Vec<usize>, Vec<usize>) {
    let visible = || (0..fields.len()).filter(|&place| fields[place].role != Role::Internal);
    let has_none = !visible().any(|place| file.has(&fields[place].name));
    visible().partition(|&place| file.has(&fields[place].name) || (has_none && fields[place].role == Role::Required))
}

/// Visits each row with its step and replica, which are 0 where the file has no such column.
fn read_keyed(
    file: &NumberFile,
    names: &[&str],
    mut visit: impl FnMut([u64; 2], &[f64]) -> Result<(), String>,
) -> Result<()> {
    let present: Vec<usize> = (0..KEYS.len()).filter(|&key| file.has(KEYS[key])).collect();
    let all: Vec<&str> = names.iter().copied().chain(present.iter().map(|&key| KEYS[key])).collect();
    file.read(&all, |row| {
        let mut keys = [0; 2];
        for (&key, &value) in present.iter().zip(&row[names.len()..]) {
            keys[key] = as_index(value).ok_or_else(|| format!("`{}` is {value}, not a whole number", KEYS[key]))?;
        }
        visit(keys, &row[..names.len()])
    })
}
