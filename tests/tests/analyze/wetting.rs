//! The angle on each wall, flat or curved.

use std::fs;

use fluctfem_tests::{Sandbox, skip};
use serde_json::Value;

use crate::phases::{mesh, profile};
use crate::{LIQUID, assert_near, number, start_from_3d};

/// A sandbox with `box.ops`, unless `mesh-gen` has no Gmsh.
fn meshed(script: &str, size: f64) -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.write("box.geo", format!("SetFactory(\"OpenCASCADE\");\n{script}\nMesh.MeshSizeMax = {size};\n"));
    let outcome = sandbox.command("mesh-gen geo box.geo -o box.msh").finish();
    if outcome.stderr.contains("libgmsh-dev") {
        skip("angles on curved walls", "libgmsh-dev");
        return None;
    }
    outcome.expect_code(0);
    sandbox.run("assemble box.msh -o box.ops");
    Some(sandbox)
}

/// What `analyze drop` finds, given the depth of each point in the liquid.
fn measure(sandbox: &Sandbox, flags: &str, depth: impl Fn([f64; 3]) -> f64) -> Value {
    start_from_3d(sandbox, &format!("{LIQUID} --density 1.6 --kb 0 {flags}"), "rho", |x| profile(depth(x)));
    sandbox.run("analyze drop run --json").json()
}

/// Every other wall must be blank.
#[track_caller]
fn assert_angles(found: &Value, expected: &[(&str, f64)], tolerance: f64) {
    let walls = found["walls"].as_array().unwrap();
    assert!(expected.iter().all(|(name, _)| walls.iter().any(|wall| wall["wall"] == *name)), "{found}");
    for wall in walls {
        match expected.iter().find(|(name, _)| wall["wall"] == *name) {
            Some((_, angle)) => assert_near(number(wall, "contact_angle"), *angle, tolerance),
            None => assert!(wall["contact_angle"].is_null(), "{found}"),
        }
    }
}

fn cos(degrees: f64) -> f64 {
    degrees.to_radians().cos()
}

#[test]
fn a_meniscus_in_a_slit_settles_at_its_walls_angle() {
    let sandbox = mesh("--size 60,16 --cells 60,16 --element quad --periodic x");
    let walls = "--wall ymin=no-slip --wall ymax=no-slip --contact-angle ymin=67 --contact-angle ymax=67";
    let start = "--density 1 --kb 0 --initial slab:28@x --dt 1 --steps 400";
    sandbox.run(&format!("simulate box.ops -o run {LIQUID} {walls} {start}"));
    for phase in ["liquid", "vapour"] {
        let found = sandbox.run(&format!("analyze drop run --phase {phase} --json")).json();
        assert_angles(&found, &[("ymin", 67.0), ("ymax", 67.0)], 2.0);
        assert_near(number(&found, "contact_angle"), 67.0, 2.0);
        assert_near(number(&found, "laplace_ratio"), 1.0, 0.1);
    }
}

#[test]
fn a_slit_s_walls_each_have_their_own_angle_in_any_dimension() {
    let flags = "--contact-angle ymin=50 --contact-angle ymax=100";
    let radius = 18.0 / (cos(50.0) + cos(100.0));
    for options in
        ["--size 40,18 --cells 40,18 --element tri", "--size 40,18,4 --cells 40,18,4 --element tet --periodic z"]
    {
        let depth = |[x, y, _]: [f64; 3]| (x - 15.0 - radius).hypot(y - radius * cos(50.0)) - radius;
        let found = measure(&mesh(options), flags, depth);
        assert_angles(&found, &[("ymin", 50.0), ("ymax", 100.0)], 1.5);
        assert_eq!(found["radius"].is_null(), options.contains("tet"), "a cylinder is no sphere");
    }
    let flat = measure(&mesh("--size 40,18 --cells 40,18 --element quad"), "", |[x, y, _]| 0.8 * (22.3 - x) - 0.6 * y);
    assert_angles(&flat, &[("ymin", 0.6f64.acos().to_degrees()), ("ymax", (-0.6f64).acos().to_degrees())], 0.5);
}

