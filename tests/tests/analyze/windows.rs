use crate::{SQUARE, csv, plotted, sandbox_with_run};

/// In floating point, 6 × 0.1 and 7 × 0.1 both lie above the number that is typed.
#[test]
fn a_window_of_one_step_selects_that_step_in_every_command() {
    let sandbox =
        sandbox_with_run(SQUARE, "--scheme linear --density 1 --dt 0.1 --steps 9 --snapshot-every 1 --replicas 2");
    let commands = ["variance run", "variance run --snapshots", "theory run", "series run", "centreline run"];
    let plots = ["structure", "correlation", "histogram", "profile --along x", "picture", "probe --at 0,0"];
    let results = |window: &str| {
        let printed = commands.map(|command| {
            let mut found = sandbox.run(&format!("analyze {command} {window} --json")).json();
            found.as_object_mut().unwrap().retain(|key, _| key != "from" && key != "to");
            found
        });
        let plot = |command: &str| {
            sandbox.run(&format!("analyze {command} run {window} -o plot"));
            csv(&sandbox, "plot.csv")
        };
        (printed, plots.map(plot))
    };
    assert!(results("--from 0.6 --to 0.7") == results("--from 0.65 --to 0.75"));
    assert_eq!(
        plotted(&sandbox, "plot.csv", "a", "one replica").iter().map(|point| point[0]).collect::<Vec<_>>(),
        [7.0 * 0.1]
    );
    sandbox.run("analyze vtk run --from 0.6 --to 0.7 -o views");
    let index = sandbox.read("views/run.pvd");
    assert!(index.matches("<DataSet").count() == 1 && index.contains("step-00000007"), "{index}");
}
