//! The options of the fluids, fields and openings: what is refused by name, and what is warned of.

use fluctfem_tests::Sandbox;

use crate::bad_input::refuse;
use crate::{IMPLICIT, LIQUID, SIMULATE, square};

#[test]
fn the_implicit_schemes_refuse_all_that_only_split_has() {
    let sandbox = square();
    for (options, named) in [
        (LIQUID, "--fluid"),
        ("--capillarity 1", "--capillarity"),
        ("--diffusivity 1", "--diffusivity"),
        ("--conductivity 1", "--conductivity"),
        ("--precision single", "--precision single"),
        ("--noise light", "--noise light"),
        ("--wall ymin=reservoir", "--wall ymin=reservoir"),
        ("--wall ymin=inflow:0,1", "--wall ymin=inflow"),
    ] {
        for scheme in IMPLICIT {
            refuse(&sandbox, &format!("{options} --scheme {scheme}"), &format!("`{scheme}` is not built for {named}"));
        }
    }
    sandbox.refuse("simulate a.ops -o run --density 1 --steps 1 --scheme coupled", "not built for a run without --dt");
}

#[test]
fn fluids_that_cannot_run() {
    let sandbox = square();
    for (options, message) in [
        ("--density 3", "--density 3 is past close packing"),
        ("--density 1 --capillarity 0", "--density 1 is unstable"),
        ("--temperature 1.1 --contact-angle ymin=60", "at or above the critical temperature"),
        ("--contact-angle ymin=60 --capillarity 0", "--contact-angle needs an interface"),
        ("--contact-angle ymin=181", "from 0 to 180"),
        ("--contact-angle top=60", "--contact-angle: there is no boundary `top`"),
        ("--contact-angle ymin=60 --contact-angle ymin=70", "two values"),
        ("--contact-angle ymin=60 --wall ymin=reservoir", "is an opening"),
        ("--surface-tension 1", "--surface-tension stands in for --capillarity"),
        ("--conductivity 1", "heat in a non-ideal fluid is not built"),
        ("--wall ymin=reservoir:1", "would be unstable"),
        ("--wall ymin=reservoir:4", "past close packing"),
        ("--wall ymin=reservoir:pressure=-5", "never has the pressure -5"),
    ] {
        refuse(&sandbox, &format!("{LIQUID} {options}"), message);
    }
    sandbox.write("table.csv", "rho,pressure\n1,1\n2,2\n");
    sandbox.write("flat.csv", "rho,pressure\n0.1,1\n0.5,2\n0.7,2\n0.8,2\n1,3\n");
    sandbox.write("cut.csv", "rho,pressure\n0.1,1\n0.5,\n");
    for (options, message) in [
        ("--fluid van-der-waals", "needs --critical-density"),
        ("--critical-density 1", "without --fluid van-der-waals"),
        ("--fluid vdw", "there is no file vdw"),
        ("--fluid table.csv", "lies outside the fluid's table"),
        ("--fluid flat.csv", "flat.csv: the isotherm's pressure is constant"),
        ("--fluid cut.csv", "cut.csv, line 3: `pressure` is empty"),
        ("--fluid a.ops/nodes.parquet", "there is no column `rho`"),
        ("--surface-tension 1", "an ideal gas has none"),
        ("--molecular-mass 1 --sound-speed-squared 1", "stands in for"),
        ("--molecular-mass 1 --kb 0", "give --sound-speed-squared"),
    ] {
        refuse(&sandbox, options, message);
    }
}

#[test]
fn fields_and_openings_that_cannot_run() {
    let sandbox = square();
    for (options, message) in [
        ("--diffusivity -1", "must not be negative"),
        ("--diffusivity 1 --concentration 1.1", "must lie from 0 to 1"),
        ("--diffusivity 1 --wall-concentration ymin=-0.1", "must lie from 0 to 1"),
        ("--diffusivity 1 --wall-concentration top=1", "--wall-concentration: there is no boundary `top`"),
        ("--diffusivity 1 --concentration-gradient 1,2,3", "has 3 components"),
        ("--concentration 0.2", "--concentration means nothing without --diffusivity"),
        ("--wall-temperature ymin=1", "--wall-temperature means nothing without --conductivity"),
        ("--conductivity 1 --heat-capacity 0", "must be above zero"),
        ("--conductivity 1 --wall-temperature ymin=0", "must be above zero"),
        ("--conductivity 1 --temperature 0 --sound-speed-squared 1", "needs a --temperature above zero"),
        ("--wall ymin=reservoir:0", "must be above zero"),
        ("--wall ymin=reservoir:pressure=-1", "never has the pressure"),
        ("--wall ymin=reservoir:head=1", "the kind must be"),
        ("--wall ymin=inflow:1", "has 1 components"),
    ] {
        refuse(&sandbox, options, message);
    }
    sandbox.box_operators("a", "--size 120,120 --cells 6,6 --element tri");
    std::fs::remove_file(sandbox.path("a.ops/cells.parquet")).unwrap();
    refuse(&sandbox, "--wall xmin=developed-inflow:1,0 --wall ymin=no-slip", "needs points.parquet and cells.parquet");
}

#[test]
fn walls_that_will_not_do_as_asked_are_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 120,120 --cells 6,6 --element quad");
    let start = |options: &str| sandbox.run(&format!("{SIMULATE} -o run --overwrite --steps 0 {options}"));
    start("--wall ymin=no-slip:0,0.05").expect_message("100% of the velocity of the wall `ymin` is normal to it");
    start("--wall ymin=no-slip:0.04,0.03").expect_message("60% of the velocity");
    start("--wall ymin=rotating:0.001@60,60").expect_message("is normal to it");
    for scheme in IMPLICIT {
        for side in ["no-slip", "slip"] {
            start(&format!("--scheme {scheme} --wall ymax=no-slip:0.01,0 --wall xmin={side}"))
                .expect_message("the moving wall `ymax` meets `xmin`")
                .expect_message("use --scheme split");
        }
    }
    assert!(!start("--scheme coupled --wall ymax=no-slip:0.01,0 --wall ymin=no-slip").stderr.contains("warning"));
}
