//! All that depends on the mesh and not on the state, and the passes of a kernel over it.

pub(crate) mod buffer;
pub(crate) mod couplings;
pub(crate) mod layout;
pub(crate) mod ordering;
pub(crate) mod stencil;
mod survey;

use std::sync::Arc;

use buffer::Buffer;
use couplings::Couplings;
use layout::Packing;
use ordering::{Orderer, Tree, Work};
use stencil::{Source, Stencil};
pub(crate) use survey::Bounds;

use crate::simd::{LANES, Processor, Total};
use fluctfem_schema::tensor::Point;
use fluctfem_schema::{Communicator, Constraint, Message, Neighbour, Operators};

pub(crate) struct Space {
    pub dimension: usize,
    pub packing: Packing,
    pub processor: Processor,
    pub stencil: Stencil,
    pub bounds: Bounds,
    /// The local node in each slot of the rows. The ghosts' slots follow.
    pub nodes: Vec<u32>,
    pub slots: Vec<u32>,
    /// These three are by owned node.
    pub volumes: Vec<f64>,
    pub positions: Vec<Point>,
    pub global: Vec<u32>,
    /// The rows that other processes need, and the rest.
    border: Tree,
    interior: Tree,
    /// With slots in place of nodes.
    neighbours: Vec<Neighbour>,
    communicator: Option<Arc<dyn Communicator>>,
}

/// What one thread of control needs to run passes.
pub(crate) struct Crew {
    /// Whether there are threads to spare for sharing the mesh.
    pub fork: bool,
    messages: Vec<Message>,
    pub passes: u64,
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
        let (graph, bounds) = survey::survey(couplings, dimension, &volumes);
        let mut neighbours = share.map_or(Vec::new(), |share| share.neighbours.clone());
        let mut is_sent = vec![false; owned];
        neighbours.iter().flat_map(|neighbour| &neighbour.send).for_each(|&node| is_sent[node as usize] = true);
        let (sent, others) = (0..owned as u32).partition(|&node| is_sent[node as usize]);

        let mut orderer = Orderer::new(&graph, &operators.positions, packing.nodes_per_row());
        let (border, interior) = (orderer.dissect(sent), orderer.dissect(others));
        let nodes = orderer.nodes;
        let mut slots: Vec<u32> =
            (0..operators.volumes.len()).map(|node| (node + nodes.len() - owned) as u32).collect();
        real_slots(&nodes).for_each(|(slot, node)| slots[node] = slot as u32);
        for Neighbour { send, receive, .. } in &mut neighbours {
            send.iter_mut().chain(receive).for_each(|node| *node = slots[*node as usize]);
        }
        let source =
            Source { dimension, packing, nodes: &nodes, slots: &slots, graph: &graph, volumes: &volumes, constraints };
        let stencil = Stencil::new(&source, couplings);

