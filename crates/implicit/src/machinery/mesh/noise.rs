//! The random force: normals for the columns of L that this process needs, and L packed by row.

use std::ops::Range;
use std::sync::Mutex;

use fluctfem_engine::noise::{Key, Stream};
use fluctfem_engine::simd::{Kernel, Processor, Vector};
use fluctfem_engine::{Packing, large_vec};
use fluctfem_schema::{Error, Matrix, entries};
use pulp::bytemuck::cast_slice_mut;

use super::buffer::Buffer;
use super::layout::{Layout, prefetch};
use super::space::{Space, TOO_LARGE, real_slots};
use crate::machinery::LANES;
use crate::machinery::normals::{self, SIDE, Tile};

/// Enough work to pay for handing it to another thread.
const TILES_PER_TASK: usize = 256;
/// Entries of L.
const LOOK_AHEAD: usize = 128;

/// A part of a step: 1 is the whole, and 2n and 2n + 1 are the halves of n.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Piece(u32);

impl Piece {
    pub const WHOLE: Self = Self(1);

    pub fn depth(self) -> u32 {
        self.0.ilog2()
    }

    pub fn halves(self) -> [Self; 2] {
        [Self(2 * self.0), Self(2 * self.0 + 1)]
    }
}

/// The stream for each piece that is split.
pub(crate) type Streams = fn(u32) -> Stream;

/// One of the two viscosities' factors.
pub(crate) struct Source<'a> {
    pub stream: Streams,
    /// √(2 k_BT μ)
    pub strength: f64,
    pub factor: &'a Matrix,
}

pub(crate) struct Noise {
    seed: u64,
    packing: Packing,
    /// Each source's stream and tiles.
    sources: Vec<(Streams, Range<usize>)>,
    /// The blocks of columns, tile after tile.
    blocks: Vec<u32>,
    /// Where the entries of each component of each row start.
    starts: Vec<usize>,
    offsets: Vec<u32>,
    /// √(2 k_BT μ) L / V
    values: Buffer<f64>,
}

impl Noise {
    pub fn new(space: &Space, seed: u64, sources: &[Source]) -> Result<Self, Error> {
        let (d, packing) = (space.dimension, space.packing);
        let (width, members) = (packing.nodes_per_row(LANES), packing.replicas_per_batch(LANES));
        let mut starts = vec![0];
        for row in space.nodes.chunks(width) {
            for k in 0..d {
                let length = |node| sources.iter().map(|s| entries(s.factor, d * node + k).count()).sum::<usize>();
                // An even count lets the kernel keep two sums.
                let longest = real_slots(row).map(|(_, node)| length(node)).max().unwrap_or(0).next_multiple_of(2);
                starts.push(starts[starts.len() - 1] + longest);
            }
        }
        let total = starts[starts.len() - 1] * width;
        let (mut offsets, mut values) = (large_vec(total, || 0), Buffer::zeros(total));
        let mut filled = vec![0u32; d * space.nodes.len()];
        let (mut blocks, mut tiles, blocks_per_tile) = (Vec::new(), Vec::new(), SIDE / members);
        for Source { stream, strength, factor } in sources {
            // Blocks are laid out as the rows first ask for them, so both go through memory in step.
            let mut places = vec![u32::MAX; factor.cols().div_ceil(SIDE)];
            let first_tile = blocks.len() / blocks_per_tile;
            for (slot, node) in real_slots(&space.nodes) {
                for k in 0..d {
                    for (column, value) in entries(factor, d * node + k) {
                        if places[column / SIDE] == u32::MAX {
                            places[column / SIDE] = blocks.len() as u32;
                            blocks.push((column / SIDE) as u32);
                        }
                        let block = places[column / SIDE] as usize;
                        let offset = (block / blocks_per_tile * SIDE + column % SIDE) * blocks_per_tile
                            + block % blocks_per_tile;
                        let at = (starts[slot / width * d + k] + filled[d * slot + k] as usize) * width + slot % width;
                        offsets[at] = offset.try_into().map_err(|_| Error::unsupported(TOO_LARGE))?;
                        values[at] = strength * value / space.volumes[node];
                        filled[d * slot + k] += 1;
                    }
                }
            }
            blocks.resize(blocks.len().next_multiple_of(blocks_per_tile), 0);
            tiles.push((*stream, first_tile..blocks.len() / blocks_per_tile));
        }
        Ok(Self { seed, packing, sources: tiles, blocks, starts, offsets, values })
    }

    /// The normals of one batch.
    pub fn normals_length(&self) -> usize {
        self.blocks.len() * self.packing.replicas_per_batch(LANES) * SIDE
    }

