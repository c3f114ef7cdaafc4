use std::fs;
use std::time::Duration;

use fluctfem_tests::Sandbox;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::{Rows, SCHEMES, SIMULATE, square, steps_done};

const OUTPUT: &str = "--replicas 3 --initial equilibrium --snapshot-every 7 --wall ymin=no-slip";

/// What is committed must open, and be the start of the undisturbed run.
#[track_caller]
fn assert_intact(sandbox: &Sandbox, whole: &Rows) {
    let done = steps_done(sandbox, "run");
    assert!(done == 0 || Rows::of(sandbox, "run") == whole.up_to(done), "at step {done}");
}

#[test]
fn a_run_killed_at_random_moments_resumes_to_the_same_bits() {
    let sandbox = square();
    let line = format!("{SIMULATE} {OUTPUT} --steps 2800");
    sandbox.run(&format!("{line} -o whole"));
    let whole = Rows::of(&sandbox, "whole");
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut interrupted = 0;
    for round in 0..30 {
        let before = steps_done(&sandbox, "run");
        let mut running = sandbox.command(&format!("{line} -o run --resume --checkpoint-every 5")).start();
        // Some kills hit the start, and the others the stepping and the commits, however slow the machine is.
        running.wait_until(|| round < 6 || round % 3 == 0 || steps_done(&sandbox, "run") > before);
        std::thread::sleep(Duration::from_micros(random.random_range(0..12_000)));
        running.signal(libc::SIGKILL);
        let code = running.finish().code;
        assert!(matches!(code, None | Some(0)), "{code:?}");
        interrupted += usize::from(code.is_none() && steps_done(&sandbox, "run") > 0);
        assert_intact(&sandbox, &whole);
    }
    assert!(interrupted > 0);
    sandbox.run(&format!("{line} -o run --resume"));
    assert!(Rows::of(&sandbox, "run") == whole);
    assert_eq!(fs::read_dir(sandbox.path("run/checkpoint")).unwrap().count(), 1);
}

#[test]
fn a_file_size_limit_loses_nothing_that_was_committed() {
    let sandbox = square();
    let line = format!("{SIMULATE} {OUTPUT} --steps 280");
    sandbox.run(&format!("{line} -o whole"));
    let whole = Rows::of(&sandbox, "whole");
    let limited = |bytes: u64| {
        let outcome = sandbox.command(&format!("{line} -o run --resume")).file_size_limit(bytes).finish();
        assert_intact(&sandbox, &whole);
        outcome.expect_code(1).expect_message("cannot write run/")
    };
    // These stop it at run.json, at the copies of the operators, and at the parts.
    [900, 4_000, 60_000].into_iter().for_each(|bytes| drop(limited(bytes)));
    sandbox.run(&format!("{line} -o run --resume --steps 70"));
    limited(900);
    limited(60_000).expect_message("The run is saved up to step 70");
    sandbox.run(&format!("{line} -o run --resume"));
    assert!(Rows::of(&sandbox, "run") == whole);
}

#[test]
fn signals_save_the_run_and_a_second_writer_is_refused() {
    let sandbox = square();
    let line = format!("{SIMULATE} --series-every 10 -o run --resume --steps 1e9");
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGUSR1] {
        let before = steps_done(&sandbox, "run");
        let mut running = sandbox.command(&line).time_limit(60).start();
        let record = sandbox.path("run/run.json");
        running.wait_until(|| fs::read_to_string(&record).is_ok_and(|text| text.contains("\"running\"")));
        sandbox.refuse(&line, "another process is writing it");
        running.signal(signal);
        running.finish().expect_code(1).expect_message("add --resume to continue");
        assert_eq!(sandbox.json("run/run.json")["status"], "interrupted");
        assert!(steps_done(&sandbox, "run") > before);
    }
    let steps = steps_done(&sandbox, "run") + 5;
    sandbox.run(&format!("{line} --steps {steps}"));
    sandbox.run(&format!("{line} --steps {steps} -o whole"));
    assert!(Rows::of(&sandbox, "run") == Rows::of(&sandbox, "whole"));
}

