//! The forces on walls against the balance of momentum.

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::WallKind;

use crate::case::{Case, distorted, no_slip};

#[test]
fn the_walls_of_a_steady_periodic_flow_bear_the_body_force() {
    for element in [Element::Tri, Element::Quad, Element::Tet, Element::Hex] {
        let mesh = distorted(element, [true, false, true]);
        // The flow settles over a time of about 40.
        let viscosity = 0.006 * mesh.size[1].powi(2);
        let case = Case::new(mesh, 100.0)
            .without_noise()
            .with(|s| (s.acceleration[0], s.viscosity) = (1e-4, viscosity))
            .wall("ymin", no_slip([0.0; 3]))
            .wall("ymax", WallKind::Slip);
        let samples = case.run(1).advance(10, 10);
        let [bottom, top, mass] = ["force_ymin_x", "force_ymax_x", "mass"].map(|name| samples.column(name)[0]);
        let [bottom, top] = [bottom, top].map(|force| force / (1e-4 * mass));
        // On distorted hexahedra the corner rule leaves the sum of a pressure's forces slightly off.
        let bound = if element == Element::Hex { 1e-3 } else { 1e-6 };
        assert!((bottom - 1.0).abs() < bound && top.abs() < 1e-9, "{element:?}: {bottom}, {top}");
    }
}

/// The drop's pressure pushes the wall, and its two contact lines pull it, each with σ sin θ. σ is 0.523.
#[test]
fn a_drop_at_rest_exerts_no_net_force() {
    for (element, angle) in [(Element::Quad, 60.0), (Element::Tri, 90.0), (Element::Quad, 120.0)] {
        let (size, cells, periodic) = ([28.0, 14.0, 1.0], [28, 14, 1], [true, false, false]);
        let case = Case::new(BoxMesh { element, size, cells, periodic, distortion: 0.0 }, 10.0)
            .van_der_waals(0.85, 0.34, 0.0)
            .with(|s| s.tolerance = 1e-3)
            .wall_with("ymin", no_slip([0.0; 3]), |wall| wall.contact_angle = angle)
            .wall("ymax", no_slip([0.0; 3]));
        let drop = |[x, y, _]: [f64; 3]| 1.08 - 0.74 * (((x - 14.0).hypot(y) - 7.0) / 1.5).tanh();
        let samples = case.run(1).set(0, "rho", drop).advance(30, 30);
        assert!(samples.column("vapour_volume")[0] < case.volume() - 40.0, "the drop has gone");
        for axis in ["x", "y"] {
            let net: f64 = ["ymin", "ymax"].map(|name| samples.column(&format!("force_{name}_{axis}"))[0]).iter().sum();
            assert!(net.abs() < 0.02, "{angle}°, along {axis}: {net}");
        }
    }
}