#[test]
fn a_slit_that_is_too_narrow_for_an_arc_has_no_angle() {
    let flags = "--contact-angle ymin=60 --contact-angle ymax=60";
    let found =
        measure(&mesh("--size 40,7 --cells 40,7 --element quad"), flags, |[x, y, _]| (x - 22.0).hypot(y - 3.5) - 7.0);
    assert_angles(&found, &[], 0.0);
    assert!(found["radius"].is_null(), "{found}");
}

#[test]
fn a_drop_in_a_corner_has_an_angle_on_each_wall() {
    let sandbox = mesh("--size 30,30 --cells 30,30 --element quad");
    let depth = |[x, y, _]: [f64; 3]| 16.0 - (x + 16.0 * cos(70.0)).hypot(y + 16.0 * cos(110.0));
    let found = measure(&sandbox, "--contact-angle xmin=70 --contact-angle ymin=110", depth);
    assert_angles(&found, &[("xmin", 70.0), ("ymin", 110.0)], 1.5);
    assert_eq!(
        (&found["contact_wall"], &found["contact_angle"]),
        (&"xmin".into(), &found["walls"][0]["contact_angle"])
    );

    // An earlier release kept no copy of the boundaries.
    fs::remove_file(sandbox.path("run/boundary.parquet")).unwrap();
    let found = sandbox.run("analyze drop run --json").expect_message("no boundary.parquet").json();
    assert_angles(&found, &[("xmin", 70.0), ("ymin", 110.0)], 1.5);
}

#[test]
fn a_bridge_between_plates_has_angles_and_no_radius() {
    // Its meridian is an arc of radius 16 that meets both plates at 60°.
    let depth = |[x, y, z]: [f64; 3]| (x.hypot(y) - 26.0).hypot(z - 8.0) - 16.0;
    let sandbox = mesh("--size 20,20,16 --cells 20,20,16 --element hex");
    let found = measure(&sandbox, "--contact-angle zmin=60 --contact-angle zmax=60", depth);
    assert_angles(&found, &[("zmin", 60.0), ("zmax", 60.0), ("xmin", 90.0), ("ymin", 90.0)], 2.5);
    assert!(found["laplace_ratio"].is_null(), "{found}");
}

#[test]
fn a_flattened_drop_has_the_angle_of_its_rim() {
    // Two arcs of radius 14 that meet the floor at 80°, joined by a level top.
    let depth = |[x, y, _]: [f64; 3]| 14.0 - ((x - 40.0).abs() - 15.0).max(0.0).hypot(y + 14.0 * cos(80.0));
    let found = measure(&mesh("--size 80,26 --cells 80,26 --element quad"), "--contact-angle ymin=80", depth);
    assert_angles(&found, &[("ymin", 80.0)], 1.5);
    assert!(found["radius"].is_null(), "{found}");
}

#[test]
fn a_drop_on_a_round_post_has_its_angle_there() {
    let script = "Rectangle(1) = {-20, -15, 0, 40, 50}; Disk(2) = {0, 0, 0, 10};
        BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
        Physical Curve(\"post\") = Curve In BoundingBox{-11, -11, -1, 11, 11, 1}; Physical Surface(\"fluid\") = {3};";
    let Some(sandbox) = meshed(script, 1.0) else { return };
    for angle in [60.0, 125.0] {
        let apart = (10.0 * 10.0 + 12.0 * 12.0 - 2.0 * 10.0 * 12.0 * cos(angle)).sqrt();
        let found = measure(&sandbox, &format!("--contact-angle post={angle}"), |[x, y, _]| 12.0 - x.hypot(y - apart));
        assert_angles(&found, &[("post", angle)], 1.5);
    }
}

#[test]
fn a_meniscus_in_a_cone_has_its_angle_on_the_cone() {
    let script = "Cone(1) = {0, 0, 0, 0, 0, 26, 2, 15};
        Physical Surface(\"cone\") = {1}; Physical Surface(\"lid\") = {2}; Physical Volume(\"fluid\") = {1};";
    let Some(sandbox) = meshed(script, 1.3) else { return };
    // The apex is at z = −4, and a sphere's centre lies R cos θ from the wall.
    let centre = 40.0 * cos(50.0) / 0.5f64.atan().sin() - 4.0;
    let found = measure(&sandbox, "--contact-angle cone=50", |[x, y, z]| x.hypot(y).hypot(z - centre) - 40.0);
    assert_angles(&found, &[("cone", 50.0)], 2.0);
    assert_near(number(&found, "radius"), 40.0, 2.0);
}
