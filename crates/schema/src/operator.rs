//! The matrices that assembly makes and an operator folder holds.

/// One of the matrices. Velocity component k of node i is unknown d·i + k.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Mass,
    Gradient,
    Shear,
    /// L with L Lᵀ = K. Its columns run over the cells in Morton order, then quadrature points, then stress components.
    ShearFactor,
    Bulk,
    BulkFactor,
    /// L with L Lᵀ = (∇φ_i, ∇φ_j), and a row for each node.
    LaplaceFactor,
    /// Another L with L Lᵀ = K, with fewer columns.
    NarrowShearFactor,
}

impl Operator {
    pub const ALL: [Self; 8] = [
        Self::Mass,
        Self::Gradient,
        Self::Shear,
        Self::ShearFactor,
        Self::Bulk,
        Self::BulkFactor,
        Self::LaplaceFactor,
        Self::NarrowShearFactor,
    ];

    /// The file's name without its extension.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mass => "mass",
            Self::Gradient => "gradient",
            Self::Shear => "shear",
            Self::ShearFactor => "shear_factor",
            Self::Bulk => "bulk",
            Self::BulkFactor => "bulk_factor",
            Self::LaplaceFactor => "laplace_factor",
            Self::NarrowShearFactor => "narrow_shear_factor",
        }
    }
}
