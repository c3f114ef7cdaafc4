//! The examples in the manual's pages on each kind of physics.

use std::fs;

use fluctfem_tests::{Sandbox, root, target};

use crate::{assert_agrees, assert_near, number};

/// Runs the page's `sh` blocks.
fn follow(page: &str) -> Sandbox {
    let (sandbox, page) = (Sandbox::new(), fs::read_to_string(root().join("docs").join(page)).unwrap());
    let script: String = page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    let path = format!("{}:{}", target().join("release").display(), std::env::var("PATH").unwrap());
    sandbox.tool("sh").arg("-ec").arg(script).env("PATH", path).finish().expect_code(0);
    sandbox
}

#[test]
fn the_liquid_cavitates_and_the_drop_beads() {
    let sandbox = follow("liquid-vapour.md");
    assert!(number(&sandbox.run("analyze nucleation stretched --json").json()["runs"][0], "nucleated") > 8.0);
    assert_near(number(&sandbox.run("analyze drop wetting --json").json(), "contact_angle"), 135.0, 4.0);
}

#[test]
fn the_mixture_has_giant_fluctuations() {
    let found = follow("mixture.md").run("analyze shadowgraph gradient --from 1000 --sine --json").json();
    let (found, error) = (&found["runs"][0], number(&found["runs"][0], "longest_wave_over_theory_error"));
    // With many replicas, so short a run on so coarse a mesh gives 0.955 ± 0.011.
    assert_near(number(found, "longest_wave_over_theory"), 1.0, 0.05 + 4.0 * error);
    assert!(number(found, "longest_wave_over_equilibrium") > 10.0 && error < 0.04, "{found}");
}

#[test]
fn the_argon_takes_the_temperature_of_its_walls() {
    let found = follow("heat.md").run("analyze variance warming --from 5e-9 --json").json();
    assert_agrees(&found, "temperature_ratio", 300.0 / 273.15);
}

#[test]
fn the_slit_s_noise_gives_its_conductance() {
    let found = follow("openings.md").run("analyze flow rest driven --from 1e-10 --json").json();
    let (conductance, error) = (number(&found, "conductance"), number(&found, "green_kubo_conductance_error"));
    assert_near(number(&found, "green_kubo_conductance"), conductance, 4.0 * error);
    assert!(error < 0.05 * conductance, "{found}");
}

#[test]
fn the_help_lists_every_command_of_the_manual_under_a_question() {
    let (sandbox, page) = (Sandbox::new(), fs::read_to_string(root().join("docs/analyze.md")).unwrap());
    let help = sandbox.run("analyze --help").stdout;
    let groups = help.split("\n\n").filter(|group| group.lines().next().is_some_and(|line| line.ends_with('?')));
    let mut listed: Vec<&str> =
        groups.flat_map(|group| group.lines().skip(1)).flat_map(|line| line.split_whitespace().next()).collect();
    let table = page.split("\n\n").find(|part| part.starts_with("| To know")).unwrap();
    let mut documented: Vec<&str> = table.split('`').skip(1).step_by(2).collect();
    listed.sort_unstable();
    documented.sort_unstable();
    assert_eq!(listed, documented);
    for command in listed {
        assert!(
            sandbox.run(&format!("analyze {command} --help")).stdout.contains(&format!("Usage: analyze {command}"))
        );
    }
}
