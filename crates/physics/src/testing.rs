//! What the tests inside this crate share.

use fluctfem_engine::Packing;
use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::{Operators, Scheme, Settings, Viscous};

use crate::scalars::Declare;
use crate::setup::Setup;

/// One replica of the paper's fluid without noise, on a periodic line.
pub(crate) fn line(declare: Declare) -> Setup<f64, 1, 2> {
    let mesh = BoxMesh { periodic: [true; 3], ..BoxMesh::cube(Element::Line, 50.0, 20) }.build().unwrap();
    let fluctfem_fem::Operators { positions, volumes, gradient, shear, shear_factor, .. } =
        fluctfem_fem::Operators::assemble(&mesh, Default::default());
    let (shear, (mass, bulk, laplace_factor, share)) =
        (Viscous { stiffness: shear, factor: shear_factor }, Default::default());
    let operators = Operators { dimension: 1, positions, volumes, gradient, shear, mass, bulk, laplace_factor, share };
    let settings = Settings { thermal_energy: 0.0, ..Settings::paper(Scheme::Split, 1.0) };
    Setup::new(operators, &[], (&settings, declare), &|_| 1.0, (Packing::Nodes, 8)).unwrap()
}
