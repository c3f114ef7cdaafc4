//! `mesh-gen geo` gives the mesh that the script describes.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use fluctfem_tests::Sandbox;

use crate::{assembled, names_in, open, volume, with_cases};

fn triangles(sandbox: &Sandbox, arguments: &str) -> u64 {
    assembled(sandbox, arguments, "");
    open(sandbox, "a.ops").info().cells["tri"]
}

#[test]
fn what_a_script_does_to_its_mesh_is_kept() {
    let Some(sandbox) = with_cases("what_a_script_does_to_its_mesh_is_kept") else { return };
    let (plain, before) = (triangles(&sandbox, "save-all.geo"), names_in(&sandbox));
    assert_eq!(triangles(&sandbox, "refine-mesh.geo"), 4 * plain);
    assert_eq!(triangles(&sandbox, "ends-in-exit.geo"), plain);
    assert_eq!(names_in(&sandbox), before);

    // The options reach the script's own `Mesh`, and what follows it still counts.
    assert_eq!(triangles(&sandbox, "refine-mesh.geo --size 10"), 4 * triangles(&sandbox, "save-all.geo --size 10"));
    sandbox
        .write("bare.geo", "SetFactory(\"OpenCASCADE\");\nRectangle(1) = {0, 0, 0, 6, 6};\nMesh 2;\nRecombineMesh;\n");
    assembled(&sandbox, "bare.geo", "");
    assert!(open(&sandbox, "a.ops").info().cells.contains_key("quad"));

    // What is drawn after the script's `Mesh` is meshed too.
    let later = "Rectangle(2) = {10, 0, 0, 6, 6};\n";
    sandbox.write("more.geo", sandbox.read("bare.geo") + later);
    sandbox.run("mesh-gen geo more.geo -o a.msh").expect_message("meshed afresh");
    sandbox.run("assemble a.msh -o a.ops");
    assert!((volume(&open(&sandbox, "a.ops")) - 72.0).abs() < 1e-10);
}

#[test]
fn size_is_the_largest_whatever_the_script_sets() {
    let Some(sandbox) = with_cases("size_is_the_largest_whatever_the_script_sets") else { return };
    assert_eq!(triangles(&sandbox, "size-limit.geo --size 10"), triangles(&sandbox, "size-limit.geo"));
    let square = "SetFactory(\"OpenCASCADE\");\nRectangle(1) = {0, 0, 0, 60, 60};\n";
    sandbox.write("a.geo", square);
    let expected = triangles(&sandbox, "a.geo --size 4");
    for options in ["Mesh.MeshSizeFactor = 4;", "Mesh.MeshSizeMin = 20;", "Mesh.CharacteristicLengthMax = 30; Mesh 2;"]
    {
        sandbox.write("a.geo", format!("{square}{options}\n"));
        assert_eq!(triangles(&sandbox, "a.geo --size 4"), expected, "{options}");
    }
    sandbox.write("a.geo", format!("{square}Transfinite Curve{{:}} = 3;\n"));
    sandbox.run("mesh-gen geo a.geo --size 4 -o a.msh").expect_message("despite --size 4");
}

#[test]
fn no_option_hides_an_error() {
    let Some(sandbox) = with_cases("no_option_hides_an_error") else { return };
    sandbox.refuse("mesh-gen geo quiet.geo -o a.msh", "'quiet.geo', line 2: Unknown variable 'L'");
    let faulty = sandbox.read("quiet.geo").replace("General.Verbosity=0;", "");
    sandbox.write("parts/silence.geo", "General.Verbosity = 0;\n");
    for start in
        ["Include \"parts/silence.geo\";", "Include StrCat(\"parts/\", \"silence.geo\");", "General.AbortOnError = 3;"]
    {
        sandbox.write("a.geo", format!("{start}{faulty}"));
        sandbox.refuse("mesh-gen geo a.geo -o a.msh", "Gmsh reports");
    }
    sandbox.write("a.geo", format!("Include \"absent.geo\";\n{}", sandbox.read("size-limit.geo")));
    sandbox.refuse("mesh-gen geo a.geo -o a.msh", "absent.geo");
    assert!(!sandbox.path("a.msh").exists());
}

