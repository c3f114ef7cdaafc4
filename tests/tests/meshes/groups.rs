//! Seams, regions, baffles and names on Gmsh's own meshes: nothing is glued wrongly, and nothing dropped unsaid.

use fluctfem_tests::{Sandbox, on_path, skip};

use crate::{assembled, open, volume, with_cases};

/// A sandbox with the cases, if Gmsh's own program is there to mesh them too.
fn with_program(test: &str) -> Option<Sandbox> {
    if !on_path("gmsh") {
        skip(test, "gmsh");
        return None;
    }
    with_cases(test)
}

#[test]
fn a_seam_with_opposite_diagonals_is_refused_by_both_programs() {
    let Some(sandbox) = with_program("a_seam_with_opposite_diagonals_is_refused_by_both_programs") else { return };
    sandbox.refuse("mesh-gen geo seam.geo -o a.msh", "has no partner on the opposite face");
    sandbox.tool("gmsh").args("-3 seam.geo -o a.msh").finish().expect_code(0);
    sandbox
        .refuse("assemble a.msh -o a.ops", "from surface 25 to surface 17 do not match")
        .expect_message("facet at (");
    sandbox.refuse("assemble a.msh -o a.ops --periodic x", "has no partner on the opposite face");
    // The remedy that the message gives.
    sandbox.write("a.geo", sandbox.read("seam.geo") + "Transfinite Surface{v[3]} Right;\n");
    assembled(&sandbox, "a.geo", "");
    assert_eq!(open(&sandbox, "a.ops").info().periodic, [[30.0, 0.0, 0.0]]);
}

#[test]
fn a_baffle_holds_the_flow_back() {
    let Some(sandbox) = with_cases("a_baffle_holds_the_flow_back") else { return };
    let speed = |scheme: &str, options: &str, message: &str| {
        assembled(&sandbox, "plate-in-walls.geo", options).expect_message(message);
        let _ = std::fs::remove_dir_all(sandbox.path("run"));
        let flow = "--density 0.6 --dt 1 --steps 2000 --kb 0 --wall walls=no-slip --acceleration 1e-4,0";
        sandbox.run(&format!("simulate a.ops -o run --scheme {scheme} {flow}"));
        let last = sandbox.series("run", &["momentum_x", "mass"]).pop().unwrap().2;
        last[0] / last[1]
    };
    let blocked = || ["conservative", "split"].map(|scheme| speed(scheme, "--baffle walls", ""));
    // Poiseuille's mean is gH²/12ν = 5e-3.
    assert!((speed("split", "", "--baffle") / 5e-3 - 1.0).abs() < 0.1);
    let coarse = blocked();
    sandbox.write("plate-in-walls.geo", sandbox.read("plate-in-walls.geo").replace("h = 24", "h = 6"));
    let fine = blocked();
    // The gaps beside the plate are one coarse cell wide. `conservative` all but shuts them, and `split` does not.
    assert!((coarse[0] / 3.6e-5 - 1.0).abs() < 0.05, "{coarse:?}");
    assert!((fine[0] / fine[1] - 1.0).abs() < 0.2 && (coarse[1] / fine[1] - 1.0).abs() < 0.3, "{coarse:?}, {fine:?}");
}

#[test]
fn a_region_leaves_the_solid_out() {
    let Some(sandbox) = with_cases("a_region_leaves_the_solid_out") else { return };
    assembled(&sandbox, "fluid-and-solid.geo", "").expect_message("the regions `fluid`, `solid` are merged");
    sandbox.run("assemble a.msh -o a.ops --region fluid");
    let folder = open(&sandbox, "a.ops");
    assert_eq!(folder.info().boundaries, ["post", "unnamed"]);
    // The post is a regular polygon in a circle of radius 25.
    let sides = folder.boundary(|_| true).unwrap().unwrap()[0].corners.len() as f64 / 2.0;
    let post = sides * 625.0 * (std::f64::consts::TAU / sides).sin() / 2.0;
    assert!((volume(&folder) - (20_000.0 - post)).abs() < 1e-6);
    sandbox.refuse("assemble a.msh -o a.ops --region water", "only `fluid`, `solid`");
}

#[test]
fn facets_in_no_group_can_be_a_wall() {
    let Some(sandbox) = with_cases("facets_in_no_group_can_be_a_wall") else { return };
    assembled(&sandbox, "only-fluid-named.geo", "").expect_message("the boundary `unnamed`");
    sandbox.run("simulate a.ops -o run --density 0.6 --dt 0.5 --steps 4 --snapshot-every 4 --wall unnamed=no-slip");
    let (nodes, last) = (open(&sandbox, "a.ops").nodes().unwrap(), sandbox.snapshots("run").pop().unwrap());
    for (&[x, y, _], velocity) in nodes.positions.iter().zip(last.velocity.chunks(2)) {
        assert_eq!(velocity == [0.0; 2], x.min(200.0 - x).min(y).min(100.0 - y) < 1e-9);
    }
}

#[test]
fn a_lone_partition_and_a_lost_group_are_told() {
    let Some(sandbox) = with_program("a_lone_partition_and_a_lost_group_are_told") else { return };
    let gmsh = |arguments: &str| sandbox.tool("gmsh").args(arguments).finish().expect_code(0);
    for (format, words) in [("msh41", "1 of 2 partitions"), ("msh22", "1 of 2 or more partitions")] {
        gmsh(&format!("-2 define-number.geo -part 2 -part_split -format {format} -o part.msh"));
        for part in [1, 2] {
            sandbox.run(&format!("assemble part_{part}.msh -o a.ops")).expect_message(words);
        }
    }
    gmsh("-2 save-all.geo -format msh22 -o a.msh");
    sandbox.run("assemble a.msh -o a.ops").expect_message("`walls` is named, but empty").expect_message("Mesh.SaveAll");
}

#[test]
fn a_flat_mesh_in_another_plane_is_two_dimensional() {
    let Some(sandbox) = with_cases("a_flat_mesh_in_another_plane_is_two_dimensional") else { return };
    assembled(&sandbox, "xz-plane.geo", "").expect_message("its y is the file's z");
    let folder = open(&sandbox, "a.ops");
    assert!(folder.info().dimension == 2 && (volume(&folder) - 20_000.0).abs() < 1e-8);
    sandbox.refuse("assemble a.msh -o a.ops --periodic z", "its y is the file's z");
}
