mod fields;
mod streamlines;

use std::path::PathBuf;

use fluctfem_cli::{Error, parse, require_memory};
use fluctfem_stats::ends;

use crate::options::{Times, point};
use crate::output::Output;
use crate::plot::{Gallery, Group, Palette, Surface, Tile};
use crate::run::{Plane, Run, Span};
use crate::text::significant;
use fields::{Shown, State};

/// Pictures of a 2D run's fields, at one time or several
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze picture run -o density                       # the last snapshot
  analyze picture run --frames 4 --field concentration -o front
  analyze picture run --times 50,100,400 --replica 3 -o bubbles
  analyze picture run --field speed --streamlines --mean --from 500 -o flow")]
pub(crate) struct Arguments {
    /// The run folders
    #[arg(required = true)]
    runs: Vec<PathBuf>,
    /// density, ux, uy, speed, vorticity, pressure or any other of the run's fields; several get a colour bar each
    #[arg(long, value_name = "NAME", value_delimiter = ',', default_value = "density")]
    field: Vec<String>,
    /// Show the snapshots nearest to these times
    #[arg(long, group = "instants", value_name = "T1,T2,...", value_delimiter = ',', value_parser = parse::non_negative)]
    times: Vec<f64>,
    /// Show this many snapshots, evenly spaced up to the last
    #[arg(long, group = "instants", value_name = "N", default_value = "1", value_parser = clap::value_parser!(u16).range(1..=64))]
    frames: u16,
    /// Show the mean over time and replicas
    #[arg(long, group = "instants")]
    mean: bool,
    /// The replica to show
    #[arg(long, value_name = "K", default_value = "0", conflicts_with = "mean")]
    replica: u32,
    #[command(flatten)]
    times_used: Times,
    /// Draw the streamlines of the mass flux, with equal flow between neighbours
    #[arg(long)]
    streamlines: bool,
    /// The ends of the colour bar [default: those of the data]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range, allow_hyphen_values = true)]
    range: Option<(f64, f64)>,
    /// The colours [default: by the field]
    #[arg(long)]
    palette: Option<Palette>,
    /// Pictures in a row
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=16))]
    columns: Option<u16>,
    #[command(flatten)]
    output: Output,
}

fn range(text: &str) -> Result<(f64, f64), String> {
    point(text).and_then(|[low, high]| if low < high { Ok((low, high)) } else { Err("LOW must be below HIGH".into()) })
}

const MOST_PICTURES: usize = 256;

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let pictures = arguments.runs.len() * arguments.field.len() * arguments.times.len().max(arguments.frames.into());
    if pictures > MOST_PICTURES {
        return Err(Error::input(format!("{pictures} pictures do not fit a page; ask for at most {MOST_PICTURES}")));
    }
    let mut cases = Vec::new();
    for path in &arguments.runs {
        let run = Run::open(path)?;
        let plane = run.plane()?;
        require_memory(160 * (pictures * plane.points.len()) as u64, "the pictures", "ask for fewer")?;
        let shown = arguments.field.iter().map(|name| Shown::find(&run, name)).collect::<Result<Vec<_>, _>>()?;
        cases.push((states(&run, &arguments)?, shown, plane, run));
    }
    let group = |field: usize| {
        let mut tiles = Vec::new();
        for (states, shown, plane, run) in &cases {
            tiles.extend(states.iter().map(|state| tile(run, plane, state, shown[field], &arguments)));
        }
        let (_, shown, _, run) = &cases[0];
        let (low, high) = ends(tiles.iter().flat_map(|tile| tile.values.iter().copied()));
        let palette = arguments.palette.unwrap_or(shown[field].palette(run));
        let is_centred = matches!(palette, Palette::Signed) && shown[field].is_signed();
        let range = if is_centred { (low.min(-high), high.max(-low)) } else { (low, high) };
        Group { label: shown[field].label(run), palette, range: arguments.range.unwrap_or(range), tiles }
    };
    let groups = (0..arguments.field.len()).map(group).collect();
    Gallery { columns: arguments.columns.map(usize::from), groups }.save(&arguments.output.stem)
}

fn tile<'a>(run: &Run, plane: &'a Plane, state: &State, shown: Shown, arguments: &Arguments) -> Tile<'a> {
    let when = if arguments.mean { "mean".into() } else { format!("t = {}", significant(state.time, 4)) };
    let at_nodes = shown.values(run, plane, state);
    Tile {
        title: if arguments.runs.len() > 1 { format!("{}, {when}", run.name()) } else { when },
        time: state.time,
        surface: Surface { points: &plane.points, cells: &plane.cells, walls: &plane.walls, bounds: plane.bounds() },
        values: plane.node_of_point.iter().map(|&node| at_nodes[node]).collect(),
        segments: if arguments.streamlines { streamlines::of(plane, |node| state.flux(node)) } else { Vec::new() },
    }
}

fn states(run: &Run, arguments: &Arguments) -> Result<Vec<State>, Error> {
    let Times { from, to } = arguments.times_used;
    if arguments.mean {
        return Ok(vec![State::mean(run, Span { from: from.unwrap_or(0.0), to })?]);
    }
    run.require_replica(arguments.replica)?;
    let instants = run.instants(arguments.times_used.or_all())?;
    let nearest =
        |time: &f64| instants.iter().min_by(|a, b| (a.1 - time).abs().total_cmp(&(b.1 - time).abs())).copied();
    let mut chosen: Vec<(u64, f64)> = arguments.times.iter().filter_map(nearest).collect();
    if chosen.is_empty() {
        let frames = usize::from(arguments.frames).min(instants.len());
        chosen.extend((1..=frames).map(|frame| instants[frame * instants.len() / frames - 1]));
    }
    let mut states = Vec::new();
    run.all_frames(&|step, _| chosen.iter().any(|instant| instant.0 == step), &mut |frame, time| {
        states.extend((frame.replica == arguments.replica).then(|| State::of(frame, time)));
        Ok(())
    })?;
    match chosen.iter().find(|(_, time)| states.iter().all(|state| state.time != *time)) {
        Some((_, time)) => Err(run.error(format!(
            "replica {} has no snapshot at t = {}; choose another --replica, or an earlier --to",
            arguments.replica,
            significant(*time, 6)
        ))),
        None => Ok(states),
    }
}
