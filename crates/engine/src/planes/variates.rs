//! Random numbers as a function of their address: the seed, the replica, the moment, the stream, and the node or column.
//!
//! The generator is Threefry-2x32 with 13 rounds, of Salmon, Moraes, Dror and Shaw (2011). The node's or column's
//! number is its counter, and a hash of the rest its key. No product is fused, so all instructions give the same bits.

use std::f64::consts::{FRAC_PI_2, LN_2};

use fluctfem_schema::Variates;

use super::pass::{Node, Pass};
use super::space::Space;
use crate::kernels;
use crate::packing::Packing;
use crate::simd::{Bits, LANES, Vector, split_exponent};

/// The two words of each lane's key.
#[derive(Clone, Copy)]
pub struct Keys([[u32; LANES]; 2]);

impl Keys {
    /// `address` holds whatever tells this draw from all others of the replica.
    pub fn new(seed: u64, space: &Space, first_replica: u32, address: &[u64]) -> Self {
        let moment = address.iter().fold(absorb(0, seed), |hash, &part| absorb(hash, part));
        let keys: [u64; LANES] =
            std::array::from_fn(|lane| absorb(moment, u64::from(first_replica) + (lane % space.members()) as u64));
        Self([0, 32].map(|shift| keys.map(|key| (key >> shift) as u32)))
    }
}

