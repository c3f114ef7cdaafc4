//! Bubbles, drops and interfaces.

use std::f64::consts::{PI, TAU};

use fluctfem_tests::Sandbox;
use serde_json::json;

use crate::{LIQUID, SQUARE, assert_near, csv, number, plotted, sandbox_with_run, start_from};

/// The density at this depth in the liquid.
pub fn profile(depth: f64) -> [f64; 1] {
    [1.063435 + 0.743705 * (depth / 1.4).tanh()]
}

pub fn mesh(options: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", options);
    sandbox
}

#[test]
fn bubbles_are_counted_and_placed_across_the_seams() {
    let sandbox = mesh("--size 40,30 --cells 80,60 --element tri --periodic x,y");
    let distance =
        |x: f64, y: f64, [a, b]: [f64; 2]| ((x - a + 60.0) % 40.0 - 20.0).hypot((y - b + 45.0) % 30.0 - 15.0);
    let fields = |x, y| profile((distance(x, y, [39.0, 2.0]) - 7.0).min(distance(x, y, [20.0, 15.0]) - 4.0));
    start_from(&sandbox, &format!("{LIQUID} --density 1.6 --kb 0"), "rho", fields);
    let found = sandbox.run("analyze bubbles run --from -1 --list list.csv --json -o plot").json();
    assert_eq!((&found["count"], &found["phase"]), (&json!(2.0), &json!("vapour")));
    assert_near(number(&found, "volume"), sandbox.series("run", &["vapour_volume"])[0].2[0], 1e-9);
    // The critical density lies 0.12 inside the middle of the profile.
    for (row, expected) in csv(&sandbox, "list.csv").iter().zip([[6.88, 39.0, 2.0], [3.88, 20.0, 15.0]]) {
        ["radius", "x", "y"]
            .into_iter()
            .zip(expected)
            .for_each(|(key, value)| assert_near(row[key].parse().unwrap(), value, 0.06));
    }
    assert_eq!(sandbox.run("analyze bubbles run --from -1 --smallest 100 --json").json()["count"], 1.0);
    sandbox.run("analyze bubbles run --from -1 --phase liquid --list list.csv");
    assert_eq!(csv(&sandbox, "list.csv")[0]["x"], "", "what spans the box has no centre");
}

#[test]
fn a_cap_has_its_radius_and_its_angle_through_the_liquid() {
    let sandbox = mesh("--size 60,30 --cells 90,45 --element quad --periodic x");
    for (sign, angle) in [(1.0, 50.0f64), (1.0, 130.0), (-1.0, 70.0)] {
        let centre = -13.0 * sign * angle.to_radians().cos();
        let fields = |x: f64, y: f64| profile(sign * (13.0 - ((x + 27.0) % 60.0 - 30.0).hypot(y - centre)));
        start_from(&sandbox, &format!("{LIQUID} --density 1.6 --kb 0"), "rho", fields);
        let found = sandbox.run("analyze drop run --json").json();
        // The lowest cap is too thin to reach its bulk density, which moves the contour outwards.
        assert_near(number(&found, "radius"), 13.0, 0.35);
        assert_near(number(&found, "contact_angle"), angle, 1.0);
    }
}

#[test]
fn a_resting_drop_obeys_laplace_s_law() {
    let flags = format!("{LIQUID} --density 1 --kb 0 --initial drop:9 --dt 1 --steps 100");
    let sandbox = sandbox_with_run("--size 32,32 --cells 48,48 --element quad --periodic x,y", &flags);
    let found = sandbox.run("analyze drop run --json").json();
    assert_near(number(&found, "laplace_ratio"), 1.0, 0.02);
    assert!(found["contact_angle"].is_null());
}

#[test]
fn a_drop_spreads_or_beads_to_its_wall_s_angle() {
    let sandbox = mesh("--size 56,24 --cells 56,24 --element tri --periodic x");
    for angle in [45.0, 90.0, 135.0] {
        let walls = format!("--wall ymin=no-slip --wall ymax=no-slip --contact-angle ymin={angle}");
        let flags =
            format!("{LIQUID} {walls} --viscosity 0.5 --density 1 --kb 0 --initial drop:12@28,0 --dt 1 --steps 500");
        sandbox.run(&format!("simulate box.ops -o run --overwrite {flags}"));
        assert_near(number(&sandbox.run("analyze drop run --json").json(), "contact_angle"), angle, 4.0);
    }
}

