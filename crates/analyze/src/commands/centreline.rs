use std::path::PathBuf;

use fluctfem_cli::Error;
use fluctfem_stats::{Estimate, TimeAverages, ends};

use crate::findings::Findings;
use crate::options::{AXES, Times, point};
use crate::output::Reporting;
use crate::plot::{Axis, Panel, Series};
use crate::run::{Plane, Run};

/// The fields of 2D runs on the upright and the level line through a point
#[derive(clap::Args)]
#[command(mut_arg("from", Times::help_for_average))]
#[command(after_help = "Examples:
  analyze centreline cavity -o centreline
  analyze centreline coarse fine --through 50,20 --from 500 --json")]
pub(crate) struct Arguments {
    /// The run folders
    #[arg(required = true)]
    runs: Vec<PathBuf>,
    /// The point [default: the middle of the mesh]
    #[arg(long, value_name = "X,Y", value_parser = point, allow_hyphen_values = true)]
    through: Option<[f64; 2]>,
    #[command(flatten)]
    times: Times,
    #[command(flatten)]
    reporting: Reporting,
}

/// Where a line meets an edge, along which every element is linear.
#[derive(Clone, Copy)]
struct Crossing {
    place: f64,
    nodes: [(usize, f64); 2],
}

/// Those of the line along `axis`, in order.
fn crossings(plane: &Plane, axis: usize, through: [f64; 2]) -> Vec<Crossing> {
    let (bounds, across) = (plane.bounds(), 1 - axis);
    let grain = 1e-9 * (bounds[0].1 - bounds[0].0).max(bounds[1].1 - bounds[1].0);
    let crossing = |edge: &[usize; 2]| {
        let [a, b] = edge.map(|point| plane.points[point]);
        let (share, rise) = ((through[across] - a[across]) / (b[across] - a[across]), (b[across] - a[across]).abs());
        let nodes = [(plane.node_of_point[edge[0]], 1.0 - share), (plane.node_of_point[edge[1]], share)];
        let is_met = rise > grain && (share - 0.5).abs() <= 0.5 + grain / rise;
        is_met.then(|| Crossing { place: a[axis] + share * (b[axis] - a[axis]), nodes })
    };
    let mut crossings: Vec<Crossing> = plane.edges.iter().filter_map(crossing).collect();
    crossings.sort_by(|a, b| a.place.total_cmp(&b.place));
    crossings.dedup_by(|later, earlier| later.place - earlier.place <= 1e3 * grain);
    crossings
}

/// One field along one line.
struct Section {
    name: String,
    label: String,
    axis: usize,
    places: Vec<f64>,
    /// Each replica's time average.
    replicas: Vec<Vec<f64>>,
}

impl Section {
    fn points(&self) -> impl Iterator<Item = (f64, Estimate)> {
        let mean = |i: usize| Estimate::of(self.replicas.iter().map(|values| values[i]));
        self.places.iter().copied().zip((0..).map(mean))
    }

    fn at(&self, place: f64) -> Estimate {
        let above = self.places.partition_point(|&other| other < place).clamp(1, self.places.len() - 1);
        let share = (place - self.places[above - 1]) / (self.places[above] - self.places[above - 1]);
        Estimate::of(self.replicas.iter().map(|values| (1.0 - share) * values[above - 1] + share * values[above]))
    }
}

/// The velocity across each line, and then the density and each scalar on both.
fn sections(run: &Run, plane: &Plane, through: [f64; 2], arguments: &Arguments) -> Result<Vec<Section>, Error> {
    let lines = [0, 1].map(|axis| crossings(plane, axis, through));
    if lines.iter().any(|line| line.len() < 2) {
        return Err(run.error("the point lies outside the mesh; check --through"));
    }
    let quantities = run.quantities();
    let wanted: Vec<(Option<usize>, usize)> =
        [None].into_iter().chain((0..quantities.len()).map(Some)).flat_map(|field| [(field, 1), (field, 0)]).collect();
    let mut means: Vec<_> = wanted.iter().map(|&(_, axis)| TimeAverages::new(lines[axis].len())).collect();
    run.average(arguments.times.or_last(run)?, |frame, _| {
        let scalars: Vec<&[f64]> = frame.scalar_fields().collect();
        for (means, &(field, axis)) in means.iter_mut().zip(&wanted) {
            let value = |node: usize| field.map_or_else(|| frame.velocity[2 * node + 1 - axis], |k| scalars[k][node]);
            let on_edge = |crossing: &Crossing| crossing.nodes.iter().map(|&(node, share)| share * value(node)).sum();
            means.add(frame.replica, lines[axis].iter().map(on_edge));
        }
    })?;
    let section = |(index, &(field, axis)): (usize, &(Option<usize>, usize))| Section {
        name: field.map_or(format!("u{}", AXES[1 - axis]), |k| quantities[k].name.clone()),
        label: field.map_or(format!("velocity along {}", AXES[1 - axis]), |k| quantities[k].label()),
        axis,
        places: lines[axis].iter().map(|crossing| crossing.place).collect(),
        replicas: means[index].by_replica(),
    };
    Ok(wanted.iter().enumerate().map(section).collect())
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (mut results, mut panels) = (Vec::new(), Vec::<((String, usize), Vec<Series>)>::new());
    for (index, path) in arguments.runs.iter().enumerate() {
        let run = Run::open(path)?;
        let plane = run.plane()?;
        let through = arguments.through.unwrap_or(plane.bounds().map(|(low, high)| 0.5 * (low + high)));
        let mut findings = Findings::default().value("run", run.to_string()).value("through", through.to_vec());
        for (place, section) in sections(&run, &plane, through, &arguments)?.into_iter().enumerate() {
            if place < 2 || section.axis == 1 {
                findings = findings.estimate(&section.name, section.at(through[section.axis]));
            }
            if place < 2 {
                let (least, greatest) = ends(section.points().map(|(_, value)| value.mean));
                findings = findings.value(&format!("{}_range", section.name), vec![least, greatest]);
            }
            let series = Series::points(run.name(), section.points()).nth(index);
            let key = (section.label, section.axis);
            match panels.iter_mut().find(|(known, _)| *known == key) {
                Some((_, all)) => all.push(series),
                None => panels.push((key, vec![series])),
            }
        }
        results.push(findings);
    }
    let panel = |((label, axis), series): ((String, usize), Vec<Series>)| {
        let title = ["On the level line", "On the upright line"][axis];
        Panel::new(title, Axis::linear(AXES[axis]), Axis::linear(label)).with_all(series)
    };
    arguments.reporting.report(Findings::default().list("runs", results), || panels.into_iter().map(panel).collect())
}