/// With the constants of SplitMix64's finaliser. It is one to one in each argument.
fn absorb(hash: u64, part: u64) -> u64 {
    let x = (hash ^ part).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

#[inline(always)]
fn word<W: Bits>(bits: u32) -> W {
    W::fill(f32::from_bits(bits))
}

/// Of `K` counters side by side, since each is one long chain of operations.
#[inline(always)]
fn threefry<W: Bits, const K: usize>(mut states: [[W; 2]; K], [first, second]: [W; 2]) -> [[W; 2]; K] {
    let key = [first, second, first.xor(second).xor(word(0x1bd1_1bda))];
    macro_rules! rounds {
        ($($block:literal: $($places:literal)*;)*) => {$(
            for [a, b] in &mut states {
                *a = a.wrapping_add(key[$block % 3]);
                *b = b.wrapping_add(key[($block + 1) % 3].wrapping_add(word($block)));
            }
            $(for [a, b] in &mut states {
                *a = a.wrapping_add(*b);
                *b = b.rotate_left($places).xor(*a);
            })*
        )*};
    }
    rounds!(0: 13 15 26 6; 1: 17 29 16 24; 2: 13 15 26 6; 3: 17;);
    states
}

/// Between −1 and 1.
#[inline(always)]
fn uniform<W: Bits>(word: W) -> W {
    word.integer() * (1.0 / f64::from(1u32 << 31))
}

/// a u + b u¹⁷ of a uniform u. It has a normal's first five moments and 98.5% of its sixth, and ends at 2.96.
#[inline(always)]
fn light<W: Vector>(u: W) -> W {
    let fourth = (u * u) * (u * u);
    u * ((fourth * fourth) * (fourth * fourth) * 1.504_123_3 + 1.454_394_6)
}

/// By Box and Muller's rule, from two uniform numbers. It ends at 6.66, beyond which lie 3 in 10¹¹ normals.
#[inline(always)]
fn normal<W: Vector>(radial: W, angular: W) -> W {
    let x = (radial.max(-radial) + 1.0 / (1u64 << 32) as f64).min(W::one());
    let (exponent, power) = split_exponent(x);
    let s = (x - power) / (x + power);
    let q = s * s;
    let logarithm = exponent * LN_2 + s * ((((q * (2.0 / 9.0) + 2.0 / 7.0) * q + 0.4) * q + 2.0 / 3.0) * q + 2.0);
    // sin(πu/2) has the law of the sine of any angle.
    let x = angular * FRAC_PI_2;
    let (q, r) = (x * x, (x * x) * (x * x));
    let tail = (q * (-1.0 / 39_916_800.0) + 1.0 / 362_880.0) * r + (q * (-1.0 / 5040.0) + 1.0 / 120.0);
    (logarithm * -2.0).sqrt() * x * (tail * r + (q * (-1.0 / 6.0) + 1.0))
}

#[kernels]
impl<'s, V: Vector> Pass<'s, '_, V> {
    /// Gives the kernel a variate of unit variance at each node.
    pub fn each_with_variate(&self, Keys(keys): Keys, kind: Variates, kernel: impl Fn(Node<'s>, V) + Sync + Copy) {
        let (labels, lanes_are_nodes) = (&self.space.labels[..], self.space.packing == Packing::Nodes);
        let [low, high] = keys.map(|words| words.map(f32::from_bits));
        let draw = move |nodes: [Node<'s>; 4]| {
            let (mut counters, mut variates) = ([[word(0); 2]; 4], [V::Single::zero(); 4]);
            for k in 0..4 {
                // SAFETY: a space has a label for each node of each row.
                counters[k][0] =
                    unsafe { super::constants::number(labels.as_ptr().cast(), nodes[k].row, lanes_are_nodes) };
            }
            let words = threefry(counters, [V::Single::from_array(low), V::Single::from_array(high)]);
            if kind == Variates::Light {
                for k in 0..4 {
                    variates[k] = light(uniform(words[k][0]));
                }
            } else {
                for k in 0..4 {
                    variates[k] = normal(uniform(words[k][0]), uniform(words[k][1]));
                }
            }
            variates
        };
        self.in_groups(draw, move |node, variate| {
            kernel(node, V::widen(variate));
            ([], [])
        });
    }
}

#[cfg(test)]
mod tests {
    use fluctfem_schema::Precision;

    use super::*;
    use crate::simd::{Plain, Processor, WithVector};

    type Words = <Plain as Vector>::Single;

    fn first<W: Bits>(lanes: W) -> f32 {
        lanes.to_array::<LANES>()[0]
    }

    /// The known answers that its authors publish: the counter, the key and the result.
    #[test]
    fn every_type_of_vector_gives_threefry_s_words() {
        struct Check;
        impl WithVector for Check {
            type Output = ();

            fn run<V: Vector>(self) {
                for [counter, key, expected] in [
                    [[0, 0], [0, 0], [0x9d1c_5ec6, 0x8bd5_0731]],
                    [[u32::MAX; 2], [u32::MAX; 2], [0xfd36_d048, 0x2d17_272c]],
                    [[0x243f_6a88, 0x85a3_08d3], [0x1319_8a2e, 0x0370_7344], [0xba3e_4725, 0xf27d_669e]],
                ] {
                    let [found] = threefry::<V::Single, 1>([counter.map(word)], key.map(word));
                    assert_eq!(found.map(|words| first(words).to_bits()), expected);
                }
            }
        }
        for (set, &precision) in
            Processor::available().into_iter().flat_map(|set| Precision::ALL.iter().map(move |each| (set, each)))
        {
            Processor::new(Some(set)).unwrap().with_vector(precision, Check);
        }
    }

    #[test]
    fn the_light_variates_have_a_normal_s_first_moments() {
        // By the midpoint rule over the uniform number.
        let values: Vec<f64> =
            (-50_000..50_000).map(|k| first(light(Words::splat((f64::from(k) + 0.5) / 5e4))).into()).collect();
        for (power, normal, bound) in [(1, 0.0, 1e-9), (2, 1.0, 1e-6), (3, 0.0, 1e-9), (4, 3.0, 1e-5), (6, 15.0, 0.25)]
        {
            assert!(
                (values.iter().map(|value| value.powi(power)).sum::<f64>() / 1e5 - normal).abs() < bound,
                "{power}"
            );
        }
    }

    #[test]
    fn the_normals_are_box_and_muller_s_to_single_precision() {
        for (radial, angular) in (2..60).flat_map(|k| (-50..=50).map(move |l| ((-0.7f32).powi(k), l as f32 / 50.0))) {
            let radius = (-2.0 * (f64::from(radial.abs()) + 0.5f64.powi(32)).ln()).sqrt();
            let found = f64::from(first(normal(Words::fill(radial), Words::fill(angular))));
            assert!(
                (found - radius * (f64::from(angular) * FRAC_PI_2).sin()).abs() < 6e-7 * radius,
                "{radial}, {angular}"
            );
        }
    }

    /// Between two addresses that differ in any one bit, for the variates and for their squares.
    #[test]
    fn addresses_that_differ_in_one_bit_are_uncorrelated() {
        const SIDE: u64 = 100;
        let variate = |[moment, replica, label]: [u64; 3]| {
            let key = absorb(absorb(1, moment), replica);
            let [[bits, _]] =
                threefry::<Words, 1>([[label as u32, 0].map(word)], [key as u32, (key >> 32) as u32].map(word));
            f64::from(first(light(uniform(bits))))
        };
        for (part, bit) in (0..3).flat_map(|part| [0, 1, 15, 16, 30, 31].map(|bit| (part, bit))) {
            let (mut plain, mut squares) = (0.0, 0.0);
            for address in (0..SIDE * SIDE).map(|k| [4 * (k / SIDE), 0, 4 * (k % SIDE)]) {
                let (a, b) =
                    (variate(address), variate(std::array::from_fn(|k| address[k] ^ u64::from(k == part) << bit)));
                (plain, squares) = (plain + a * b, squares + (a * a - 1.0) * (b * b - 1.0) / 2.0);
            }
            // Each term has unit variance.
            assert!(
                plain.abs() < 4.0 * SIDE as f64 && squares.abs() < 4.0 * SIDE as f64,
                "{part}, {bit}: {plain}, {squares}"
            );
        }
    }
}
