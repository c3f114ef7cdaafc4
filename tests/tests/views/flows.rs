//! Noise-free flows against their analytic profiles, on unstructured meshes.

use fluctfem_tests::Sandbox;

use crate::{nodes, project_with_gmsh};

/// Steps long enough to reach the steady state, which implicit Euler allows.
const STEADY: &str = "--scheme linear --theta 1 --dt 200 --steps 12";
/// The default scheme, for twenty times the slowest shear mode's life.
const NONLINEAR: &str = "--dt 2 --steps 600";

/// The relative L² error of the whole velocity vector, and the mean spacing of the nodes.
fn error(sandbox: &Sandbox, flags: &str, exact: fn(f64, f64) -> [f64; 2]) -> (f64, f64) {
    sandbox.run(&format!("simulate flow.ops -o run --overwrite --kb 0 --density 0.6 --series-every 0 {flags}"));
    let (nodes, last) = (nodes(&sandbox.path("run")), sandbox.snapshots("run").pop().unwrap());
    let (mut error, mut size) = (0.0, 0.0);
    for ((position, volume), found) in nodes.positions.iter().zip(&nodes.volumes).zip(last.velocity.chunks(2)) {
        for (found, exact) in found.iter().zip(exact(position[0], position[1])) {
            error += volume * (found - exact).powi(2);
            size += volume * exact * exact;
        }
    }
    ((error / size).sqrt(), crate::mean(&nodes.volumes).sqrt())
}

fn converges(test: &str, mesh: &str, quadrature: &str, driving: &str, exact: fn(f64, f64) -> [f64; 2]) {
    let Some(sandbox) = project_with_gmsh(test) else { return };
    let mut errors = [Vec::new(), Vec::new()];
    for size in [20, 10, 5] {
        sandbox.run(&format!("mesh-gen geo {mesh} --set size={size} -o flow.msh"));
        sandbox.run(&format!("assemble flow.msh --quadrature {quadrature} -o flow.ops"));
        for (errors, scheme) in errors.iter_mut().zip([STEADY, NONLINEAR]) {
            errors.push(error(&sandbox, &format!("{scheme} {driving}"), exact));
        }
    }
    for (errors, scheme) in errors.iter().zip([STEADY, NONLINEAR]) {
        let order = (errors[0].0 / errors[2].0).ln() / (errors[0].1 / errors[2].1).ln();
        println!("{test}, {scheme}: order {order:.2} from (error, spacing) {errors:.5?}");
        // Meshes that are not nested scatter about the asymptotic order.
        assert!(order > 1.8 && errors[2].0 < 0.005, "order {order} from {errors:?}");
    }
}

fn poiseuille(_: f64, y: f64) -> [f64; 2] {
    [0.6 * 1e-4 * y * (100.0 - y) / (2.0 * 10.0), 0.0]
}

fn couette(x: f64, y: f64) -> [f64; 2] {
    let (inner, outer) = (60_f64.powi(2), 160_f64.powi(2));
    let spin = 1e-4 * inner / (outer - inner) * (outer / (x * x + y * y) - 1.0);
    [-spin * y, spin * x]
}

const PUSHED: &str = "--wall walls=no-slip --acceleration 1e-4,0";
const TURNED: &str = "--wall inner=rotating:1e-4 --wall outer=no-slip";

#[test]
fn poiseuille_flow_converges_at_second_order() {
    converges("Poiseuille flow on triangles", "data/channel.geo", "nodal", PUSHED, poiseuille);
}

#[test]
fn couette_flow_converges_at_second_order() {
    converges("Couette flow on triangles", "data/annulus.geo", "nodal", TURNED, couette);
}

/// Nodal quadrature converges more slowly on cells that are far from parallelograms.
#[test]
fn couette_flow_converges_at_second_order_on_quadrilaterals() {
    converges("Couette flow on quadrilaterals", "data/annulus.geo --recombine", "gauss", TURNED, couette);
}
