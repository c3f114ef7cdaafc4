//! A pressure that is a polynomial on each of several pieces, with its exact μ = ∫dp/ρ.

use std::f64::consts::PI;
use std::ops::Range;

use crate::numerics::sign_changes;

/// The coefficients of a quintic.
pub(super) const ORDER: usize = 6;
/// On each piece, where the slope's sign is looked at.
const MARKS: u32 = 16;

#[derive(Debug, Clone)]
pub(super) struct Curve {
    pub pieces: Vec<Piece>,
}

impl Curve {
    /// From pieces that follow each other.
    pub fn new(mut pieces: Vec<Piece>) -> Self {
        for i in (1..pieces.len()).rev() {
            pieces[i - 1].end_potential = pieces[i].potential(pieces[i].span.start);
        }
        Self { pieces }
    }

    /// `pressure` must be a quintic between each two `breaks`.
    pub fn sampling(breaks: &[f64], pressure: impl Fn(f64) -> f64) -> Self {
        Self::new(breaks.windows(2).map(|pair| Piece::sampling(pair[0]..pair[1], &pressure)).collect())
    }

    pub fn span(&self) -> Range<f64> {
        self.pieces[0].span.start..self.pieces[self.pieces.len() - 1].span.end
    }

    /// The end pieces go on beyond the span.
    fn piece(&self, density: f64) -> &Piece {
        &self.pieces[self.pieces.partition_point(|piece| piece.span.end < density).min(self.pieces.len() - 1)]
    }

    pub fn pressure(&self, density: f64) -> f64 {
        self.piece(density).derivative(0, density)
    }

    pub fn stiffness(&self, density: f64) -> f64 {
        self.piece(density).derivative(1, density)
    }

    /// d²p/dρ².
    pub fn curvature(&self, density: f64) -> f64 {
        self.piece(density).derivative(2, density)
    }

    pub fn potential(&self, density: f64) -> f64 {
        self.piece(density).potential(density)
    }

    pub fn spinodals(&self) -> Vec<f64> {
        let marks = self.pieces.iter().flat_map(|Piece { span, .. }| {
            (0..MARKS).map(|mark| span.start + (span.end - span.start) * f64::from(mark) / f64::from(MARKS))
        });
        sign_changes(marks.chain([self.span().end]), |density| self.stiffness(density))
    }

    pub fn rises(&self) -> bool {
        self.stiffness(self.span().end) > 0.0 && self.spinodals().is_empty()
    }
}

/// p = Σ coefficients[k] xᵏ, with x = ρ/end − 1.
#[derive(Debug, Clone)]
pub(super) struct Piece {
    span: Range<f64>,
    coefficients: [f64; ORDER],
    end_potential: f64,
}

impl Piece {
    pub fn new(span: Range<f64>, coefficients: [f64; ORDER]) -> Self {
        Self { span, coefficients, end_potential: 0.0 }
    }

    /// Newton's interpolation at Chebyshev's points, which include both ends.
    fn sampling(span: Range<f64>, pressure: impl Fn(f64) -> f64) -> Self {
        let share = |k: usize| 0.5 - 0.5 * (PI * k as f64 / (ORDER - 1) as f64).cos();
        let points: [f64; ORDER] = std::array::from_fn(|k| span.end * (1.0 - share(k)) + span.start * share(k));
        let (x, mut coefficients) = (points.map(|point| (point - span.end) / span.end), points.map(pressure));
        for order in 1..ORDER {
            for k in (order..ORDER).rev() {
                coefficients[k] = (coefficients[k] - coefficients[k - 1]) / (x[k] - x[k - order]);
            }
        }
        for point in (0..ORDER - 1).rev() {
            for k in point..ORDER - 1 {
                coefficients[k] -= x[point] * coefficients[k + 1];
            }
        }
        Self::new(span, coefficients)
    }

    fn offset(&self, density: f64) -> f64 {
        (density - self.span.end) / self.span.end
    }

    fn derivative(&self, order: usize, density: f64) -> f64 {
        let x = self.offset(density);
        let term = |k: usize| self.coefficients[k] * (k + 1 - order..=k).product::<usize>() as f64;
        (order..ORDER).rev().fold(0.0, |sum, k| term(k) + x * sum) / self.span.end.powi(order as i32)
    }

    fn potential(&self, density: f64) -> f64 {
        let x = self.offset(density);
        let power = |k: usize| x.powi(k as i32) / k as f64;
        // ∫ xᵏ⁻¹/(1 + x) dx, from the highest k down. Its closed form cancels at small x.
        let mut integral = if x.abs() < 0.3 {
            x.powi(5) * (5..36).rev().fold(0.0, |sum, k| 1.0 / f64::from(k) - x * sum)
        } else {
            (density / self.span.end).ln() - power(1) + power(2) - power(3) + power(4)
        };
        let mut sum = 5.0 * self.coefficients[5] * integral;
        for k in (1..5).rev() {
            integral = power(k) - integral;
            sum += k as f64 * self.coefficients[k] * integral;
        }
        self.end_potential + sum / self.span.end
    }
}
