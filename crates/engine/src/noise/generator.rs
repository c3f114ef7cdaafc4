//! Keys for ChaCha8, and what turns its words into normals.

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

/// Independent sources of randomness.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    /// 0 drives a whole step. Any other n splits piece n of it, where 1 is the whole and 2n, 2n + 1 are the halves of n.
    Shear(u32),
    Bulk(u32),
    Initial,
}

#[derive(Clone, Copy)]
pub struct Key(pub [u32; 8]);

impl Key {
    pub fn new(seed: u64, stream: Stream) -> Self {
        let (kind, piece) = match stream {
            Stream::Shear(piece) => (0, piece),
            Stream::Bulk(piece) => (1, piece),
            Stream::Initial => (2, 0),
        };
        let mut source = ChaCha8Rng::seed_from_u64(seed);
        source.set_stream(kind << 32 | u64::from(piece));
        Self(std::array::from_fn(|_| source.next_u32()))
    }

    pub fn generator(self, stream: u64) -> ChaCha8Rng {
        let mut generator = ChaCha8Rng::from_seed(std::array::from_fn(|byte| self.0[byte / 4].to_le_bytes()[byte % 4]));
        generator.set_stream(stream);
        generator
    }
}

/// Above 0, and up to 1.
#[inline(always)]
pub fn radial_uniform(radial: u32) -> f32 {
    ((radial >> 1) as i32 as f32 + 0.5) * (1.0 / (1u32 << 31) as f32)
}

#[inline(always)]
pub fn logarithm(x: f32) -> f32 {
    // x = 2^exponent · m, with m between √½ and √2.
    let exponent = x.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let m = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let s = (m - 1.0) / (m + 1.0);
    let q = s * s;
    let series = 2.0 + q * (2.0 / 3.0 + q * (2.0 / 5.0 + q * (2.0 / 7.0 + q * (2.0 / 9.0))));
    exponent as f32 * std::f32::consts::LN_2 + s * series
}
