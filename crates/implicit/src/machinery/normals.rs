//! Standard normals as a pure function of their address: ChaCha8 and Box–Muller, sixteen blocks at a time.
//!
//! The words are those of rand's `ChaCha8Rng`, whose interface cannot run many counters side by side. The loops over
//! lanes are left to the compiler. No product is fused, so every instruction set gives the same bits.

use fluctfem_engine::noise::{Key, Stream, logarithm, radial_uniform};

/// The normals of a block, and the blocks of a tile.
pub(crate) const SIDE: usize = 16;

/// Indexed by place in the block, then by block.
pub(crate) type Tile<T> = [[T; SIDE]; SIDE];

/// Block `blocks[lane]` of replica `replicas[lane]` in each lane.
#[inline(always)]
pub(crate) fn fill(key: &Key, step: u64, blocks: &[u32; SIDE], replicas: &[u32; SIDE], normals: &mut Tile<f32>) {
    let words = words(key, step, blocks, replicas);
    // Two short loops overlap in the processor better than one long one.
    let mut radii = [[0.0; SIDE]; SIDE / 2];
    for pair in 0..SIDE / 2 {
        for lane in 0..SIDE {
            radii[pair][lane] = squared_radius(words[2 * pair][lane]);
        }
    }
    for pair in 0..SIDE / 2 {
        for lane in 0..SIDE {
            (normals[2 * pair][lane], normals[2 * pair + 1][lane]) =
                turn(radii[pair][lane].sqrt(), words[2 * pair + 1][lane]);
        }
    }
}

#[inline(always)]
fn words(Key(k): &Key, step: u64, blocks: &[u32; SIDE], replicas: &[u32; SIDE]) -> Tile<u32> {
    const CONSTANTS: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];
    let [a, b, c, d] = CONSTANTS;
    let (low, high) = (step as u32, (step >> 32) as u32);
    let mut words = [[0; SIDE]; SIDE];
    for lane in 0..SIDE {
        let input =
            [a, b, c, d, k[0], k[1], k[2], k[3], k[4], k[5], k[6], k[7], blocks[lane], replicas[lane], low, high];
        let mixed = double_round(double_round(double_round(double_round(input))));
        for word in 0..SIDE {
            words[word][lane] = mixed[word].wrapping_add(input[word]);
        }
    }
    words
}

#[inline(always)]
fn double_round(mut x: [u32; SIDE]) -> [u32; SIDE] {
    quarter_round(&mut x, 0, 4, 8, 12);
    quarter_round(&mut x, 1, 5, 9, 13);
    quarter_round(&mut x, 2, 6, 10, 14);
    quarter_round(&mut x, 3, 7, 11, 15);
    quarter_round(&mut x, 0, 5, 10, 15);
    quarter_round(&mut x, 1, 6, 11, 12);
    quarter_round(&mut x, 2, 7, 8, 13);
    quarter_round(&mut x, 3, 4, 9, 14);
    x
}

#[inline(always)]
fn quarter_round(x: &mut [u32; SIDE], a: usize, b: usize, c: usize, d: usize) {
    mix(x, a, b, d, 16);
    mix(x, c, d, b, 12);
    mix(x, a, b, d, 8);
    mix(x, c, d, b, 7);
}

#[inline(always)]
fn mix(x: &mut [u32; SIDE], sum: usize, term: usize, turned: usize, bits: u32) {
    x[sum] = x[sum].wrapping_add(x[term]);
    x[turned] = (x[turned] ^ x[sum]).rotate_left(bits);
}

const SCALE: f32 = 1.0 / (1u32 << 31) as f32;

/// The radius reaches 6.66, beyond which lie 3 in 10¹¹ normals.
#[inline(always)]
fn squared_radius(radial: u32) -> f32 {
    -2.0 * logarithm(radial_uniform(radial))
}

#[inline(always)]
fn turn(radius: f32, angular: u32) -> (f32, f32) {
    // An angle within 45° of the first axis; the two highest bits then choose among the four half-axes.
    let x = (angular << 2) as i32 as f32 * (SCALE * std::f32::consts::FRAC_PI_4);
    let q = x * x;
    let sine = x * (1.0 + q * (-1.0 / 6.0 + q * (1.0 / 120.0 + q * (-1.0 / 5040.0 + q * (1.0 / 362_880.0)))));
    let cosine = 1.0 + q * (-0.5 + q * (1.0 / 24.0 + q * (-1.0 / 720.0 + q * (1.0 / 40_320.0))));
    let (along, across) = (f32::from_bits((radius * cosine).to_bits() ^ (angular & 1 << 31)), radius * sine);
    if angular & 1 << 30 == 0 { (along, across) } else { (across, along) }
}

/// The normals of the first `columns` columns of a factor, for tests to hold the solver against.
pub fn normals(seed: u64, replica: u32, stream: Stream, step: u64, columns: usize) -> Vec<f64> {
    let (key, mut tile) = (Key::new(seed, stream), [[0.0; SIDE]; SIDE]);
    let mut normals = Vec::with_capacity(columns + SIDE * SIDE);
    while normals.len() < columns {
        let blocks = std::array::from_fn(|lane| (normals.len() / SIDE + lane) as u32);
        fill(&key, step, &blocks, &[replica; SIDE], &mut tile);
        normals.extend((0..SIDE * SIDE).map(|column| f64::from(tile[column % SIDE][column / SIDE])));
    }
    normals.truncate(columns);
    normals
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_words_are_those_of_rand() {
        let (key, step) = (Key::new(7, Stream::Bulk(3)), 5 << 32 | 11);
        let blocks = std::array::from_fn(|lane| 1000 * lane as u32);
        let replicas = std::array::from_fn(|lane| lane as u32 % 5);
        let words = words(&key, step, &blocks, &replicas);
        for lane in 0..SIDE {
            let mut generator = key.generator(step);
            generator.set_word_pos((u128::from(replicas[lane]) << 32 | u128::from(blocks[lane])) * SIDE as u128);
            (0..SIDE).for_each(|word| assert_eq!(words[word][lane], generator.next_u32()));
        }
    }

    #[test]
    fn the_transform_is_exact_to_single_precision() {
        let mut source = ChaCha8Rng::seed_from_u64(1);
        for shift in (0..32).cycle().take(100_000) {
            // Radii near zero depend on digits of the uniform number that single precision lacks.
            let (radial, angular) = (source.next_u32() >> shift >> 1, source.next_u32());
            let radius = (-2.0 * ((f64::from(radial >> 1) + 0.5) / 2f64.powi(31)).ln()).sqrt();
            let angle = f64::from((angular << 2) as i32) / 2f64.powi(31) * std::f64::consts::FRAC_PI_4;
            let (a, b) = turn(squared_radius(radial).sqrt(), angular);
            let (along, across) = if angular & 1 << 30 == 0 { (a, b) } else { (b, a) };
            assert!((f64::from(along.abs()) - radius * angle.cos()).abs() < 5e-7 * radius);
            assert!((f64::from(across) - radius * angle.sin()).abs() < 5e-7 * radius);
        }
        assert_eq!(squared_radius(u32::MAX), 0.0);
    }
}
