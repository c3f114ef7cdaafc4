//! Single precision gives double's answer, or says that it cannot.

use fluctfem_formats::{Error, RunFolder, Snapshot};
use fluctfem_tests::Sandbox;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const WALLS: &str = "--wall ymin=no-slip --wall ymax=no-slip";
const WARNING: &str = "use --precision double";

/// The velocity and the further fields at the last step.
fn fields(sandbox: &Sandbox, run: &str, further: &[&str]) -> Vec<Vec<f64>> {
    let (run, mut fields) = (RunFolder::open(&sandbox.path(run)).unwrap(), Vec::new());
    let collect = |snapshot: &Snapshot| {
        fields = vec![snapshot.velocity.clone()];
        fields.extend(snapshot.further.iter().cloned());
        Ok::<(), Error>(())
    };
    run.read_snapshots_with(run.nodes().unwrap().volumes.len(), further, |_, _| true, collect).unwrap();
    fields
}

/// The bound of the manual: 2% of a field's range, or 5% with noise, and for a scalar its last digits.
#[test]
fn single_precision_follows_double_or_warns() {
    let (sandbox, mut source) = (Sandbox::new(), ChaCha8Rng::seed_from_u64(1));
    let (mut silent, cases) = (0, 60);
    for case in 0..cases {
        let (element, dimension) = [("tri", 2), ("quad", 2), ("tet", 3), ("hex", 3), ("prism", 3)][case % 5];
        let [aspect, viscous, mach] =
            [0.0..1.3, -2.0..4.0, -7.0..-1.0].map(|decades| 10f64.powf(source.random_range(decades)));
        let [is_noisy, has_mixture, has_heat, is_open] = [0.4, 0.4, 0.25, 0.5].map(|chance| source.random_bool(chance));
        let (spacing, depth, zero) =
            (aspect.recip(), [",2"; 1][..dimension - 2].concat(), [",0"; 1][..dimension - 2].concat());
        sandbox.box_operators(
            &case.to_string(),
            &format!("--element {element} --size 6,{}{depth} --cells 6,4{depth}", 4.0 * spacing),
        );
        let dt = 0.3 * spacing;
        let viscosity = viscous * spacing * spacing / dt;
        let mut line = format!(
            "simulate {case}.ops --density 1 --temperature 1 --dt {dt} --steps 60 --viscosity {viscosity} --overwrite"
        );
        line += &format!(" --kb {} --wall ymin=no-slip", if is_noisy { 0.25 * mach * mach * spacing } else { 0.0 });
        line += &match is_open {
            true => format!(" --wall ymax=no-slip --wall xmin=overpressure:{mach} --wall xmax=reservoir"),
            false => format!(" --wall ymax=no-slip:{mach},0{zero}"),
        };
        let mut further = Vec::new();
        if has_mixture {
            line += &format!(" --diffusivity {viscosity} --wall-concentration ymin=0.6");
            further.push("concentration");
        }
        if has_heat {
            line += &format!(" --conductivity {viscosity}");
            further.push("temperature");
        }
        sandbox.run(&format!("{line} -o double --max-iterations 10000"));
        if sandbox.run(&format!("{line} -o single --max-iterations 10000 --precision single")).stderr.contains(WARNING)
        {
            continue;
        }
        silent += 1;
        let share = if is_noisy { 0.05 } else { 0.02 };
        for (place, (double, single)) in
            fields(&sandbox, "double", &further).iter().zip(fields(&sandbox, "single", &further)).enumerate()
        {
            let [lowest, highest] = [f64::min, f64::max].map(|pick| double.iter().copied().reduce(pick).unwrap());
            let error = double.iter().zip(single).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            let range = if place == 0 {
                highest - lowest
            } else {
                (highest - lowest).max(if further[place - 1] == "concentration" { (highest - 0.5).abs() } else { 0.0 })
            };
            assert!(
                error <= share * range + if place > 0 { 1e-6 * highest } else { 0.0 },
                "{line}: field {place} is {error} off, of {range}"
            );
        }
    }
    assert!(silent >= 2 * cases / 3 && silent < cases, "{silent} of {cases} runs gave no warning");
}

/// Both precisions draw the same noise, so the comparison has no statistical error.
#[test]
fn a_stiff_fluid_has_the_variances_of_double_precision() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 16,8 --cells 16,8 --element quad");
    sandbox.box_operators("flat", "--size 16,0.4 --cells 16,8 --element quad");
    for (operators, options, column) in [
        ("a", "--viscosity 300", "temperature_ratio"),
        ("a", "--viscosity 3000", "temperature_ratio"),
        ("flat", "--kb 0.0001", "temperature_ratio"),
        ("a", "--viscosity 1 --bulk-viscosity 300", "temperature_ratio"),
        ("a", "--viscosity 1 --diffusivity 300", "concentration_ratio"),
        ("a", "--viscosity 1 --conductivity 500", "temperature_variance_ratio"),
    ] {
        let line = format!(
            "simulate {operators}.ops -o run --overwrite --density 1 --temperature 1 --kb 0.002 {WALLS} {options}"
        );
        let [double, single] = ["double", "single"].map(|precision| {
            sandbox.run(&format!("{line} --precision {precision} --initial equilibrium --steps 300 --replicas 8"));
            sandbox.series("run", &[column]).iter().filter(|row| row.0 > 200).map(|row| row.2[0] / 800.0).sum::<f64>()
        });
        println!("{options}: {single:.4} for {double:.4}");
        assert!((single / double - 1.0).abs() < 1e-3, "{options}: {single} for {double}");
    }
}

#[test]
fn one_pascal_drives_water_through_a_channel() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 16e-6,8e-6 --cells 16,8 --element quad");
    let water = format!("--preset water --kb 0 {WALLS} --wall xmin=overpressure:1 --wall xmax=reservoir --time 2e-6");
    let [double, single] = ["double", "single"].map(|precision| {
        let said =
            sandbox.run(&format!("simulate a.ops -o {precision} {water} --precision {precision} --series-every 0"));
        assert!(!said.stderr.contains(WARNING), "{}", said.stderr);
        sandbox.snapshots(precision).remove(0).velocity
    });
    let fastest = double.iter().copied().fold(0.0, f64::max);
    assert!(fastest > 5e-5 && double.iter().zip(single).all(|(a, b)| (a - b).abs() < 1e-3 * fastest), "{fastest}");
}

#[test]
fn a_narrow_pore_has_one_conductance_at_any_small_pressure() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 6e-9,2e-9,2e-9 --cells 6,4,4 --element tet --distort 0.1");
    let flows = |pressure: f64, precision: &str| {
        let pore =
            format!("--preset water --kb 0 {WALLS} --wall zmin=no-slip --wall zmax=no-slip --wall xmax=reservoir");
        sandbox.run(&format!("simulate a.ops -o run --overwrite {pore} --wall xmin=overpressure:{pressure} --precision {precision} --dt 1e-11 --steps 20"));
        let rows = sandbox.series("run", &["outflow_xmin", "outflow_xmax"]);
        [0, 1].map(|end| (rows[20].2[end] - rows[19].2[end]) / pressure)
    };
    let expected = flows(1e5, "double")[1];
    for pressure in [1e5, 1e3, 10.0] {
        let [entering, leaving] = flows(pressure, "single");
        assert!((leaving / expected - 1.0).abs() < 1e-3 && (entering / expected + 1.0).abs() < 1e-3, "{pressure}");
    }
}
