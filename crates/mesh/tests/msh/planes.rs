//! Flat meshes in any plane, and straight ones in any direction.

use fluctfem_mesh::vector::{Vector, add, norm, scaled, sub};
use fluctfem_mesh::{BoxMesh, Element, Mesh, read_msh};

use crate::boxes::text;
use crate::{read, refuse};

fn placed(mesh: &Mesh, [x, y]: [Vector; 2], origin: Vector) -> Mesh {
    let points = mesh.points.iter().map(|point| add(origin, add(scaled(x, point[0]), scaled(y, point[1]))));
    Mesh { points: points.collect(), ..mesh.clone() }
}

fn channel(element: Element) -> Mesh {
    BoxMesh { size: [3.0, 2.0, 1.0], periodic: [true, false, false], distortion: 0.1, ..BoxMesh::cube(element, 1.0, 3) }
        .build()
        .unwrap()
}

#[test]
fn a_plane_of_two_axes_keeps_their_order_and_every_digit() {
    let mesh = channel(Element::Quad);
    for (axes, origin, note) in [
        ([[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]], [0.0, 7.0, 0.0], "its x is the file's x, and its y is the file's z"),
        ([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], [-2.0, 0.0, 0.0], "its x is the file's y, and its y is the file's z"),
    ] {
        let import = read_msh(&text(&placed(&mesh, axes, origin))).unwrap();
        assert_eq!(import.mesh, read(text(&mesh)));
        assert!(import.notes[0].contains(note), "{:?}", import.notes);
    }
}

#[test]
fn a_tilted_mesh_keeps_its_lengths_and_its_period_even_when_rounded() {
    let axes = [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0]].map(|axis| scaled(axis, 1.0 / 3.0));
    for (element, digits) in [(Element::Line, 16), (Element::Tri, 16), (Element::Tri, 5)] {
        let mesh = channel(element);
        let mut tilted = placed(&mesh, axes, [1.0, 2.0, 3.0]);
        tilted.points.as_flattened_mut().iter_mut().for_each(|x| *x = format!("{x:.digits$e}").parse().unwrap());
        let (import, allowed) = (read_msh(&text(&tilted)).unwrap(), 1e-14 + 4.0 * 0.1f64.powi(digits as i32));
        assert!(import.notes[0].contains("its x runs along the file's ("), "{:?}", import.notes);
        assert!(import.mesh.points.iter().all(|point| point[mesh.dimension..].iter().all(|&x| x == 0.0)));
        for (a, b) in (0..mesh.points.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let [found, expected] = [&import.mesh, &mesh].map(|mesh| norm(sub(mesh.points[a], mesh.points[b])));
            assert!((found - expected).abs() < allowed, "{element}: {found} for {expected}");
        }
        assert_eq!(import.mesh.nodes().positions.len(), mesh.nodes().positions.len());
    }
}

#[test]
fn a_bulge_is_refused() {
    let mut mesh = placed(&channel(Element::Tri), [[0.6, 0.0, 0.8], [0.0, 1.0, 0.0]], [0.0; 3]);
    mesh.points[5][2] += 0.01;
    refuse(text(&mesh), &["curved surface in 3D"]);
}
