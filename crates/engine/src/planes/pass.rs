//! The loops: a kernel on every row of a space or a patch, on threads if there are some, and the totals of what it gives.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::space::{Patch, Space};
use crate::simd::{LANES, Lanes, Total, Vector};

/// The rows whose sums are kept in the run's own precision.
const STRETCH: usize = 64;
/// The rows that take a kernel's first stage before they take its second. What passes between stays in the nearest cache.
const STAGED: usize = 16;

/// Invariant, so that nothing checked for one pass fits another.
pub(super) type Brand<'s, T = ()> = PhantomData<(fn(&'s ()) -> &'s (), fn() -> T)>;

/// Runs passes on the vectors `V`, for one thread of control.
pub struct Runner<V> {
    /// Whether there are threads to spare for sharing the mesh.
    fork: bool,
    passes: Cell<u64>,
    vectors: PhantomData<fn() -> V>,
}

impl<V: Vector> Runner<V> {
    pub fn new(fork: bool) -> Self {
        Self { fork, passes: Cell::new(0), vectors: PhantomData }
    }

    /// Those over a whole space.
    pub fn passes(&self) -> u64 {
        self.passes.get()
    }

    pub fn over<'e, T>(&self, space: &'e Space, body: impl for<'s> FnOnce(&'s Pass<'s, 'e, V>) -> T) -> T {
        assert!(space.lanes == V::WIDTH, "the space is for other vectors");
        self.passes.set(self.passes.get() + 1);
        body(&Pass { space, patch: None, fork: self.fork, brand: PhantomData, borrows: PhantomData })
    }

    pub fn on<'e, T>(
        &self,
        space: &'e Space,
        patch: &'e Patch,
        body: impl for<'s> FnOnce(&'s Pass<'s, 'e, V>) -> T,
    ) -> T {
        assert!(patch.space == space.id && space.lanes == V::WIDTH, "the patch is of another space");
        body(&Pass { space, patch: Some(patch), fork: false, brand: PhantomData, borrows: PhantomData })
    }
}

/// One row: a node of several replicas, or several nodes of one. It cannot leave the thread that was given the row.
#[derive(Clone, Copy)]
pub struct Node<'s> {
    pub(super) row: usize,
    /// Among the rows of the patch.
    pub(super) place: usize,
    brand: Brand<'s>,
    thread: PhantomData<*const ()>,
}

/// Gives views of what outlives `'e`, and runs kernels. A kernel must be a `move` closure under `#[kernels]`.
///
/// Totals are by member, and of this process's nodes.
pub struct Pass<'s, 'e: 's, V> {
    pub(super) space: &'e Space,
    pub(super) patch: Option<&'e Patch>,
    fork: bool,
    brand: Brand<'s, V>,
    /// Not `Sync`, so that no kernel can start another.
    borrows: PhantomData<Cell<&'e ()>>,
}

