//! Starting from another run or a table, and what cannot start.

use std::fs;

use fluctfem_formats::Snapshot;
use fluctfem_tests::Sandbox;

use crate::{SIMULATE, square};

/// `first`, with three replicas, whose last step is 6.
fn with_a_first_run() -> (Sandbox, Vec<Snapshot>) {
    let sandbox = square();
    sandbox.run(&format!("{SIMULATE} -o first --steps 6 --replicas 3 --snapshot-every 2"));
    let last = sandbox.snapshots("first").split_off(9);
    (sandbox, last)
}

fn only_file(sandbox: &Sandbox, folder: &str) -> String {
    let names: Vec<_> = fs::read_dir(sandbox.path(folder)).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert_eq!(names.len(), 1);
    format!("{folder}/{}", names[0].display())
}

#[track_caller]
fn assert_same_state(a: &Snapshot, b: &Snapshot) {
    let pairs = a.density.iter().zip(&b.density).chain(a.velocity.iter().zip(&b.velocity));
    pairs.for_each(|(a, b)| assert!((a - b).abs() < 1e-14, "{a} and {b}"));
}

#[test]
fn a_run_or_its_snapshots_start_the_next_replica_by_replica() {
    let (sandbox, last) = with_a_first_run();
    let files = ["first/snapshots", "first/checkpoint"].map(|folder| only_file(&sandbox, folder));
    for source in ["first", "first/snapshots", &files[0], &files[1]] {
        let line = format!("{SIMULATE} -o next --overwrite --steps 0 --replicas 3 --seed 1 --initial {source}");
        assert!(!sandbox.run(&line).expect_message("starting from step 6").stderr.contains("warning"));
        let starts = sandbox.snapshots("next");
        assert_eq!(starts.len(), 3);
        starts.iter().zip(&last).for_each(|(start, last)| assert_same_state(start, last));
    }
    let more = format!("{SIMULATE} -o more --steps 0 --replicas 5 --seed 1 --initial first");
    sandbox.run(&more).expect_message("has 3 replicas and this run 5, so several start alike");
    assert_same_state(&sandbox.snapshots("more")[4], &last[1]);

    fs::remove_dir_all(sandbox.path("first")).unwrap();
    sandbox.run(&format!("{more} --resume --steps 2"));
}

#[test]
fn replayed_noise_is_warned_of_even_for_a_copied_file() {
    let (sandbox, _) = with_a_first_run();
    fs::copy(sandbox.path(only_file(&sandbox, "first/checkpoint")), sandbox.path("copy.parquet")).unwrap();
    sandbox.copy_folder(&fluctfem_tests::root().join("tests/data/format-1"), "old");
    let old =
        format!("simulate old/box.ops --density 0.6 --dt 0.5 --initial {}", only_file(&sandbox, "old/run/checkpoint"));
    for start in [format!("{SIMULATE} --initial first"), format!("{SIMULATE} --initial copy.parquet"), old] {
        let line = format!("{start} -o next --overwrite --steps 1");
        sandbox.run(&line).expect_message("replays that one's noise").expect_message("give another --seed");
        for cure in ["--seed 1", "--kb 0"] {
            assert!(!sandbox.run(&format!("{line} {cure}")).stderr.contains("replays"), "{line} {cure}");
        }
    }
}

#[test]
fn a_run_that_starts_from_the_folder_it_replaces_can_still_fail_cleanly() {
    let (sandbox, last) = with_a_first_run();
    let options = "--replicas 3 --scheme coupled --max-iterations 1 --tolerance 1e-14 --seed 1";
    let line = format!("{SIMULATE} -o first --overwrite --initial first --steps 5 {options}");
    sandbox.command(&line).finish().expect_code(1).expect_message("The last good state, of step 0");
    assert_same_state(&sandbox.snapshots("first")[2], &last[2]);
}

#[test]
fn a_run_on_other_nodes_is_refused() {
    let sandbox = Sandbox::new();
    let simulate = "--density 1 --kb 0 --dt 0.1 --steps 1 --overwrite";
    sandbox.box_operators("a", "--size 16,8 --cells 16,8 --element quad");
    sandbox.run(&format!("simulate a.ops -o first {simulate}"));
    let file = only_file(&sandbox, "first/snapshots");
    for mesh in ["8,16 --cells 8,16", "16,8 --cells 16,8 --distort 0.1", "16,8 --cells 16,9"] {
        sandbox.box_operators("b", &format!("--element quad --size {mesh}"));
        for source in ["first", "first/checkpoint", &file] {
            sandbox.refuse(&format!("simulate b.ops -o next {simulate} --initial {source}"), "the nodes differ");
        }
    }
    let line = format!("simulate b.ops -o next {simulate} --initial first");
    sandbox.box_operators("b", "--size 16,8 --cells 16,8 --element tri");
    assert!(!sandbox.run(&line).stderr.contains("warning"));
    sandbox.box_operators("b", "--size 16,9 --cells 16,8 --element quad");
    sandbox.run(&line).expect_message("stretched to fit");
}

fn write_start(sandbox: &Sandbox, header: &str, row: impl Fn(u32) -> String) {
    let rows: String = (0..42).map(|node| format!("{node},{}\n", row(node))).collect();
    sandbox.write("start.csv", format!("node,{header}\n{rows}"));
}

#[test]
fn a_start_far_from_the_density_is_warned_of_where_that_matters() {
    let (sandbox, line) = (square(), format!("{SIMULATE} -o run --overwrite --steps 0 --initial start.csv"));
    write_start(&sandbox, "rho", |_| "1.2".into());
    sandbox.run(&format!("{line} --diffusivity 1")).expect_message("species diffuses at 0.500 times");
    sandbox.run(&format!("{line} --scheme linear")).expect_message("give --density 1.20");
    for harmless in ["", "--diffusivity 1 --density 1.2"] {
        assert!(!sandbox.run(&format!("{line} {harmless}")).stderr.contains("mean density"), "{harmless}");
    }
}

#[test]
fn a_table_may_have_any_of_the_fields_and_concentrations_that_stray() {
    let (sandbox, line) = (square(), format!("{SIMULATE} -o run --overwrite --steps 0 --initial start.csv"));
    write_start(&sandbox, "rho,ux", |_| "0.6,0.25".into());
    sandbox.run(&line).expect_message("has no uy, so");
    write_start(&sandbox, "ux", |_| "0.25".into());
    sandbox.run(&line).expect_message("warning: start.csv has no rho, uy, so");
    let state = &sandbox.snapshots("run")[0];
    assert!(state.density == [0.6; 42] && state.velocity == [0.25, 0.0].repeat(42));

    write_start(&sandbox, "rho,concentration", |node| format!("0.6,{}", if node < 41 { -0.125 } else { 0.5 }));
    sandbox.run(&format!("{line} --diffusivity 1")).expect_message("41 concentrations outside 0 to 1");
    assert!(sandbox.series("run", &["solute_mass"])[0].2[0] < 0.0);
}

#[test]
fn a_hopeless_capillarity_or_mesh_is_refused_by_cause() {
    let sandbox = square();
    let line = "simulate a.ops -o run --overwrite --density 1 --steps 1";
    for options in ["--capillarity 1e30", "--capillarity 1e308 --dt 1", "--capillarity 1e16 --precision single"] {
        sandbox.refuse(&format!("{line} {options}"), "the pressure is lost beside it");
    }
    for element in ["prism", "pyramid", "hex"] {
        sandbox.box_operators("a", &format!("--size 10,11,12 --cells 1,1,1 --element {element} --periodic x,y,z"));
        sandbox.refuse(line, "the mesh has a single node");
    }
}