#[test]
fn an_unended_last_line_is_read_whole_wherever_the_file_lies() {
    let Some(sandbox) = with_cases("an_unended_last_line_is_read_whole_wherever_the_file_lies") else { return };
    sandbox.write("parts/outer.geo", "\u{feff}Include \"../no-final-newline.geo\"; // Exit;\r\n");
    sandbox.write("parts/stops.geo", "Include \"outer.geo\";\nIf (1)\n  Exit;\nEndIf\nnonsense(;\n");
    sandbox.write("returns.geo", format!("// A channel.\n{}", sandbox.read("channel.geo")).replace('\n', "\r"));
    sandbox.write("locked/a.geo", "Include \"b.geo\";");
    sandbox.write("locked/b.geo", sandbox.read("channel.geo"));
    let permit = |mode| fs::set_permissions(sandbox.path("locked"), fs::Permissions::from_mode(mode)).unwrap();
    permit(0o555);
    for script in ["no-final-newline.geo", "parts/outer.geo", "parts/stops.geo", "returns.geo", "locked/a.geo"] {
        assembled(&sandbox, script, "");
        assert_eq!(open(&sandbox, "a.ops").info().periodic, [[200.0, 0.0]], "{script}");
    }
    permit(0o755);
}

#[test]
fn a_parameter_from_gmsh_s_window_can_be_set() {
    let Some(sandbox) = with_cases("a_parameter_from_gmsh_s_window_can_be_set") else { return };
    sandbox.write("finer.geo", sandbox.read("save-all.geo").replace("h = 24", "h = 12"));
    assert_eq!(triangles(&sandbox, "define-number.geo --set h=12"), triangles(&sandbox, "finer.geo"));
    assert_eq!(triangles(&sandbox, "define-number.geo"), triangles(&sandbox, "save-all.geo"));
}

#[test]
fn a_missing_optimiser_or_a_spare_volume_is_no_obstacle() {
    let Some(sandbox) = with_cases("a_missing_optimiser_or_a_spare_volume_is_no_obstacle") else { return };
    for (script, dimension, expected) in [("optimize-netgen.geo", 3, 125_000.0), ("spare-volume.geo", 2, 20_000.0)] {
        assembled(&sandbox, script, "");
        let folder = open(&sandbox, "a.ops");
        assert!(folder.info().dimension == dimension && (volume(&folder) / expected - 1.0).abs() < 1e-12, "{script}");
    }
    let probe = "If (!StrFind(General.BuildOptions, \"Netgen\")) Error(\"lacking\"); EndIf\nPoint(1) = {0, 0, 0};\n";
    sandbox.write("probe.geo", probe);
    let lacks_it = sandbox.command("mesh-gen geo probe.geo -o b.msh").finish().stderr.contains("lacking");
    assert_eq!(sandbox.run("mesh-gen geo optimize-netgen.geo -o a.msh").stderr.contains("lacks the Netgen"), lacks_it);
    // One face of a solid is not a 2D fluid.
    sandbox
        .write("face.geo", "SetFactory(\"OpenCASCADE\");\nBox(1) = {0, 0, 0, 1, 1, 1};\nPhysical Surface(1) = {1};\n");
    sandbox.refuse("mesh-gen geo face.geo -o a.msh", "Physical Volume");
}

#[test]
fn a_crash_inside_gmsh_is_reported_and_leaves_nothing() {
    let Some(sandbox) = with_cases("a_crash_inside_gmsh_is_reported_and_leaves_nothing") else { return };
    // The shell's parent is the process that runs Gmsh.
    sandbox.write("crash.geo", "SystemCall \"kill -ABRT $PPID\";\nExit;\n");
    let before = names_in(&sandbox);
    sandbox.command("mesh-gen geo crash.geo -o a.msh").finish().expect_code(1).expect_message("Gmsh crashed");
    assert_eq!(names_in(&sandbox), before);
    // This one crashes Gmsh 4.8, and not later ones.
    let outcome = sandbox.command("mesh-gen geo algorithm-8.geo -o a.msh").finish();
    if !sandbox.path("a.msh").exists() {
        outcome.expect_code(1).expect_message("Gmsh crashed");
    } else {
        outcome.expect_code(0);
    }
}

#[test]
fn lengths_too_small_for_open_cascade_get_a_hint() {
    let Some(sandbox) = with_cases("lengths_too_small_for_open_cascade_get_a_hint") else { return };
    sandbox.refuse("mesh-gen geo nanometres-occ.geo -o a.msh", "Gmsh reports").expect_message("--scale 1e-9");
}
