use fluctfem_mesh::{BoxMesh, Element, Mesh, write_msh};

use crate::read;

pub fn text(mesh: &Mesh) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_msh(mesh, &mut bytes).unwrap();
    bytes
}

#[test]
fn every_box_reads_back_bit_for_bit() {
    for element in Element::ALL {
        for (axes, cells) in (0..8).flat_map(|axes| [(axes, [3, 2, 4]), (axes, [1; 3])]) {
            let periodic = [0, 1, 2].map(|axis| axes >> axis & 1 == 1);
            let mesh =
                BoxMesh { element, size: [0.7e-8, 2.1e-8, 1.3e-8], cells, periodic, distortion: 0.0 }.build().unwrap();
            assert_eq!(read(text(&mesh)), mesh);
            let nodes = (0..mesh.dimension).map(|axis| cells[axis] + usize::from(!periodic[axis]));
            assert_eq!(mesh.nodes().positions.len(), nodes.product());
        }
    }
}

#[test]
fn the_largest_distortion_folds_no_cell() {
    for element in Element::ALL {
        let mesh =
            BoxMesh { periodic: [true; 3], distortion: 0.15, ..BoxMesh::cube(element, 1.0, 12) }.build().unwrap();
        // The reader would refuse a folded cell, and reorder one that is inside out.
        assert_eq!(read(text(&mesh)).blocks, mesh.blocks);
    }
}

#[test]
fn simplices_share_the_main_diagonal() {
    for (element, count) in [(Element::Tri, 2), (Element::Tet, 6)] {
        let mesh = BoxMesh::cube(element, 1.0, 1).build().unwrap();
        let far = mesh.points.len() as u32 - 1;
        assert_eq!(mesh.cells().filter(|(_, cell)| cell.contains(&0) && cell.contains(&far)).count(), count);
    }
}
