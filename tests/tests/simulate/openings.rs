//! Openings and the edges of walls, with the warnings that name a better kind.

use fluctfem_formats::{Error, RunFolder, Snapshot};
use fluctfem_tests::{Outcome, Sandbox};

const GAS: &str = "--density 1 --kb 0 --sound-speed-squared 1 --temperature 1 --viscosity 0.2 --threads 1 --overwrite";
const VAN_DER_WAALS: &str = "--fluid van-der-waals --critical-density 1 --critical-temperature 1 --temperature 0.85 \
    --sound-speed-squared 2.266666667 --capillarity 1 --viscosity 1 --kb 0 --threads 1 --overwrite";
const SQUARE: &str = "--size 16,16 --cells 16,16 --element quad";
const DUCT: &str = "--size 40,10 --cells 32,8 --element quad";

/// A sandbox with `a.ops`.
fn meshed(mesh: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", mesh);
    sandbox
}

fn simulate(sandbox: &Sandbox, fluid: &str, flags: &str) -> Outcome {
    sandbox.run(&format!("simulate a.ops -o run {fluid} {flags}"))
}

/// The greatest distance of a field from a value, at the end of the run.
fn departure(sandbox: &Sandbox, field: &str, value: f64) -> f64 {
    let (run, mut furthest) = (RunFolder::open(&sandbox.path("run")).unwrap(), f64::NAN);
    let visit = |snapshot: &Snapshot| {
        furthest = snapshot.further[0].iter().map(|found| (found - value).abs()).fold(0.0, f64::max);
        Ok::<(), Error>(())
    };
    run.read_snapshots_with(run.nodes().unwrap().volumes.len(), &[field], |_, _| true, visit).unwrap();
    furthest
}

/// The change of a column over the last step.
fn last_change(sandbox: &Sandbox, column: &str) -> f64 {
    let rows = sandbox.series("run", &[column]);
    rows[rows.len() - 1].2[0] - rows[rows.len() - 2].2[0]
}

#[track_caller]
fn assert_silent(outcome: Outcome, text: &str) {
    assert!(!outcome.stderr.contains(text), "{}", outcome.stderr);
}

#[test]
fn hydrostatic_openings_share_one_fluid_at_rest() {
    let sandbox = meshed("--size 16,16 --cells 8,8 --element quad");
    let run = |fluid: &str, [side, top]: [&str; 2]| {
        let walls = format!("--wall xmin=no-slip --wall ymin=no-slip --wall xmax={side} --wall ymax={top}");
        simulate(&sandbox, fluid, &format!("{walls} --acceleration 0,-0.002 --dt 100 --steps 50"))
    };
    run(GAS, ["reservoir"; 2]).expect_message("reservoir:hydrostatic");
    assert!(departure(&sandbox, "uy", 0.0) > 0.03);
    let fluids = [GAS.into(), format!("{GAS} --conductivity 1"), format!("{VAN_DER_WAALS} --density 1.9")];
    for (fluid, top) in fluids.iter().zip(["reservoir", "outlet", "outlet"]) {
        assert_silent(run(fluid, ["reservoir:hydrostatic", &format!("{top}:hydrostatic")]), "lasting flow");
        let speed = departure(&sandbox, "ux", 0.0).max(departure(&sandbox, "uy", 0.0));
        assert!(speed < 1e-5, "{fluid}: {speed}");
    }
    let walls = "--wall ymax=reservoir:hydrostatic --acceleration 0,-1 --steps 1";
    sandbox.refuse(&format!("simulate a.ops -o run {VAN_DER_WAALS} --density 1.9 {walls}"), "cannot stand so high");
}

#[test]
fn a_stream_leaves_an_outlet_as_it_comes_and_a_reservoir_warns() {
    let sandbox = meshed(DUCT);
    let stream = "--wall ymin=slip --wall ymax=slip --wall xmin=inflow:0.05,0 --dt 100";
    // The warm feed comes at --density, and cools a little as it expands to the outlet's pressure.
    for (flags, field, [fed, bound], flag) in [
        ("--conductivity 0.02 --wall-temperature xmin=1.5", "temperature", [1.5, 0.01], "--conductivity"),
        (
            "--diffusivity 0.01 --concentration 0.1 --wall-concentration xmin=0.9",
            "concentration",
            [0.9, 1e-4],
            "--diffusivity",
        ),
    ] {
        simulate(&sandbox, GAS, &format!("{stream} {flags} --wall xmax=reservoir --steps 1"))
            .expect_message("--wall xmax=outlet")
            .expect_message(&format!("a larger {flag}"));
        assert_silent(simulate(&sandbox, GAS, &format!("{stream} {flags} --wall xmax=outlet --steps 60")), "=outlet");
        let error = departure(&sandbox, field, fed);
        assert!(error < bound, "{field}: {error}");
    }
    assert_silent(
        simulate(&sandbox, GAS, &format!("{stream} --diffusivity 1 --wall xmax=reservoir --steps 1")),
        "warning",
    );
}

