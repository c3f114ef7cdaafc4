//! Real fluids: Lennard-Jones, and tables as their sources give them. And the meshes that suit a fluid.

use fluctfem_formats::FluidTable;
use fluctfem_tests::{Sandbox, root};

use crate::{LIQUID, figure};

const START: &str = "simulate a.ops -o run --overwrite --steps 0";
const WATER: &str = "--kb 1.380649e-23 --molecular-mass 2.9915e-26 --viscosity 1e-4";

/// With the tables, and a column of 2 × 2 × 24 cubes.
fn column(spacing: f64) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("tests/data/fluids"), "");
    let [width, length] = [2.0 * spacing, 24.0 * spacing];
    sandbox
        .box_operators("a", &format!("--size {width},{width},{length} --cells 2,2,24 --element hex --periodic x,y,z"));
    sandbox
}

#[track_caller]
fn assert_figure(text: &str, label: &str, expected: f64, relative: f64) {
    assert!((figure(text, label) / expected - 1.0).abs() <= relative, "`{label}` is not {expected} in {text}");
}

#[test]
fn lennard_jones_runs_by_name_in_its_own_units_or_a_real_fluids() {
    let sandbox = column(4.0);
    let fluid = "--fluid lennard-jones --temperature 1.25 --density 0.3 --capillarity 5.224 --viscosity 1";
    let line = format!("simulate a.ops -o run {fluid} --kb 0 --initial slab:48 --time 2000");
    let stdout = sandbox.run(&line).stdout;
    for (label, value) in [("vapour", 0.139_409), ("liquid", 0.511_822), ("surface tension:", 0.058_927)] {
        assert_figure(&stdout, label, value, 1e-5);
    }
    let densest = sandbox.snapshots("run")[0].density.iter().copied().fold(0.0, f64::max);
    assert!((densest / 0.511_822 - 1.0).abs() < 0.005, "{densest}");
    sandbox.run("simulate a.ops -o run --case run/case.toml --resume --time 2100").expect_message("resuming");
    sandbox.run("analyze bubbles run");

    let argon = "--critical-density 535.6 --critical-temperature 150.687 --temperature 143.456778 --density 900";
    let stdout = sandbox.run(&format!("{START} --fluid lennard-jones {argon} --preset argon --kb 0")).stdout;
    assert_figure(&stdout, "liquid", 0.511_822 * 535.6 / 0.31, 1e-5);
    for (options, message) in [
        ("--temperature 120", "from 0.690 to 6.00; for other units, give --critical-density"),
        ("--critical-density 1", "takes both"),
        ("--density 1.2", "outside the fluid's equation of state"),
        ("--interpolation smooth", "means nothing without a table"),
    ] {
        sandbox.refuse(&format!("{START} {fluid} {options}"), message);
    }
}

#[test]
fn water_from_the_webbook_is_bridged_and_runs_in_si() {
    let sandbox = column(2e-9);
    let fluid = "--fluid water-600K.txt --temperature 600 --density 650 --kb 1.380649e-23 --viscosity 7.6e-5";
    let line = format!("simulate a.ops -o run {fluid} --surface-tension 0.03 --initial slab:24e-9 --resume");
    let outcome = sandbox.run(&format!("{line} --steps 100")).expect_message("has no loop, so it is bridged");
    assert_figure(&outcome.stdout, "vapour", 72.8423, 1e-6);
    assert_figure(&outcome.stdout, "liquid", 649.411, 1e-6);
    assert_figure(&outcome.stderr, "gives the molecule's mass,", 2.9915e-26, 2e-3);
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    std::fs::rename(sandbox.path("water-600K.txt"), sandbox.path("moved.txt")).unwrap();
    sandbox.run(&format!("{line} --steps 110")).expect_message("resuming at step 100");
    sandbox.refuse(&format!("{line} --steps 120 --interpolation cubic --kb 0"), "--interpolation was \"smooth\"");
    sandbox.run("analyze bubbles run");

    let line = format!("{START} {fluid} --fluid moved.txt");
    sandbox.run(&format!("{line} --temperature 500")).expect_message("the table is for 600.00 K");
    sandbox.run(&format!("{line} --density 785")).expect_message("the table ends at the density 791.5");
    sandbox.run(&format!("{line} --kb 1")).expect_message("the table is in SI, but --kb is 1");
}

