//! Work that is compiled for each instruction set.

use std::ops::Range;

use super::vector::Vector;

/// Work on a range of rows.
pub trait Kernel: Sync {
    type Total;

    /// # Safety
    /// The rows must exist, and no other thread may be writing what the work on them reads or writes.
    unsafe fn run<V: Vector<Real = f64>>(&self, rows: Range<usize>) -> Self::Total;
}

/// What a kernel adds up.
pub trait Total: Send {
    fn merge(self, other: Self) -> Self;
}

impl Total for () {
    fn merge(self, (): ()) {}
}

impl<const N: usize, const WIDTH: usize> Total for [[f64; WIDTH]; N] {
    fn merge(mut self, other: Self) -> Self {
        self.as_flattened_mut().iter_mut().zip(other.as_flattened()).for_each(|(sum, term)| *sum += term);
        self
    }
}