#[test]
fn a_stream_that_is_open_on_three_sides_stays_uniform() {
    let sandbox = meshed(SQUARE);
    let walls = "--wall xmin=inflow:0.05,0 --wall xmax=outlet --wall ymin=outlet --wall ymax=outlet:overpressure=0";
    assert_silent(simulate(&sandbox, GAS, &format!("{walls} --dt 100 --steps 30")), "warning");
    assert!((last_change(&sandbox, "outflow_xmax") / 100.0 - 0.8).abs() < 1e-6);
    assert!(departure(&sandbox, "ux", 0.05) < 1e-7);
}

#[test]
fn a_drop_leaves_an_outlet_and_a_metastable_reservoir_warns() {
    let sandbox = meshed("--size 60,24 --cells 60,24 --element quad --periodic y");
    let flags = "--density 0.335 --initial drop:8@45,12 --wall xmin=inflow:0.05,0 --tolerance 1e-3 --dt 20";
    simulate(&sandbox, VAN_DER_WAALS, &format!("{flags} --wall xmax=reservoir --steps 1"))
        .expect_message("is metastable");
    assert_silent(
        simulate(&sandbox, VAN_DER_WAALS, &format!("{flags} --wall xmax=outlet --steps 40")),
        "is metastable",
    );
    assert!(departure(&sandbox, "rho", 0.335) < 0.01);
}

#[test]
fn an_inflow_whose_rim_is_held_gives_its_loss() {
    let sandbox = meshed(DUCT);
    let duct = "--wall ymin=no-slip --wall ymax=no-slip --wall xmax=reservoir --dt 1 --steps 2";
    simulate(&sandbox, GAS, &format!("{duct} --wall xmin=inflow:0.01,0"))
        .expect_message("loses 12.5%")
        .expect_message("developed-inflow");
    assert_silent(simulate(&sandbox, GAS, &format!("{duct} --wall xmin=developed-inflow:0.01,0")), "warning");
    assert!((last_change(&sandbox, "outflow_xmin") + 0.1).abs() < 1e-12);
}

#[test]
fn a_drop_at_rest_does_not_drag_its_wall() {
    let sandbox = meshed("--size 40,20 --cells 40,20 --element tri --periodic x");
    let drop = "--density 0.33 --wall ymin=no-slip --wall ymax=no-slip --initial drop:11@20,0 --contact-angle ymin=60";
    simulate(&sandbox, VAN_DER_WAALS, &format!("{drop} --tolerance 1e-3 --dt 100 --steps 15"));
    let (.., forces) =
        sandbox.series("run", &["force_ymin_x", "force_ymax_x", "force_ymin_y", "force_ymax_y"]).pop().unwrap();
    println!("{forces:?}");
    assert!(departure(&sandbox, "rho", 0.33) > 1.4, "the drop has gone");
    assert!((forces[0] + forces[1]).abs() < 1e-4, "{forces:?}");
}

/// The liquid wets half of the floor and the wall beside it, so the floor's rim is pulled with σ cos θ. σ is 0.5232.
#[test]
fn a_contact_line_pulls_along_its_wall() {
    for (mesh, length) in
        [("--size 20,4 --cells 20,4 --element tri", 1.0), ("--size 20,4,3 --cells 20,4,3 --element prism", 3.0)]
    {
        let sandbox = meshed(mesh);
        let nodes = RunFolder::open(&{
            simulate(&sandbox, VAN_DER_WAALS, "--density 1.9 --steps 1");
            sandbox.path("run")
        });
        let rows = nodes.unwrap().nodes().unwrap().positions.into_iter().enumerate();
        let rows = rows.map(|(node, [x, ..])| format!("{node},{}\n", 1.063435 - 0.743705 * ((x - 10.0) / 1.5).tanh()));
        sandbox.write("start.csv", format!("node,rho\n{}", rows.collect::<String>()));
        simulate(
            &sandbox,
            VAN_DER_WAALS,
            "--density 1 --initial start.csv --contact-angle ymin=60 --dt 1e-6 --steps 1",
        );
        let pull = sandbox.series("run", &["force_ymin_x"])[1].2[0] / length;
        assert!((pull + 0.5 * 0.523187).abs() < 1e-4, "{mesh}: {pull}");
    }
}

