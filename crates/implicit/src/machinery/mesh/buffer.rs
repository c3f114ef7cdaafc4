//! Memory for fields and coefficients.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use fluctfem_engine::large_vec;
use pulp::bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

// SAFETY: zeros are valid bytes.
unsafe impl Zeroable for CacheLine {}
// SAFETY: it is bytes and nothing else, since its size equals its alignment.
unsafe impl Pod for CacheLine {}

/// A slice of numbers that starts on a cache line.
pub(crate) struct Buffer<R> {
    lines: Vec<CacheLine>,
    length: usize,
    number: PhantomData<R>,
}

impl<R: Pod> Buffer<R> {
    pub fn zeros(length: usize) -> Self {
        let lines = large_vec(length.div_ceil(size_of::<CacheLine>() / size_of::<R>()), CacheLine::zeroed);
        Self { lines, length, number: PhantomData }
    }

    /// For a kernel, which cannot afford the slice's checks on every row.
    #[inline(always)]
    pub fn start(&self) -> *const R {
        self.lines.as_ptr().cast()
    }

    /// The same bits as messages carry them: two numbers to a word in single precision.
    pub fn words(&mut self) -> &mut [f64] {
        &mut cast_slice_mut(&mut self.lines)[..self.length * size_of::<R>() / size_of::<f64>()]
    }
}

impl Buffer<f64> {
    pub fn from_slice(values: &[f64]) -> Self {
        let mut buffer = Self::zeros(values.len());
        buffer.copy_from_slice(values);
        buffer
    }

    /// A copy in single precision.
    pub fn narrow(&self) -> Buffer<f32> {
        let mut single = Buffer::zeros(self.length);
        single.iter_mut().zip(self.iter()).for_each(|(narrow, &wide)| *narrow = wide as f32);
        single
    }
}

impl<R: Pod> Deref for Buffer<R> {
    type Target = [R];

    #[inline(always)]
    fn deref(&self) -> &[R] {
        &cast_slice(&self.lines)[..self.length]
    }
}

impl<R: Pod> DerefMut for Buffer<R> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [R] {
        &mut cast_slice_mut(&mut self.lines)[..self.length]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_of_any_length_is_aligned_zeroed_and_keeps_its_numbers() {
        // The last is long enough for huge pages.
        for length in (0..40).chain([600_001]) {
            let values: Vec<f64> = (0..length).map(|place| place as f64 / 3.0).collect();
            let wide = Buffer::from_slice(&values);
            let mut narrow = wide.narrow();
            assert!(wide.as_ptr().addr().is_multiple_of(64) && narrow.as_ptr().addr().is_multiple_of(64));
            assert!(Buffer::<f32>::zeros(length).iter().eq(&vec![0.0; length]));
            assert!(*wide == *values && narrow.iter().copied().eq(values.iter().map(|&value| value as f32)));
            assert_eq!(narrow.words().len(), length / 2);
        }
    }

    #[test]
    fn words_carry_single_precision_bit_for_bit() {
        // The second pair is a signalling NaN when read as one word.
        let bits = [1, 0x8000_0000, 1, 0x7ff0_0000];
        let (mut from, mut to) = (Buffer::<f32>::zeros(4), Buffer::<f32>::zeros(4));
        from.copy_from_slice(&bits.map(f32::from_bits));
        to.words().copy_from_slice(from.words());
        assert!(to.iter().map(|number| number.to_bits()).eq(bits));
    }
}
