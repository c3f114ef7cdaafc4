//! The examples' Make targets, and the tutorial's commands.

use std::fs;

use fluctfem_tests::{Sandbox, root};

use crate::{assert_close, mean, plotted, project_with_gmsh, python, vtk};

#[test]
fn each_example_ends_in_a_plot_and_a_series() {
    let Some(sandbox) = project_with_gmsh("the examples") else { return };
    let make = || sandbox.tool("make").args("examples SHORTEN=10 REPLICAS=8").finish().expect_code(0);
    make();
    assert_eq!(make().stderr, "");
    for (name, frames) in [("poiseuille", 21), ("couette", 21), ("pore", 11)] {
        assert!(fs::read(sandbox.path(format!("out/{name}.png"))).unwrap().starts_with(b"\x89PNG"));
        assert_eq!(sandbox.read(&format!("out/views/{name}/{name}.pvd")).matches("<DataSet").count(), frames);
    }
    // These short runs end while the flows are still gathering speed. The channel would settle at 0.026 in its first
    // interval and 0.15 in the middle.
    let speeds = |name| plotted(&sandbox, name, "Mean velocity").iter().map(|point| point[1]).collect::<Vec<_>>();
    let (poiseuille, couette) = (speeds("out/poiseuille"), speeds("out/couette"));
    assert!(poiseuille[0] < 0.04 && poiseuille[poiseuille.len() / 2] > 0.08, "{poiseuille:?}");
    assert!(couette[0] > 0.13 && couette[couette.len() - 1] < 0.01, "{couette:?}");
}

#[test]
fn the_pore_has_its_equilibrium_variance_in_every_slice() {
    let Some(sandbox) = project_with_gmsh("the pore") else { return };
    sandbox.tool("make").args("pore SHORTEN=10 REPLICAS=96").finish().expect_code(0);
    let slices = plotted(&sandbox, "out/pore", "Velocity fluctuations");
    assert_eq!(slices.len(), 15);
    for [z, ratio, error] in slices {
        assert_close(ratio, 1.0, 4.0 * error);
        assert!(4.0 * error < 0.035, "at z = {z} the error {error} could hide 5%");
    }
}

/// Runs the tutorial's shell blocks in an empty folder, with or without the one that needs ParaView.
fn follow_tutorial(sandbox: &Sandbox, with_paraview: bool) {
    let text = fs::read_to_string(root().join("docs/tutorial.md")).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let script: String = blocks.filter(|block| with_paraview || !block.contains("pvbatch")).collect();
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    let shell = sandbox.tool("sh").arg("-ec").arg(format!("mkdir tutorial; cd tutorial\n{script}"));
    shell.env("PATH", path).env("FLUCTFEM", root()).finish().expect_code(0);
}

#[test]
fn the_tutorial_leads_to_a_flow_past_a_post() {
    let Some(sandbox) = project_with_gmsh("the tutorial") else { return };
    follow_tutorial(&sandbox, false);
    let Some(python) = python("the tutorial's output", "vtkmodules") else { return };
    let fields = &vtk::read(&sandbox, &python, &["tutorial/views/flow-statistics.vtu"])[0].fields;
    let free = |name: &str| -> Vec<f64> {
        let values = fields[name].iter().zip(&fields["free_components"]);
        values.filter(|(_, free)| free[0] > 0.0).map(|(value, _)| value[0]).collect()
    };
    assert!(mean(&free("velocity_mean")) > 0.05);
    // The excess of 1/N is about 1.5% here, and the sampling error 0.2%.
    assert_close(mean(&free("velocity_variance_ratio")), 1.015, 0.02);
}

#[test]
#[ignore = "needs ParaView, whose Debian package cannot be installed beside python3-vtk9"]
fn paraview_draws_the_tutorial() {
    let Some(sandbox) = project_with_gmsh("the tutorial's picture") else { return };
    follow_tutorial(&sandbox, true);
    // A picture of empty views compresses to a few kilobytes.
    assert!(fs::metadata(sandbox.path("tutorial/flow.png")).unwrap().len() > 50_000);
}
