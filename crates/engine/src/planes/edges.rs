//! The edges from each node, with two vectors of coefficients on each.

use std::marker::PhantomData;

use fluctfem_schema::Error;

use super::pass::{Brand, Node, Pass};
use super::space::Space;
use super::table::{Entry, Shape, Table, TableView};
use super::view::{Place, Shared};
use crate::formula;
use crate::simd::{Components, Real, Vector};

pub struct Edges<R, const N: usize>(Table<R>);

#[inline(always)]
const fn shape(components: usize) -> Shape {
    Shape { slots: 1, numbers: 2 * components }
}

impl<R: Real, const N: usize> Edges<R, N> {
    /// `of` gives each neighbour of an owned node, with its coefficients.
    pub fn new(space: &Space, mut of: impl FnMut(usize) -> Vec<(usize, [[f64; N]; 2])>) -> Result<Self, Error> {
        let table = Table::new(space, shape(N), &|own| own, &mut |node, list| {
            let mut edges = of(node);
            edges.sort_by_key(|edge| (edge.1[0].map(|entry| list.rank(entry)), space.slot(edge.0)));
            for (other, coefficients) in edges {
                list.slots.push(space.slot(other) as u32);
                list.numbers.extend(coefficients.as_flattened());
            }
        });
        table.map(Self)
    }
}

#[derive(Clone, Copy)]
pub struct EdgesView<'s, V: Vector, const N: usize> {
    table: TableView<'s, V::Real>,
    brand: Brand<'s, V>,
}

/// The node at the far end of an edge.
#[derive(Clone, Copy)]
pub struct Other<'s, R> {
    entry: Entry<R>,
    brand: Brand<'s>,
}

// SAFETY: `Pass::edges` has checked that a plane covers the table's extent, and nothing writes a shared field.
unsafe impl<'s, R: Real> Place<'s, Shared<'s, R>> for Other<'s, R> {
    #[inline(always)]
    unsafe fn read<V: Vector>(self, plane: *const V::Real) -> V {
        // SAFETY: as above.
        unsafe { self.entry.fetch(0, plane) }
    }
}

impl<'s, V: Vector> Pass<'s, '_, V> {
    pub fn edges<const N: usize>(&self, Edges(table): &'s Edges<V::Real, N>) -> EdgesView<'s, V, N> {
        assert!(table.space == self.space.id && table.extent <= self.space.stride, "the edges are of another space");
        EdgesView { table: table.view(), brand: PhantomData }
    }
}

#[formula]
impl<'s, V: Vector, const N: usize> EdgesView<'s, V, N> {
    /// There may be edges to the node itself, with zero coefficients.
    pub fn each(self, node: Node<'s>, mut visit: impl FnMut(Other<'s, V::Real>, [Components<V, N>; 2])) {
        // SAFETY: the table is of the node's space and has this shape, which holds `2 N` numbers.
        unsafe {
            self.table.walk::<V>(node.row, shape(N), |entry| {
                let mut coefficients = [Components::zero(); 2];
                for k in 0..N {
                    (coefficients[0][k], coefficients[1][k]) = (entry.number(k), entry.number(N + k));
                }
                visit(Other { entry, brand: PhantomData }, coefficients);
            });
        }
    }
}
