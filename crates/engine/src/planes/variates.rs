//! Random numbers as a hash of their address: the seed, the replica, the moment, the stream, and the node or column.
//!
//! The loops over lanes are left to the compiler. No product is fused, so every instruction set gives the same bits.

use super::view::{Node, Rows};
use crate::noise::generator::{squared_radius, turn};
use crate::packing::Packing;
use crate::simd::{LANES, Vector};

/// The part of the address that the nodes of a batch share, hashed for each lane. A Gaussian needs both pairs.
#[derive(Clone, Copy)]
pub struct Keys([[[u32; LANES]; 2]; 2]);

impl Keys {
    /// `address` holds whatever tells this draw from all others of the replica.
    pub fn new(seed: u64, packing: Packing, first_replica: u32, address: &[u64]) -> Self {
        let moment = address.iter().fold(absorb(0, seed), |hash, &part| absorb(hash, part));
        let mut keys = [[[0; LANES]; 2]; 2];
        for lane in 0..LANES {
            let replica = u64::from(first_replica) + (lane % packing.replicas_per_batch()) as u64;
            for (pair, keys) in keys.iter_mut().enumerate() {
                let key = absorb(absorb(moment, replica), pair as u64);
                (keys[0][lane], keys[1][lane]) = (key as u32, (key >> 32) as u32);
            }
        }
        Self(keys)
    }
}

/// With the constants of SplitMix64's finaliser.
fn absorb(hash: u64, part: u64) -> u64 {
    let x = (hash ^ part).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// The highest bits are the best.
#[inline(always)]
fn word(label: u32, first_key: u32, second_key: u32) -> u32 {
    let x = (label ^ first_key).wrapping_mul(0x85eb_ca6b);
    let x = (x ^ x >> 16).wrapping_add(second_key).wrapping_mul(0xc2b2_ae35);
    (x ^ x >> 15).wrapping_mul(0x9e37_79b9)
}

/// a u + b u¹⁷ of a uniform u between −1 and 1. It has a normal's first five moments, and 98.5% of its sixth.
#[inline(always)]
fn light(word: u32) -> f32 {
    let u = word as i32 as f32 * (1.0 / (1u32 << 31) as f32);
    let fourth = (u * u) * (u * u);
    u * (1.454_394_6 + 1.504_123_3 * ((fourth * fourth) * (fourth * fourth)))
}

#[derive(Clone, Copy)]
pub struct Draw<'r> {
    labels: &'r [u32],
    lanes_are_nodes: bool,
    keys: Keys,
}

impl<'r, V: Vector> Rows<'r, V> {
    #[inline(always)]
    pub fn draw(&self, keys: Keys) -> Draw<'r> {
        Draw { labels: &self.space.labels, lanes_are_nodes: self.lanes_are_nodes(), keys }
    }
}

impl<'r> Draw<'r> {
    #[inline(always)]
    fn words(&self, node: Node<'r>, pair: usize) -> [u32; LANES] {
        let ([first, second], mut words) = (self.keys.0[pair], [0; LANES]);
        if self.lanes_are_nodes {
            words.copy_from_slice(&self.labels[node.row * LANES..][..LANES]);
        } else {
            words.fill(self.labels[node.row]);
        }
        for lane in 0..LANES {
            words[lane] = word(words[lane], first[lane], second[lane]);
        }
        words
    }

    /// Of unit variance and bounded. A sum of a few is Gaussian far into its tails.
    #[inline(always)]
    pub fn light<V: Vector>(&self, node: Node<'r>) -> V {
        let (words, mut values) = (self.words(node, 0), [0.0; LANES]);
        for lane in 0..LANES {
            values[lane] = light(words[lane]);
        }
        V::widen(Vector::from_array(values))
    }

    #[inline(always)]
    pub fn gaussian<V: Vector>(&self, node: Node<'r>) -> V {
        let (radial, angular, mut values) = (self.words(node, 0), self.words(node, 1), [0.0; LANES]);
        for lane in 0..LANES {
            values[lane] = turn(squared_radius(radial[lane]).sqrt(), angular[lane]).0;
        }
        V::widen(Vector::from_array(values))
    }
}
