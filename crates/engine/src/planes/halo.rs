//! What passes between processes that share a mesh.

use std::sync::Arc;

use fluctfem_schema::{Communicator, Message, Neighbour};

use super::field::Field;
use crate::simd::Real;

/// What one thread of control needs to run passes.
pub struct Team {
    /// Whether there are threads to spare for sharing the mesh.
    pub(super) fork: bool,
    messages: Vec<Message>,
    pub passes: u64,
}

#[derive(Default)]
pub(super) struct Halo {
    /// With slots in place of nodes.
    pub neighbours: Vec<Neighbour>,
    pub communicator: Option<Arc<dyn Communicator>>,
}

impl Halo {
    pub fn team(&self, fork: bool) -> Team {
        let message = |to: &Neighbour| Message { rank: to.rank, send: Vec::new(), receive: Vec::new() };
        Team { fork, messages: self.neighbours.iter().map(message).collect(), passes: 0 }
    }

    pub fn share<R: Real>(&self, team: &mut Team, members: usize, fields: &mut [&mut Field<R>]) {
        let planes: usize = fields.iter().filter(|field| field.is_stale).map(|field| field.planes()).sum();
        if let Some(communicator) = self.communicator.as_ref().filter(|_| planes > 0) {
            for (message, neighbour) in team.messages.iter_mut().zip(&self.neighbours) {
                message.send.clear();
                for field in fields.iter().filter(|field| field.is_stale) {
                    let numbers = places(field.planes(), &neighbour.send, members);
                    message.send.extend(numbers.map(|(plane, slot, member)| field.get(plane, slot, member)));
                }
                message.receive.resize(planes * neighbour.receive.len() * members, 0.0);
            }
            communicator.exchange(&mut team.messages, &mut || ());
            for (message, neighbour) in team.messages.iter().zip(&self.neighbours) {
                let mut received = message.receive.iter();
                for field in fields.iter_mut().filter(|field| field.is_stale) {
                    let numbers = places(field.planes(), &neighbour.receive, members).zip(&mut received);
                    numbers.for_each(|((plane, slot, member), &value)| field.set(plane, slot, member, value));
                }
            }
        }
        fields.iter_mut().for_each(|field| field.is_stale = false);
    }
}

fn places(planes: usize, slots: &[u32], members: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    let of_slot = move |plane, slot: u32| (0..members).map(move |member| (plane, slot as usize, member));
    (0..planes).flat_map(move |plane| slots.iter().flat_map(move |&slot| of_slot(plane, slot)))
}
