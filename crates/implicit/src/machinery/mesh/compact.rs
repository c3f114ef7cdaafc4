//! The short form that most rows of the stencil can take.

use fluctfem_engine::{Coupling, ROUND_OFF};
use fluctfem_schema::tensor::{Tensor, add, length, pairs};

/// The numbers that give K_ij in a compact row.
pub(crate) const fn compact_viscous_count(dimension: usize) -> usize {
    if dimension == 3 { 6 } else { 1 }
}

/// Which of them is entry (k, l), if that is not zero.
#[inline(always)]
pub(crate) const fn compact_viscous_place(dimension: usize, k: usize, l: usize) -> Option<usize> {
    match (dimension, k == l) {
        (3, true) => Some(k),
        (3, false) => Some(2 + k + l),
        (_, true) => Some(0),
        (_, false) => None,
    }
}

/// The numbers of a compact row that come closest to K_ij.
pub(crate) fn compact_viscous(dimension: usize, block: &Tensor) -> [f64; 6] {
    let (mut sums, mut counts) = ([0.0; 6], [0.0; 6]);
    for (k, l) in pairs(dimension) {
        if let Some(place) = compact_viscous_place(dimension, k, l) {
            sums[place] += block[k][l];
            counts[place] += 1.0;
        }
    }
    std::array::from_fn(|place| sums[place] / f64::max(counts[place], 1.0))
}

/// Whether G_ji = −G_ij, and K_ij is symmetric in 3D or a multiple of the identity below.
///
/// Integration by parts makes it so away from boundaries on simplices and parallelograms of any mesh, bulk viscosity in
/// 2D aside. Such a row takes a third to two thirds of the coefficients.
pub(crate) fn is_compact(dimension: usize, couplings: &[Coupling]) -> bool {
    let gradient_size: f64 = couplings.iter().map(|coupling| length(coupling.forward)).sum();
    let viscous_size = couplings[0].viscous_size();
    couplings.iter().all(|Coupling { forward, backward, viscous, .. }| {
        let numbers = compact_viscous(dimension, viscous);
        let error = |(k, l)| compact_viscous_place(dimension, k, l).map_or(0.0, |place| numbers[place]) - viscous[k][l];
        length(add(*forward, 1.0, *backward)) <= ROUND_OFF * gradient_size
            && pairs(dimension).all(|pair| error(pair).abs() <= ROUND_OFF * viscous_size)
    })
}
