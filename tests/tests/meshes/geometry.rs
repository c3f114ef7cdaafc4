//! `mesh-gen geo`, and Gmsh's view of our files.

use std::path::PathBuf;

use fluctfem_tests::{Sandbox, program, python_with, skip};

use crate::{assert_same_operators, open, volume, with_cases};

const RECTANGLE: &str = "SetFactory(\"OpenCASCADE\");
DefineConstant[ height = 2 ];
width = 3;
Rectangle(1) = {0, 0, 0, width, height};
";
const GROUPS: &str = "Physical Curve(\"floor\") = {1};\nPhysical Surface(\"fluid\") = {1};\n";
const CROSSED: &str = "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {1, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
";

/// A sandbox with `a.geo`, if `mesh-gen` was built with Gmsh.
fn with_gmsh(test: &str) -> Option<Sandbox> {
    let sandbox = with_cases(test)?;
    sandbox.write("a.geo", format!("{RECTANGLE}{GROUPS}"));
    sandbox.run("mesh-gen geo a.geo -o a.msh");
    Some(sandbox)
}

#[test]
fn size_recombination_and_parameters_take_effect() {
    let Some(sandbox) = with_gmsh("size_recombination_and_parameters_take_effect") else { return };
    sandbox.write("my géométrie/a b.geo", sandbox.read("a.geo"));
    let command = sandbox.command("mesh-gen geo --set height=5 --size 0.25 --recombine -o a.msh");
    command.arg("my géométrie/a b.geo").finish().expect_code(0);
    sandbox.run("assemble a.msh -o a.ops");
    let folder = open(&sandbox, "a.ops");
    assert!((volume(&folder) - 15.0).abs() < 1e-12);
    assert_eq!(folder.info().boundaries, ["floor", "unnamed"]);
    // 240 squares of that size fill the rectangle.
    assert!((200..400).contains(&folder.info().cells["quad"]));
}

#[test]
fn a_step_file_gets_numbered_walls() {
    let Some(sandbox) = with_gmsh("a_step_file_gets_numbered_walls") else { return };
    sandbox.write("part.geo", "SetFactory(\"OpenCASCADE\");\nBox(1) = {0, 0, 0, 1, 2, 3};\nSave \"part.step\";\n");
    sandbox.run("mesh-gen geo part.geo -o a.msh");
    sandbox.run("mesh-gen geo part.step --size 0.5 -o a.msh").expect_message("goes by its number");
    sandbox.run("assemble a.msh -o a.ops");
    let folder = open(&sandbox, "a.ops");
    assert!((volume(&folder) - 6.0).abs() < 1e-12);
    assert_eq!(folder.info().boundaries, ["1", "2", "3", "4", "5", "6"]);
}

#[test]
fn bad_geometry_is_refused_in_gmsh_s_words_or_ours() {
    let Some(sandbox) = with_gmsh("bad_geometry_is_refused_in_gmsh_s_words_or_ours") else { return };
    sandbox.write("syntax.geo", "Point(1) = {0, 0, 0};\nLine(1) = {1, 2;\n");
    sandbox.write("exit.geo", format!("{RECTANGLE}Include \"stop.geo\";\n"));
    sandbox.write("stop.geo", "Exit;\n");
    sandbox.write("walls.geo", format!("{RECTANGLE}Physical Curve(1) = {{1}};\n"));
    sandbox.write("nothing.geo", "// Later.\n");
    sandbox.write("empty.geo", "");
    sandbox.write("crossed.geo", CROSSED);
    sandbox.write("damaged.step", "ISO-10303-21;\nHEADER;\n");
    for (arguments, message) in [
        ("syntax.geo", "line 2: syntax error"),
        ("crossed.geo", "surface 1"),
        ("exit.geo", "remove `Exit`"),
        ("walls.geo", "Physical Surface"),
        ("nothing.geo", "no curve, surface or volume"),
        ("empty.geo", "the file is empty"),
        ("missing.geo", "cannot read missing.geo"),
        ("damaged.step", "Could not read"),
        ("a.msh", "no geometry"),
        ("a.geo --set width=5", "DefineConstant[ width"),
        ("a.geo --set hieght=5", "no parameter `hieght`"),
        ("a.geo --set height=nan", "finite"),
        ("a.geo --set height;Exit=1", "a variable's name"),
        ("a.geo --size 1e-6", "of memory"),
    ] {
        sandbox.refuse(&format!("mesh-gen geo {arguments} -o out.msh"), message);
    }
    sandbox.refuse("mesh-gen geo a.geo -o a.geo", "would replace the geometry");
    assert!(!sandbox.path("out.msh").exists());
}

