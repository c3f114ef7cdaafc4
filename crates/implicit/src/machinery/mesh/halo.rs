//! What processes that share a mesh tell each other.

use std::sync::Arc;

use fluctfem_schema::{Communicator, Message, Neighbour, Share};

pub(crate) struct Halo {
    /// With slots in place of nodes.
    neighbours: Vec<Neighbour>,
    pub communicator: Arc<dyn Communicator>,
}

impl Halo {
    pub fn new(share: &Share, slots: &[u32]) -> Self {
        let mut neighbours = share.neighbours.clone();
        for Neighbour { send, receive, .. } in &mut neighbours {
            send.iter_mut().chain(receive).for_each(|node| *node = slots[*node as usize]);
        }
        Self { neighbours, communicator: share.communicator.clone() }
    }

    /// Empty, with room for this many words of each slot.
    pub fn messages(&self, words: usize) -> Vec<Message> {
        let room = |slots: &[u32]| Vec::with_capacity(words * slots.len());
        self.neighbours
            .iter()
            .map(|to| Message { rank: to.rank, send: room(&to.send), receive: room(&to.receive) })
            .collect()
    }

    /// Appends the border of a field with `stride` words to a slot, and makes room for its ghosts.
    pub fn pack(&self, field: &[f64], stride: usize, messages: &mut [Message]) {
        for (message, neighbour) in messages.iter_mut().zip(&self.neighbours) {
            for &slot in &neighbour.send {
                message.send.extend_from_slice(&field[slot as usize * stride..][..stride]);
            }
            message.receive.resize(message.receive.len() + stride * neighbour.receive.len(), 0.0);
        }
    }

    /// Takes the field that was packed last out of the messages, and writes its ghosts.
    pub fn unpack(&self, field: &mut [f64], stride: usize, messages: &mut [Message]) {
        for (message, neighbour) in messages.iter_mut().zip(&self.neighbours) {
            let start = message.receive.len() - stride * neighbour.receive.len();
            for (&slot, record) in neighbour.receive.iter().zip(message.receive[start..].chunks_exact(stride)) {
                field[slot as usize * stride..][..stride].copy_from_slice(record);
            }
            message.receive.truncate(start);
            message.send.clear();
        }
    }
}
