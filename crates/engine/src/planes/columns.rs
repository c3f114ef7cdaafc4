//! The space of a noise factor's columns, laid out in the order in which the nodes' rows ask for them.

use fluctfem_schema::Error;

use super::space::Space;
use super::table::fingerprint;
use crate::ordering::{PADDING, Tree};
use crate::packing::Packing;

impl Space {
    /// `labels` has the columns' numbers in the whole factor. `of` appends the columns and values of an owned node.
    pub fn columns(&self, labels: &[u32], mut of: impl FnMut(usize, &mut Vec<(u32, f64)>)) -> Result<Space, Error> {
        let (mut columns, mut is_placed) = (Vec::with_capacity(labels.len()), vec![false; labels.len()]);
        if self.packing == Packing::Nodes {
            self.place_translates(&mut columns, &mut is_placed, &mut of);
        }
        let list = &mut Vec::new();
        for node in (0..self.rows()).flat_map(|row| self.row(row)).flatten() {
            list.clear();
            of(node, list);
            let is_new = |column: &u32| !std::mem::replace(&mut is_placed[*column as usize], true);
            columns.extend(list.iter().map(|entry| entry.0).filter(is_new));
        }
        let width = self.nodes_per_row();
        columns.resize(columns.len().next_multiple_of(width), PADDING);
        let tree = Tree::of_unrelated(0..columns.len() / width);
        Space::new((self.packing, self.lanes), columns, labels.len(), tree, |column| labels[column as usize])
    }

    /// Where a row's nodes are translates of each other, so are their columns, and those share a row too.
    fn place_translates(
        &self,
        columns: &mut Vec<u32>,
        is_placed: &mut [bool],
        of: &mut impl FnMut(usize, &mut Vec<(u32, f64)>),
    ) {
        let mut lists: Vec<Vec<(u32, f64)>> = vec![Vec::new(); self.lanes];
        let shapes = self.column_shapes(is_placed.len(), of);
        for row in 0..self.rows() {
            for (list, node) in lists.iter_mut().zip(self.row(row)) {
                list.clear();
                node.into_iter().for_each(|node| of(node, list));
                list.sort_by_key(|entry| shapes[entry.0 as usize]);
            }
            let is_near = |(a, b): (&(u32, f64), &(u32, f64))| (a.1 - b.1).abs() <= 1e-9 * a.1.abs();
            if !lists.iter().all(|list| list.len() == lists[0].len() && list.iter().zip(&lists[0]).all(is_near)) {
                continue;
            }
            for entry in 0..lists[0].len() {
                let bundle: Vec<u32> = lists.iter().map(|list| list[entry].0).collect();
                if (0..self.lanes)
                    .all(|lane| !is_placed[bundle[lane] as usize] && !bundle[..lane].contains(&bundle[lane]))
                {
                    bundle.iter().for_each(|&column| is_placed[column as usize] = true);
                    columns.extend(bundle);
                }
            }
        }
    }

    /// A hash of each column's values and their rows. Translates have the same, even across a periodic seam.
    fn column_shapes(&self, count: usize, of: &mut impl FnMut(usize, &mut Vec<(u32, f64)>)) -> Vec<u32> {
        let (mut shapes, mut list) = (vec![0u32; count], Vec::new());
        for row in 0..self.rows() {
            self.row(row).flatten().for_each(|node| of(node, &mut list));
            for (column, value) in list.drain(..) {
                let shape = &mut shapes[column as usize];
                *shape = shape.wrapping_add(scramble(scramble(row as u32) ^ fingerprint(value)));
            }
        }
        shapes
    }
}

/// No pattern in the numbers survives it.
fn scramble(number: u32) -> u32 {
    let round = |x: u32, factor: u32| (x ^ x >> 16).wrapping_mul(factor);
    [0x9e37_79b9, 0x85eb_ca6b, 0xc2b2_ae35, 1].into_iter().fold(number, round)
}
