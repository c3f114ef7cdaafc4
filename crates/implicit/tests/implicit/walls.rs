//! From faces to constraints.

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_physics::constrain;
use fluctfem_schema::{Corner, Scheme, Wall, WallKind};

use crate::case::{Case, no_slip};

/// Faces that all meet at node 0.
fn wall(kind: WallKind, position: [f64; 3], normals: &[[f64; 3]]) -> Wall {
    Wall::new("side", kind, normals.iter().map(|&normal| Corner { node: 0, position, normal }).collect())
}

fn free_components(normals: &[[f64; 3]]) -> f64 {
    let wall = wall(WallKind::Slip, [0.0; 3], normals);
    let projector = constrain(3, &[wall])[0].projector;
    (0..3).map(|k| projector[k][k]).sum::<f64>().round()
}

#[test]
fn faces_over_thirty_degrees_apart_meet_in_an_edge() {
    let tilted = |degrees: f64| [degrees.to_radians().sin(), 0.0, degrees.to_radians().cos()];
    assert_eq!(free_components(&[tilted(0.0), tilted(29.0)]), 2.0);
    assert_eq!(free_components(&[tilted(0.0), tilted(31.0)]), 1.0);
    assert_eq!(free_components(&[tilted(0.0), tilted(90.0), tilted(45.0)]), 1.0);
    assert_eq!(free_components(&[tilted(0.0), tilted(90.0), [0.0, 1e-20, 0.0]]), 0.0);
}

#[test]
fn a_smooth_wall_holds_the_area_weighted_normal() {
    let wall = wall(WallKind::Slip, [0.0; 3], &[[0.0, 3.0, 0.0], [0.3, 1.0, 0.0]]);
    let projector = constrain(2, &[wall])[0].projector;
    assert!(projector.iter().all(|row| (0.3 * row[0] + 4.0 * row[1]).abs() < 1e-15) && projector[0][0] > 0.9);
}

#[test]
fn no_slip_wins_and_moves_only_along_the_walls() {
    let case = Case::new(BoxMesh::cube(Element::Quad, 4.0, 4), Scheme::Linear, 0.1);
    let case = case.walled(&[("xmin", WallKind::Slip), ("ymax", no_slip([2.0, 5.0, 0.0]))]);
    let at = |x, y| case.constraints.iter().find(|c| case.operators.positions[c.node as usize] == [x, y, 0.0]).unwrap();
    assert_eq!((at(2.0, 4.0).projector, at(2.0, 4.0).velocity), ([[0.0; 3]; 3], [2.0, 0.0, 0.0]));
    assert_eq!((at(0.0, 4.0).projector, at(0.0, 4.0).velocity), ([[0.0; 3]; 3], [0.0; 3]));
    assert_eq!(at(0.0, 2.0).projector, [[0.0; 3], [0.0, 1.0, 0.0], [0.0; 3]]);
    assert!(case.at_rest(1).summary().conserved_directions.is_empty());
}

#[test]
fn a_turning_wall_moves_about_its_centre() {
    let kind = WallKind::NoSlip { velocity: [0.0; 3], spin: [0.0, 0.0, 2.0], centre: [1.0, 1.0, 0.0] };
    assert_eq!(constrain(2, &[wall(kind, [4.0, 1.0, 0.0], &[[1.0, 0.0, 0.0]])])[0].velocity, [0.0, 6.0, 0.0]);
}