#[test]
fn a_ripple_on_one_face_of_a_slab_lies_in_its_own_wave() {
    let sandbox = mesh("--size 24,64 --cells 48,128 --element quad --periodic x,y");
    let fields = |x: f64, y: f64| profile((x - 5.0 - 0.8 * (2.0 * TAU * y / 64.0).cos()).min(17.0 - x));
    start_from(&sandbox, &format!("{LIQUID} --density 1.6 --kb 0.1"), "rho", fields);
    let found = sandbox.run("analyze capillary run --from -1 --json -o plot").json();
    assert_eq!(found["normal"], "x");
    for (index, [k, power, _]) in plotted(&sandbox, "plot.csv", "a", "simulated").into_iter().enumerate() {
        assert_near(power, if index == 1 { 0.5 * 0.16 } else { 0.0 }, 1e-3);
        assert_near(plotted(&sandbox, "plot.csv", "a", "theory")[index][1] * k * k, 0.085 / (64.0 * 0.523187), 1e-8);
    }
    start_from(&sandbox, &format!("{LIQUID} --density 1.6"), "rho", |_, _| [1.8]);
    sandbox.refuse("analyze capillary run --from -1", "no flat interface");
}

#[test]
fn what_is_no_single_slab_gives_no_tension() {
    let sandbox = mesh("--size 32,32 --cells 32,32 --element quad --periodic x,y");
    let shapes: [fn(f64, f64) -> [f64; 1]; 3] = [
        |x, _| [1.06 + 0.3 * (TAU * x / 32.0).cos()],
        |x, y| profile(14.5 - (x - 16.0).hypot(y - 16.0)),
        |x, _| profile((5.0 - (x - 6.0).abs()).max(3.0 - (x - 21.0).abs())),
    ];
    for shape in shapes {
        start_from(&sandbox, &format!("{LIQUID} --density 1.6 --kb 0.1"), "rho", shape);
        sandbox.refuse("analyze capillary run --from -1", "no flat interface");
    }
    // Near the critical point this much noise dissolves the slab that the first snapshot shows.
    let flags = "--temperature 0.97 --sound-speed-squared 2.586666667 --density 1 --kb 0.4 --initial slab:16";
    sandbox
        .run(&format!("simulate box.ops -o run --overwrite {LIQUID} {flags} --dt 1 --steps 400 --snapshot-every 20"));
    sandbox.run("analyze capillary run --from -1 --to 0");
    sandbox.refuse("analyze capillary run --from -1", "no flat interface");
}

#[test]
fn specks_are_no_event_whatever_their_total_volume() {
    let sandbox = mesh("--size 24,24 --cells 24,24 --element quad --periodic x,y");
    let flags = format!("{LIQUID} --density 1.56 --kb 0.01");
    let nucleated = |measure: &str| {
        let found = sandbox.run("analyze nucleation run --volume 20 --json").json()["runs"][0].take();
        assert_eq!(found["measure"], measure);
        number(&found, "nucleated")
    };
    let shapes: [fn(f64, f64) -> bool; 2] = [|x, y| x % 4.0 < 0.5 && y % 4.0 < 0.5, |x, y| x < 5.5 && y < 5.5];
    for (is_vapour, events) in shapes.into_iter().zip([0.0, 1.0]) {
        start_from(&sandbox, &flags, "rho", |x, y| [if is_vapour(x + 0.1, y + 0.1) { 0.4 } else { 1.7 }]);
        assert_near(sandbox.series("run", &["vapour_volume"])[0].2[0], 36.0, 1e-9);
        assert_eq!(nucleated("largest_nucleus"), events);
        forget_the_largest_nucleus(&sandbox);
        assert_eq!(nucleated("vapour_volume"), events);
    }
}

