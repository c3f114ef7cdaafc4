//! The operators' identities, on every element.

mod accuracy;
mod layout;
mod properties;

use fluctfem_fem::{Mass, Matrix, Options, Quadrature};

const GAUSS: Options = Options { quadrature: Quadrature::Gauss, mass: Mass::Lumped };

fn largest<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { most.max(value.abs()) })
}

fn times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    assert_eq!(matrix.cols(), vector.len());
    matrix.outer_iterator().map(|row| row.iter().map(|(column, value)| value * vector[column]).sum()).collect()
}

fn transposed(matrix: &Matrix) -> Matrix {
    matrix.transpose_view().to_csr()
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], scale: f64) {
    assert_eq!(found.len(), expected.len());
    let error = largest(&found.iter().zip(expected).map(|(a, b)| a - b).collect::<Vec<_>>());
    assert!(error <= 1e-12 * scale, "off by {error:e} against {scale:e}");
}

#[track_caller]
fn assert_same(found: &Matrix, expected: &Matrix, scale: f64) {
    let error = largest((found - expected).data());
    assert!(error <= 1e-12 * scale, "off by {error:e} against {scale:e}");
}
