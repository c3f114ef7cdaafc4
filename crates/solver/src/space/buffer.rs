//! Memory for fields and coefficients.

use std::cell::UnsafeCell;

use crate::simd::{LANES, Lanes};

#[repr(C, align(64))]
struct CacheLine(UnsafeCell<Lanes>);

/// Numbers on cache-line boundaries, which kernels on several threads write through a shared reference.
#[derive(Default)]
pub(crate) struct Buffer {
    lines: Vec<CacheLine>,
    /// Then each of `values` holds the bits of two numbers.
    pub is_single: bool,
}

// SAFETY: shared access is through raw pointers only, and a pass gives each row to one thread.
unsafe impl Sync for Buffer {}

impl Buffer {
    pub fn zeros(length: usize) -> Self {
        Self { lines: large_vec(length.div_ceil(LANES), || CacheLine(UnsafeCell::new([0.0; LANES]))), is_single: false }
    }

    /// A copy in single precision.
    pub fn narrow(&self) -> Self {
        let single = Self { is_single: true, ..Self::zeros(self.values().len() / 2) };
        for (place, &value) in self.values().iter().enumerate() {
            // SAFETY: it has room for as many numbers of half the size.
            unsafe { *single.pointer().cast::<f32>().add(place) = value as f32 };
        }
        single
    }

    #[inline(always)]
    pub fn pointer(&self) -> *mut f64 {
        self.lines.as_ptr().cast::<f64>().cast_mut()
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// For use between passes: no kernel may be running on this buffer.
    pub fn values(&self) -> &[f64] {
        // SAFETY: passes return only when all their kernels have.
        unsafe { std::slice::from_raw_parts(self.pointer(), self.lines.len() * LANES) }
    }

    /// For use between passes, while no slice from `values` is held.
    pub fn set(&self, place: usize, value: f64) {
        // SAFETY: as for `values`.
        unsafe { (*self.lines[place / LANES].0.get())[place % LANES] = value };
    }

    /// Replaces each value by a function of its place and itself. The conditions are those of `set`.
    pub fn update(&self, new: impl Fn(usize, f64) -> f64) {
        // SAFETY: as for `values`.
        let values = unsafe { std::slice::from_raw_parts_mut(self.pointer(), self.lines.len() * LANES) };
        values.iter_mut().enumerate().for_each(|(place, value)| *value = new(place, *value));
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        // SAFETY: the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.pointer(), self.lines.len() * LANES) }
    }
}

/// On huge pages where Linux offers them, since a pass streams through more pages than the processor can keep track of.
pub(crate) fn large_vec<T>(length: usize, fill: impl FnMut() -> T) -> Vec<T> {
    let mut items = Vec::<T>::with_capacity(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let (start, bytes) = (items.as_mut_ptr().cast::<u8>(), length * size_of::<T>());
        let skipped = start.align_offset(HUGE_PAGE);
        if bytes.saturating_sub(skipped) >= HUGE_PAGE {
            // SAFETY: the range lies in the allocation, and the advice changes no content. A refusal does no harm.
            unsafe {
                libc::madvise(start.add(skipped).cast(), (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE)
            };
        }
    }
    items.resize_with(length, fill);
    items
}
