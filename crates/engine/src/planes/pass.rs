//! Runs a pass over a space or a patch, on threads if there are some, and adds up what it returns.

use std::ops::Range;

use super::field::Field;
use super::halo::Team;
use super::space::{Patch, Space};
use super::view::{Output, Rows, STRETCH};
use crate::simd::{Kernel, LANES, Lanes, Real, Total, Vector};

/// Work on rows, with `OUT` fields to write and `SUMS` totals to return. `run` must be `#[inline(always)]`.
pub trait Pass<R: Real, const OUT: usize, const SUMS: usize>: Sync {
    /// The last so many totals are maxima.
    const MAXIMA: usize = 0;

    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, outputs: [Output<'r, V>; OUT]) -> [V; SUMS];
}

struct Totals<const SUMS: usize> {
    values: [Lanes; SUMS],
    first_maximum: usize,
}

impl<const SUMS: usize> Totals<SUMS> {
    #[inline(always)]
    fn new(maxima: usize) -> Self {
        let mut values = [[0.0; LANES]; SUMS];
        values[SUMS - maxima..].fill([f64::NEG_INFINITY; LANES]);
        Self { values, first_maximum: SUMS - maxima }
    }

    #[inline(always)]
    fn add(&mut self, k: usize, terms: Lanes) {
        for lane in 0..LANES {
            let (total, term) = (self.values[k][lane], terms[lane]);
            self.values[k][lane] = if k < self.first_maximum { total + term } else { total.max(term) };
        }
    }
}

impl<const SUMS: usize> Total for Totals<SUMS> {
    fn merge(mut self, other: Self) -> Self {
        (0..SUMS).for_each(|k| self.add(k, other.values[k]));
        self
    }
}

struct Job<'a, P, R, const OUT: usize, const SUMS: usize, const ON_PATCH: bool> {
    pass: &'a P,
    space: &'a Space,
    patch: Option<&'a [u32]>,
    /// The start and the number of planes of fields that are borrowed exclusively.
    outputs: [(*mut R, usize); OUT],
}

// SAFETY: the pointers are used only at the rows that each thread is given.
unsafe impl<P: Sync, R: Real, const OUT: usize, const SUMS: usize, const ON_PATCH: bool> Sync
    for Job<'_, P, R, OUT, SUMS, ON_PATCH>
{
}

impl<P: Pass<R, OUT, SUMS>, R: Real, const OUT: usize, const SUMS: usize, const ON_PATCH: bool> Kernel
    for Job<'_, P, R, OUT, SUMS, ON_PATCH>
{
    type Total = Totals<SUMS>;

    #[inline(always)]
    unsafe fn run<V: Vector<Real = f64>>(&self, places: Range<usize>) -> Totals<SUMS> {
        let mut totals = Totals::new(P::MAXIMA);
        let mut outputs = [Output::none(); OUT];
        for k in 0..OUT {
            // SAFETY: `Space::job` has checked the fields, and the rows are this thread's.
            outputs[k] = unsafe { Output::new(self.outputs[k].0, self.space.stride, self.outputs[k].1) };
        }
        let (patch, mut first) = (if ON_PATCH { self.patch } else { None }, places.start);
        while first < places.end {
            // SAFETY: the caller vouches for the rows, and `Space::job` has checked the patch.
            let rows = unsafe { Rows::new(self.space, patch, first..places.end.min(first + STRETCH)) };
            first += STRETCH;
            let sums = self.pass.run::<R::Of<V>>(rows, outputs);
            for k in 0..SUMS {
                totals.add(k, sums[k].lanes());
            }
        }
        totals
    }
}

impl Space {
    /// Gives each member's totals on this process.
    pub fn run<P: Pass<R, OUT, SUMS>, R: Real, const OUT: usize, const SUMS: usize>(
        &self,
        team: &mut Team,
        pass: &P,
        outputs: [&mut Field<R>; OUT],
    ) -> [Lanes; SUMS] {
        team.passes += 1;
        let job: Job<P, R, OUT, SUMS, false> = self.job(pass, None, outputs);
        // SAFETY: the leaves cover the rows once, and a pass writes only its own rows.
        self.by_member(self.tree.run(&|leaf| unsafe { self.processor.run_narrow(&job, leaf.rows()) }, team.fork))
    }

    /// Gives each member's totals over all processes.
    pub fn run_together<P: Pass<R, OUT, SUMS>, R: Real, const OUT: usize, const SUMS: usize>(
        &self,
        team: &mut Team,
        pass: &P,
        outputs: [&mut Field<R>; OUT],
    ) -> [Lanes; SUMS] {
        let mut totals = self.run(team, pass, outputs);
        let (sums, maxima) = totals.split_at_mut(SUMS - P::MAXIMA);
        self.sum(sums.as_flattened_mut());
        self.max(maxima.as_flattened_mut());
        totals
    }

    /// Gives each member's totals on this process.
    pub fn run_on<P: Pass<R, OUT, SUMS>, R: Real, const OUT: usize, const SUMS: usize>(
        &self,
        patch: &Patch,
        pass: &P,
        outputs: [&mut Field<R>; OUT],
    ) -> [Lanes; SUMS] {
        let job: Job<P, R, OUT, SUMS, true> = self.job(pass, Some(patch), outputs);
        // SAFETY: these are the patch's rows, on one thread.
        self.by_member(unsafe { self.processor.run_narrow(&job, 0..patch.rows.len()) })
    }

    fn job<'a, P, R: Real, const OUT: usize, const SUMS: usize, const ON_PATCH: bool>(
        &'a self,
        pass: &'a P,
        patch: Option<&'a Patch>,
        outputs: [&'a mut Field<R>; OUT],
    ) -> Job<'a, P, R, OUT, SUMS, ON_PATCH> {
        assert!(patch.is_none_or(|patch| patch.space == self.id), "the patch is of another space");
        assert!(outputs.iter().all(|field| field.stride() == self.stride), "an output is of another space");
        let outputs = outputs.map(|field| (field.values_mut().as_mut_ptr(), field.planes()));
        Job { pass, space: self, patch: patch.map(|patch| &patch.rows[..]), outputs }
    }

    fn by_member<const SUMS: usize>(&self, Totals { values, first_maximum }: Totals<SUMS>) -> [Lanes; SUMS] {
        std::array::from_fn(|k| {
            self.packing.by_member(values[k], if k < first_maximum { |a, b| a + b } else { f64::max })
        })
    }
}