#[test]
fn several_loops_and_cold_water_are_bridged_to_their_true_phases() {
    let sandbox = column(1e-8);
    for (options, lack, vapour, liquid) in [
        ("water-550K-loops.csv --temperature 550 --density 780", "several loops", 31.4741, 755.808),
        (
            "argon-143K-loops.csv --temperature 143 --density 950 --molecular-mass 6.6335e-26",
            "several loops",
            214.238,
            893.977,
        ),
        ("water-300K-molar.txt --temperature 300 --density 1000", "no loop", 0.025_59, 996.513),
    ] {
        let outcome = sandbox.run(&format!("{START} {WATER} --fluid {options}")).expect_message(lack);
        assert_figure(&outcome.stdout, "vapour", vapour, 2e-4);
        assert_figure(&outcome.stdout, "liquid", liquid, 2e-4);
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    }
    sandbox
        .refuse(&format!("{START} --fluid water-300K-molar.txt --density 1000"), "give --molecular-mass in kilograms");
    let gap = format!("{START} {WATER} --fluid water-with-gap.csv --temperature 500 --density 400");
    sandbox.refuse(&gap, "a gap from the density 10.1202 to 831.746");
    sandbox.refuse(&format!("{gap} --interpolation cubic"), "add --free-energy bare");
    sandbox.run(&format!("{gap} --interpolation cubic --kb 0")).expect_message("as it is, but the isotherm has a gap");
}

#[test]
fn a_liquids_table_has_its_own_pressure_sound_and_notes() {
    let sandbox = column(1e-8);
    let line = format!("{START} --fluid water-with-units.csv --temperature 300 --density 1018.3 --dt 1e-12");
    // Between the rows on either side.
    let stiffness = 2e6 / (1_018.696_39 - 1_017.886_81);
    let gas = format!("{START} --kb 0 --density 1018.3 --dt 1e-12 --viscosity 1e-3 --sound-speed-squared {stiffness}");
    let acoustic = figure(&sandbox.run(&gas).stdout, "acoustic step number:");
    for options in [WATER, "--kb 0 --molecular-mass 2.9915e-26", "--preset water --molecular-mass 2.9915e-26"] {
        let outcome = sandbox.run(&format!("{line} {options} --viscosity 1e-3"));
        assert_figure(&outcome.stdout, "at the pressure", 5.112e7, 1e-4);
        assert_figure(&outcome.stdout, "acoustic step number:", acoustic, 0.01);
        for untrue in ["warning", "ideal gas", "molecule's mass", "another --sound"] {
            assert!(!outcome.stderr.contains(untrue), "{}", outcome.stderr);
        }
    }
    sandbox.run(&format!("{line} --preset water")).expect_message("does not give the molecule's mass");
    let bare = sandbox.read("water-with-units.csv").replace("Pressure (MPa),Density (kg/m3)", "pressure,rho");
    sandbox.write("bare.csv", bare);
    for noise in ["", "--kb 0"] {
        sandbox.run(&format!("{line} {WATER} --fluid bare.csv {noise}")).expect_message("give its units in its header");
    }
}