/// The wheel's library is put in the place of the one that was linked, so even its name is misleading.
#[test]
fn the_library_of_the_python_wheel_works_too() {
    let test = "the_library_of_the_python_wheel_works_too";
    let Some(sandbox) = with_gmsh(test) else { return };
    let Some(python) = python_with("gmsh").filter(|_| cfg!(target_os = "linux")) else {
        return skip(test, "the gmsh wheel, on Linux");
    };
    let found = sandbox.tool(python).args("-c").arg("import gmsh; print(gmsh.libpath)").finish().expect_code(0).stdout;
    let linked = sandbox.tool("ldd").arg(program("mesh-gen")).finish().stdout;
    let name = linked.split_whitespace().find(|word| word.starts_with("libgmsh")).unwrap();
    let library = PathBuf::from(found.trim());
    if !library.is_absolute() {
        return skip(test, "the gmsh wheel");
    }
    std::os::unix::fs::symlink(library, sandbox.path(name)).unwrap();
    let command =
        sandbox.command("mesh-gen geo a.geo --set height=4 -o a.msh").env("LD_LIBRARY_PATH", sandbox.path(""));
    command.finish().expect_code(0);
    sandbox.run("assemble a.msh -o a.ops");
    assert!((volume(&open(&sandbox, "a.ops")) - 12.0).abs() < 1e-12);
    sandbox.write("crossed.geo", CROSSED);
    let command = sandbox.command("mesh-gen geo crossed.geo -o b.msh").env("LD_LIBRARY_PATH", sandbox.path(""));
    command.time_limit(20).finish().expect_code(2).expect_message("surface 1");
}

#[test]
fn gmsh_opens_every_box_and_saves_the_same_mesh() {
    let Some(python) = python_with("gmsh") else {
        return skip("gmsh_opens_every_box_and_saves_the_same_mesh", "the gmsh wheel");
    };
    let sandbox = Sandbox::new();
    let boxes = [
        ("line", "x"),
        ("tri", "x,y"),
        ("quad", "y"),
        ("tet", "x,z"),
        ("hex", "x,y,z"),
        ("prism", "x,z"),
        ("pyramid", "y"),
    ];
    for (element, axes) in boxes {
        sandbox
            .box_operators(element, &format!("--size 2 --cells 3 --element {element} --periodic {axes} --distort 0.1"));
    }
    let script = "import gmsh, sys\ngmsh.initialize()\nfor name in sys.argv[1:]:\n gmsh.open(name + '.msh'); gmsh.write(name + '-again.msh')";
    sandbox.tool(python).arg("-c").arg(script).args("line tri quad tet hex prism pyramid").finish().expect_code(0);
    for (element, _) in boxes {
        sandbox.run(&format!("assemble {element}-again.msh -o again.ops"));
        let (again, first) = (open(&sandbox, "again.ops"), open(&sandbox, &format!("{element}.ops")));
        assert_same_operators(&again, &first);
        assert_eq!(again.info().boundaries, first.info().boundaries);
    }
}

/// Gmsh leaves the link between two transfinite surfaces empty.
#[test]
fn a_transfinite_box_is_periodic_inside_its_faces_too() {
    let test = "a_transfinite_box_is_periodic_inside_its_faces_too";
    let Some(python) = python_with("gmsh") else { return skip(test, "the gmsh wheel") };
    let sandbox = Sandbox::new();
    let script = "SetFactory(\"OpenCASCADE\"); Box(1) = {0, 0, 0, 3, 3, 3};
Transfinite Curve{:} = 4; Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{1};
Periodic Surface{2} = {1} Translate{3, 0, 0}; Periodic Surface{4} = {3} Translate{0, 3, 0};
Periodic Surface{6} = {5} Translate{0, 0, 3};
Mesh 3; Save \"new.msh\"; Mesh.MshFileVersion = 2.2; Save \"old.msh\";
";
    sandbox.write("a.geo", script);
    sandbox.tool(python).arg("-c").arg("import gmsh; gmsh.initialize(); gmsh.open('a.geo')").finish().expect_code(0);
    for name in ["new", "old"] {
        sandbox.run(&format!("assemble {name}.msh -o a.ops"));
        assert_eq!(open(&sandbox, "a.ops").info().lattice.as_ref().unwrap().cells, [3, 3, 3]);
    }
}
