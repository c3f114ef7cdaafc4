//! The command line. `run.json` records it under the same names.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};
use fluctfem_cli::Error;
use fluctfem_cli::parse::{finite, non_negative, positive};
use fluctfem_schema::{Instructions, Scheme, Settings};
use serde::{Serialize, Serializer};

use crate::Result;
use crate::walls::WallOption;

const EXAMPLES: &str = "Examples:
  simulate box.ops -o run --density 0.6 --dt 0.5 --steps 4000
  simulate box.ops -o run --density 0.6 --dt 0.5 --steps 8000 --resume
  simulate box.ops -o ensemble --density 0.6 --dt 0.5 --steps 4000 --replicas 16 --initial equilibrium
  simulate channel.ops -o flow --density 0.6 --dt 0.5 --steps 4000 --wall walls=no-slip --acceleration 1e-4,0
  simulate ring.ops -o couette --density 0.6 --dt 0.5 --steps 4000 --wall inner=rotating:0.001 --wall outer=no-slip";

const MOST_STEPS: u64 = 1_000_000_000_000_000;

/// Advances the fluctuating Navier-Stokes equations on an operator folder, and writes a run folder.
#[derive(Debug, Clone, Parser, Serialize)]
#[command(name = "simulate", version, after_help = EXAMPLES, args_override_self = true)]
pub(crate) struct Options {
    /// The operator folder, from `assemble` or any other program
    #[serde(serialize_with = "path")]
    pub operators: PathBuf,
    /// The run folder
    #[arg(short, long, value_name = "FOLDER")]
    #[serde(serialize_with = "path")]
    pub output: PathBuf,
    /// Mean density
    #[arg(long, value_parser = positive, allow_hyphen_values = true)]
    pub density: f64,
    /// Time step
    #[arg(long, value_parser = positive, allow_hyphen_values = true)]
    pub dt: f64,
    /// The step at which the run ends
    #[arg(long, value_name = "N", value_parser = count::<0, MOST_STEPS>, allow_hyphen_values = true)]
    pub steps: u64,

    /// Shear viscosity
    #[arg(help_heading = "Fluid", long, default_value = "10", value_parser = non_negative, allow_hyphen_values = true)]
    pub viscosity: f64,
    /// Bulk viscosity
    #[arg(help_heading = "Fluid", long, default_value = "0", value_parser = non_negative, allow_hyphen_values = true)]
    pub bulk_viscosity: f64,
    /// Temperature
    #[arg(help_heading = "Fluid", long, default_value = "1.2", value_parser = non_negative, allow_hyphen_values = true)]
    pub temperature: f64,
    /// Pressure over density [default: the temperature]
    #[arg(help_heading = "Fluid", long, value_name = "C2", value_parser = positive, allow_hyphen_values = true)]
    pub sound_speed_squared: Option<f64>,
    /// Boltzmann's constant; 0 turns the noise off
    #[arg(help_heading = "Fluid", long, default_value = "1", value_parser = non_negative, allow_hyphen_values = true)]
    pub kb: f64,
    /// Body acceleration, one component for each dimension [default: 0]
    #[arg(help_heading = "Fluid", long, value_name = "GX,GY,GZ", allow_hyphen_values = true)]
    pub acceleration: Option<Components>,
    /// The kind of a named boundary: natural (the default), slip, no-slip, no-slip:UX,UY,UZ (sliding),
    /// rotating:OMEGA@CX,CY (2D) or rotating:WX,WY,WZ@CX,CY,CZ (3D). Repeatable
    #[arg(help_heading = "Fluid", long, value_name = "NAME=KIND")]
    pub wall: Vec<WallOption>,
    /// rest, equilibrium (a thermal draw), or a Parquet or CSV file with the columns node, rho, ux...
    #[arg(help_heading = "Fluid", long, value_name = "START", default_value = "rest")]
    #[serde(serialize_with = "path")]
    pub initial: PathBuf,

    /// linear, decoupled, coupled or conservative
    #[arg(help_heading = "Method", long, default_value = "conservative")]
    #[serde(serialize_with = "text")]
    pub scheme: Scheme,
    /// Implicitness: 0 is explicit Euler, 0.5 Crank-Nicolson, 1 implicit Euler
    #[arg(help_heading = "Method", long, default_value = "0.5", value_parser = weight, allow_hyphen_values = true)]
    pub theta: f64,
    /// Relative tolerance of each step's solve
    #[arg(help_heading = "Method", long, default_value = "1e-8", value_parser = tolerance, allow_hyphen_values = true)]
    pub tolerance: f64,
    /// Iterations after which a solve counts as failed
    #[arg(help_heading = "Method", long, value_name = "N", default_value = "1000", value_parser = count::<1, 1_000_000_000>)]
    pub max_iterations: u64,
    /// Seed of the noise
    #[arg(help_heading = "Method", long, default_value = "0", allow_hyphen_values = true)]
    pub seed: u64,
    /// Independent trajectories, which give the error bars
    #[arg(help_heading = "Method", long, value_name = "N", default_value = "1", allow_hyphen_values = true)]
    #[arg(value_parser = count::<1, 10_000_000>)]
    pub replicas: u64,
    /// Let the other replicas go on when one fails
    #[arg(help_heading = "Method", long)]
    pub drop_failed: bool,