        let positions = operators.positions[..owned].to_vec();
        let global = share.map_or_else(|| (0..owned as u32).collect(), |share| share.global[..owned].to_vec());
        let communicator = share.map(|share| share.communicator.clone());
        let mut space = Self {
            dimension,
            packing,
            processor,
            stencil,
            bounds,
            nodes,
            slots,
            volumes,
            positions,
            global,
            border,
            interior,
            neighbours,
            communicator,
        };
        let mut maxima = [bounds.friction, bounds.friction_spread, bounds.wave_number, bounds.inverse_volume];
        space.max(&mut maxima);
        let [friction, friction_spread, wave_number, inverse_volume] = maxima;
        space.bounds = Bounds { friction, friction_spread, wave_number, inverse_volume };
        space
    }

    pub fn is_shared(&self) -> bool {
        self.communicator.is_some()
    }

    /// A record for every slot, with this scalar and a zero vector.
    pub fn field(&self, scalar: f64) -> Buffer {
        let slots = self.nodes.len() + self.slots.len() - self.volumes.len();
        let stride = crate::space::layout::stride(self.packing, self.dimension);
        let mut field = Buffer::zeros(slots * stride);
        field.values_mut().chunks_mut(stride).for_each(|slot| slot[..self.packing.replicas_per_batch()].fill(scalar));
        field
    }

    /// A vector for every entry of the stencil that carries.
    pub fn edge_field(&self) -> Buffer {
        Buffer::zeros(self.stencil.rows.iter().map(|row| row.carrying as usize * LANES).sum())
    }

    /// Where in a field a component of a local node lies.
    pub fn place(&self, node: usize, component: usize, member: usize) -> usize {
        self.slots[node] as usize * layout::stride(self.packing, self.dimension)
            + component * self.packing.replicas_per_batch()
            + member
    }

    pub fn crew(&self) -> Crew {
        let room = |slots: &[u32]| {
            Vec::with_capacity(3 * slots.len() * crate::space::layout::stride(self.packing, self.dimension))
        };
        let message = |to: &Neighbour| Message { rank: to.rank, send: room(&to.send), receive: room(&to.receive) };
        Crew { fork: false, messages: self.neighbours.iter().map(message).collect(), passes: 0 }
    }

    /// Works on all rows, and brings the ghosts of the `written` fields up to date during the work on the interior.
    pub fn pass<T: Total>(&self, crew: &mut Crew, work: Work<T>, written: &[&Buffer]) -> T {
        let fork = crew.fork;
        let (border, mut interior) = (self.border.run(work, fork), None);
        self.exchange(crew, written, &mut || interior = Some(self.interior.run(work, fork)));
        border.merge(interior.expect("an exchange calls `meanwhile`"))
    }

    /// Brings the fields' ghosts up to date. Nothing else may be reading the ghosts or writing the border.
    pub fn exchange(&self, crew: &mut Crew, fields: &[&Buffer], meanwhile: &mut dyn FnMut()) {
        let Some(communicator) = self.communicator.as_ref().filter(|_| !fields.is_empty()) else { return meanwhile() };
        let stride = |field: &Buffer| {
            crate::space::layout::stride(self.packing, self.dimension) / if field.is_single { 2 } else { 1 }
        };
        for (message, neighbour) in crew.messages.iter_mut().zip(&self.neighbours) {
            message.send.clear();
            for field in fields {
                for &slot in &neighbour.send {
                    message.send.extend_from_slice(&field.values()[slot as usize * stride(field)..][..stride(field)]);
                }
            }
            message.receive.resize(fields.iter().map(|field| stride(field) * neighbour.receive.len()).sum(), 0.0);
        }
        communicator.exchange(&mut crew.messages, meanwhile);
        for (message, neighbour) in crew.messages.iter().zip(&self.neighbours) {
            let mut received = &message.receive[..];
            for field in fields {
                for &slot in &neighbour.receive {
                    let record;
                    (record, received) = received.split_at(stride(field));
                    // SAFETY: every field has the ghosts' slots, and no kernel is running.
                    unsafe {
                        field.pointer().add(slot as usize * record.len()).copy_from(record.as_ptr(), record.len())
                    };
                }
            }
        }
    }

    /// Over all processes.
    pub fn sum(&self, values: &mut [f64]) {
        self.communicator.iter().for_each(|communicator| communicator.sum(values));
    }

    pub fn max(&self, values: &mut [f64]) {
        self.communicator.iter().for_each(|communicator| communicator.max(values));
    }

    /// A kernel's sums for each member of the batch, over all processes.
    pub fn sum_by_member<const N: usize>(&self, lanes: [[f64; LANES]; N]) -> [[f64; LANES]; N] {
        let mut sums = lanes.map(|lanes| self.packing.by_member(lanes, |a, b| a + b));
        self.sum(sums.as_flattened_mut());
        sums
    }
}

/// The slots that hold a node, each with its node.
pub(crate) fn real_slots(nodes: &[u32]) -> impl Iterator<Item = (usize, usize)> + '_ {
    nodes.iter().enumerate().filter(|slot| *slot.1 != ordering::PADDING).map(|(slot, &node)| (slot, node as usize))
}
