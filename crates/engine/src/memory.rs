//! Large arrays.

/// On huge pages where Linux offers them, since a pass streams through more pages than the processor can keep track of.
pub fn large_vec<T>(length: usize, fill: impl FnMut() -> T) -> Vec<T> {
    let mut items = Vec::<T>::with_capacity(length);
    #[cfg(target_os = "linux")]
    {
        use rustix::mm::{Advice, madvise};
        const HUGE_PAGE: usize = 2 << 20;
        let (start, bytes) = (items.as_mut_ptr().cast::<u8>(), length * size_of::<T>());
        let skipped = start.align_offset(HUGE_PAGE);
        let whole = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if whole > 0 {
            // SAFETY: the range lies in the allocation, and the advice changes no content. A refusal does no harm.
            let _ = unsafe { madvise(start.add(skipped).cast(), whole, Advice::LinuxHugepage) };
        }
    }
    items.resize_with(length, fill);
    items
}
