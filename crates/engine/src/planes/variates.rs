//! Random numbers as a hash of their address: the seed, the replica, the moment, the stream, and the node or column.
//!
//! The loops over lanes are left to the compiler. No product is fused, so every instruction set gives the same bits.

use fluctfem_schema::Variates;

use super::pass::{Node, Pass};
use crate::kernels;
use crate::noise::generator::{logarithm, radial_uniform};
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

/// Between −1 and 1.
#[inline(always)]
fn uniform(word: u32) -> f32 {
    word as i32 as f32 * (1.0 / (1u32 << 31) as f32)
}

/// a u + b u¹⁷ of a uniform u. It has a normal's first five moments, and 98.5% of its sixth.
#[inline(always)]
fn light(u: f32) -> f32 {
    let fourth = (u * u) * (u * u);
    u * (1.454_394_6 + 1.504_123_3 * ((fourth * fourth) * (fourth * fourth)))
}

/// sin(πu/2), which for a uniform u has the law of the sine of any angle.
#[inline(always)]
fn sine(u: f32) -> f32 {
    let x = u * std::f32::consts::FRAC_PI_2;
    let (q, r) = (x * x, (x * x) * (x * x));
    let tail = (1.0 / 362_880.0 - q * (1.0 / 39_916_800.0)) * r + (1.0 / 120.0 - q * (1.0 / 5040.0));
    x * (tail * r + (1.0 - q * (1.0 / 6.0)))
}

#[kernels]
impl<'s, V: Vector> Pass<'s, '_, V> {
    /// A variate of unit variance at each node.
    pub fn variates(&self, Keys(keys): Keys, kind: Variates) -> impl Fn(Node<'s>) -> V + Sync + Copy + use<'s, V> {
        let (labels, lanes_are_nodes): (&'s [u32], _) = (&self.space.labels, self.space.packing == Packing::Nodes);
        move |node| {
            let labels = if lanes_are_nodes { labels.as_chunks().0[node.row] } else { [labels[node.row]; LANES] };
            let word = |lane: usize, pair: usize| word(labels[lane], keys[pair][0][lane], keys[pair][1][lane]);
            let mut values = [0.0; LANES];
            if kind == Variates::Light {
                for lane in 0..LANES {
                    values[lane] = light(uniform(word(lane, 0)));
                }
            } else {
                for lane in 0..LANES {
                    values[lane] =
                        (-2.0 * logarithm(radial_uniform(word(lane, 0)))).sqrt() * sine(uniform(word(lane, 1)));
                }
            }
            V::widen(Vector::from_array(values))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::space::scramble;
    use super::*;

    /// By the midpoint rule over the uniform number.
    fn moment(of: impl Fn(f32) -> f32, power: i32) -> f64 {
        (-50_000..50_000).map(|k| f64::from(of((k as f32 + 0.5) / 5e4)).powi(power)).sum::<f64>() / 1e5
    }

    #[test]
    fn the_light_variates_have_a_normal_s_first_moments() {
        for (power, normal, bound) in [(1, 0.0, 1e-9), (2, 1.0, 1e-6), (3, 0.0, 1e-9), (4, 3.0, 1e-5), (6, 15.0, 0.25)]
        {
            assert!((moment(light, power) - normal).abs() < bound, "{power}");
        }
    }

    #[test]
    fn the_sine_is_exact_to_single_precision() {
        for u in (-1000..=1000).map(|k| k as f32 / 1000.0) {
            assert!((f64::from(sine(u)) - (f64::from(u) * std::f64::consts::FRAC_PI_2).sin()).abs() < 3e-7);
        }
    }

    /// Between any two addresses that differ by one in one part, for the variates and for their squares.
    #[test]
    fn neighbouring_addresses_are_uncorrelated() {
        let variate = |[seed, replica, step, stream, label]: [u64; 5]| {
            let Keys([[first, second], _]) = Keys::new(seed, Packing::Nodes, replica as u32, &[step, stream]);
            f64::from(light(uniform(word(scramble(label as u32), first[0], second[0]))))
        };
        const SIDE: u64 = 300;
        for part in 0..5 {
            let (mut plain, mut squares) = (0.0, 0.0);
            for address in (0..SIDE * SIDE).map(|k| [1, 0, 2 * (k / SIDE), 0, 2 * (k % SIDE)]) {
                let (a, b) = (variate(address), variate(std::array::from_fn(|k| address[k] + u64::from(k == part))));
                (plain, squares) = (plain + a * b, squares + (a * a - 1.0) * (b * b - 1.0) / 2.0);
            }
            // Each term has unit variance.
            assert!(plain.abs() < 4.0 * SIDE as f64 && squares.abs() < 4.0 * SIDE as f64, "{part}: {plain}, {squares}");
        }
    }
}
