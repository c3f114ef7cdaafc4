//! The arguments that several commands take.

use std::path::PathBuf;

use fluctfem_cli::{Error, parse};

use crate::run::{Run, Span};

#[derive(clap::Args)]
pub(crate) struct OneRun {
    /// The run folder
    run: PathBuf,
    #[command(flatten)]
    pub span: Span,
}

impl OneRun {
    pub fn open(&self) -> Result<(Run, Span), Error> {
        Ok((Run::open(&self.run)?, self.span))
    }
}

#[derive(clap::Args)]
pub(crate) struct Runs {
    /// The run folders
    #[arg(required = true)]
    pub runs: Vec<PathBuf>,
    #[command(flatten)]
    pub span: Span,
}

impl Runs {
    /// Opens one at a time.
    pub fn map<T>(&self, mut measure: impl FnMut(Run, Span) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        self.runs.iter().map(|path| measure(Run::open(path)?, self.span)).collect()
    }
}

/// For a command that looks for plane waves.
#[derive(clap::Args)]
pub(crate) struct PeriodicRun {
    #[command(flatten)]
    run: OneRun,
    /// The period along each axis, 0 for none, for a run that does not record them
    #[arg(long, value_name = "LX,LY,LZ", value_delimiter = ',', value_parser = parse::non_negative)]
    periods: Vec<f64>,
}

impl PeriodicRun {
    pub fn open(&self) -> Result<(Run, Span), Error> {
        let (mut run, span) = self.run.open()?;
        if !self.periods.is_empty() {
            if self.periods.len() != run.medium.dimension {
                return Err(run.error(format!("--periods needs {} lengths, one for each axis", run.medium.dimension)));
            }
            let along = |(axis, &length): (usize, &f64)| std::array::from_fn(|k| if k == axis { length } else { 0.0 });
            run.medium.periods =
                self.periods.iter().enumerate().filter(|(_, length)| **length > 0.0).map(along).collect();
        }
        run.centre_open_density(span)?;
        Ok((run, span))
    }
}

/// A window whose start has a default of the command's own.
#[derive(clap::Args, Clone, Copy)]
pub(crate) struct Times {
    /// Use only times after this one [default: all, the initial state included]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    pub from: Option<f64>,
    /// Use only times up to this one [default: the end]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    pub to: Option<f64>,
}

impl Times {
    /// For a command that takes [`or_last`](Self::or_last).
    pub fn help_for_average(from: clap::Arg) -> clap::Arg {
        from.help("Average over the times after this one [default: take the last snapshot]")
    }

    pub fn or_all(self) -> Span {
        Span { from: self.from.unwrap_or(-1.0), to: self.to }
    }

    pub fn or_last(self, run: &Run) -> Result<Span, Error> {
        let before_last = || Ok::<_, Error>(run.instants(self.or_all())?.iter().nth_back(1).map(|(_, time)| *time));
        Ok(Self { from: if self.from.is_some() { self.from } else { before_last()? }, ..self }.or_all())
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Direction {
    X,
    Y,
    Z,
}

/// By axis.
pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];

pub(crate) fn point(text: &str) -> Result<[f64; 2], String> {
    let (x, y) = text.split_once(',').ok_or("expected two numbers, as in 50,50")?;
    Ok([parse::finite(x)?, parse::finite(y)?])
}
