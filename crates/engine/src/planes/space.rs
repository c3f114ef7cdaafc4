//! Where each node lies in a plane, and which rows a pass covers.

use std::sync::atomic::{AtomicUsize, Ordering};

use fluctfem_schema::tensor::Point;
use fluctfem_schema::{Error, Neighbour, Share};

use super::arrangement::arrange;
use super::field::Field;
use super::halo::Halo;
use crate::ordering::{Graph, PADDING, Tree};
use crate::packing::{Members, Packing};
use crate::simd::{Lanes, Real};

/// Four planes must stay within 32 bits.
const MOST_SLOTS: usize = 1 << 30;

pub(super) fn too_large() -> Error {
    Error::unsupported("this mesh is too large for one process; share it among more")
}

/// The nodes of a mesh, or the columns of a noise factor. Both are called nodes here.
pub struct Space {
    pub(super) id: usize,
    pub(super) packing: Packing,
    /// Of a row.
    pub(super) lanes: usize,
    /// The node in each lane of each row.
    pub(super) nodes: Vec<u32>,
    /// By node, ghosts included.
    slots: Vec<u32>,
    /// The numbers in a plane, which hold every row and then the ghosts. An odd count of rows keeps the planes from
    /// competing for one set of the cache.
    pub(super) stride: usize,
    pub(super) tree: Tree,
    /// The tree keeps these neighbours from being worked on at once.
    pub(super) graph: Graph,
    /// In the order of `nodes`: their numbers in the whole mesh. They key the noise.
    pub(super) labels: Vec<u32>,
    /// None if one process has the whole mesh, and for columns.
    pub(super) halo: Option<Halo>,
}

/// Some rows of a space, such as those on a wall.
#[derive(Clone)]
pub struct Patch {
    pub(super) id: usize,
    pub(super) space: usize,
    pub(super) rows: Vec<u32>,
}

impl Space {
    /// `neighbours` gives those of an owned node. `positions` has the ghosts too.
    pub fn of_nodes(
        positions: &[Point],
        mut neighbours: impl FnMut(usize) -> Vec<u32>,
        share: Option<&Share>,
        (packing, lanes): (Packing, usize),
    ) -> Result<Self, Error> {
        let (owned, mut graph) = (share.map_or(positions.len(), |share| share.owned), Graph::new());
        (0..owned).for_each(|node| graph.push(neighbours(node), true));
        let (nodes, tree) = arrange(&graph, positions, owned, packing, lanes);
        let global = |node: u32| share.map_or(node, |share| share.global[node as usize]);
        let mut space = Self::new((packing, lanes), nodes, positions.len(), tree, global)?;
        space.graph = graph;
        if let Some(share) = share {
            let slots = |nodes: &[u32]| nodes.iter().map(|&node| space.slots[node as usize]).collect();
            let convert =
                |to: &Neighbour| Neighbour { rank: to.rank, send: slots(&to.send), receive: slots(&to.receive) };
            let neighbours = share.neighbours.iter().map(convert).collect();
            space.halo = Some(Halo::new(neighbours, share.communicator.clone()));
        }
        Ok(space)
    }

    /// The tree's leaves must cover the rows once. Of the `count` nodes, those in no row are ghosts.
    pub(super) fn new(
        (packing, lanes): (Packing, usize),
        nodes: Vec<u32>,
        count: usize,
        tree: Tree,
        global: impl Fn(u32) -> u32,
    ) -> Result<Self, Error> {
        let (spacing, mut slots, mut used) = (packing.replicas_per_batch(lanes), vec![PADDING; count], nodes.len());
        if (used + count) * spacing > MOST_SLOTS {
            return Err(too_large());
        }
        for (place, &node) in nodes.iter().enumerate().filter(|(_, node)| **node != PADDING) {
            slots[node as usize] = (place * spacing) as u32;
        }
        for ghost in slots.iter_mut().filter(|slot| **slot == PADDING) {
            *ghost = (used * spacing) as u32;
            used += 1;
        }
        let labels = nodes.iter().map(|&node| if node == PADDING { 0 } else { global(node) }).collect();
        Ok(Self {
            id: new_id(),
            packing,
            lanes,
            nodes,
            slots,
            stride: (used.div_ceil(packing.nodes_per_row(lanes)) | 1) * lanes,
            tree,
            graph: Graph::new(),
            labels,
            halo: None,
        })
    }

    pub fn packing(&self) -> Packing {
        self.packing
    }

    /// The replicas in a full batch.
    pub fn members(&self) -> usize {
        self.packing.replicas_per_batch(self.lanes)
    }

    /// One in the lanes of these members, and zero in the others.
    pub fn lanes_of(&self, members: Members) -> Lanes {
        std::array::from_fn(|lane| f64::from(members.contains(lane % self.members())))
    }

    pub(super) fn nodes_per_row(&self) -> usize {
        self.packing.nodes_per_row(self.lanes)
    }

    pub(super) fn rows(&self) -> usize {
        self.nodes.len() / self.nodes_per_row()
    }

    /// The node in each lane that has one of its own.
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = Option<usize>> + Clone {
        let width = self.nodes_per_row();
        self.nodes[row * width..][..width].iter().map(|&node| (node != PADDING).then_some(node as usize))
    }

    pub fn slot(&self, node: usize) -> usize {
        self.slots[node] as usize
    }

    /// Of zeros.
    pub fn field<R: Real>(&self, planes: usize) -> Field<R> {
        Field::new(self.id, self.members(), self.stride, planes)
    }

    /// The rows that hold any of these owned nodes.
    pub fn patch(&self, nodes: impl IntoIterator<Item = usize>) -> Patch {
        let mut rows: Vec<u32> = nodes.into_iter().map(|node| (self.slot(node) / self.lanes) as u32).collect();
        rows.sort_unstable();
        rows.dedup();
        assert!(rows.last().is_none_or(|&row| (row as usize) < self.rows()), "a ghost lies in no row");
        Patch { id: new_id(), space: self.id, rows }
    }
}

/// Tells spaces and patches from all others.
fn new_id() -> usize {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    MADE.fetch_add(1, Ordering::Relaxed)
}
