//! The Makefile, in a copy of the pipelines with the built programs, as in an unpacked archive.

use std::fs;

use fluctfem_tests::{Invocation, Sandbox, root, skip, target};

use crate::{assert_near, number, plotted};

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["make", "pipelines", "data"] {
        sandbox.copy_folder(&root().join(folder), folder);
    }
    fs::copy(root().join("Makefile"), sandbox.path("Makefile")).unwrap();
    std::os::unix::fs::symlink(target().join("release"), sandbox.path("bin")).unwrap();
    sandbox
}

fn make(sandbox: &Sandbox, line: &str) -> Invocation {
    sandbox.tool("make").args("SHORTEN=250 REPLICAS=2").args(line)
}

/// How many meshes, operator folders, runs and results were made.
#[track_caller]
fn stages(make: Invocation) -> [usize; 4] {
    let log = make.finish().expect_code(0).stderr;
    let count = |folder: &str| log.matches(&format!(" -o out/{folder}")).count();
    let [meshes, operators, runs] = ["meshes/", "operators/", "runs/"].map(count);
    [meshes, operators, runs, count("") - meshes - operators - runs]
}

#[test]
fn a_change_reruns_what_depends_on_it_and_nothing_else() {
    let sandbox = project();
    let table = |line: &str| make(&sandbox, &format!("table2 {line}"));
    assert_eq!(stages(table("")), [4, 4, 4, 1]);
    let first = sandbox.read("out/table2.csv");
    assert_eq!(stages(table("")), [0; 4]);
    assert_eq!(stages(table("THREADS=1")), [0; 4]);
    for parameter in ["SCHEME=linear", "THETA=1", "START=equilibrium", "REPLICAS=3", "SEED=1"] {
        assert_eq!(stages(table(parameter)), [0, 0, 4, 1], "{parameter}");
        assert_ne!(sandbox.read("out/table2.csv"), first, "{parameter}");
    }
    let mut swapped = Vec::new();
    let expected = [[0, 0, 4, 1], [0, 4, 4, 1], [4, 4, 4, 1], [0, 0, 0, 1]];
    for (stage, expected) in [
        "SIMULATE=env bin/simulate",
        "ASSEMBLE=env bin/assemble",
        "MESH_GEN=env bin/mesh-gen",
        "ANALYZE=env bin/analyze",
    ]
    .into_iter()
    .zip(expected)
    {
        swapped.push(stage);
        assert_eq!(stages(swapped.iter().fold(table(""), Invocation::arg)), expected, "{stage}");
    }
    assert_eq!(stages(table("")), [4, 4, 4, 1]);
    assert_eq!(sandbox.read("out/table2.csv"), first);

    sandbox.write("pipelines/table2.mk", sandbox.read("pipelines/table2.mk").replace("21 31 41 51", "21 31 41 11"));
    assert_eq!(stages(table("")), [1, 1, 1, 1]);
    sandbox.write("pipelines/table1.mk", sandbox.read("pipelines/table1.mk") + "\n");
    assert_eq!(stages(table("")), [0; 4]);
    fs::remove_file(sandbox.path("out/table2.tex")).unwrap();
    assert_eq!(stages(table("")), [0, 0, 0, 1]);
    assert_eq!(stages(make(&sandbox, "figure5")), [0, 0, 0, 1]);

    sandbox.write("out/notes.txt", "the user's own");
    make(&sandbox, "clean").finish().expect_code(0);
    assert!(sandbox.path("out/notes.txt").exists() && !sandbox.path("out/runs/table2-21").exists());
}

#[test]
fn what_a_killed_make_leaves_is_made_again() {
    let sandbox = project();
    // While `hold` exists, this leaves a run that looks finished but is too short, and waits.
    let script = "[ -e hold ] || exec bin/simulate \"$@\"
        bin/simulate \"$@\" --steps 1; touch waiting; while [ -e hold ]; do sleep 0.01; done; exit 1";
    sandbox.write("simulate.sh", script);
    let figure = || make(&sandbox, "figure6").arg("SIMULATE=sh simulate.sh");
    assert_eq!(stages(figure()), [1, 1, 1, 1]);
    let whole = sandbox.read("out/figure6.csv");

    sandbox.write("hold", "");
    let mut running = figure().arg("SEED=1").start();
    running.wait_until(|| sandbox.path("waiting").exists());
    running.signal(libc::SIGKILL);
    running.finish();
    fs::remove_file(sandbox.path("hold")).unwrap();
    assert_eq!(sandbox.json("out/runs/figure6/run.json")["steps_done"], 1);
    assert_eq!(stages(figure()), [0, 0, 1, 1]);
    assert_eq!(sandbox.read("out/figure6.csv"), whole);
}

