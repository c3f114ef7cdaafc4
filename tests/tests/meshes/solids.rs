//! Prisms and pyramids, alone and among tetrahedra and hexahedra.

use fluctfem_formats::Operator;

use crate::{assembled, open, volume, with_cases};

#[test]
fn extrusions_and_recombined_faces_have_their_exact_volume() {
    let Some(sandbox) = with_cases("extrusions_and_recombined_faces_have_their_exact_volume") else { return };
    let block =
        "SetFactory(\"OpenCASCADE\");\nBox(1) = {0, 0, 0, 3, 2, 2};\nMesh.MeshSizeMax = 0.7;\nRecombine Surface{1};\n";
    sandbox.write("face.geo", block);
    for order in ["", "Mesh.ElementOrder = 2;", "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;"] {
        for (script, element, expected) in [
            ("prisms.geo", "prism", 1.2e6),
            ("revolved.geo", "pyramid", 3000.0 * 15f64.to_radians().sin()),
            ("face.geo", "pyramid", 12.0),
        ] {
            sandbox.write("a.geo", format!("{}{order}\n", sandbox.read(script)));
            // Gmsh 4.15 tangles the tetrahedra behind a recombined face, and that must be said.
            let is_tangled = assembled(&sandbox, "a.geo", "").stderr.contains("cells overlap");
            let folder = open(&sandbox, "a.ops");
            assert!(folder.info().cells[element] > 0 && (!is_tangled || script == "face.geo"));
            assert_eq!((volume(&folder) / expected - 1.0).abs() < 1e-10, !is_tangled, "{script}, {order}");
        }
    }
}

#[test]
fn the_warning_on_distorted_hexahedra_gives_the_error() {
    let Some(sandbox) = with_cases("the_warning_on_distorted_hexahedra_gives_the_error") else { return };
    let outcome = assembled(&sandbox, "subdivided-hexes.geo", "");
    let percent = 100.0 * (volume(&open(&sandbox, "a.ops")) / 27_000.0 - 1.0);
    outcome.expect_message(&format!("instead of 27000 ({percent:+.1}%)"));
}

#[test]
fn a_periodic_mesh_of_all_four_solids_keeps_every_identity() {
    let Some(sandbox) = with_cases("a_periodic_mesh_of_all_four_solids_keeps_every_identity") else { return };
    assembled(&sandbox, "four-solids.geo", "--periodic x");
    let folder = open(&sandbox, "a.ops");
    assert_eq!(folder.info().cells.keys().collect::<Vec<_>>(), ["hex", "prism", "pyramid", "tet"]);
    let volume_error = (volume(&folder) / 168_000.0 - 1.0).abs();
    let [k, l] = [Operator::Shear, Operator::ShearFactor].map(|operator| folder.matrix(operator).unwrap());
    let largest = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
    let factor_error = largest((&(&l * &l.transpose_view().to_csr()) - &k).data()) / largest(k.data());

    let common = "--scheme conservative --density 6 --wall floor=slip --wall unnamed=slip";
    let rows: String = (0..folder.info().nodes).map(|node| format!("{node},6,0.1,0,0\n")).collect();
    sandbox.write("uniform.csv", format!("node,rho,ux,uy,uz\n{rows}"));
    sandbox.run(&format!(
        "simulate a.ops -o calm {common} --dt 0.5 --kb 0 --initial uniform.csv --steps 400 --snapshot-every 400"
    ));
    let last = sandbox.snapshots("calm").pop().unwrap();
    let departures: Vec<f64> = last.velocity.chunks(3).flat_map(|u| [u[0] - 0.1, u[1], u[2]]).collect();
    let flow_error = largest(&departures) / 0.1;

    const REPLICAS: usize = 32;
    sandbox.run(&format!(
        "simulate a.ops -o warm {common} --dt 1 --initial equilibrium --steps 2000 --series-every 10 --replicas {REPLICAS}"
    ));
    let series = sandbox.series("warm", &["momentum_x", "temperature_ratio"]);
    let drifts: Vec<f64> = series.iter().map(|row| row.2[0] - series[row.1 as usize].2[0]).collect();
    // Against the thermal momentum of the whole fluid.
    let momentum_error = largest(&drifts) / (6.0 * 168_000.0 * 1.2f64).sqrt();
    let mut means = [0.0; REPLICAS];
    series.iter().for_each(|row| means[row.1 as usize] += row.2[1] * REPLICAS as f64 / series.len() as f64);
    let mean = means.iter().sum::<f64>() / REPLICAS as f64;
    let error = (means.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (REPLICAS * (REPLICAS - 1)) as f64).sqrt();

    let errors = [volume_error, factor_error, flow_error, momentum_error];
    println!("{:?}: errors {errors:?}, kinetic temperature {mean:.4} ± {error:.4}", folder.info().cells);
    assert!(errors.iter().all(|&error| error < 1e-11), "{errors:?}");
    assert!((mean - 1.0).abs() < 0.005 && 3.0 * error < 0.005, "{mean} ± {error}");
}