/// A channel with a step on its floor, of unit cells, as a Gmsh file. In 3D it is two cells deep.
fn step_mesh(dimension: usize) -> String {
    let depth = if dimension == 3 { 2 } else { 0 };
    let point = |[x, y, z]: [i32; 3]| 1 + x + 5 * (y + 5 * z);
    let is_fluid = |[x, y]: [i32; 2]| (0..4).contains(&x) && (0..4).contains(&y) && (x < 2 || y >= 2);
    let (mut cells, mut facets) = (Vec::new(), Vec::new());
    for (x, y, z) in
        (0..16 * depth.max(1)).map(|k| (k % 4, k / 4 % 4, k / 16)).filter(|cell| is_fluid([cell.0, cell.1]))
    {
        let ring = |z: i32| [[x, y, z], [x + 1, y, z], [x + 1, y + 1, z], [x, y + 1, z]].map(point);
        let (low, high) = (ring(z), ring(z + 1));
        cells.push(if depth > 0 { (5, [low, high].concat()) } else { (3, low.to_vec()) });
        for (k, beyond) in [[x, y - 1], [x + 1, y], [x, y + 1], [x - 1, y]].into_iter().enumerate() {
            let next = (k + 1) % 4;
            let side = if depth > 0 {
                (3, vec![low[k], low[next], high[next], high[k]])
            } else {
                (1, vec![low[k], low[next]])
            };
            facets.extend((!is_fluid(beyond)).then_some(side));
        }
        facets.extend((depth > 0).then(|| (3, if z == 0 { low } else { high }.to_vec())));
    }
    let points = (0..25 * (depth + 1)).map(|k| format!("{} {} {} {}\n", k + 1, k % 5, k / 5 % 5, k / 25));
    let elements = facets.iter().map(|facet| (1, facet)).chain(cells.iter().map(|cell| (2, cell))).zip(1..);
    let elements = elements.map(|((group, (kind, corners)), number): ((i32, &(i32, Vec<i32>)), i32)| {
        format!(
            "{number} {kind} 2 {group} {group}{}\n",
            corners.iter().map(|corner| format!(" {corner}")).collect::<String>()
        )
    });
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n{} 1 \"walls\"\n$EndPhysicalNames\n\
         $Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        dimension - 1,
        25 * (depth + 1),
        points.collect::<String>(),
        facets.len() + cells.len(),
        elements.collect::<String>()
    )
}

#[test]
fn the_fluid_slips_round_an_edge_that_juts_and_not_into_a_corner() {
    for dimension in [2, 3] {
        let sandbox = Sandbox::new();
        sandbox.write("a.msh", step_mesh(dimension));
        sandbox.run("assemble a.msh -o a.ops");
        simulate(&sandbox, GAS, "--wall walls=slip --steps 1");
        let run = RunFolder::open(&sandbox.path("run")).unwrap();
        let positions = run.nodes().unwrap().positions;
        let constraints = run.constraints(positions.len()).unwrap();
        let assert_free = |at: [f64; 3], expected: [[f64; 3]; 3]| {
            let found = constraints.iter().find(|held| positions[held.node as usize] == at).unwrap().projector;
            let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-12), "{at:?}: {found:?}");
        };
        let (round, none) = ([0.5, 0.5, 0.0], [0.0; 3]);
        assert_free([2.0, 2.0, 0.0], [round, round, none]);
        assert_free([2.0, 0.0, 0.0], [none; 3]);
        if dimension == 3 {
            assert_free([2.0, 2.0, 1.0], [round, round, [0.0, 0.0, 1.0]]);
            assert_free([2.0, 0.0, 1.0], [none, none, [0.0, 0.0, 1.0]]);
        }
    }
}

#[test]
fn what_noise_spoils_at_outlets_gets_a_warning() {
    let sandbox = meshed(SQUARE);
    let noisy = "--density 500 --diffusivity 1 --wall xmax=outlet --steps 1 --overwrite";
    simulate(&sandbox, noisy, "").expect_message("its mean will wander");
    assert_silent(simulate(&sandbox, noisy, "--wall xmin=reservoir"), "wander");
    let stream = "--viscosity 100 --wall xmin=inflow:0.05,0";
    simulate(&sandbox, noisy, &format!("{stream} --wall ymin=outlet")).expect_message("through the other outlets");
    assert_silent(simulate(&sandbox, noisy, &format!("{stream} --wall ymin=slip")), "outlet");
}
