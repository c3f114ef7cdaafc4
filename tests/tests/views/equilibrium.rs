//! Every free velocity component has its own k_BT/ρV, on a graded mesh and right up to curved walls.

use std::f64::consts::TAU;

use fluctfem_formats::{Error, RunFolder};

use crate::{mean, project_with_gmsh, variance};

/// A disc with a hole off its centre, so that slip walls conserve no rotation.
const GRADED: &str = r#"
SetFactory("OpenCASCADE");
Circle(1) = {50, 0, 0, 25};
Circle(2) = {0, 0, 0, 200};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {2, 1};
MeshSize{1} = 5;
MeshSize{2} = 40;
Physical Curve("walls") = {1, 2};
Physical Surface("fluid") = {1};
"#;
const REPLICAS: usize = 96;
const SNAPSHOTS: usize = 40;

/// Abramowitz and Stegun's 26.2.16, which is good to 1e-5.
fn normal_distribution(z: f64) -> f64 {
    let t = 1.0 / (1.0 + 0.33267 * z.abs());
    let tail = (-z * z / 2.0).exp() / TAU.sqrt() * t * (0.436_183_6 + t * (-0.120_167_6 + t * 0.937_298));
    if z > 0.0 { 1.0 - tail } else { tail }
}

/// Mean, variance, largest value and Kolmogorov–Smirnov distance, each at a level of about 1e-4.
fn is_standard_normal(scores: &[f64]) -> bool {
    let (count, mut sorted) = (scores.len() as f64, scores.to_vec());
    sorted.sort_by(f64::total_cmp);
    let gap = |(rank, &z): (usize, &f64)| (normal_distribution(z) - (rank as f64 + 0.5) / count).abs() + 0.5 / count;
    let distance = sorted.iter().enumerate().map(gap).fold(0.0, f64::max);
    let (mean, variance, largest) = (mean(scores), variance(scores), sorted[sorted.len() - 1].max(-sorted[0]));
    println!("  {count} scores: mean {mean:+.3}, variance {variance:.3}, largest {largest:.2}, distance {distance:.3}");
    mean.abs() < 4.0 / count.sqrt()
        && (variance - 1.0).abs() < 4.0 * (2.0 / count).sqrt()
        && largest < 5.5
        && distance < 2.2 / count.sqrt()
}

fn check(wall: &str) {
    let Some(sandbox) = project_with_gmsh(&format!("equilibrium with {wall} walls")) else { return };
    sandbox.write("graded.geo", GRADED);
    sandbox.run("mesh-gen geo graded.geo -o graded.msh");
    sandbox.run("assemble graded.msh -o graded.ops");
    // The velocity forgets its start within a time of about 20 on the largest cells, and the first 100 are left out.
    sandbox.run(&format!(
        "simulate graded.ops -o run --scheme linear --density 0.6 --dt 2.5 --steps {} --snapshot-every 10 \
         --series-every 0 --replicas {REPLICAS} --initial equilibrium --wall walls={wall}",
        40 + 10 * SNAPSHOTS
    ));
    let run = RunFolder::open(&sandbox.path("run")).unwrap();
    let nodes = run.nodes().unwrap();
    let span = nodes.volumes.iter().copied().fold(0.0, f64::max) / nodes.volumes.iter().copied().fold(1e9, f64::min);
    assert!(span >= 50.0, "the volumes span a factor of {span}");

    // A node, a direction in which it is free, and how far it is from a wall.
    let mut components: Vec<(usize, [f64; 2], f64)> = Vec::new();
    let mut held = Vec::new();
    for (node, &[x, y, _]) in nodes.positions.iter().enumerate() {
        let (inner, outer) = ((x - 50.0).hypot(y) - 25.0, 200.0 - x.hypot(y));
        let normal = if inner < outer { [(x - 50.0) / 25.0, y / 25.0] } else { [x / 200.0, y / 200.0] };
        let (tangent, distance) = ([-normal[1], normal[0]], inner.min(outer));
        match (distance < 1e-6, wall) {
            (false, _) => components.extend([(node, [1.0, 0.0], distance), (node, [0.0, 1.0], distance)]),
            (true, "slip") => components.push((node, tangent, 0.0)),
            (true, _) => held.push((node, tangent)),
        }
        held.extend((distance < 1e-6).then_some((node, normal)));
    }
    let mut ratios = vec![[0.0; REPLICAS]; components.len()];
    let read = run.read_snapshots(
        nodes.volumes.len(),
        |time| time > 100.0,
        |snapshot| {
            let along =
                |node: usize, [x, y]: [f64; 2]| x * snapshot.velocity[2 * node] + y * snapshot.velocity[2 * node + 1];
            for (ratios, &(node, direction, _)) in ratios.iter_mut().zip(&components) {
                let theory = 1.2 / (0.6 * nodes.volumes[node]);
                ratios[snapshot.replica as usize] += along(node, direction).powi(2) / theory / SNAPSHOTS as f64;
            }
            assert!(held.iter().all(|&(node, direction)| along(node, direction).abs() < 1e-6));
            Ok::<(), Error>(())
        },
    );
    read.unwrap();

    let scores = |expected: f64, within_cells: f64| -> Vec<f64> {
        let near = ratios
            .iter()
            .zip(&components)
            .filter(|(_, (node, _, distance))| *distance < within_cells * nodes.volumes[*node].sqrt());
        near.map(|(ratios, _)| (mean(ratios) - expected) / (variance(ratios) / REPLICAS as f64).sqrt()).collect()
    };
    println!(
        "{wall}: {} nodes, volumes spanning {span:.0}; all, near a wall, then each against 1.05",
        nodes.volumes.len()
    );
    assert!(is_standard_normal(&scores(1.0, f64::INFINITY)));
    assert!(is_standard_normal(&scores(1.0, 1.2)));
    assert!(!is_standard_normal(&scores(1.05, f64::INFINITY)) && !is_standard_normal(&scores(1.05, 1.2)));
}

#[test]
fn with_no_slip_walls() {
    check("no-slip");
}

#[test]
fn with_slip_walls() {
    check("slip");
}
