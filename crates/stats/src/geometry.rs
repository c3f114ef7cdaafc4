//! Directions and extents.

use fluctfem_schema::tensor::{Point, add, dot, length, unit};

/// The components, with zeros beyond them.
pub fn padded(components: &[f64]) -> Point {
    std::array::from_fn(|k| components.get(k).copied().unwrap_or(0.0))
}

/// The least and the greatest, leaving out NaN.
pub fn ends(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

pub(crate) fn axes(dimension: usize) -> impl Iterator<Item = Point> {
    (0..dimension).map(|axis| std::array::from_fn(|k| f64::from(k == axis)))
}

/// What is left of a vector across some orthonormal ones.
fn rest(vector: Point, basis: &[Point]) -> Point {
    basis.iter().fold(vector, |rest, &direction| add(rest, -dot(rest, direction), direction))
}

/// Gram–Schmidt on vectors no longer than 1, skipping those that add no direction.
pub(crate) fn orthonormal(vectors: impl IntoIterator<Item = Point>) -> Vec<Point> {
    let mut basis = Vec::new();
    for vector in vectors {
        let rest = rest(vector, &basis);
        if length(rest) > 1e-6 {
            basis.push(unit(rest));
        }
    }
    basis
}

/// The vectors `b` with `b[i] · periods[j] = δ_ij` in the span of the periods.
pub(crate) fn reciprocal(periods: &[Point]) -> Vec<Point> {
    let dual = |i: usize| {
        let others = periods.iter().enumerate().filter(|(j, _)| *j != i);
        let normal = rest(periods[i], &orthonormal(others.map(|(_, &period)| unit(period))));
        normal.map(|x| x / dot(normal, periods[i]))
    };
    (0..periods.len()).map(dual).collect()
}
