//! Sparsity, the order of the factor's columns, and the lattice.

use fluctfem_fem::{Assembler, Mass, Matrix, Operator, Operators, Options, StencilEntry, lattice};
use fluctfem_mesh::{BoxMesh, Element, Mesh};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::{GAUSS, assert_same, largest, transposed};

fn periodic(element: Element, side: f64, cells: usize) -> BoxMesh {
    BoxMesh { periodic: [true; 3], ..BoxMesh::cube(element, side, cells) }
}

fn matrices(o: &Operators) -> [&Matrix; 5] {
    [&o.gradient, &o.shear, &o.shear_factor, &o.bulk, &o.bulk_factor]
}

#[test]
fn round_off_is_not_stored_in_any_units() {
    for (element, options) in
        Element::ALL.into_iter().flat_map(|element| [(element, Options::default()), (element, GAUSS)])
    {
        let assemble = |side| Operators::assemble(&periodic(element, side, 7).build().unwrap(), options);
        // Whole coordinates have no rounding error.
        let exact = assemble(7.0);
        for side in [600.0, 1.1e-8] {
            for (found, expected) in matrices(&assemble(side)).into_iter().zip(matrices(&exact)) {
                assert!(found.indices() == expected.indices(), "{element}, {options:?}, {side}");
                let floor = 1e-3 * largest(found.data());
                assert!(found.data().iter().all(|value| value.abs() > floor));
            }
        }
    }
}

#[test]
fn the_factor_does_not_depend_on_the_order_of_cells_or_corners() {
    let turns: [&[usize]; Element::ALL.len()] = [
        &[0, 1],
        &[1, 2, 0],
        &[1, 2, 3, 0],
        &[1, 2, 0, 3],
        &[1, 2, 3, 0, 5, 6, 7, 4],
        &[4, 3, 5, 1, 0, 2],
        &[1, 2, 3, 0, 4],
    ];
    for element in Element::ALL {
        let mesh = BoxMesh { distortion: 0.1, ..periodic(element, 1.0, 4) }.build().unwrap();
        let mut shuffled = mesh.clone();
        for block in &mut shuffled.blocks {
            let turn = turns[block.element as usize];
            let mut cells: Vec<Vec<u32>> =
                block.cells().map(|cell| turn.iter().map(|&corner| cell[corner]).collect()).collect();
            cells.shuffle(&mut ChaCha8Rng::seed_from_u64(3));
            block.points = cells.concat();
        }
        let [found, expected] = [shuffled, mesh].map(|mesh| Operators::assemble(&mesh, Options::default()));
        for (found, expected) in matrices(&found).into_iter().zip(matrices(&expected)) {
            assert_same(found, expected, largest(expected.data()));
        }
    }
}

#[test]
fn the_scalar_factor_of_a_regular_box_has_one_column_for_each_edge_along_an_axis() {
    for element in [Element::Line, Element::Tri, Element::Quad, Element::Tet, Element::Hex] {
        let mesh = BoxMesh { size: [1.1e-8, 0.7e-8, 3e-8], ..periodic(element, 1.0, 7) }.build().unwrap();
        let assembler = Assembler::new(&mesh, Options::default()).unwrap();
        let l = assembler.matrix(Operator::LaplaceFactor, &|_| {});
        assert_eq!((l.cols(), l.nnz()), (mesh.dimension * l.rows(), 2 * l.cols()), "{element}");
        assert_eq!(assembler.estimate_entries(Operator::LaplaceFactor), l.nnz());
    }
}

#[test]
fn the_narrow_factor_of_a_regular_box_has_the_mean_strains_and_the_second_differences() {
    for (element, columns, entries) in [(Element::Quad, 6, 20), (Element::Hex, 14, 49)] {
        let mesh = BoxMesh { size: [1.1e-8, 0.7e-8, 3e-8], ..periodic(element, 1.0, 7) }.build().unwrap();
        let assembler = Assembler::new(&mesh, Options::default()).unwrap();
        let (l, nodes) = (assembler.matrix(Operator::NarrowShearFactor, &|_| {}), assembler.volumes().len());
        assert_eq!((l.cols(), l.nnz()), (columns * nodes, entries * nodes), "{element}");
    }
}

#[test]
fn consecutive_columns_are_near_in_space() {
    let mesh = BoxMesh::cube(Element::Tri, 64.0, 64).build().unwrap();
    let operators = Operators::assemble(&mesh, Options::default());
    let columns = transposed(&operators.bulk_factor);
    let places: Vec<_> =
        columns.outer_iterator().map(|column| operators.positions[column.indices()[0] as usize / 2]).collect();
    // 128 triangles make a square of side 8; in the file's order they are a row of 64.
    for run in places.chunks(128) {
        assert!(run.iter().all(|place| (0..2).all(|axis| (place[axis] - run[0][axis]).abs() <= 8.0)));
    }
}

#[test]
fn the_stencil_rebuilds_every_matrix() {
    let consistent = Options { mass: Mass::Consistent, ..GAUSS };
    for element in Element::ALL {
        for (cells, options) in [([4, 5, 3], Options::default()), ([3, 2, 1], consistent)] {
            let mesh = BoxMesh { size: [3.0, 2.0, 0.7], cells, ..periodic(element, 1.0, 1) }.build().unwrap();
            let (found, o, d) =
                (lattice(&mesh, options).unwrap(), Operators::assemble(&mesh, options), element.dimension());
            assert_eq!(found.cells, cells[..d]);
            assert!((found.volume / o.volumes[0] - 1.0).abs() < 1e-14);
            let check = |expected: &Matrix, height: usize, width: usize, block: &dyn Fn(&StencilEntry) -> Vec<f64>| {
                let mut rebuilt = sprs::TriMatI::new(expected.shape());
                for (node, entry) in
                    (0..o.volumes.len()).flat_map(|node| found.stencil.iter().map(move |entry| (node, entry)))
                {
                    let site = |axis: usize| {
                        (o.positions[node][axis] / found.spacing[axis]).round() as i64 + entry.offset[axis]
                    };
                    let other = (0..d)
                        .rfold(0, |sum, axis| sum * cells[axis] + site(axis).rem_euclid(cells[axis] as i64) as usize);
                    for (index, value) in block(entry).into_iter().enumerate() {
                        rebuilt.add_triplet(height * node + index / width, width * other + index % width, value);
                    }
                }
                assert_same(&rebuilt.to_csr(), expected, 1.0);
            };
            check(&o.mass, 1, 1, &|entry| vec![entry.mass]);
            check(&o.gradient, d, 1, &|entry| entry.gradient.clone());
            check(&o.shear, d, d, &|entry| entry.shear.clone());
            check(&o.bulk, d, d, &|entry| entry.bulk.clone());
        }
    }
}

#[test]
fn walls_distortion_or_one_flipped_diagonal_make_no_lattice() {
    let shape = periodic(Element::Tri, 1.0, 4);
    let mut flipped: Mesh = shape.build().unwrap();
    flipped.blocks[0].points[..6].copy_from_slice(&[0, 1, 5, 1, 6, 5]);
    let others = [BoxMesh { periodic: [true, false, false], ..shape }, BoxMesh { distortion: 1e-4, ..shape }];
    for mesh in others.map(|shape| shape.build().unwrap()).into_iter().chain([flipped]) {
        assert_eq!(lattice(&mesh, Options::default()), None);
    }
}
