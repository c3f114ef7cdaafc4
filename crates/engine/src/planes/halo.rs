//! What passes between processes that share a mesh.

use std::sync::{Arc, Mutex};

use fluctfem_schema::{Communicator, Message, Neighbour};

use super::field::Field;
use super::space::Space;
use crate::simd::{Lanes, Real};

pub(super) struct Halo {
    /// With slots in place of nodes.
    neighbours: Vec<Neighbour>,
    messages: Mutex<Vec<Message>>,
    communicator: Arc<dyn Communicator>,
}

impl Halo {
    pub fn new(neighbours: Vec<Neighbour>, communicator: Arc<dyn Communicator>) -> Self {
        let message = |to: &Neighbour| Message { rank: to.rank, send: Vec::new(), receive: Vec::new() };
        Self { messages: Mutex::new(neighbours.iter().map(message).collect()), neighbours, communicator }
    }

    fn exchange<R: Real>(&self, members: usize, fields: &mut [&mut Field<R>]) {
        let planes: usize = fields.iter().map(|field| field.planes()).sum();
        let mut messages = self.messages.lock().expect("a panic ends all processes");
        for (message, neighbour) in messages.iter_mut().zip(&self.neighbours) {
            message.send.clear();
            for field in &*fields {
                let numbers = places(field.planes(), &neighbour.send, members);
                message.send.extend(numbers.map(|(plane, slot, member)| field.get(plane, slot, member)));
            }
            message.receive.resize(planes * neighbour.receive.len() * members, 0.0);
        }
        self.communicator.exchange(&mut messages, &mut || ());
        for (message, neighbour) in messages.iter().zip(&self.neighbours) {
            let mut received = message.receive.iter();
            for field in &mut *fields {
                let numbers = places(field.planes(), &neighbour.receive, members).zip(&mut received);
                numbers.for_each(|((plane, slot, member), &value)| field.set(plane, slot, member, value));
            }
        }
    }
}

fn places(planes: usize, slots: &[u32], members: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    let of_slot = move |plane, slot: u32| (0..members).map(move |member| (plane, slot as usize, member));
    (0..planes).flat_map(move |plane| slots.iter().flat_map(move |&slot| of_slot(plane, slot)))
}

/// All of these are collective.
impl Space {
    /// Brings the ghosts up to date, in those fields that have changed.
    pub fn exchange<'a, R: Real>(&self, fields: impl IntoIterator<Item = &'a mut Field<R>>) {
        let stale = fields
            .into_iter()
            .inspect(|field| assert!(field.space == self.id, "the field is of another space"))
            .filter(|field| field.is_stale && field.planes() > 0);
        let Some(halo) = &self.halo else { return stale.for_each(|field| field.is_stale = false) };
        let mut stale: Vec<_> = stale.collect();
        if !stale.is_empty() {
            halo.exchange(self.members(), &mut stale);
        }
        stale.into_iter().for_each(|field| field.is_stale = false);
    }

    /// Over all processes.
    pub fn sum(&self, values: &mut [f64]) {
        if let (Some(halo), false) = (&self.halo, values.is_empty()) {
            halo.communicator.sum(values);
        }
    }

    pub fn max(&self, values: &mut [f64]) {
        if let (Some(halo), false) = (&self.halo, values.is_empty()) {
            halo.communicator.max(values);
        }
    }

    /// A pass's sums, over all processes.
    pub fn summed<const S: usize>(&self, mut sums: [Lanes; S]) -> [Lanes; S] {
        self.sum(sums.as_flattened_mut());
        sums
    }

    /// A pass's sums and maxima, over all processes.
    pub fn combined<const S: usize, const M: usize>(
        &self,
        (sums, mut maxima): ([Lanes; S], [Lanes; M]),
    ) -> ([Lanes; S], [Lanes; M]) {
        self.max(maxima.as_flattened_mut());
        (self.summed(sums), maxima)
    }

    /// The values of all processes, by rank.
    pub(super) fn gather(&self, values: &[f64]) -> Vec<f64> {
        let Some(halo) = &self.halo else { return values.to_vec() };
        let all = halo.communicator.gather(&values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>());
        all.concat().as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
    }
}
