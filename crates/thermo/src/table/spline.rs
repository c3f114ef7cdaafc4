//! Quintic splines, whose first four derivatives are continuous.

use super::curve::{Curve, ORDER};
use super::rows::Row;

pub(super) struct Spline {
    /// With each end repeated `order` times.
    knots: Vec<f64>,
    /// The degree and one. It is lower where the rows do not fix a quintic.
    order: usize,
    coefficients: Vec<f64>,
}

impl Spline {
    fn blank(breaks: &[f64], order: usize) -> Self {
        let [first, last] = [breaks[0], breaks[breaks.len() - 1]].map(|end| vec![end; order - 1]);
        let knots = [&first, breaks, &last].concat();
        Self { coefficients: vec![0.0; knots.len() - order], knots, order }
    }

    /// Through every row.
    pub fn through(rows: &[Row]) -> Self {
        let inner = rows.iter().take(rows.len().saturating_sub(ORDER / 2)).skip(ORDER / 2);
        let breaks: Vec<f64> = rows[..1].iter().chain(inner).chain(rows.last()).map(|row| row.density).collect();
        Self::nearest(rows, &vec![1.0; rows.len()], &breaks, rows.len().min(ORDER))
    }

    /// Least squares, each residual over its row's error. Rotations keep a band, and bear errors of any ratio.
    pub fn nearest(rows: &[Row], errors: &[f64], breaks: &[f64], order: usize) -> Self {
        let mut spline = Self::blank(breaks, order);
        let count = spline.coefficients.len();
        let (mut triangle, mut right) = (vec![[0.0f64; ORDER]; count], vec![0.0; count]);
        for (row, error) in rows.iter().zip(errors) {
            let (first, basis) = spline.basis(row.density);
            let (mut line, mut target) = (basis.map(|value| value / error), row.pressure / error);
            for (upper, right) in triangle[first..first + order].iter_mut().zip(&mut right[first..]) {
                if line[0] != 0.0 {
                    let length = libm::hypot(upper[0], line[0]);
                    let (cos, sin) = (upper[0] / length, line[0] / length);
                    let turn = |a: &mut f64, b: &mut f64| (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
                    upper.iter_mut().zip(&mut line).for_each(|(a, b)| turn(a, b));
                    turn(right, &mut target);
                }
                line[0] = 0.0;
                line.rotate_left(1);
            }
        }
        for k in (0..count).rev() {
            let known: f64 = triangle[k][1..].iter().zip(&spline.coefficients[k + 1..]).map(|(a, b)| a * b).sum();
            spline.coefficients[k] = (right[k] - known) / triangle[k][0];
        }
        spline
    }

    /// Schoenberg's spline: `function` with its corners rounded. It rises wherever that does.
    pub fn rounding(function: impl Fn(f64) -> f64, breaks: &[f64]) -> Self {
        let blank = Self::blank(breaks, ORDER);
        let centres = blank.knots[1..blank.knots.len() - 1].windows(ORDER - 1);
        let coefficients = centres.map(|knots| function(knots.iter().sum::<f64>() / knots.len() as f64)).collect();
        Self { coefficients, ..blank }
    }

    /// The number of the first B-spline that reaches `at`, and the values from that one on.
    fn basis(&self, at: f64) -> (usize, [f64; ORDER]) {
        let knots = &self.knots;
        let above = knots.partition_point(|&knot| knot <= at).clamp(self.order, self.coefficients.len());
        let mut values = [0.0; ORDER];
        values[0] = 1.0;
        for degree in 1..self.order {
            for k in (0..degree).rev() {
                let (low, high) = (knots[above + k - degree], knots[above + k]);
                values[k + 1] += values[k] * ((at - low) / (high - low));
                values[k] *= (high - at) / (high - low);
            }
        }
        (above - self.order, values)
    }

    pub fn at(&self, density: f64) -> f64 {
        let (first, basis) = self.basis(density);
        basis.iter().zip(&self.coefficients[first..]).map(|(a, b)| a * b).sum()
    }

    pub fn curve(&self) -> Curve {
        Curve::sampling(&self.knots[self.order - 1..=self.coefficients.len()], |density| self.at(density))
    }
}
