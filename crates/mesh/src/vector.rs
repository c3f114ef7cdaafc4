//! Three-component vectors. Components beyond a mesh's dimension are zero.

use std::array::from_fn;

pub type Vector = [f64; 3];

/// The unit vectors along the axes.
pub const IDENTITY: [Vector; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

#[inline]
pub fn add(a: Vector, b: Vector) -> Vector {
    from_fn(|k| a[k] + b[k])
}

#[inline]
pub fn sub(a: Vector, b: Vector) -> Vector {
    from_fn(|k| a[k] - b[k])
}

#[inline]
pub fn scaled(a: Vector, factor: f64) -> Vector {
    from_fn(|k| a[k] * factor)
}

#[inline]
pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline]
pub fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn unit(a: Vector) -> Vector {
    scaled(a, 1.0 / norm(a))
}

/// The size of the largest component.
#[inline]
pub fn largest(a: Vector) -> f64 {
    a[0].abs().max(a[1].abs()).max(a[2].abs())
}

/// A number for a message, to ten significant digits.
pub fn show_number(value: f64) -> String {
    let rounded = format!("{value:.9e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// Components for a message, as in `(1, 0.5)`.
pub fn show(components: &[f64]) -> String {
    format!("({})", components.iter().copied().map(show_number).collect::<Vec<_>>().join(", "))
}
