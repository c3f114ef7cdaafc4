//! Bad input gets exit code 2 and a message, under caps on memory and time, and leaves no output.

use fluctfem_tests::Sandbox;

use crate::{SQUARE, names_in};

#[test]
fn mesh_gen_refuses_bad_options() {
    let sandbox = Sandbox::new();
    for (options, message) in [
        ("--size nan --cells 3 --element tri", "finite"),
        ("--size 1,inf --cells 3 --element tri", "finite"),
        ("--size -1,1 --cells 3 --element tri", "above zero"),
        ("--size 1e200 --cells 3 --element tet", "other units"),
        ("--size 1,1e-12 --cells 3 --element tri", "times as long as wide"),
        ("--size 1,1,1 --cells 3 --element tri", "--size has 3 values"),
        ("--size 1 --cells 3,3 --element hex", "--cells has 2 values"),
        ("--size 1 --cells 3,0 --element tri", "at least one cell"),
        ("--size 1 --cells -3 --element tri", "--cells"),
        ("--size 1 --cells 2000 --element tet", "8.0e9 cells are too many"),
        ("--size 1 --cells 18446744073709551615 --element hex", "too many"),
        ("--size 1 --cells 450 --element tet", "GB of memory"),
        ("--size 1 --cells 3 --element wedge", "line, tri, quad, tet, hex, prism, pyramid"),
        ("--size 1 --cells 3 --element tri --periodic z", "2-dimensional"),
        ("--size 1 --cells 3 --element tri --periodic w", "x, y, z"),
        ("--size 1 --cells 3 --element tri --distort 0.5", "from 0 to 0.15"),
    ] {
        sandbox.refuse(&format!("mesh-gen box {options} -o a.msh"), message);
    }
    sandbox.refuse(&format!("{SQUARE} -o ."), "is a folder");
    assert_eq!(names_in(&sandbox), [""; 0]);
}

#[test]
fn assemble_refuses_bad_files_and_options() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{SQUARE} --distort 0.1 -o good.msh"));
    let good = sandbox.read("good.msh");
    sandbox.write("empty.msh", "");
    sandbox.write("cut.msh", &good[..good.len() - 40]);
    sandbox.write("script.geo", "Point(1) = {0, 0, 0};\n");
    sandbox.write("newer.msh", good.replace("4.1 0 8", "5.0 0 8"));
    sandbox.write("claims.msh", good.replace("2 1 0 12\n", "2 1 0 9000000000000\n"));
    sandbox.write(
        "claims-binary.msh",
        [&b"$MeshFormat\n4.1 1 8\n\x01\0\0\0\n$EndMeshFormat\n$Entities\n"[..], &[0x7f; 200]].concat(),
    );
    std::fs::File::create(sandbox.path("huge.msh")).unwrap().set_len(1 << 32).unwrap();
    let before = names_in(&sandbox);
    for (arguments, message) in [
        ("missing.msh", "cannot read missing.msh"),
        (".", "is a folder"),
        ("empty.msh", "empty.msh: the file is empty"),
        ("cut.msh", "cut short"),
        ("script.geo", "script.geo: this is not a Gmsh mesh"),
        ("newer.msh", "newer.msh, line 2: MSH 5 is newer"),
        ("claims.msh", "claims.msh, line"),
        ("claims-binary.msh", "at byte"),
        ("huge.msh", "GB of memory"),
        ("good.msh --scale 0", "above zero"),
        ("good.msh --scale -1", "above zero"),
        ("good.msh --scale nan", "finite"),
        ("good.msh --scale 1e308", "other units"),
        ("good.msh --periodic z", "2-dimensional"),
        ("good.msh --periodic x", "no partner"),
        ("good.msh --quadrature simpson", "nodal, gauss"),
        ("good.msh --matrix-format csv", "mtx, parquet"),
    ] {
        sandbox.refuse(&format!("assemble {arguments} -o a.ops"), message);
    }
    sandbox.refuse("assemble good.msh -o good.msh", "need a folder");
    sandbox.refuse("assemble good.msh -o .", "holds other files");
    assert_eq!((names_in(&sandbox), sandbox.read("good.msh")), (before, good));
}

#[test]
fn operators_too_large_for_memory_are_refused_beforehand() {
    let sandbox = Sandbox::new();
    sandbox.run("mesh-gen box --size 1 --cells 40 --element hex --distort 0.1 -o a.msh");
    let outcome =
        sandbox.command("assemble a.msh -o a.ops --quadrature gauss").memory_limit(400 << 20).time_limit(60).finish();
    outcome.expect_code(2).expect_message("assembling a.msh needs about");
    assert_eq!(names_in(&sandbox), ["a.msh"]);
}

#[test]
fn a_write_that_fails_keeps_the_earlier_output() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 1 --cells 2 --element tri");
    sandbox.run("mesh-gen box --size 1 --cells 30 --element tri -o b.msh");
    let state =
        || (names_in(&sandbox), ["a.msh", "a.ops/operators.json", "a.ops/mass.mtx"].map(|name| sandbox.read(name)));
    let before = state();
    for line in [
        "mesh-gen box --size 1 --cells 90 --element tri -o a.msh",
        "assemble b.msh -o a.ops",
        "assemble b.msh -o b.ops",
    ] {
        sandbox.command(line).file_size_limit(100_000).finish().expect_code(1).expect_message("cannot write");
    }
    assert_eq!(state(), before);
}