#[test]
fn more_steps_extend_a_finished_run() {
    let sandbox = square();
    let cases = SCHEMES.map(|scheme| format!("--scheme {scheme} {OUTPUT}"));
    for case in cases.iter().map(String::as_str).chain([
        "",
        "--scheme linear --dt 300",
        "--viscosity 3000",
        "--scheme conservative --viscosity 3000",
    ]) {
        sandbox.run(&format!("{SIMULATE} {case} -o whole --overwrite --steps 30"));
        sandbox.run(&format!("{SIMULATE} {case} -o run --overwrite --steps 0"));
        for (steps, threads) in [(7, 1), (11, 2), (11, 1), (30, 3)] {
            sandbox.run(&format!("{SIMULATE} {case} -o run --resume --steps {steps} --threads {threads}"));
        }
        assert!(Rows::of(&sandbox, "run") == Rows::of(&sandbox, "whole"), "{case}");
    }
}

#[test]
fn resuming_with_a_difference_names_it_and_changes_nothing() {
    let sandbox = square();
    sandbox.box_operators("b", "--size 120,121 --cells 6,6 --element tri --periodic x");
    let line = format!("{SIMULATE} -o run --steps 10");
    sandbox.run(&line);
    let (record, rows) = (sandbox.read("run/run.json"), Rows::of(&sandbox, "run"));
    sandbox.refuse(&line, "already holds a run");
    for (options, message) in [
        ("--dt 0.25", "--dt was 0.5, and is now 0.25"),
        ("--viscosity 9 --seed 4", "--viscosity was 10.0, and is now 9.0; --seed was 0, and is now 4"),
        ("--scheme linear", "--scheme was \"split\""),
        ("--replicas 2", "--replicas was 1"),
        ("--wall ymin=slip", "--wall was []"),
        ("--acceleration 0,1", "--acceleration was"),
        ("--initial equilibrium", "--initial was rest"),
        ("--steps 9", "has already done 10 steps"),
    ] {
        sandbox.refuse(&format!("{line} --resume {options}"), message);
    }
    sandbox.refuse(&format!("{line} --resume").replace("a.ops", "b.ops"), "the operators in b.ops are others");
    assert!(sandbox.read("run/run.json") == record && Rows::of(&sandbox, "run") == rows);

    sandbox.run("assemble a.msh -o c.ops --matrix-format parquet");
    sandbox.run(&format!("{line} --resume --steps 12").replace("a.ops", "c.ops"));
}

#[test]
fn a_damaged_checkpoint_is_refused() {
    let sandbox = square();
    sandbox.run(&format!("{SIMULATE} -o run --steps 10"));
    let path = fs::read_dir(sandbox.path("run/checkpoint")).unwrap().next().unwrap().unwrap().path();
    let mut bytes = fs::read(&path).unwrap();
    let density = sandbox.snapshots("run")[0].density[20].to_le_bytes();
    let place = bytes.windows(8).position(|window| window == density).unwrap();
    bytes[place] ^= 1;
    let resume = format!("{SIMULATE} -o run --steps 20 --resume");
    fs::write(&path, &bytes).unwrap();
    sandbox.refuse(&resume, "checkpoint is damaged");
    fs::write(&path, &bytes[..place]).unwrap();
    sandbox.refuse(&resume, "the file is damaged");
    assert_eq!(steps_done(&sandbox, "run"), 10);
}

#[test]
fn overwriting_deletes_only_what_simulate_wrote() {
    let sandbox = square();
    sandbox.run(&format!("{SIMULATE} -o run {OUTPUT} --steps 30 --checkpoint-every 4"));
    let mine = ["run/notes.txt", "run/series/plot.py", "run/checkpoint/copy.parquet", "run/views/a.vtu"];
    mine.iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.refuse(&format!("{SIMULATE} -o run --overwrite --steps 5 --initial absent.csv"), "there is no file");
    assert_eq!(Rows::of(&sandbox, "run").series.len(), 3 * 31);

    sandbox.run(&format!("{SIMULATE} -o run --overwrite --steps 5"));
    sandbox.run(&format!("{SIMULATE} -o fresh --steps 5"));
    assert!(Rows::of(&sandbox, "run") == Rows::of(&sandbox, "fresh"));
    assert!(mine.iter().all(|name| sandbox.read(name) == "mine") && !sandbox.path("run/constraints.parquet").exists());

    sandbox.refuse(&format!("{SIMULATE} -o a.ops --overwrite --steps 5"), "is no run");
    sandbox.write("theirs/run.json", r#"{"format": 1}"#);
    sandbox.refuse(&format!("{SIMULATE} -o theirs --overwrite --steps 5"), "a run of another program");
    sandbox.write("run/series/mine.parquet", "mine");
    sandbox.refuse(&format!("{SIMULATE} -o run --overwrite --steps 5"), "simulate did not write this file");
}
