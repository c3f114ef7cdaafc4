//! The command line: where the run goes, and a flag for each key of the case.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Parser, ValueHint};
use fluctfem_run::{Earlier, Job, Key, Request, Shape, keys};

const EXAMPLES: &str = "Examples:
  simulate box.ops -o run --density 0.6 --dt 0.5 --steps 4000
  simulate box.ops -o run --density 0.6 --dt 0.5 --steps 8000 --resume
  simulate box.ops -o ensemble --density 0.6 --time 2000 --replicas 16 --initial equilibrium
  simulate box.ops -o again --case run/case.toml --seed 1 --dry-run
  simulate channel.ops -o flow --density 0.6 --dt 0.5 --steps 4000 --wall walls=no-slip --acceleration 1e-4,0
  simulate ring.ops -o couette --density 0.6 --dt 0.5 --steps 4000 --wall inner=rotating:0.001 --wall outer=no-slip";

/// Advances the fluctuating Navier-Stokes equations on an operator folder, and writes a run folder.
#[derive(Parser)]
#[command(name = "simulate", version, after_help = EXAMPLES, args_override_self = true)]
pub(crate) struct Arguments {
    /// The operator folder, from `assemble` or any other program
    operators: PathBuf,
    /// The run folder
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// A TOML file with the options below, with _ for -. Flags override it
    #[arg(long, value_name = "FILE")]
    case: Option<PathBuf>,
    /// Continue the run up to --steps, or start it if nothing is saved yet
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Replace an earlier run in the folder
    #[arg(long)]
    overwrite: bool,
    /// Check everything and estimate the memory, disk and time, but write nothing
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    flags: Flags,
}

impl Arguments {
    pub fn into_job(self) -> fluctfem_cli::Result<Job> {
        let file = self.case.as_deref().map(Request::from_file).transpose()?;
        let earlier = Earlier::from_flags(self.resume, self.overwrite)?;
        let case = self.flags.0.over(file.unwrap_or_default()).into_case()?;
        Ok(Job { operators: self.operators, output: self.output, earlier, case })
    }
}

struct Flags(Request);

fn flag(key: &'static Key) -> Arg {
    let default = key.default.map(|default| format!(" [default: {default}]")).unwrap_or_default();
    let checked = OsStringValueParser::new().try_map(|value| key.check(&value).map(|()| value));
    // Clap keeps these two for as long as the program runs.
    let long: &str = key.name.replace('_', "-").leak();
    let placeholder = key.placeholder.unwrap_or_else(|| key.name.to_uppercase().leak());
    let flag = Arg::new(key.name).long(long).help(format!("{}{default}", key.help)).help_heading(key.heading);
    let flag = flag.value_parser(checked);
    match key.shape {
        Shape::Single => flag.value_name(placeholder).allow_hyphen_values(true),
        Shape::Path(_) => flag.value_name(placeholder).value_hint(ValueHint::AnyPath),
        Shape::Repeated => flag.value_name(placeholder).action(ArgAction::Append),
        Shape::Switch => flag.action(ArgAction::Set).num_args(0).default_missing_value("true"),
    }
}

impl Args for Flags {
    fn augment_args(command: Command) -> Command {
        command.args(keys().iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Request::default());
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for key in keys() {
            for value in matches.get_many::<OsString>(key.name).into_iter().flatten() {
                self.0.add(key.name, value).map_err(|problem| clap::Error::raw(ErrorKind::InvalidValue, problem))?;
            }
        }
        Ok(())
    }
}
