//! Starting from another run.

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
