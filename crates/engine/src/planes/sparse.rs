//! A matrix from a field of one space to `N` components at the nodes of another.

use std::marker::PhantomData;

use fluctfem_schema::Error;

use super::field::Field;
use super::space::Space;
use super::table::{Shape, Table, TableView};
use super::view::{Brand, Node, Rows};
use crate::simd::{Components, LANES, Real, Vector};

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
        let idle = |own: u32| own % LANES as u32;
        let table = Table::new(space, shape(N), idle, &mut |node, list| {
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

#[derive(Clone, Copy)]
pub struct Product<'r, 'f, V: Vector, const N: usize> {
    table: TableView<'f, V::Real>,
    values: &'f [V::Real],
    brand: Brand<'r, V>,
}

impl<'r, V: Vector> Rows<'r, V> {
    /// The matrix times the field, whose planes count from `first_plane`.
    #[inline(always)]
    pub fn product<'f, const N: usize>(
        &self,
        Sparse(table): &'f Sparse<V::Real, N>,
        field: &'f Field<V::Real>,
        first_plane: usize,
    ) -> Product<'r, 'f, V, N> {
        let values = &field.values()[first_plane * field.stride()..];
        assert!(table.space == self.space.id && table.reach <= values.len(), "the matrix does not fit the field");
        Product { table: table.view(), values, brand: PhantomData }
    }
}

impl<'r, V: Vector, const N: usize> Product<'r, '_, V, N> {
    #[inline(always)]
    pub fn vector_at(self, node: Node<'r>) -> Components<V, N> {
        let mut sums = [Components::<V, N>::zero(); 2];
        // SAFETY: `Rows::product` has checked the space and the reach, and the table has this shape.
        unsafe {
            self.table.walk(
                node.row,
                shape(N),
                #[inline(always)]
                |entry| {
                    for term in 0..shape(N).slots {
                        let sum = &mut sums[term / N][term % N];
                        *sum = entry.number::<V>(term).mul_add(entry.fetch(term, self.values.as_ptr()), *sum);
                    }
                },
            );
        }
        if shape(N).slots > N { sums[0] + sums[1] } else { sums[0] }
    }
}

impl<'r, V: Vector> Product<'r, '_, V, 1> {
    #[inline(always)]
    pub fn at(self, node: Node<'r>) -> V {
        self.vector_at(node)[0]
    }
}