    /// Draws the normals of a piece of a step, for the batch that begins with `replica`.
    pub fn draw(&self, normals: &mut [f32], processor: Processor, fork: bool, replica: u32, step: u64, piece: Piece) {
        for (stream, tiles) in &self.sources {
            // A Brownian bridge: the halves of a piece with the normal ξ have (ξ ± ξ′) / √2, so their impulses sum to its.
            for level in 0..=piece.depth() {
                let half = piece.0 >> (piece.depth() - level);
                let sign = (level > 0).then_some(if half.is_multiple_of(2) { 1.0 } else { -1.0 });
                let key = Key::new(self.seed, stream(half / 2));
                let draw = Draw { noise: self, key, replica, step, sign };
                draw.on_threads(tiles.start, &mut cast_slice_mut(normals)[tiles.clone()], processor, fork);
            }
        }
    }

    /// Component `k` of √(2 k_BT) Σ √μ L ξ / V.
    ///
    /// # Safety
    /// The layout, the dimension and the row must be the space's, and `k` below D. There must be
    /// [`Self::normals_length`] normals, which nothing is writing.
    #[inline(always)]
    pub unsafe fn force<V: Vector<Real = f64>, L: Layout, const D: usize>(
        &self,
        normals: *const f32,
        row: usize,
        k: usize,
    ) -> V {
        // SAFETY: `new` has made a range of entries for each component of each row, and their offsets name normals.
        unsafe {
            let (mut entry, end) =
                (*self.starts.get_unchecked(row * D + k), *self.starts.get_unchecked(row * D + k + 1));
            let (values, offsets) = (self.values.start(), self.offsets.as_ptr());
            let mut sums = [V::zero(); 2];
            while entry < end {
                if L::WIDTH == 1 && D == 3 {
                    // In 3D the normals of a batch outgrow the caches, and a row takes them from many places.
                    let ahead = *offsets.add((entry + LOOK_AHEAD).min(self.offsets.len() - 1));
                    prefetch(normals.wrapping_add(ahead as usize * LANES), 1);
                }
                for sum in &mut sums {
                    let normal = L::fetch_normal::<V>(normals, offsets.add(entry * L::WIDTH));
                    *sum = L::coefficient::<V>(values, entry).mul_add(normal, *sum);
                    entry += 1;
                }
            }
            sums[0] + sums[1]
        }
    }
}

struct Draw<'a> {
    noise: &'a Noise,
    key: Key,
    replica: u32,
    step: u64,
    /// With which the new normals join the old ones, if they do not replace them.
    sign: Option<f32>,
}

impl Draw<'_> {
    /// The tiles are those from number `first` on.
    fn on_threads(&self, first: usize, tiles: &mut [Tile<f32>], processor: Processor, fork: bool) {
        let count = tiles.len();
        if fork && count > TILES_PER_TASK {
            let (lower, upper) = tiles.split_at_mut(count / 2);
            let part = |first, tiles| self.on_threads(first, tiles, processor, fork);
            rayon::join(|| part(first, lower), || part(first + count / 2, upper));
        } else {
            // SAFETY: this kernel is safe code, whatever the range.
            unsafe { processor.run(&Task { draw: self, tiles: Mutex::new(tiles) }, first..first + count) }
        }
    }
}

/// One thread's tiles.
struct Task<'a> {
    draw: &'a Draw<'a>,
    tiles: Mutex<&'a mut [Tile<f32>]>,
}

impl Kernel for Task<'_> {
    type Total = ();

    #[inline(always)]
    unsafe fn run<V: Vector>(&self, numbers: Range<usize>) {
        let (&Draw { noise, key, replica, step, sign }, mut tiles) =
            (self.draw, self.tiles.lock().expect("it has one user"));
        let members = noise.packing.replicas_per_batch(LANES);
        let replicas = std::array::from_fn(|lane| replica.wrapping_add((lane % members) as u32));
        let owners: [usize; SIDE] = std::array::from_fn(|lane| lane / members);
        for (tile, target) in numbers.zip(tiles.iter_mut()) {
            let listed = &noise.blocks[tile * (SIDE / members)..];
            let mut blocks = [0; SIDE];
            for lane in 0..SIDE {
                blocks[lane] = listed[owners[lane]];
            }
            let earlier = sign.map(|sign| (sign, *target));
            normals::fill(&key, step, &blocks, &replicas, target);
            if let Some((sign, earlier)) = &earlier {
                for (new, old) in target.as_flattened_mut().iter_mut().zip(earlier.as_flattened()) {
                    *new = (old + sign * *new) * std::f32::consts::FRAC_1_SQRT_2;
                }
            }
        }
    }
}
