//! The integrands of the operators. `w` is the test function, which belongs to the row, and `v` the trial function.

use std::array::from_fn;

use fluctfem_mesh::vector::{Vector, dot, largest};

use crate::quadrature::Basis;

pub(crate) type Tensor = [Vector; 3];

/// What couples the components of two nodes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Coupling {
    pub block: Tensor,
    /// The size of the terms that went into it, against which round-off is judged.
    pub size: f64,
}

#[inline]
pub(crate) fn mass(w: Basis, v: Basis) -> Coupling {
    Coupling { block: [[w.value * v.value, 0.0, 0.0], [0.0; 3], [0.0; 3]], size: 0.0 }
}

#[inline]
pub(crate) fn gradient(w: Basis, v: Basis) -> Coupling {
    Coupling { block: v.gradient.map(|slope| [w.value * slope, 0.0, 0.0]), size: w.value * largest(v.gradient) }
}

/// (∇v + ∇vᵀ − (2/d) div v I) : ∇w, which would vanish in one dimension; there it is v′w′.
#[inline]
pub(crate) fn shear(dimension: usize, Basis { gradient: w, .. }: Basis, Basis { gradient: v, .. }: Basis) -> Coupling {
    let trace = if dimension == 1 { 1.0 } else { 2.0 / dimension as f64 };
    let entry = |k: usize, l: usize| w[l] * v[k] - trace * (w[k] * v[l]) + if k == l { dot(w, v) } else { 0.0 };
    Coupling { block: from_fn(|k| from_fn(|l| entry(k, l))), size: largest(w) * largest(v) }
}

/// div v div w.
#[inline]
pub(crate) fn bulk(Basis { gradient: w, .. }: Basis, Basis { gradient: v, .. }: Basis) -> Coupling {
    Coupling { block: from_fn(|k| from_fn(|l| w[k] * v[l])), size: largest(w) * largest(v) }
}

/// The independent stress components T, for which [`shear`] is the sum of (T : ∇v)(T : ∇w).
///
/// No row of any has two entries, which makes the factor as sparse as these columns allow.
pub(crate) fn shear_components(dimension: usize) -> Vec<Tensor> {
    if dimension == 1 {
        return bulk_components(dimension);
    }
    let mut components = Vec::new();
    for last in 1..dimension {
        let scale = (2.0 / (last * (last + 1)) as f64).sqrt();
        components.push(diagonal(|k| if k < last { scale } else { -scale * last as f64 * f64::from(k == last) }));
        components
            .extend((0..last).map(|first| from_fn(|k| from_fn(|l| f64::from([k.min(l), k.max(l)] == [first, last])))));
    }
    components
}

/// The same for [`bulk`].
pub(crate) fn bulk_components(dimension: usize) -> Vec<Tensor> {
    vec![diagonal(|k| f64::from(k < dimension))]
}

fn diagonal(entry: impl Fn(usize) -> f64) -> Tensor {
    from_fn(|k| from_fn(|l| if k == l { entry(k) } else { 0.0 }))
}
