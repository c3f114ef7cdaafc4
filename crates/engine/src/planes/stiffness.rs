//! A symmetric matrix that annihilates constants, applied as Σ_j K_ij (x_j − x_i), which does so in any precision.

use std::marker::PhantomData;

use fluctfem_schema::Error;

use super::constants::Constants;
use super::field::Field;
use super::space::Space;
use super::table::{List, Shape, Table, TableView};
use super::view::{Brand, Node, Place, Rows};
use crate::simd::{Components, Real, Vector};

/// K_ij for one neighbour j.
pub type Block<const N: usize> = (usize, [[f64; N]; N]);

/// Each block goes where it takes the fewest loads.
pub struct Stiffness<R, const N: usize = 1> {
    full: Table<R>,
    /// The diagonals of sparse blocks, and the rest of them. An entry of that has a term for each place off the diagonal.
    diagonals: Table<R>,
    crossings: Table<R>,
    /// The largest absolute row sum of K_ii.
    pub(super) own: Constants<R>,
}

const fn shapes(n: usize) -> [Shape; 3] {
    let crossings = if n > 2 { n * (n - 1) } else { 1 };
    [Shape { slots: 1, numbers: n * n }, Shape { slots: 1, numbers: n }, Shape { slots: crossings, numbers: crossings }]
}

fn off_diagonal(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |k| (1..n).map(move |shift| (k, (k + shift) % n)))
}

fn is_full<const N: usize>(block: &[[f64; N]; N]) -> bool {
    off_diagonal(N).filter(|&(k, l)| block[k][l] != 0.0).count() > if N > 2 { 2 } else { 0 }
}

impl<R: Real, const N: usize> Stiffness<R, N> {
    /// `of` gives an owned node's blocks, other than its own.
    ///
    /// # Panics
    /// If one is not for a neighbour in the space.
    pub fn new(space: &Space, mut of: impl FnMut(usize) -> Vec<Block<N>>) -> Result<Self, Error> {
        let mut table = |shape, fill: &mut dyn FnMut(usize, &[Block<N>], &mut List)| {
            Table::new(space, shape, |own| own, &mut |node, list| {
                let (mut blocks, neighbours) = (of(node), space.graph.neighbours(node as u32));
                // Sweeps rely on this, to read no row that another thread writes.
                assert!(blocks.iter().all(|block| neighbours.contains(&(block.0 as u32))), "not a neighbour");
                blocks.sort_by_key(|block| (block.1.map(|row| row.map(|entry| list.rank(entry))), space.slot(block.0)));
                fill(node, &blocks, list);
            })
        };
        let (mut own, mut has_full, mut has_crossings) = (vec![0.0; space.graph.compact.len()], false, false);
        let diagonals = table(shapes(N)[1], &mut |node, blocks, list| {
            let entry = |k: usize, l: usize| blocks.iter().map(|block| block.1[k][l]).sum::<f64>().abs();
            own[node] = (0..N).map(|k| (0..N).map(|l| entry(k, l)).sum()).fold(0.0, f64::max);
            for (other, block) in blocks {
                has_full |= is_full(block);
                has_crossings |= !is_full(block) && off_diagonal(N).any(|(k, l)| block[k][l] != 0.0);
                if !is_full(block) && (0..N).any(|k| block[k][k] != 0.0) {
                    list.slots.push(space.slot(*other) as u32);
                    list.numbers.extend((0..N).map(|k| block[k][k]));
                }
            }
        })?;
        let empty = |shape| Table::new(space, shape, |own| own, &mut |_, _| ());
        let mut fill_full = |_: usize, blocks: &[Block<N>], list: &mut List| {
            for (other, block) in blocks.iter().filter(|block| is_full(&block.1)) {
                list.slots.push(space.slot(*other) as u32);
                list.numbers.extend(block.as_flattened());
            }
        };
        let mut fill_crossings = |node: usize, blocks: &[Block<N>], list: &mut List| {
            let sparse: Vec<_> = blocks.iter().filter(|block| !is_full(&block.1)).collect();
            let terms = |(k, l): (usize, usize)| {
                sparse.iter().map(move |block| (block.0, block.1[k][l])).filter(|term| term.1 != 0.0)
            };
            for entry in 0..off_diagonal(N).map(|place| terms(place).count()).max().unwrap_or(0) {
                for (other, value) in off_diagonal(N).map(|place| terms(place).nth(entry).unwrap_or((node, 0.0))) {
                    list.slots.push(space.slot(other) as u32);
                    list.numbers.push(value);
                }
            }
        };
        let full = if has_full { table(shapes(N)[0], &mut fill_full) } else { empty(shapes(N)[0]) }?;
        let crossings = if has_crossings { table(shapes(N)[2], &mut fill_crossings) } else { empty(shapes(N)[2]) }?;
        Ok(Self { full, diagonals, crossings, own: Constants::new(space, |node| [own[node]]) })
    }
}