/// As an earlier release would have stored `run`.
fn forget_the_largest_nucleus(sandbox: &Sandbox) {
    for part in std::fs::read_dir(sandbox.path("run/series")).unwrap().map(|entry| entry.unwrap().path()) {
        let (mut bytes, name) = (std::fs::read(&part).unwrap(), b"largest_nucleus");
        while let Some(place) = bytes.windows(name.len()).position(|word| word == name) {
            bytes[place] = b'x';
        }
        std::fs::write(part, bytes).unwrap();
    }
}

#[test]
fn a_vessel_has_its_own_rate_and_no_barrier_of_the_bulk() {
    let flags = format!("{LIQUID} --density 1.58 --kb 0.08 --dt 1 --steps 60 --replicas 8 --precision single");
    let sandbox = mesh("--size 20,16 --cells 20,16 --element quad --periodic x");
    let found = |walls: &str| {
        sandbox.run(&format!("simulate box.ops -o run --overwrite {flags} --snapshot-every 1 {walls}"));
        sandbox.run("analyze nucleation run --from 0 --json").json()["runs"][0].take()
    };
    assert!(found("--wall ymin=reservoir --wall ymax=reservoir --steps 2")["diffuse_barrier"].is_f64());
    let walled = found("--contact-angle ymin=130");
    assert!(walled["classical_barrier"].is_null() && walled["diffuse_barrier"].is_null(), "{walled}");
    assert!(number(&walled, "events") > 3.0, "{walled}");
    assert_near(number(&walled, "vessel_rate"), 320.0 * number(&walled, "rate"), 1e-12);

    forget_the_largest_nucleus(&sandbox);
    let older = sandbox.run("analyze nucleation run --from 0 --json").expect_message("its snapshots time the events");
    assert_near(number(&older.json()["runs"][0], "vessel_rate"), number(&walled, "vessel_rate"), 1e-6);
}

#[test]
fn the_rate_is_the_events_over_the_time_spent_waiting() {
    let flags = format!("{LIQUID} --kb 0.15 --dt 1 --steps 30 --replicas 24 --precision single");
    let sandbox = sandbox_with_run(
        "--size 20,20 --cells 20,20 --element quad --periodic x,y",
        &format!("{flags} --density 1.56"),
    );
    sandbox.run(&format!("simulate box.ops -o safe {flags} --density 1.75 --steps 20"));
    let found = sandbox.run("analyze nucleation run safe --volume 20.5 --from 10 --json -o plot").json();
    let rows = sandbox.series("run", &["largest_nucleus"]);
    let last_below = |replica: u32| rows.iter().rfind(|row| row.1 == replica && row.2[0] < 20.5).unwrap().0;
    let waits: Vec<u64> = (0..24).map(last_below).filter(|&step| step >= 10).collect();
    let (events, least) =
        (waits.iter().filter(|&&step| step < 30).count(), waits.iter().map(|step| step - 10).sum::<u64>());
    assert!(events > 3 && events < waits.len(), "the test needs both kinds of replica: {waits:?}");
    let exposure = events as f64 / (400.0 * number(&found["runs"][0], "rate"));
    assert_eq!(found["runs"][0]["events"], events);
    assert_near(exposure, least as f64 + 0.5 * events as f64, 0.5 * events as f64);

    let safe = &found["runs"][1];
    assert_eq!((&safe["rate"], &safe["nucleated"]), (&json!(0.0), &json!(0)));
    assert_near(safe["rate_interval"][1].as_f64().unwrap() * 400.0 * 240.0, -0.025f64.ln(), 1e-9);
    assert!(number(safe, "classical_barrier") > PI * 0.523187f64.powi(2) / (0.2 * 0.1275));
}

#[test]
fn a_gas_has_no_phases() {
    let sandbox = sandbox_with_run(SQUARE, "--density 1 --dt 1 --steps 2");
    for command in ["bubbles", "nucleation", "drop", "capillary"] {
        sandbox.refuse(&format!("analyze {command} run"), "no liquid and vapour");
    }
}
