//! `simulate` as its users run it.

mod bad_input;
mod cases;
mod cluster;
mod combinations;
mod failure;
mod fluids;
mod format_1;
mod openings;
mod physics;
mod precision;
mod resume;
mod running;
mod starts;

use fluctfem_formats::Snapshot;
use fluctfem_tests::Sandbox;

const IMPLICIT: [&str; 4] = ["linear", "decoupled", "coupled", "conservative"];
const SCHEMES: [&str; 5] = ["linear", "decoupled", "coupled", "conservative", "split"];
const SERIES: [&str; 6] = ["mass", "momentum_x", "kinetic_energy", "rho_ratio", "u_ratio", "rho_min"];
/// The start of a command line for the sandbox of [`square`].
const SIMULATE: &str = "simulate a.ops --density 0.6 --dt 0.5";
/// A van der Waals liquid in critical units, whose interface is 3 wide.
const LIQUID: &str = "--fluid van-der-waals --critical-density 1 --critical-temperature 1 --temperature 0.85 \
                      --sound-speed-squared 2.2666666666666666 --capillarity 1 --density 1.85 --viscosity 1 --kb 0.01";
/// One of each kind of physics, for the sandbox of [`square`].
const SPLIT_CASES: [&str; 7] = [
    "--initial equilibrium --wall ymin=no-slip:0.01,0 --bulk-viscosity 2 --dt 30",
    "--precision single --wall ymax=slip --acceleration 0,-1e-4",
    "--kb 0 --wall ymin=no-slip:0.01,0 --conductivity 3",
    "--fluid van-der-waals --critical-density 0.4 --critical-temperature 1.4 --capillarity 3000 --initial drop:40@60,0 \
     --contact-angle ymin=60",
    "--diffusivity 2 --wall-concentration ymin=0.3 --solutal-expansion 0.1 --acceleration 0,-1e-4",
    "--conductivity 5 --wall-temperature ymax=1.3 --wall ymin=no-slip",
    "--wall ymin=inflow:0,0.01 --wall ymax=reservoir --diffusivity 1 --conductivity 1",
];

/// A sandbox with `a.ops`: a channel of 42 nodes, with 120 molecules or more on each.
fn square() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 120,120 --cells 6,6 --element tri --periodic x");
    sandbox
}

/// The number after `label` in a program's output.
#[track_caller]
fn figure(text: &str, label: &str) -> f64 {
    let rest = text.split_once(label).unwrap_or_else(|| panic!("no `{label}` in {text}")).1;
    rest.split([' ', ',', '\n', '%', ';']).find(|word| !word.is_empty()).unwrap().parse().unwrap()
}

/// Every row that a run has committed.
#[derive(PartialEq)]
struct Rows {
    series: Vec<(u64, u32, Vec<f64>)>,
    snapshots: Vec<Snapshot>,
}

impl Rows {
    fn of(sandbox: &Sandbox, run: &str) -> Self {
        Self { series: sandbox.series(run, &SERIES), snapshots: sandbox.snapshots(run) }
    }

    fn up_to(&self, step: u64) -> Self {
        Self {
            series: self.series.iter().filter(|row| row.0 <= step).cloned().collect(),
            snapshots: self.snapshots.iter().filter(|snapshot| snapshot.step <= step).cloned().collect(),
        }
    }

    /// Requires the same rows, with values that differ by at most `tolerance` times the size of their fluctuations.
    #[track_caller]
    fn assert_close(&self, other: &Self, tolerance: f64, case: &str) {
        assert!(
            self.series.iter().map(|row| (row.0, row.1)).eq(other.series.iter().map(|row| (row.0, row.1))),
            "{case}"
        );
        let keys = |rows: &Self| rows.snapshots.iter().map(|state| (state.step, state.replica)).collect::<Vec<_>>();
        assert_eq!(keys(self), keys(other), "{case}");
        for (place, (ours, theirs)) in self.quantities().iter().zip(other.quantities()).enumerate() {
            let mean = ours.iter().sum::<f64>() / ours.len() as f64;
            let spread = ours.iter().map(|value| (value - mean).abs()).fold(0.0, f64::max);
            // The mass does not fluctuate.
            let allowed = tolerance * spread + 1e-12 * mean.abs();
            for (a, b) in ours.iter().zip(theirs) {
                assert!((a - b).abs() <= allowed, "{case}: quantity {place} is {a} and {b}, with a spread of {spread}");
            }
        }
    }

    fn quantities(&self) -> Vec<Vec<f64>> {
        let density = self.snapshots.iter().flat_map(|state| state.density.clone()).collect();
        let velocity = self.snapshots.iter().flat_map(|state| state.velocity.clone()).collect();
        let columns = (0..SERIES.len()).map(|column| self.series.iter().map(|row| row.2[column]).collect());
        [density, velocity].into_iter().chain(columns).collect()
    }
}

/// What `run.json` says is committed, or 0 if there is none yet.
fn steps_done(sandbox: &Sandbox, run: &str) -> u64 {
    let record = format!("{run}/run.json");
    if sandbox.path(&record).exists() { sandbox.json(&record)["steps_done"].as_u64().unwrap() } else { 0 }
}
