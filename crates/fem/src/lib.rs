//! Elements, quadrature and operators.
//!
//! ```
//! use fluctfem_fem::{Operators, Options};
//! use fluctfem_mesh::{BoxMesh, Element};
//!
//! let mesh = BoxMesh { periodic: [true; 3], ..BoxMesh::cube(Element::Tri, 600.0, 21) }.build().unwrap();
//! let operators = Operators::assemble(&mesh, Options::default());
//! assert_eq!(operators.gradient.shape(), (2 * 441, 441));
//! ```

mod assembler;
mod boundary;
mod forms;
mod laplace;
mod lattice;
mod quadrature;
mod rows;
mod space;
mod stars;

pub use assembler::Assembler;
pub use boundary::Boundary;
use fluctfem_mesh::Mesh;
use fluctfem_mesh::vector::Vector;
pub use fluctfem_schema::{Lattice, Matrix, Operator, StencilEntry};
pub use lattice::lattice;

/// Where quadrilaterals and hexahedra are sampled. The other elements are integrated exactly either way.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Quadrature {
    /// At the corners.
    #[default]
    Nodal,
    /// At two Gauss points along each axis, which is exact for G and V.
    Gauss,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Mass {
    /// The nodal volumes on a diagonal.
    #[default]
    Lumped,
    /// The exact (φ_i, φ_j). The nodal volumes are then its row sums, whatever the quadrature.
    Consistent,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    pub quadrature: Quadrature,
    pub mass: Mass,
}

/// A mesh whose stress factor has more columns than a [`Matrix`] can number.
#[derive(Debug, Clone, Copy, thiserror::Error)]
#[error("the stress factor would have {0} columns, more than 32-bit matrix indices allow; use a coarser mesh")]
pub struct TooLarge(u64);

/// Everything at once, for meshes of modest size. An [`Assembler`] makes one matrix at a time.
#[derive(Debug, Clone)]
pub struct Operators {
    pub dimension: usize,
    pub positions: Vec<Vector>,
    pub volumes: Vec<f64>,
    pub mass: Matrix,
    pub gradient: Matrix,
    pub shear: Matrix,
    pub shear_factor: Matrix,
    pub bulk: Matrix,
    pub bulk_factor: Matrix,
    /// The groups that have facets on the boundary.
    pub boundaries: Vec<Boundary>,
}

impl Operators {
    /// # Panics
    /// If the mesh is [`TooLarge`].
    pub fn assemble(mesh: &Mesh, options: Options) -> Self {
        let assembler = Assembler::new(mesh, options).expect("the mesh is of modest size");
        let matrix = |operator| assembler.matrix(operator, &|_| {});
        Self {
            dimension: mesh.dimension,
            positions: assembler.nodes().positions.clone(),
            volumes: assembler.volumes().to_vec(),
            mass: matrix(Operator::Mass),
            gradient: matrix(Operator::Gradient),
            shear: matrix(Operator::Shear),
            shear_factor: matrix(Operator::ShearFactor),
            bulk: matrix(Operator::Bulk),
            bulk_factor: matrix(Operator::BulkFactor),
            boundaries: assembler.boundaries().into_iter().filter(|boundary| !boundary.corners.is_empty()).collect(),
        }
    }
}
