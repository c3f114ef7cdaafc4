//! The nodes in the order of the passes, with their stencil.

use fluctfem_engine::ordering::{Orderer, PADDING, Tree};
use fluctfem_engine::simd::Processor;
use fluctfem_engine::{Couplings, Packing};
use fluctfem_schema::tensor::Point;
use fluctfem_schema::{Constraint, Operators};

use super::buffer::Buffer;
use super::connectivity::{Bounds, Connectivity};
use super::halo::Halo;
use super::layout::stride;
use super::stencil::{Source, Stencil};
use crate::machinery::{LANES, Lanes};

/// Keeps a place in a field within 32 bits.
pub(crate) const MOST_NODES: usize = 100_000_000;
pub(crate) const TOO_LARGE: &str =
    "one process can hold at most 100 million nodes; share the mesh among more processes";

pub(crate) struct Space {
    pub dimension: usize,
    pub packing: Packing,
    pub processor: Processor,
    pub stencil: Stencil,
    /// From [`steady_force`](super::steady::steady_force).
    pub steady_force: Option<Buffer<f64>>,
    /// Over all processes.
    pub bounds: Bounds,
    /// The local node in each slot of the rows. The ghosts' slots follow.
    pub nodes: Vec<u32>,
    slots: Vec<u32>,
    /// These three are by owned node.
    pub volumes: Vec<f64>,
    pub positions: Vec<Point>,
    pub global: Vec<u32>,
    /// The rows that other processes need, and the rest.
    pub border: Tree,
    pub interior: Tree,
    pub halo: Option<Halo>,
}

impl Space {
    pub fn new(
        operators: &Operators,
        couplings: &mut Couplings,
        constraints: &[Constraint],
        packing: Packing,
        processor: Processor,
    ) -> Self {
        let (dimension, owned, share) = (operators.dimension, operators.owned(), operators.share.as_ref());
        let volumes = operators.volumes[..owned].to_vec();
        let connectivity = Connectivity::new(couplings, dimension, &volumes);
        let mut is_sent = vec![false; owned];
        for neighbour in share.iter().flat_map(|share| &share.neighbours) {
            neighbour.send.iter().for_each(|&node| is_sent[node as usize] = true);
        }
        let (sent, others) = (0..owned as u32).partition(|&node| is_sent[node as usize]);

        let mut orderer = Orderer::new(&connectivity.graph, &operators.positions, packing.nodes_per_row(LANES));
        let (border, interior) = (orderer.dissect(sent), orderer.dissect(others));
        let nodes = orderer.nodes;
        let mut slots: Vec<u32> =
            (0..operators.volumes.len()).map(|node| (node + nodes.len() - owned) as u32).collect();
        real_slots(&nodes).for_each(|(slot, node)| slots[node] = slot as u32);
        let source = Source {
            dimension,
            packing,
            nodes: &nodes,
            slots: &slots,
            connectivity: &connectivity,
            volumes: &volumes,
            constraints,
        };
        let stencil = Stencil::new(&source, couplings);

        let Bounds { friction, friction_spread, wave_number, inverse_volume } = connectivity.bounds;
        let mut maxima = [friction, friction_spread, wave_number, inverse_volume];
        share.iter().for_each(|share| share.communicator.max(&mut maxima));
        let [friction, friction_spread, wave_number, inverse_volume] = maxima;
        Self {
            dimension,
            packing,
            processor,
            stencil,
            steady_force: None,
            bounds: Bounds { friction, friction_spread, wave_number, inverse_volume },
            halo: share.map(|share| Halo::new(share, &slots)),
            nodes,
            slots,
            volumes,
            positions: operators.positions[..owned].to_vec(),
            global: (0..owned).map(|node| operators.global(node)).collect(),
            border,
            interior,
        }
    }

    /// The numbers that a slot takes in a field.
    pub fn stride(&self) -> usize {
        stride(self.packing, self.dimension)
    }

    /// The numbers of a field: a record for every slot, ghosts included.
    pub fn field_length(&self) -> usize {
        (self.nodes.len() + self.slots.len() - self.volumes.len()) * self.stride()
    }

    /// The numbers of a field of edges: a vector for every entry of the stencil that carries.
    pub fn edges_length(&self) -> usize {
        self.stencil.rows.last().map_or(0, |row| (row.first_edge + row.carrying as usize) * LANES)
    }

    /// With this scalar and a zero vector.
    pub fn field(&self, scalar: f64) -> Buffer<f64> {
        let mut field = Buffer::zeros(self.field_length());
        field.chunks_mut(self.stride()).for_each(|slot| slot[..self.packing.replicas_per_batch(LANES)].fill(scalar));
        field
    }

    /// Where in a field a component of a local node lies, for one member of a batch. The scalar is component 0.
    pub fn place(&self, node: usize, component: usize, member: usize) -> usize {
        self.slots[node] as usize * self.stride() + component * self.packing.replicas_per_batch(LANES) + member
    }

    /// Over all processes.
    pub fn sum(&self, values: &mut [f64]) {
        self.halo.iter().for_each(|halo| halo.communicator.sum(values));
    }

    pub fn max(&self, values: &mut [f64]) {
        self.halo.iter().for_each(|halo| halo.communicator.max(values));
    }

    /// A pass's sums for each member of the batch, over all processes.
    pub fn sum_by_member<const N: usize>(&self, lanes: [Lanes; N]) -> [Lanes; N] {
        let mut sums = lanes.map(|lanes| self.packing.by_member(lanes, LANES, |a, b| a + b));
        self.sum(sums.as_flattened_mut());
        sums
    }
}

/// The slots that hold a node, each with its node.
pub(crate) fn real_slots(nodes: &[u32]) -> impl Iterator<Item = (usize, usize)> + '_ {
    nodes.iter().enumerate().filter(|slot| *slot.1 != PADDING).map(|(slot, &node)| (slot, node as usize))
}
