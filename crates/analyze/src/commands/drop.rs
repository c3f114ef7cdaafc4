use std::collections::BTreeMap;
use std::path::PathBuf;

use fluctfem_cli::{Error, parse};
use fluctfem_schema::tensor::{Point, add, length};
use fluctfem_stats::{Cluster, Connectivity, Estimate, Moments, Sphere, ends};

use crate::findings::Findings;
use crate::run::{Phases, Run};

/// The radius, pressure and contact angle of the largest drop or bubble, beside Laplace's law
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze drop run --json")]
pub(crate) struct Arguments {
    /// The run folder
    run: PathBuf,
    /// What it is made of [default: the phase with less volume]
    #[arg(long, value_parser = ["vapour", "liquid"])]
    phase: Option<String>,
    /// Average over the times after this one [default: take the last snapshot]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    from: Option<f64>,
    /// Use only times up to this one [default: the end]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    to: Option<f64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

const KEYS: [&str; 7] = [
    "radius",
    "density_inside",
    "density_outside",
    "pressure_difference",
    "laplace_ratio",
    "contact_angle",
    "largest_speed",
];

/// A flat wall at one end of an axis.
struct Floor {
    axis: usize,
    place: f64,
    /// 1 if the fluid lies above it, and −1 if below.
    side: f64,
}

impl Floor {
    fn height(&self, point: Point) -> f64 {
        self.side * (point[self.axis] - self.place)
    }
}

struct Gauge<'a> {
    run: &'a Run,
    phases: Phases,
    connectivity: Connectivity,
    floors: Vec<Floor>,
}

impl Gauge<'_> {
    /// All but the last of [`KEYS`].
    fn measure(&self, density: &[f64], of_vapour: bool) -> Option<[f64; 6]> {
        let (medium, isotherm) = (&self.run.medium, &self.run.physics.isotherm);
        let clusters = self.connectivity.clusters(medium, |node| self.phases.is_vapour(density[node]) == of_vapour);
        let cluster = clusters.first().filter(|cluster| !cluster.spans)?;
        let touching =
            |floor: &Floor| cluster.nodes.iter().filter(|(_, x)| floor.height(*x) < 1e-6 * medium.spacing()).count();
        let floor = self.floors.iter().filter(|floor| touching(floor) > 0).max_by_key(|floor| touching(floor));
        // A wall that prefers one phase bends the layers next to it. Any other is a plane of symmetry.
        let margin = if self.run.physics.has_wetting { self.phases.width } else { f64::NEG_INFINITY };
        let is_clear = |point: Point| self.floors.iter().all(|floor| floor.height(point) > margin);

        let rough = self.surface(cluster, density, self.phases.dividing_density, is_clear)?;
        let displacement = medium.displacement();
        let beyond = |node: usize| length(displacement(rough.centre, medium.positions[node])) - rough.radius;
        let clear: Vec<(usize, f64)> = (0..medium.nodes())
            .filter(|&node| is_clear(medium.positions[node]))
            .map(|node| (node, beyond(node)))
            .collect();
        let (deepest, farthest) = ends(clear.iter().map(|(_, distance)| *distance));
        let bulk = |extreme: f64| {
            Estimate::of(clear.iter().filter(|(_, distance)| distance / extreme > 0.95).map(|(node, _)| density[*node]))
                .mean
        };
        let (inside, outside) = (bulk(deepest), bulk(farthest));

        let sphere = self.surface(cluster, density, 0.5 * (inside + outside), is_clear)?;
        // In a shallow body the interface's tail outweighs the compression.
        let has_bulk = farthest.min(-deepest) > 2.0 * self.phases.width;
        let jump = if has_bulk { isotherm.pressure(inside) - isotherm.pressure(outside) } else { f64::NAN };
        let laplace = jump * sphere.radius / ((medium.dimension - 1) as f64 * self.phases.tension);
        let angle = floor.map_or(f64::NAN, |floor| {
            (-floor.height(sphere.centre) / sphere.radius).clamp(-1.0, 1.0).acos().to_degrees()
        });
        Some([sphere.radius, inside, outside, jump, laplace, if of_vapour { 180.0 - angle } else { angle }])
    }

    /// Through the points where the density passes a level, on the edges that begin in the cluster or next to it.
    fn surface(&self, cluster: &Cluster, density: &[f64], level: f64, keep: impl Fn(Point) -> bool) -> Option<Sphere> {
        let (medium, displacement) = (&self.run.medium, self.run.medium.displacement());
        let step = |from: usize, to: usize| displacement(medium.positions[from], medium.positions[to]);
        let mut near: BTreeMap<usize, Point> = BTreeMap::new();
        for &(node, place) in &cluster.nodes {
            near.extend(self.connectivity.neighbours(node).map(|other| (other, add(place, 1.0, step(node, other)))));
        }
        let mut points = Vec::new();
        for (&node, &place) in near.iter().filter(|(node, _)| density[**node] < level) {
            let others = self.connectivity.neighbours(node).filter(|&other| density[other] >= level);
            points.extend(others.map(|other| {
                add(place, (level - density[node]) / (density[other] - density[node]), step(node, other))
            }));
        }
        points.retain(|&point| keep(point));
        Sphere::through(&points, medium.dimension)
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let run = Run::open(&arguments.run)?;
    let (phases, medium) = (Phases::of(&run)?, &run.medium);
    if medium.dimension == 1 {
        return Err(run.error("a drop needs two or three dimensions"));
    }
    let floors = (0..medium.dimension).filter(|&axis| medium.period_along(axis).is_none()).flat_map(|axis| {
        let (low, high) = ends(medium.positions.iter().map(|x| x[axis]));
        [Floor { axis, place: low, side: 1.0 }, Floor { axis, place: high, side: -1.0 }]
    });
    let gauge = Gauge { run: &run, phases, connectivity: run.connectivity(&run.geometry()?), floors: floors.collect() };
    let mut of_vapour = arguments.phase.map(|phase| phase == "vapour");
    let mut replicas: BTreeMap<u32, [Moments; 7]> = BTreeMap::new();
    run.frames(run.span_or_last(arguments.from, arguments.to)?, |frame, _| {
        let of_vapour = *of_vapour.get_or_insert_with(|| phases.liquid_share(medium.mean(frame.density)) > 0.5);
        let speeds = frame.velocity.chunks_exact(medium.dimension).map(|u| length(fluctfem_stats::padded(u)));
        if let Some(measures) = gauge.measure(frame.density, of_vapour) {
            let values = measures.into_iter().chain([ends(speeds).1]);
            replicas
                .entry(frame.replica)
                .or_default()
                .iter_mut()
                .zip(values)
                .for_each(|(moments, value)| moments.add(value));
        }
        Ok(())
    })?;
    let phase = if of_vapour == Some(true) { "vapour" } else { "liquid" };
    if replicas.is_empty() {
        return Err(run
            .error(format!("no {phase} forms a round body that is larger than the interface; try the other --phase")));
    }
    let mut findings = Findings::default();
    findings.value("phase", phase);
    findings.value("tension", phases.tension);
    for (k, key) in KEYS.into_iter().enumerate() {
        findings.estimate(key, Estimate::of(replicas.values().map(|moments| moments[k].mean())));
    }
    findings.print(arguments.json)
}