#[derive(Clone, Copy)]
pub struct StiffProduct<'r, 'f, V: Vector, const N: usize> {
    tables: [TableView<'f, V::Real>; 3],
    planes: [*const V::Real; N],
    brand: Brand<'r, V>,
}

impl<'r, V: Vector> Rows<'r, V> {
    /// The matrix times `N` planes of a field that has been shared.
    #[inline(always)]
    pub fn stiff_product<'f, const N: usize>(
        &self,
        matrix: &'f Stiffness<V::Real, N>,
        field: &'f Field<V::Real>,
    ) -> StiffProduct<'r, 'f, V, N> {
        assert!(field.stride() == self.space.stride && N <= field.planes(), "the field lacks a plane");
        // SAFETY: the planes exist, and the field is borrowed.
        unsafe { self.stiff_product_at(matrix, self.shared(field).values().as_ptr()) }
    }

    /// # Safety
    /// `N` planes of the space must lie there, and no other thread may write the rows of a node's neighbours.
    #[inline(always)]
    pub(super) unsafe fn stiff_product_at<'f, const N: usize>(
        &self,
        Stiffness { full, diagonals, crossings, .. }: &'f Stiffness<V::Real, N>,
        start: *const V::Real,
    ) -> StiffProduct<'r, 'f, V, N> {
        let reach = full.reach.max(diagonals.reach).max(crossings.reach);
        assert!(diagonals.space == self.space.id && reach <= self.space.stride, "the matrix is of another space");
        let mut planes = [start; N];
        for k in 0..N {
            planes[k] = start.wrapping_add(k * self.space.stride);
        }
        StiffProduct { tables: [full.view(), diagonals.view(), crossings.view()], planes, brand: PhantomData }
    }
}

impl<'r, V: Vector, const N: usize> StiffProduct<'r, '_, V, N> {
    #[inline(always)]
    pub fn vector_at(self, node: Node<'r>) -> Components<V, N> {
        let (Self { tables: [full, diagonals, crossings], planes, .. }, shapes) = (self, const { shapes(N) });
        let (mut own, mut sum) = (Components::<V, N>::zero(), Components::<V, N>::zero());
        // SAFETY: the view's constructor has checked the space, the planes and the reach. Each table has its shape.
        unsafe {
            for k in 0..N {
                own[k] = node.read(planes[k]);
            }
            diagonals.walk(
                node.row,
                shapes[1],
                #[inline(always)]
                |entry| {
                    for k in 0..N {
                        sum[k] = entry.number::<V>(k).mul_add(entry.fetch::<V>(0, planes[k]) - own[k], sum[k]);
                    }
                },
            );
            if N > 1 && !full.is_empty() {
                full.walk(
                    node.row,
                    shapes[0],
                    #[inline(always)]
                    |entry| {
                        let mut part = Components::<V, N>::zero();
                        for l in 0..N {
                            let difference = entry.fetch::<V>(0, planes[l]) - own[l];
                            for k in 0..N {
                                let coefficient = entry.number::<V>(N * k + l);
                                part[k] = if l == 0 {
                                    coefficient * difference
                                } else {
                                    coefficient.mul_add(difference, part[k])
                                };
                            }
                        }
                        sum += part;
                    },
                );
            }
            if N > 2 && !crossings.is_empty() {
                crossings.walk(
                    node.row,
                    shapes[2],
                    #[inline(always)]
                    |entry| {
                        for term in 0..N * (N - 1) {
                            let (k, l) = (term / (N - 1), (term / (N - 1) + term % (N - 1) + 1) % N);
                            let difference = entry.fetch::<V>(term, planes[l]) - own[l];
                            sum[k] = entry.number::<V>(term).mul_add(difference, sum[k]);
                        }
                    },
                );
            }
        }
        sum
    }
}

impl<'r, V: Vector> StiffProduct<'r, '_, V, 1> {
    #[inline(always)]
    pub fn at(self, node: Node<'r>) -> V {
        self.vector_at(node)[0]
    }
}
