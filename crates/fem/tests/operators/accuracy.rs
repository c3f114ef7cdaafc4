use std::f64::consts::TAU;

use fluctfem_fem::{Assembler, Operators, Options};
use fluctfem_mesh::{Block, BoxMesh, Element, Mesh};

use crate::{GAUSS, inner, times};

#[test]
fn a_wave_s_gradient_and_dissipation_converge_at_second_order() {
    for (element, options) in
        Element::ALL.into_iter().flat_map(|element| [(element, Options::default()), (element, GAUSS)])
    {
        let errors = [12, 24].map(|cells| {
            let size = [1.0, 3.0 / cells as f64, 3.0 / cells as f64];
            let mesh =
                BoxMesh { element, size, cells: [cells, 3, 3], periodic: [true; 3], distortion: 0.0 }.build().unwrap();
            let (o, d) = (Operators::assemble(&mesh, options), element.dimension());
            let wave = |phase: f64| o.positions.iter().map(move |x| (TAU * x[0] + phase).sin());
            let flow = |axis: usize, phase: f64| -> Vec<f64> {
                wave(phase).flat_map(|value| (0..d).map(move |k| if k == axis { value } else { 0.0 })).collect()
            };
            let (volume, across) = (o.volumes.iter().sum::<f64>(), flow(d - 1, 0.0));
            let gradient = inner(&flow(0, TAU / 4.0), &times(&o.gradient, &wave(0.0).collect::<Vec<_>>())) / TAU;
            [gradient, inner(&across, &times(&o.shear, &across)) / (TAU * TAU)]
                .map(|found| found / (volume / 2.0) - 1.0)
        });
        for quantity in 0..2 {
            let rate = (errors[0][quantity] / errors[1][quantity]).log2();
            assert!((rate - 2.0).abs() < 0.05, "{element}: {rate}");
        }
    }
}

#[test]
fn nodal_quadrature_owns_up_to_distorted_hexahedra() {
    let mesh =
        BoxMesh { periodic: [true; 3], distortion: 0.15, ..BoxMesh::cube(Element::Hex, 1.0, 3) }.build().unwrap();
    let assembler = Assembler::new(&mesh, Options::default()).unwrap();
    assert_eq!(assembler.inexact_cells(), 27);
    assert!((assembler.volumes().iter().sum::<f64>() - 1.0).abs() > 1e-6);
}

#[test]
fn only_strongly_distorted_quadrilaterals_count_as_inexact() {
    let count = |distortion, options| {
        let mesh = BoxMesh { distortion, ..BoxMesh::cube(Element::Quad, 1.0, 8) }.build().unwrap();
        Assembler::new(&mesh, options).unwrap().inexact_cells()
    };
    assert!(count(0.15, Options::default()) > 0);
    assert_eq!((count(0.05, Options::default()), count(0.15, GAUSS)), (0, 0));
}

/// Too few quadrature points would leave a motion other than a rigid one free of friction, and so of noise.
#[test]
fn a_single_solid_cell_resists_all_but_rigid_motions() {
    for element in Element::ALL.into_iter().filter(|element| element.dimension() == 3) {
        let points: Vec<[f64; 3]> = element.corners().iter().map(|corner| corner.map(f64::from)).collect();
        let blocks = vec![Block { element, points: (0..points.len() as u32).collect() }];
        let o = Operators::assemble(
            &Mesh { dimension: 3, points, blocks, groups: Vec::new(), links: Vec::new() },
            Options::default(),
        );
        let mut k = (&o.shear + &o.bulk).to_dense();
        let (size, mut rank) = (k.nrows(), 0);
        while let Some(pivot) =
            (0..size).max_by(|&a, &b| k[[a, a]].total_cmp(&k[[b, b]])).filter(|&p| k[[p, p]] > 1e-10)
        {
            let row = k.row(pivot).to_owned();
            k.indexed_iter_mut().for_each(|((a, b), value)| *value -= row[a] * row[b] / row[pivot]);
            rank += 1;
        }
        assert_eq!(size - rank, 6, "{element}");
    }
}

#[test]
fn a_tangled_mesh_is_noticed() {
    for element in Element::ALL {
        let mut mesh = BoxMesh::cube(element, 1.0, 3).build().unwrap();
        mesh.blocks.last_mut().unwrap().points.extend_from_within(..element.corners().len());
        assert!(Assembler::new(&mesh, Options::default()).unwrap().overlap().is_some(), "{element}");
    }
}