impl<'s, V: Vector> Pass<'s, '_, V> {
    pub fn each(&self, kernel: impl Fn(Node<'s>) + Sync + Copy) {
        self.sum(
            #[inline(always)]
            move |node| {
                kernel(node);
                []
            },
        );
    }

    pub fn sum<const S: usize>(&self, kernel: impl Fn(Node<'s>) -> [V; S] + Sync + Copy) -> [Lanes; S] {
        let with_no_maxima = {
            #[inline(always)]
            move |node| (kernel(node), [])
        };
        self.sum_and_max(with_no_maxima).0
    }

    pub fn sum_and_max<const S: usize, const M: usize>(
        &self,
        kernel: impl Fn(Node<'s>) -> ([V; S], [V; M]) + Sync + Copy,
    ) -> ([Lanes; S], [Lanes; M]) {
        self.in_stages(
            |_| (),
            #[inline(always)]
            move |node, ()| kernel(node),
        )
    }

    /// A kernel in two stages. The rounds of a short loop overlap in the processor, as those of one long loop would not.
    pub fn in_stages<T: Copy, const S: usize, const M: usize>(
        &self,
        first: impl Fn(Node<'s>) -> T + Sync + Copy,
        second: impl Fn(Node<'s>, T) -> ([V; S], [V; M]) + Sync + Copy,
    ) -> ([Lanes; S], [Lanes; M]) {
        self.in_groups(
            #[inline(always)]
            move |[node]: [Node<'s>; 1]| [first(node)],
            second,
        )
    }

    /// Likewise, with a first stage that takes `K` rows side by side. It may get the last row more than once.
    pub(super) fn in_groups<T: Copy, const K: usize, const S: usize, const M: usize>(
        &self,
        first: impl Fn([Node<'s>; K]) -> [T; K] + Sync + Copy,
        second: impl Fn(Node<'s>, T) -> ([V; S], [V; M]) + Sync + Copy,
    ) -> ([Lanes; S], [Lanes; M]) {
        let rows = self.patch.map(|patch| &patch.rows[..]);
        let work = |places: Range<usize>| {
            V::enabled(
                #[inline(always)]
                || run(rows, places, first, second),
            )
        };
        let Totals(sums, maxima) = match rows {
            Some(rows) => work(0..rows.len()),
            None => self.space.tree.run(&|leaf| work(leaf.rows()), self.fork),
        };
        let packing = self.space.packing;
        (
            sums.map(|sum| packing.by_member(sum, V::WIDTH, |a, b| a + b)),
            maxima.map(|most| packing.by_member(most, V::WIDTH, f64::max)),
        )
    }
}

/// The places must be this thread's alone, and lie within the patch, or else within the rows of the space of `'s`.
#[inline(always)]
fn run<'s, V: Vector, T: Copy, const K: usize, const S: usize, const M: usize>(
    patch: Option<&[u32]>,
    places: Range<usize>,
    first: impl Fn([Node<'s>; K]) -> [T; K],
    second: impl Fn(Node<'s>, T) -> ([V; S], [V; M]),
) -> Totals<S, M> {
    let node = |place: usize| Node {
        row: patch.map_or(place, |rows| rows[place] as usize),
        place,
        brand: PhantomData,
        thread: PhantomData,
    };
    const { assert!(STAGED.is_multiple_of(K)) };
    let mut totals = Totals([[0.0; LANES]; S], [[f64::NEG_INFINITY; LANES]; M]);
    let (mut maxima, length) = ([V::splat(f64::NEG_INFINITY); M], if size_of::<T>() == 0 { STRETCH } else { STAGED });
    for stretch in places.clone().step_by(STRETCH) {
        let (mut sums, end) = ([V::zero(); S], places.end.min(stretch + STRETCH));
        for start in (stretch..end).step_by(length) {
            let (mut between, places) = ([MaybeUninit::uninit(); STAGED], start..end.min(start + length));
            for place in places.clone().step_by(K) {
                let mut nodes = [node(place); K];
                for k in 1..K {
                    nodes[k] = node((place + k).min(places.end - 1));
                }
                let results = first(nodes);
                for k in 0..K {
                    between[(place - start + k) % STAGED].write(results[k]);
                }
            }
            for place in places {
                // SAFETY: the loop above has written it.
                let (terms, candidates) =
                    second(node(place), unsafe { between[(place - start) % STAGED].assume_init() });
                for k in 0..S {
                    sums[k] += terms[k];
                }
                for k in 0..M {
                    maxima[k] = candidates[k].max(maxima[k]);
                }
            }
        }
        for k in 0..S {
            let terms: Lanes = sums[k].lanes();
            for lane in 0..V::WIDTH {
                totals.0[k][lane] += terms[lane];
            }
        }
    }
    for k in 0..M {
        totals.1[k] = maxima[k].lanes();
    }
    totals
}

/// Sums and maxima.
struct Totals<const S: usize, const M: usize>([Lanes; S], [Lanes; M]);

impl<const S: usize, const M: usize> Total for Totals<S, M> {
    fn merge(mut self, other: Self) -> Self {
        self.1.as_flattened_mut().iter_mut().zip(other.1.as_flattened()).for_each(|(most, own)| *most = most.max(*own));
        Self(self.0.merge(other.0), self.1)
    }
}
