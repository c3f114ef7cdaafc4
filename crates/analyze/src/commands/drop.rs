use std::collections::BTreeMap;
use std::path::PathBuf;

use fluctfem_cli::Error;
use fluctfem_schema::tensor::{add, length};
use fluctfem_stats::{Cluster, Connectivity, Contour, Estimate, Frame, Moments, Sphere, ends, padded};

use crate::findings::Findings;
use crate::options::Times;
use crate::run::{Phases, Run, Steadiness, Wall};

/// The largest drop, bubble or meniscus: its radius and pressure beside Laplace's law, and its angle on each wall
#[derive(clap::Args)]
#[command(mut_arg("from", Times::help_for_average))]
#[command(after_help = "Example:\n  analyze drop run --json")]
pub(crate) struct Arguments {
    /// The run folder
    run: PathBuf,
    /// What it is made of [default: the phase with less volume]
    #[arg(long, value_parser = ["vapour", "liquid"])]
    phase: Option<String>,
    #[command(flatten)]
    times: Times,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

const KEYS: [&str; 6] =
    ["radius", "density_inside", "density_outside", "pressure_difference", "laplace_ratio", "largest_speed"];

struct ShapeFinder<'a> {
    run: &'a Run,
    phases: Phases,
    connectivity: Connectivity,
    walls: Vec<Wall>,
    /// How far each node lies beyond the layers that a wall bends.
    clearance: Vec<f64>,
}

/// One snapshot's body, with NaN for what it does not have.
struct Shape {
    /// In the order of [`KEYS`], and then the angle on each wall.
    values: Vec<f64>,
    /// The body's nodes on each wall that its surface meets.
    footprints: Vec<usize>,
}

impl<'a> ShapeFinder<'a> {
    fn new(run: &'a Run, phases: Phases) -> Result<Self, Error> {
        let (connectivity, walls) = (run.connectivity(&run.geometry()?), run.walls()?);
        // A wall that prefers one phase bends the layers next to it. Any other is a plane of symmetry.
        let bending = walls.iter().filter(|wall| wall.contact_angle != 90.0).flat_map(|wall| wall.normals.0.keys());
        let distances = connectivity.distances(&run.medium, bending.map(|&node| (node, [0.0; 3])));
        let clearance = distances.into_iter().map(|distance| distance.min(f64::MAX) - phases.width).collect();
        Ok(Self { run, phases, connectivity, walls, clearance })
    }

    fn measure(&self, frame: &Frame, of_vapour: bool) -> Option<Shape> {
        let (medium, isotherm, density) = (&self.run.medium, &self.run.physics.isotherm, frame.density);
        let bodies = self.connectivity.clusters(medium, |node| self.phases.is_vapour(density[node]) == of_vapour);
        let body = bodies.first()?;
        let contour = |level| Contour::new((medium, &self.connectivity), body, (density, level), &self.clearance);
        let [(inside, depth), (outside, room)] = self.bulks(body, &contour(self.phases.dividing_density), density)?;
        let surface = contour(0.5 * (inside + outside));
        let pieces = surface.pieces();

        let radius = self.curvature_radius(&surface, pieces.first()?, of_vapour);
        // In a shallow body the interface's tail outweighs the compression.
        let has_bulk = depth.min(room) > 2.0 * self.phases.width;
        let jump = if has_bulk { isotherm.pressure(inside) - isotherm.pressure(outside) } else { f64::NAN };
        let laplace = jump * radius / ((medium.dimension - 1) as f64 * self.phases.tension);
        let speed = ends(frame.velocity.chunks_exact(medium.dimension).map(|u| length(padded(u)))).1;
        let mut values = vec![radius.abs(), inside, outside, jump, laplace, speed];
        values.extend(self.walls.iter().map(|wall| surface.contact_angle(&wall.normals, &pieces, self.phases.width)));
        let footprint = |Wall { normals, .. }: &Wall| {
            let is_met = pieces.iter().flat_map(|piece| &piece.nodes).any(|(node, _)| surface.touches(normals, *node));
            body.nodes.iter().filter(|(node, _)| is_met && normals.0.contains_key(node)).count()
        };
        let footprints: Vec<usize> = self.walls.iter().map(footprint).collect();
        (radius.is_finite() || footprints.iter().any(|&nodes| nodes > 0)).then_some(Shape { values, footprints })
    }

    /// Inside the body and outside it: the density furthest from its surface, and how far that is.
    fn bulks(&self, body: &Cluster, surface: &Contour, density: &[f64]) -> Option<[(f64, f64); 2]> {
        let (medium, rim) = (&self.run.medium, surface.pieces().into_iter().flat_map(|piece| piece.nodes));
        let points = rim.flat_map(|(node, _)| surface.crossings(node).map(move |way| (node, way)));
        let (depths, mut is_inside) = (self.connectivity.distances(medium, points), vec![false; medium.nodes()]);
        body.nodes.iter().for_each(|(node, _)| is_inside[*node] = true);
        let bulk = |side: bool| {
            let is_own = |node: &usize| is_inside[*node] == side && self.clearance[*node] > 0.0;
            let nodes = || (0..medium.nodes()).filter(is_own).filter(|&node| depths[node].is_finite());
            let deepest = ends(nodes().map(|node| depths[node])).1;
            let mean =
                Estimate::of(nodes().filter(|&node| depths[node] > 0.95 * deepest).map(|node| density[node])).mean;
            mean.is_finite().then_some((mean, deepest))
        };
        Some([bulk(true)?, bulk(false)?])
    }

