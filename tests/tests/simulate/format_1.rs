//! Files of format 1 must open for ever, so `tests/data/format-1` is never made again.

use fluctfem_formats::{Error, OperatorFolder, RunFolder, Snapshot};
use fluctfem_tests::{Sandbox, root};

use crate::Rows;

const LINE: &str = "simulate box.ops --density 0.6 --dt 0.5 --bulk-viscosity 2 --wall ymin=no-slip --replicas 2 \
                    --scheme linear --initial equilibrium --snapshot-every 2 --tolerance 1e-12";

#[test]
fn operators_and_runs_of_format_1_open_and_resume() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("tests/data/format-1"), "");
    let operators = OperatorFolder::open(&sandbox.path("box.ops")).unwrap();
    assert_eq!(operators.geometry().unwrap().unwrap().points.len(), 12);
    let run = RunFolder::open(&sandbox.path("run")).unwrap();
    assert_eq!((run.info().steps_done, run.constraints(9).unwrap().len()), (Some(3), 3));
    assert_eq!(sandbox.run("analyze variance run --from 0 --json").json()["replicas"], 2);

    let saved = Rows::of(&sandbox, "run");
    assert_eq!((saved.series.len(), saved.snapshots.len()), (8, 6));
    sandbox.run(&format!("{LINE} -o run --steps 6 --resume")).expect_message("resuming at step 3");
    let resumed = Rows::of(&sandbox, "run");
    assert!(resumed.up_to(2) == saved.up_to(2));

    // This also pins the noise, without which an old run would not continue as it began.
    sandbox.run(&format!("{LINE} -o fresh --steps 6"));
    resumed.assert_close(&Rows::of(&sandbox, "fresh"), 1e-6, "format 1");
}

/// Each has its case in its folder. Together they have every kind of column, a fluid's table and the scalar factor.
#[test]
fn runs_of_split_in_format_1_open_and_resume() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("tests/data/format-1/split"), "");
    for (run, field, total) in [("liquid", "concentration", "outflow_ymax"), ("gas", "temperature", "heat_ymin")] {
        let stored = RunFolder::open(&sandbox.path(run)).unwrap();
        let mut values = Vec::new();
        let collect = |snapshot: &Snapshot| {
            values.extend(&snapshot.further[0]);
            Ok::<(), Error>(())
        };
        stored.read_snapshots_with(stored.nodes().unwrap().volumes.len(), &[field], |_, _| true, collect).unwrap();
        assert!(values.len() == 9 && values.iter().all(|value: &f64| *value > 0.0));

        let saved = sandbox.series(run, &["mass", total]);
        let line = format!("simulate box.ops -o {run} --case {run}/case.toml --resume --steps 5");
        sandbox.run(&line).expect_message("resuming at step 3");
        let resumed = sandbox.series(run, &["mass", total]);
        assert!(resumed.len() == 6 && resumed[..4] == saved);
    }
    // The running total has carried over, or this balance would not close.
    let balance: Vec<f64> =
        sandbox.series("liquid", &["mass", "outflow_ymax"]).iter().map(|row| row.2[0] + row.2[1]).collect();
    assert!(balance.iter().all(|sum| (sum / balance[0] - 1.0).abs() < 1e-13), "{balance:?}");
}

/// The checkpoint knows its totals only by number, and has none for the solute or for heat through openings.
#[test]
fn the_totals_of_a_stored_run_with_openings_keep_their_meaning() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("tests/data/format-1/openings"), "");
    sandbox.run("simulate box.ops -o run --case run/case.toml --resume --steps 5").expect_message("resuming at step 3");
    sandbox.run("simulate box.ops -o fresh --case run/case.toml --steps 5");
    let totals = ["outflow_xmin", "outflow_xmax", "heat_ymin", "heat_ymax"];
    let [resumed, fresh] = ["run", "fresh"].map(|run| {
        let rows = sandbox.series(run, &totals);
        let [stored, last] = [3, 5].map(|step| &rows[2 * step].2);
        last.iter().zip(stored).map(|(last, stored)| last - stored).collect::<Vec<_>>()
    });
    assert!(resumed.iter().zip(&fresh).all(|(a, b)| (a / b - 1.0).abs() < 0.02), "{resumed:?}, {fresh:?}");
}

#[test]
fn a_stored_run_with_blocks_resumes_and_needs_them() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("tests/data/format-1/openings"), "");
    sandbox.copy_folder(&sandbox.path("blocks"), "lacking");
    std::fs::remove_dir_all(sandbox.path("lacking/blocks")).unwrap();
    let line = "simulate box.ops --case blocks/case.toml --resume --steps 5 -o";
    sandbox.refuse(&format!("{line} lacking"), "checkpoint is damaged");
    sandbox.run(&format!("{line} blocks")).expect_message("resuming at step 3");
    assert_eq!(std::fs::read_dir(sandbox.path("blocks/blocks")).unwrap().count(), 1);
    let rows = sandbox.series("blocks", &["solute_mass", "solute_outflow_xmin", "solute_outflow_xmax"]);
    let balance: Vec<f64> = rows.iter().filter(|row| row.1 == 1).map(|row| row.2.iter().sum()).collect();
    assert!(balance.len() == 6 && balance.iter().all(|sum| (sum / balance[0] - 1.0).abs() < 1e-13), "{balance:?}");
}
