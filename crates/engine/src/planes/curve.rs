//! A smooth function of one number, tabulated for the vector kernels.

use std::ops::Range;

use crate::simd::{LANES, Real, Vector, rounder};

/// A power of two. The first is unused, so that rounding gives a piece's number.
const PIECES: usize = 2048;

/// A cubic on each of many equal pieces, in the distance from its middle. They join without a gap.
pub struct Curve<R> {
    pieces: Box<[[R; 4]; PIECES]>,
    start: f64,
    pieces_per_unit: f64,
}

impl<R: Real> Curve<R> {
    pub fn new(range: Range<f64>, function: &dyn Fn(f64) -> f64) -> Self {
        let pieces_per_unit = (PIECES - 1) as f64 / (range.end - range.start);
        let mut pieces = Box::new([[R::default(); 4]; PIECES]);
        for (index, piece) in pieces.iter_mut().enumerate().skip(1) {
            let at = |t: f64| function((range.start + (index as f64 - 0.5 + t) / pieces_per_unit).min(range.end));
            let [a, b, c, d] = [-0.5, -0.25, 0.25, 0.5].map(at);
            let (square, cube) = ((a + d - b - c) * 8.0 / 3.0, (d - a - 2.0 * (c - b)) * 16.0 / 3.0);
            *piece = [(a + d) / 2.0 - square / 4.0, d - a - cube / 4.0, square, cube].map(R::round);
        }
        Self { pieces, start: range.start, pieces_per_unit }
    }

    /// The value and its first two derivatives. Beyond the range they are those at its end.
    #[inline(always)]
    pub fn at<V: Vector<Real = R>>(&self, x: V) -> [V; 3] {
        let last = PIECES as f64 - 0.5;
        let place = ((x - self.start) * self.pieces_per_unit + 0.5).max(V::splat(0.5)).min(V::splat(last));
        let rounded = place.max(V::one()).min(V::splat(last - 0.5)) + rounder::<V>();
        let (numbers, mut records) = (rounded.to_array::<LANES>(), [&self.pieces[0]; LANES]);
        for lane in 0..V::WIDTH {
            records[lane] = &self.pieces[numbers[lane].bits() as usize % PIECES];
        }
        let ([a, b, c, d], t) = (V::from_records(records), place - (rounded - rounder::<V>()));
        let slope = (d * 3.0).mul_add(t, c + c).mul_add(t, b);
        let bend = (d * 3.0).mul_add(t, c) * (2.0 * self.pieces_per_unit * self.pieces_per_unit);
        [d.mul_add(t, c).mul_add(t, b).mul_add(t, a), slope * self.pieces_per_unit, bend]
    }
}