    /// Negative where the body is hollow, as under a meniscus. NaN unless the piece is part of a sphere.
    fn curvature_radius(&self, surface: &Contour, piece: &Cluster, of_vapour: bool) -> f64 {
        let (medium, points) = (&self.run.medium, surface.points(piece.nodes.iter().copied()));
        let Some(Sphere { centre, radius }) = Sphere::through(&points, medium.dimension) else { return f64::NAN };
        let beyond = |point| length(add(point, -1.0, centre)) - radius;
        let roughness = Estimate::of(points.iter().map(|&point| beyond(point).powi(2))).mean.sqrt();
        let extent = ends(points.iter().map(|&point| length(add(point, -1.0, points[0])))).1;
        // A bridge between two walls may lie close to a sphere, and yet have other curvatures.
        let lines = |counts: fn(&&Wall) -> bool| {
            let is_on_line = |node| self.walls.iter().filter(counts).any(|wall| surface.touches(&wall.normals, node));
            self.connectivity.clusters(medium, is_on_line).len()
        };
        let is_bridge = medium.dimension == 3 && lines(|_| true).max(lines(|wall| wall.contact_angle != 90.0)) > 1;
        let allowance = if self.run.has_noise() { 0.3 } else { 0.1 };
        let is_round = roughness < allowance * self.phases.width.max(0.1 * extent)
            && extent > self.phases.width
            && radius < 50.0 * extent;
        // The piece's own nodes lie on the side of the vapour.
        let vapour_is_outside = piece.nodes.iter().map(|&(_, place)| beyond(place)).sum::<f64>() > 0.0;
        let sign = if vapour_is_outside == of_vapour { -1.0 } else { 1.0 };
        if is_round && !piece.spans && !is_bridge { sign * radius } else { f64::NAN }
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let run = Run::open(&arguments.run)?;
    let (phases, medium) = (Phases::of(&run)?, &run.medium);
    if medium.dimension == 1 {
        return Err(run.error("a drop needs two or three dimensions"));
    }
    let (gauge, span) = (ShapeFinder::new(&run, phases)?, arguments.times.or_last(&run)?);
    let angles = gauge.walls.iter().map(|wall| format!("the angle on {}", wall.name));
    let names: Vec<String> = KEYS.map(String::from).into_iter().chain(angles).collect();
    let mut of_vapour = arguments.phase.map(|phase| phase == "vapour");
    let (mut replicas, mut footprints) = (BTreeMap::new(), vec![0; gauge.walls.len()]);
    let mut steadiness = Steadiness::new(&run);
    run.frames(span, |frame, _| {
        let of_vapour = *of_vapour.get_or_insert_with(|| phases.liquid_share(medium.mean(frame.density)) > 0.5);
        let Some(shape) = gauge.measure(frame, of_vapour) else { return Ok(()) };
        footprints.iter_mut().zip(shape.footprints).for_each(|(sum, nodes)| *sum += nodes);
        let means = replicas.entry(frame.replica).or_insert_with(|| vec![Moments::default(); names.len()]);
        for (k, value) in shape.values.into_iter().enumerate().filter(|(_, value)| value.is_finite()) {
            means[k].add(value);
            if names[k] != "largest_speed" {
                steadiness.add(&names[k], frame, value);
            }
        }
        Ok(())
    })?;
    let phase = if of_vapour == Some(true) { "vapour" } else { "liquid" };
    if replicas.is_empty() {
        let problem = format!("no {phase} forms a round body that is larger than the interface, or a meniscus");
        return Err(run.error(format!("{problem}; try the other --phase")));
    }
    steadiness.warn(span);
    let mean = |k: usize| Estimate::of(replicas.values().map(|means| means[k].mean()).filter(|mean| mean.is_finite()));
    let main = (0..footprints.len()).filter(|&wall| footprints[wall] > 0).max_by_key(|&wall| footprints[wall]);
    let on_wall =
        |(wall, k): (&Wall, usize)| Findings::default().value("wall", &*wall.name).estimate("contact_angle", mean(k));
    Findings::default()
        .value("phase", phase)
        .value("tension", phases.tension)
        .estimates(KEYS.into_iter().zip((0..).map(mean)))
        .estimate("contact_angle", main.map_or(Estimate::of([]), |wall| mean(KEYS.len() + wall)))
        .value("contact_wall", main.map(|wall| &*gauge.walls[wall].name))
        .list("walls", gauge.walls.iter().zip(KEYS.len()..).map(on_wall))
        .print(arguments.json)
}
