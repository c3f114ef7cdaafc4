use std::collections::BTreeMap;
use std::path::PathBuf;

use fluctfem_cli::{Error, parse};
use fluctfem_formats::{Geometry, write_atomically};
use fluctfem_schema::tensor::{Point, add};
use fluctfem_stats::{Estimate, ends};
use serde_json::json;

use crate::findings::Findings;
use crate::options::OneRun;
use crate::output::{Reporting, csv_number};
use crate::plot::{Axis, Colour, Panel, Series};
use crate::run::{Phases, Plane, Run, Trace};

/// Connected bubbles or drops: their number, sizes and places against time
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze bubbles run -o bubbles
  analyze bubbles run --phase liquid --smallest 20 --list drops.csv")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    /// What they are made of [default: the phase that the run's --density is not]
    #[arg(long, value_parser = ["vapour", "liquid"])]
    phase: Option<String>,
    /// Leave out those of less than this volume
    #[arg(long, value_name = "VOLUME", default_value = "0", value_parser = parse::non_negative)]
    smallest: f64,
    /// Also write a table with a row for each one in each snapshot
    #[arg(long, value_name = "FILE.csv")]
    list: Option<PathBuf>,
    #[command(flatten)]
    reporting: Reporting,
}

const MEASURES: [(&str, &str); 3] =
    [("count", "Number"), ("volume", "Total volume"), ("largest_radius", "Radius of the largest")];

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    let (phases, geometry, medium) = (Phases::of(&run)?, run.geometry()?, &run.medium);
    let of_vapour = arguments.phase.as_ref().map_or(!phases.is_vapour(medium.fluid.density), |phase| phase == "vapour");
    let (connectivity, displacement) = (run.connectivity(&geometry), medium.displacement());
    let middle: Point = std::array::from_fn(|k| {
        let (low, high) = ends(geometry.points.iter().map(|x| x[k]));
        0.5 * (low + high)
    });
    let mut traces = [(); 3].map(|()| Trace::default());
    let (mut latest, mut births) = (BTreeMap::new(), BTreeMap::new());
    let mut list = String::from("replica,step,time,rank,nodes,volume,radius,x,y,z\n");
    run.frames(span, |frame, time| {
        let mut clusters = connectivity.clusters(medium, |node| phases.is_vapour(frame.density[node]) == of_vapour);
        clusters.retain(|cluster| cluster.volume >= arguments.smallest);
        let centre = |rank: usize| Some(add(middle, 1.0, displacement(middle, clusters[rank].centre(medium)?)));
        let volumes = || clusters.iter().map(|cluster| cluster.volume);
        let measures =
            [clusters.len() as f64, volumes().fold(0.0, |a, b| a + b), phases.radius(volumes().next().unwrap_or(0.0))];
        traces.iter_mut().zip(measures).for_each(|(trace, value)| trace.add(frame.replica, frame.step, time, value));
        latest.insert(frame.replica, (time, measures));
        // One that is thinner than an interface, or that vanishes again, was not the birth of anything.
        if clusters.first().is_none_or(|largest| largest.volume < phases.volume(0.5 * phases.width)) {
            births.remove(&frame.replica);
        } else {
            births.entry(frame.replica).or_insert_with(|| (time, centre(0)));
        }
        for (rank, cluster) in clusters.iter().enumerate().filter(|_| arguments.list.is_some()) {
            let [x, y, z] = centre(rank).unwrap_or([f64::NAN; 3]);
            let numbers = [cluster.volume, phases.radius(cluster.volume), x, y, z].map(csv_number).join(",");
            list += &format!(
                "{},{},{},{rank},{},{numbers}\n",
                frame.replica,
                frame.step,
                csv_number(time),
                cluster.nodes.len()
            );
        }
        Ok(())
    })?;
    if let Some(path) = &arguments.list {
        write_atomically(path, |file| std::io::Write::write_all(file, list.as_bytes()))?;
    }
    let birth = |(replica, (time, centre)): (&u32, &(f64, Option<Point>))| json!({"replica": replica, "time": time, "centre": centre.map(|x| x[..medium.dimension].to_vec())});
    let last = |k: usize| (MEASURES[k].0, Estimate::of(latest.values().map(|(_, measures)| measures[k])));
    let findings = Findings::default()
        .value("phase", if of_vapour { "vapour" } else { "liquid" })
        .value("time", ends(latest.values().map(|(time, _)| *time)).1)
        .value("replicas", latest.len())
        .estimates((0..MEASURES.len()).map(last))
        .in_json("births", births.iter().map(birth).collect::<Vec<_>>());
    arguments.reporting.report(findings, || {
        let panel = |((key, title), trace): ((&str, &str), &Trace)| {
            Panel::new(title, Axis::linear("time t"), Axis::linear(key.replace('_', " ")).starting_at(0.0))
                .with_all(trace.series())
        };
        let mut panels: Vec<Panel> = MEASURES.into_iter().zip(&traces).map(panel).collect();
        let places = births.values().filter_map(|(_, centre)| centre.map(|x| (x[0], x[1])));
        panels.extend((medium.dimension > 1).then(|| birthplaces(&run, &geometry, places)));
        panels
    })
}

fn birthplaces(run: &Run, geometry: &Geometry, places: impl Iterator<Item = (f64, f64)>) -> Panel {
    // About that of a panel, so that shapes are kept.
    const ASPECT: f64 = 1.66;
    let bounds = [0, 1].map(|k| ends(geometry.points.iter().map(|x| x[k])));
    let height = 1.06 * (bounds[1].1 - bounds[1].0).max((bounds[0].1 - bounds[0].0) / ASPECT);
    let axis = |k: usize, name: &str, side: f64| {
        let middle = 0.5 * (bounds[k].0 + bounds[k].1);
        Axis::linear(name).between(middle - 0.5 * side, middle + 0.5 * side)
    };
    let [(left, right), (bottom, top)] = bounds;
    let corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)];
    let plane = (run.medium.dimension == 2).then(|| Plane::new(geometry));
    Panel::new("Where each replica's first appeared", axis(0, "x", ASPECT * height), axis(1, "y", height))
        .without_grid()
        .with(Series::line("", corners).colour(Colour::Grey).dotted())
        .with_all(plane.map(|plane| Series::line("", plane.path(&plane.walls)).colour(Colour::Black)))
        .with(Series::marks("birthplace", places).colour(Colour::Vermilion))
}
