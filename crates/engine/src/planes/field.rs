//! Numbers that change: one or more planes, each with a number for every slot.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::memory::large_vec;
use crate::packing::Members;
use crate::simd::Real;

const CACHE_LINE: usize = 64;

pub struct Field<R> {
    /// The space whose slots it has.
    pub(super) space: usize,
    numbers: Vec<R>,
    /// Where the first plane begins. The planes end within `numbers`.
    start: usize,
    stride: usize,
    planes: usize,
    /// The replicas that lie side by side in a slot.
    members: usize,
    /// Whether it has changed since its ghosts were brought up to date.
    pub(super) is_stale: bool,
}

impl<R: Real> Field<R> {
    pub(super) fn new(space: usize, members: usize, stride: usize, planes: usize) -> Self {
        // Fields that began at the same place in a page would compete for one set of the cache.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let line = CACHE_LINE / size_of::<R>();
        let stagger = MADE.fetch_add(11, Ordering::Relaxed) % 64 * line;
        let numbers = large_vec(stride * planes + stagger + line, R::default);
        let start = numbers.as_ptr().align_offset(CACHE_LINE).min(line) + stagger;
        Self { space, numbers, start, stride, planes, members, is_stale: false }
    }

    #[inline(always)]
    pub fn planes(&self) -> usize {
        self.planes
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[R] {
        &self.numbers[self.start..][..self.stride * self.planes]
    }

    pub(super) fn values_mut(&mut self) -> &mut [R] {
        self.is_stale = true;
        &mut self.numbers[self.start..][..self.stride * self.planes]
    }

    pub fn get(&self, plane: usize, slot: usize, member: usize) -> f64 {
        self.values()[plane * self.stride + slot + member].into()
    }

    pub fn set(&mut self, plane: usize, slot: usize, member: usize, value: f64) {
        let place = plane * self.stride + slot + member;
        self.values_mut()[place] = R::round(value);
    }

    pub fn fill(&mut self, value: f64) {
        self.values_mut().fill(R::round(value));
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values_mut().copy_from_slice(other.values());
        self.is_stale = other.is_stale;
    }

    /// Says that it has changed on some process.
    pub fn touch(&mut self) {
        self.is_stale = true;
    }

    pub fn copy_members(&mut self, other: &Self, members: Members) {
        let width = self.members;
        for member in members.iter() {
            let from = other.values().iter().skip(member).step_by(width);
            self.values_mut().iter_mut().skip(member).step_by(width).zip(from).for_each(|(to, from)| *to = *from);
        }
    }
}
