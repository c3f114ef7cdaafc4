//! A matrix from a field of one space to `N` components at the nodes of another.

use fluctfem_schema::Error;

use super::pass::{Node, Pass};
use super::space::Space;
use super::table::{Shape, Table};
use super::view::Shared;
use crate::simd::{Components, Real, Vector};

/// An entry has a term or two for each component, so that their sums overlap in the processor.
pub struct Sparse<R, const N: usize = 1>(Table<R>);

#[inline(always)]
const fn shape(components: usize) -> Shape {
    let terms = if components < 3 { 2 * components } else { components };
    Shape { slots: terms, numbers: terms }
}

impl<R: Real, const N: usize> Sparse<R, N> {
    /// `of(node, component)` gives the terms: a node of `source`, a plane, and a coefficient.
    pub fn new<I: IntoIterator<Item = (usize, usize, f64)>>(
        space: &Space,
        source: &Space,
        mut of: impl FnMut(usize, usize) -> I,
    ) -> Result<Self, Error> {
        let mut terms: [Vec<(u32, f64)>; N] = std::array::from_fn(|_| Vec::new());
        let idle = |own: u32| own % space.lanes as u32;
        let table = Table::new(space, shape(N), &idle, &mut |node, list| {
            for (k, terms) in terms.iter_mut().enumerate() {
                let place = |(other, plane, value)| ((plane * source.stride + source.slot(other)) as u32, value);
                terms.clear();
                terms.extend(of(node, k).into_iter().map(place));
                terms.sort_by_key(|term| (list.rank(term.1), term.0));
            }
            let filler = (idle(space.slot(node) as u32), 0.0);
            for entry in 0..terms.iter().map(Vec::len).max().unwrap_or(0) {
                for &(slot, value) in terms.iter().map(|terms| terms.get(entry).unwrap_or(&filler)) {
                    list.slots.push(slot);
                    list.numbers.push(value);
                }
            }
        });
        table.map(Self)
    }
}

impl<'s, V: Vector> Pass<'s, '_, V> {
    /// The matrix times a field of its source.
    pub fn product<const N: usize>(
        &self,
        Sparse(table): &'s Sparse<V::Real, N>,
        Shared(field): Shared<'s, V::Real>,
    ) -> impl Fn(Node<'s>) -> Components<V, N> + Sync + Copy + use<'s, V, N> {
        assert!(
            table.space == self.space.id && table.extent <= field.values().len(),
            "the matrix does not fit the field"
        );
        let (table, values) = (table.view(), field.values());
        #[inline(always)]
        move |node| {
            let mut sums = [Components::<V, N>::zero(); 2];
            // SAFETY: the space and the extent have been checked, and the table has this shape.
            unsafe {
                table.walk::<V>(
                    node.row,
                    shape(N),
                    #[inline(always)]
                    |entry| {
                        for term in 0..shape(N).slots {
                            let sum = &mut sums[term / N][term % N];
                            *sum = entry.number::<V>(term).mul_add(entry.fetch(term, values.as_ptr()), *sum);
                        }
                    },
                );
            }
            if shape(N).slots > N { sums[0] + sums[1] } else { sums[0] }
        }
    }
}