    /// Steps between the rows of the series; 0 writes none
    #[arg(help_heading = "Output", long, value_name = "N", default_value = "1", value_parser = count::<0, MOST_STEPS>)]
    pub series_every: u64,
    /// Steps between snapshots [default: the last step only]
    #[arg(help_heading = "Output", long, value_name = "N", value_parser = count::<1, MOST_STEPS>)]
    pub snapshot_every: Option<u64>,
    /// Steps between checkpoints [default: about once a minute]
    #[arg(help_heading = "Output", long, value_name = "N", value_parser = count::<1, MOST_STEPS>)]
    pub checkpoint_every: Option<u64>,
    /// Continue the run up to --steps, or start it if nothing is saved yet
    #[arg(help_heading = "Output", long, conflicts_with = "overwrite")]
    pub resume: bool,
    /// Replace an earlier run in the folder
    #[arg(help_heading = "Output", long)]
    pub overwrite: bool,

    /// Threads of each process [default: all cores]
    #[arg(help_heading = "Machine", long, value_name = "N", value_parser = count::<1, 1024>, allow_hyphen_values = true)]
    pub threads: Option<u64>,
    /// Vector instructions: portable, avx2 or avx512 [default: the widest there are]
    #[arg(help_heading = "Machine", long, value_name = "SET")]
    #[serde(skip)]
    pub instructions: Option<Instructions>,
    /// What MPI ranks share out
    #[arg(help_heading = "Machine", long, value_name = "WHAT", default_value = "auto")]
    pub distribute: Distribution,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Distribution {
    Auto,
    Replicas,
    Mesh,
}

/// A vector as typed, with commas between its components.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Components(pub Vec<f64>);

impl std::str::FromStr for Components {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        text.split(',').map(finite).collect::<std::result::Result<_, _>>().map(Self)
    }
}

impl Display for Components {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(","))
    }
}

impl Components {
    /// A lone 0 stands for the zero vector of any dimension.
    pub fn vector(&self, dimension: usize, what: impl Display) -> Result<[f64; 3]> {
        if self.0.len() != dimension && self.0 != [0.0] {
            let counts = format!("has {} components, but the mesh has dimension {dimension}", self.0.len());
            return Err(Error::input(format!("{what} {counts}; give {dimension}, with commas between them")));
        }
        Ok(std::array::from_fn(|axis| self.0.get(axis).copied().unwrap_or(0.0)))
    }
}

impl Options {
    /// Checks the options against each other, and fills in the defaults that depend on others.
    pub fn settle(&mut self, dimension: usize) -> Result<Settings> {
        let sound_speed_squared = *self.sound_speed_squared.get_or_insert(self.temperature);
        if sound_speed_squared == 0.0 {
            return Err(Error::input("at --temperature 0 there is no default sound speed; give --sound-speed-squared"));
        }
        if self.scheme == Scheme::Conservative && self.theta != 0.5 {
            return Err(Error::input("the scheme `conservative` needs --theta 0.5; for another, use --scheme coupled"));
        }
        let thermal_energy = self.kb * self.temperature;
        if !thermal_energy.is_finite() || !(self.dt * self.steps as f64).is_finite() {
            return Err(Error::input("--kb times --temperature, or --dt times --steps, overflows; use other units"));
        }
        let acceleration =
            self.acceleration.as_ref().map_or(Ok([0.0; 3]), |g| g.vector(dimension, "--acceleration"))?;
        self.acceleration = Some(Components(acceleration[..dimension].to_vec()));
        Ok(Settings {
            scheme: self.scheme,
            theta: self.theta,
            dt: self.dt,
            density: self.density,
            viscosity: self.viscosity,
            bulk_viscosity: self.bulk_viscosity,
            thermal_energy,
            sound_speed_squared,
            acceleration,
            tolerance: self.tolerance,
            max_iterations: self.max_iterations as usize,
            seed: self.seed,
            instructions: self.instructions,
            ..Settings::paper(self.scheme, self.dt)
        })
    }

    pub fn initial_file(&self) -> Option<&Path> {
        Some(self.initial.as_path()).filter(|path| !matches!(path.to_str(), Some("rest" | "equilibrium")))
    }

    pub fn snapshot_falls_on(&self, step: u64) -> bool {
        self.snapshot_every.is_some_and(|every| step.is_multiple_of(every))
    }
}

/// A whole number, which may be written like `1e6`.
fn count<const LEAST: u64, const MOST: u64>(text: &str) -> std::result::Result<u64, String> {
    let value = finite(text).ok().filter(|value| value.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(value));
    value.map(|value| value as u64).ok_or(format!("expected a whole number from {LEAST} to {MOST}"))
}

fn weight(text: &str) -> std::result::Result<f64, String> {
    Some(finite(text)?).filter(|value| (0.0..=1.0).contains(value)).ok_or("must lie from 0 to 1".into())
}

fn tolerance(text: &str) -> std::result::Result<f64, String> {
    Some(positive(text)?).filter(|&value| value < 1.0).ok_or("is relative, so it must be below 1".into())
}

fn path<S: Serializer>(path: &Path, output: S) -> std::result::Result<S::Ok, S::Error> {
    output.collect_str(&path.display())
}

fn text<S: Serializer>(value: &impl Display, output: S) -> std::result::Result<S::Ok, S::Error> {
    output.collect_str(value)
}
