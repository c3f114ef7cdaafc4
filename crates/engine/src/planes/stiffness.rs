//! A symmetric matrix that annihilates constants, applied as Σ_j K_ij (x_j − x_i), which does so in any precision.

use std::marker::PhantomData;

use fluctfem_schema::Error;

use super::constants::Constants;
use super::pass::{Brand, Node, Pass};
use super::space::Space;
use super::table::{Entry, List, Shape, Table, TableView};
use super::view::{Planes, Shared};
use crate::formula;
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
            Table::new(space, shape, &|own| own, &mut |node, list| {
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
        let empty = |shape| Table::new(space, shape, &|own| own, &mut |_, _| ());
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
pub struct StiffnessView<'s, V: Vector, const N: usize> {
    tables: [TableView<'s, V::Real>; 3],
    brand: Brand<'s, V>,
}

impl<'s, V: Vector> Pass<'s, '_, V> {
    pub fn stiffness<const N: usize>(&self, matrix: &'s Stiffness<V::Real, N>) -> StiffnessView<'s, V, N> {
        let tables = [&matrix.full, &matrix.diagonals, &matrix.crossings];
        let fits = |table: &&Table<_>| table.space == self.space.id && table.extent <= self.space.stride;
        assert!(tables.iter().all(fits), "the matrix is of another space");
        StiffnessView { tables: tables.map(Table::view), brand: PhantomData }
    }
}

#[formula]
impl<'s, V: Vector, const N: usize> StiffnessView<'s, V, N> {
    /// A node's row of the matrix, times the field.
    pub fn times(self, field: Planes<'s, V, Shared<'s, V::Real>, N>, node: Node<'s>) -> Components<V, N> {
        // SAFETY: nothing writes a shared field.
        unsafe { self.times_unchecked(field, node) }
    }

    /// # Safety
    /// No other thread may be writing the rows of the node's neighbours.
    pub(super) unsafe fn times_unchecked<F>(self, field: Planes<'s, V, F, N>, node: Node<'s>) -> Components<V, N> {
        let ([full, diagonals, crossings], shapes) = (self.tables, const { shapes(N) });
        let (own, mut sum) = (field.at(node), Components::<V, N>::zero());
        // SAFETY: `Pass::stiffness` has checked the space and the extent, and each table has its shape.
        unsafe {
            let change =
                |entry: Entry<V::Real>, slot: usize, k: usize| entry.fetch::<V>(slot, field.0[k].start) - own[k];
            diagonals.walk::<V>(node.row, shapes[1], |entry| {
                for k in 0..N {
                    sum[k] += entry.number::<V>(k) * change(entry, 0, k);
                }
            });
            if N > 1 && !full.is_empty() {
                full.walk::<V>(node.row, shapes[0], |entry| {
                    let mut part = Components::<V, N>::zero();
                    for l in 0..N {
                        let change = change(entry, 0, l);
                        for k in 0..N {
                            let coefficient = entry.number::<V>((N * k) + l);
                            part[k] = if l == 0 { coefficient * change } else { coefficient * change + part[k] };
                        }
                    }
                    sum += part;
                });
            }
            if N > 2 && !crossings.is_empty() {
                crossings.walk::<V>(node.row, shapes[2], |entry| {
                    for term in 0..N * (N - 1) {
                        let (k, l) = (term / (N - 1), (term / (N - 1) + term % (N - 1) + 1) % N);
                        sum[k] += entry.number::<V>(term) * change(entry, term, l);
                    }
                });
            }
        }
        sum
    }
}