#[test]
fn headers_give_their_units_in_any_usual_spelling() {
    let sandbox = Sandbox::new();
    let read = |text: &str| {
        sandbox.write("table.csv", text);
        FluidTable::read_with_molecule(&sandbox.path("table.csv"), Some(0.04 / 6.022_140_76e23))
    };
    for (text, density, pressure) in [
        ("Density (kg/m3),Pressure (kPa)\n2,3", 2.0, 3e3),
        ("Water, density (kg/m3), 1998\nP [bar];rho [g/cm³];p_error\n3,0;2,0;1", 2e3, 3e5),
        ("T/K\tp/MPa\tρ/(kg m^-3)\n300\t3\t2", 2.0, 3e6),
        ("# density_kg_m3 pressure_atm\n2 3", 2.0, 303_975.0),
        ("Sound Spd. (m/s)  Pressure (torr)  Density (mol/l)  Phase\n9 760 2 vapor", 80.0, 101_325.0),
        ("Density (mol/m3),Density (lbm/ft3),Pressure (psia)\n7,1,1", 16.018_463_374, 6_894.757_293),
        ("```\nDensity（g/ml）,Pressure（Pa）\n2,3\n```", 2e3, 3.0),
        ("Temperature\tPressure\tDensity\tQuality\r\n(K)\t(MPa)\t(kg/m³)\t\r\n300\t3\t2\t1", 2.0, 3e6),
        ("Dmolar,P\n2,3", 0.08, 3.0),
        ("Density,Pressure (-)\n2,3", 2.0, 3.0),
        ("rho,pressure,Density (g/ml),T (K)\n2,3,4,5\n3,4,5,6", 2.0, 3.0),
    ] {
        let table = read(text).unwrap();
        let errors = [table.densities[0] / density - 1.0, table.pressures[0] / pressure - 1.0];
        assert!(errors.iter().all(|error| error.abs() < 1e-9), "{text}: {table:?}");
    }
    for (text, message) in [
        ("Density (kg/m3),Pressure (psig)\n2,3", "the unit of `pressure (psig)` is not known"),
        ("rho,Pressure (MPa)\n2,3", "`rho` has no unit"),
        ("Density (g/ml),p (Pa),p (bar)\n2,3,4", "are the same quantity"),
        ("T (C),Density (g/ml),p (Pa)\n20,2,3\n25,3,4", "line 3: the temperature is 298.15 K"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_advice_weighs_the_noise_against_the_interface() {
    let fluid = "--fluid lennard-jones --temperature 1.25 --density 0.3 --capillarity 5.224 --viscosity 1";
    let on_cubes = |spacing: f64, options: &str| column(spacing).run(&format!("{START} {fluid} {options}"));
    let outcome = on_cubes(4.0, "").expect_message("the vapour fluctuates too much").expect_message("no spacing suits");
    assert!(outcome.stdout.contains("keep the fluid: none") && !outcome.stderr.contains("use a spacing"));
    let least = figure(&outcome.stdout, "the vapour at least");
    let kept = on_cubes(1.01 * least, "").expect_message("the interface is unresolved");
    assert!(!kept.stderr.contains("fluctuates too much"), "{}", kept.stderr);
    on_cubes(0.99 * least, "").expect_message("fluctuates too much");

    // With less noise there is a range, and each warning begins at one of its ends.
    let quiet = "--kb 0.25";
    let range = on_cubes(4.0, quiet).stdout.split_once("keep the fluid:").unwrap().1.to_owned();
    let [lower, upper] = ["from", " to "].map(|label| figure(&range, label));
    for spacing in [1.01 * lower, 0.99 * upper] {
        assert!(!on_cubes(spacing, quiet).stderr.contains("warning"));
    }
    on_cubes(0.99 * lower, quiet).expect_message("fluctuates too much");
    on_cubes(1.01 * upper, quiet).expect_message("the interface is unresolved");
    on_cubes(8.0, "--free-energy bare").expect_message("use --free-energy renormalised");
}

/// Sampling a bare slab at k_BT = 0.05 gives +4.1% and −1.2%. The estimate is of first order.
#[test]
fn the_correction_is_given_as_a_share_of_each_phase() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 4,4 --cells 4,4 --element quad");
    let stdout = sandbox.run(&format!("{START} {LIQUID} --kb 0.0588")).stdout;
    assert_figure(&stdout, "density by about", 4.1, 0.5);
    assert_figure(&stdout, "the liquid's by", -1.2, 0.5);
    // There f″ is 2.88, and the grid's two squared wave numbers are 2 and 6.
    let spread = (0.05_f64 * 0.5 * (1.0 / 4.88 + 1.0 / 8.88)).sqrt();
    assert_figure(&stdout, "vapour node fluctuates by", spread / 0.319_73, 0.005);
}

#[test]
fn an_interface_is_judged_where_it_lies() {
    let sandbox = Sandbox::new();
    // Cells of 0.5 up to 30, and of 1.5 from there to 60. Their mean would resolve the interface.
    let points =
        "Point(1) = {0, 0, 0}; Point(2) = {30, 0, 0}; Point(3) = {60, 0, 0}; Line(1) = {1, 2}; Line(2) = {2, 3};";
    sandbox.write("a.geo", format!("{points}\nTransfinite Curve{{1}} = 61; Transfinite Curve{{2}} = 21;\n"));
    sandbox.run("mesh-gen geo a.geo -o a.msh");
    sandbox.run("assemble a.msh -o a.ops");
    let line = format!("{START} {LIQUID} --kb 0");
    let fine = sandbox.run(&format!("{line} --initial bubble:6@15"));
    assert_figure(&fine.stdout, "which is", figure(&fine.stdout, "interface width:") / 0.5, 0.005);
    assert!(!fine.stderr.contains("warning"), "{}", fine.stderr);
    for start in ["bubble:6@45", "bubble:15@30", "rest"] {
        sandbox.run(&format!("{line} --initial {start}")).expect_message("unresolved: on cells of 1.50");
    }
    let sinking = format!("{line} --initial drop:6@15 --acceleration 1e-3 --steps 300 --dt 1");
    sandbox.run(&sinking).expect_message("unresolved: on cells of 1.50");
    sandbox.run(&format!("{line} --kb 0.001 --free-energy bare")).expect_message("on this graded mesh");
}