#[test]
fn the_whole_paper_is_made_once() {
    let sandbox = project();
    // Smaller cubes, since assembly and the dense theory do not shorten with the runs.
    let cubes = sandbox
        .read("pipelines/table3.mk")
        .replace("11/0.4", "3/0.4")
        .replace("16/0.2", "4/0.2")
        .replace("21/0.1", "5/0.1");
    sandbox.write("pipelines/table3.mk", cubes);
    sandbox.write(
        "pipelines/figure7.mk",
        sandbox.read("pipelines/figure7.mk").replace("table3-11 table3-16 table3-21", "table3-3"),
    );
    let paper = || make(&sandbox, "paper SHORTEN=40");
    assert!(stages(paper())[3] > 20);
    assert_eq!(stages(paper()), [0; 4]);
    let page = sandbox.read("out/report.html");
    assert_eq!((page.matches("<img ").count(), page.matches("<table>").count()), (17 + physics_figures(&sandbox), 6));
    assert!(page.contains("make table2 REPLICAS=2 SHORTEN=40") && page.contains("-o out/runs/table2-51"));
    assert!(!page.contains("://"), "the page must need nothing from the web");
    for number in 1..=9 {
        assert!(
            ["svg", "png", "csv"]
                .iter()
                .all(|extension| sandbox.path(format!("out/figure{number}.{extension}")).exists())
        );
    }
}

#[test]
fn the_cavity_has_the_centre_speed_of_stokes_flow_at_any_step() {
    let sandbox = project();
    let coarse = sandbox.read("pipelines/cavity.mk").replace("64$(comma)64", "24$(comma)24");
    for step in ["--dt 0.001 --steps $(call shortened,1000)", "--dt 0.25 --steps 4"] {
        sandbox.write("pipelines/cavity.mk", coarse.replace("--dt 0.001 --steps $(call shortened,1000)", step));
        stages(make(&sandbox, "cavity SHORTEN=1"));
        for run in ["cavity-tri", "cavity-quad"] {
            assert_near(plotted(&sandbox, "out/cavity.csv", "a", run)[12][1] / -0.2052, 1.0, 0.02);
        }
    }
}

#[test]
fn long_capillary_waves_have_their_equilibrium_height() {
    let sandbox = project();
    // Shorter waves forget sooner.
    sandbox.write(
        "pipelines/capillary-waves.mk",
        sandbox.read("pipelines/capillary-waves.mk").replace("64$(comma)", "20$(comma)"),
    );
    stages(make(&sandbox, "capillary-waves SHORTEN=2 REPLICAS=24"));
    let [_, ratio, error] = plotted(&sandbox, "out/capillary-waves.csv", "b", "simulated")[0];
    assert!((ratio - 1.0).abs() < 0.1 && 4.0 * error < 0.1, "{ratio} ± {error}");
}

#[test]
fn a_poorly_wetted_notch_nucleates_first() {
    let sandbox = project();
    let trial = sandbox.command("mesh-gen geo data/crevice.geo -o trial.msh").finish();
    if trial.code == Some(2) && trial.stderr.contains("libgmsh-dev") {
        return skip("the crevice", "libgmsh-dev");
    }
    stages(make(&sandbox, "crevice SHORTEN=5 REPLICAS=8"));
    let found = sandbox.run("analyze nucleation out/runs/notch-120 out/runs/notch-60 --json").json();
    assert_eq!([0, 1].map(|run| number(&found["runs"][run], "nucleated")), [8.0, 0.0]);
    let births = sandbox.run("analyze bubbles out/runs/notch-120 --json").json()["births"].take();
    assert!((0..8).all(|replica| births[replica]["centre"][1].as_f64().unwrap() < 0.0), "{births}");
}

/// The plots and pictures that the pipelines beyond the paper's have made.
fn physics_figures(sandbox: &Sandbox) -> usize {
    let text = sandbox.read("pipelines/physics.mk");
    let names = text.lines().filter(|line| line.starts_with("PHYSICS ")).flat_map(|line| line.split(' ').skip(2));
    let files = names.flat_map(|name| ["", "-picture"].map(|suffix| format!("out/{name}{suffix}.svg")));
    files.filter(|file| sandbox.path(file).exists()).count()
}
