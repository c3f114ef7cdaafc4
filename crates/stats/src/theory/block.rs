//! The square matrices that the theory works on: small complex ones for a wave, and large real ones for a mesh.

use std::array::from_fn;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Mat, Par};
use num_complex::Complex64;

pub(super) trait Block: Clone {
    fn product(&self, right: &Self) -> Self;
    /// `self · hermitian · selfᴴ`
    fn congruence(&self, hermitian: &Self) -> Self;
    fn inverse(&self) -> Self;
    fn conjugate_transpose(&self) -> Self;
    fn scaled(self, factor: f64) -> Self;
    /// `self + factor · other`
    fn plus(self, factor: f64, other: &Self) -> Self;
}

impl Block for Mat<f64> {
    fn product(&self, right: &Self) -> Self {
        flushed(self * right)
    }

    fn congruence(&self, hermitian: &Self) -> Self {
        use BlockStructure::{Rectangular, TriangularLower};
        let (left, size) = (self.product(hermitian), self.nrows());
        let mut lower = Mat::<f64>::zeros(size, size);
        matmul(
            &mut lower,
            TriangularLower,
            Accum::Replace,
            &left,
            Rectangular,
            self.transpose(),
            Rectangular,
            1.0,
            Par::Seq,
        );
        flushed(Mat::from_fn(size, size, |i, j| lower[(i.max(j), i.min(j))]))
    }

    fn inverse(&self) -> Self {
        flushed(self.partial_piv_lu().inverse())
    }

    fn conjugate_transpose(&self) -> Self {
        self.transpose().to_owned()
    }

    fn scaled(mut self, factor: f64) -> Self {
        (0..self.ncols()).for_each(|j| self.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry *= factor));
        self
    }

    fn plus(mut self, factor: f64, other: &Self) -> Self {
        for j in 0..self.ncols() {
            self.col_as_slice_mut(j).iter_mut().zip(other.col_as_slice(j)).for_each(|(entry, x)| *entry += factor * x);
        }
        self
    }
}

/// Couplings between distant nodes decay into subnormal numbers, on which processors are very slow. All blocks are
/// dimensionless and of order 1.
fn flushed(mut block: Mat<f64>) -> Mat<f64> {
    for j in 0..block.ncols() {
        block.col_as_slice_mut(j).iter_mut().filter(|entry| entry.abs() < 1e-100).for_each(|entry| *entry = 0.0);
    }
    block
}

#[derive(Clone, Copy)]
pub(super) struct Small<const N: usize>(pub [[Complex64; N]; N]);

impl<const N: usize> Small<N> {
    pub const ZERO: Self = Self([[Complex64::ZERO; N]; N]);

    pub fn from_fn(entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self(from_fn(|i| from_fn(|j| entry(i, j))))
    }
}

impl<const N: usize> Block for Small<N> {
    fn product(&self, right: &Self) -> Self {
        Self::from_fn(|i, j| (0..N).map(|k| self.0[i][k] * right.0[k][j]).sum())
    }

    fn congruence(&self, hermitian: &Self) -> Self {
        let left = self.product(hermitian);
        Self::from_fn(|i, j| (0..N).map(|k| left.0[i][k] * self.0[j][k].conj()).sum())
    }

    /// Gauss–Jordan in place. The Hermitian part is positive definite, so no pivot vanishes.
    fn inverse(&self) -> Self {
        let mut a = self.0;
        for p in 0..N {
            let pivot = std::mem::replace(&mut a[p][p], Complex64::ONE).inv();
            a[p] = a[p].map(|entry| entry * pivot);
            for i in (0..N).filter(|&i| i != p) {
                let factor = std::mem::replace(&mut a[i][p], Complex64::ZERO);
                a[i] = from_fn(|j| a[i][j] - factor * a[p][j]);
            }
        }
        Self(a)
    }

    fn conjugate_transpose(&self) -> Self {
        Self::from_fn(|i, j| self.0[j][i].conj())
    }

    fn scaled(self, factor: f64) -> Self {
        Self::from_fn(|i, j| self.0[i][j] * factor)
    }

    fn plus(self, factor: f64, other: &Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] + other.0[i][j] * factor)
    }
}
