use fluctfem_tests::Sandbox;

use crate::{SQUARE, assert_near, csv, foreign_copy, number, plotted, sandbox_with_run, start_from};

#[test]
fn a_picture_holds_the_snapshots_that_were_asked_for() {
    let sandbox = sandbox_with_run(SQUARE, "--density 1 --dt 0.5 --steps 12 --snapshot-every 2 --replicas 2");
    let snapshots = sandbox.snapshots("run");
    for (flags, steps) in [("", &[12][..]), ("--times 0,2.2", &[0, 4]), ("--frames 3 --from 0", &[4, 8, 12])] {
        sandbox.run(&format!("analyze picture run --replica 1 {flags} -o picture"));
        let rows = csv(&sandbox, "picture.csv");
        assert_eq!(rows.len(), 64 * steps.len());
        for (points, &step) in rows.chunks(64).zip(steps) {
            let snapshot = snapshots.iter().find(|snapshot| (snapshot.step, snapshot.replica) == (step, 1)).unwrap();
            assert!(points.iter().all(|point| snapshot.density.contains(&point["value"].parse().unwrap())));
        }
        assert_eq!(sandbox.read("picture.svg").matches("<image ").count(), 1 + steps.len());
    }
    foreign_copy(&sandbox, "foreign");
    let refusals = [
        ("run --field heat", "no field `heat`, only density"),
        ("run --replica 2", "no replica 2"),
        ("run --range 2,1", "LOW must be below"),
        ("run --from 99", "widen --from"),
        ("foreign", "holds no cells"),
    ];
    refusals
        .into_iter()
        .for_each(|(line, message)| drop(sandbox.refuse(&format!("analyze picture {line} -o out"), message)));
}

#[test]
fn a_rigid_rotation_has_its_vorticity_its_profiles_and_round_streamlines() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", "--size 2,2 --cells 23,21 --element tri");
    start_from(&sandbox, "--density 1 --kb 0", "rho,ux,uy", |x, y| [1.0, 0.3 * (1.0 - y), 0.3 * (x - 1.0)]);
    sandbox.run("analyze picture run --field vorticity --streamlines -o picture");
    csv(&sandbox, "picture.csv").iter().for_each(|point| assert_near(point["value"].parse().unwrap(), 0.6, 1e-9));
    // The picture is 420 pixels wide and starts at (8, 20). The SVG counts tenths of them.
    let svg = sandbox.read("picture.svg");
    let pieces: Vec<&str> = svg.lines().filter(|line| line.contains("stroke=\"#1E1E1E\"")).collect();
    assert!(pieces.len() > 500);
    for piece in pieces {
        let numbers: Vec<f64> =
            piece.split("points=\"").nth(1).unwrap().split([',', ' ']).filter_map(|x| x.parse().ok()).collect();
        let radius = |end: &[f64]| (end[0] - 2180.0).hypot(end[1] - 2300.0);
        // Linear interpolation along a cell's diagonal of 271 misses a circle by this much, and the ends are rounded.
        let sag = 271f64.powi(2) / (8.0 * radius(&numbers[..2]));
        assert_near(radius(&numbers[..2]), radius(&numbers[2..]), sag + 2.0);
    }

    let found = &sandbox.run("analyze centreline run --through 0.5,1.7 --json -o lines").json()["runs"][0];
    assert_near(number(found, "ux"), -0.21, 1e-12);
    assert_near(number(found, "uy"), -0.15, 1e-12);
    plotted(&sandbox, "lines.csv", "a", "run")
        .into_iter()
        .for_each(|[y, ux, _]| assert_near(ux, 0.3 * (1.0 - y), 1e-12));
    sandbox.refuse("analyze centreline run --through 3,1", "outside the mesh");
}
