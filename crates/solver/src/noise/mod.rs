//! The thermal force: normals for the columns of L that this process needs, and L packed by row.

mod generator;

use std::ops::Range;

pub(crate) use generator::Stream;
use generator::{Key, SIDE, Tile};

use crate::simd::{Kernel, LANES, Processor, Vector, prefetch};
use crate::space::buffer::{Buffer, large_vec};
use crate::space::layout::{Layout, Packing};
use crate::space::{Space, real_slots};
use fluctfem_schema::entries;
use fluctfem_schema::{Error, Matrix};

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
pub(crate) struct Source {
    pub stream: Streams,
    /// √(2 k_BT μ)
    pub strength: f64,
    pub factor: Matrix,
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
    values: Buffer,
}

impl Noise {
    pub fn new(space: &Space, seed: u64, sources: &[Source]) -> Result<Self, Error> {
        let (d, packing) = (space.dimension, space.packing);
        let (width, members) = (packing.nodes_per_row(), packing.replicas_per_batch());
        let mut starts = vec![0];
        for row in space.nodes.chunks(width) {
            for k in 0..d {
                let length = |node| sources.iter().map(|s| entries(&s.factor, d * node + k).count()).sum::<usize>();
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
                        offsets[at] = offset.try_into().map_err(|_| Error::unsupported(crate::problem::TOO_LARGE))?;
                        values.values_mut()[at] = strength * value / space.volumes[node];
                        filled[d * slot + k] += 1;
                    }
                }
            }
            blocks.resize(blocks.len().next_multiple_of(blocks_per_tile), 0);
            tiles.push((*stream, first_tile..blocks.len() / blocks_per_tile));
        }
        Ok(Self { seed, packing, sources: tiles, blocks, starts, offsets, values })
    }

    /// Room for one batch's normals.
    pub fn buffer(&self) -> Buffer {
        Buffer::zeros(self.blocks.len() * self.packing.replicas_per_batch() * SIDE / 2)
    }

    /// Draws the normals of a piece of a step, for the batch that begins with `replica`.
    pub fn draw(&self, normals: &mut Buffer, processor: Processor, fork: bool, replica: u32, step: u64, piece: Piece) {
        for (stream, tiles) in &self.sources {
            // A Brownian bridge: the halves of a piece with the normal ξ have (ξ ± ξ′) / √2, so their impulses sum to its.
            for level in 0..=piece.depth() {
                let half = piece.0 >> (piece.depth() - level);
                let sign = (level > 0).then_some(if half.is_multiple_of(2) { 1.0 } else { -1.0 });
                let key = Key::new(self.seed, stream(half / 2));
                Draw { noise: self, normals, key, replica, step, sign }.share_out(tiles.clone(), processor, fork);
            }
        }
    }

    /// Component `k` of √(2 k_BT) Σ √μ L ξ / V.
    ///
    /// # Safety
    /// The vector must be in double precision, the layout and dimension the space's, the row one of its rows, and `normals` from [`Self::buffer`].
    #[inline(always)]
    pub unsafe fn force<V: Vector, L: Layout, const D: usize>(&self, normals: *const f32, row: usize, k: usize) -> V {
        unsafe {
            let (mut entry, end) =
                (*self.starts.get_unchecked(row * D + k), *self.starts.get_unchecked(row * D + k + 1));
            let (values, offsets) = (self.values.pointer().cast(), self.offsets.as_ptr());
            let mut sums = [V::zero(); 2];
            while entry < end {
                if L::WIDTH == 1 && D == 3 {
                    // In 3D the normals of a batch outgrow the caches, and a row takes them from many places.
                    let ahead = *offsets.add((entry + LOOK_AHEAD).min(self.offsets.len() - 1));
                    prefetch(normals.wrapping_add(ahead as usize * LANES), 1);
                }
                for sum in &mut sums {
                    let normal = L::fetch_noise::<V>(normals, offsets.add(entry * L::WIDTH));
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
    normals: &'a Buffer,
    key: Key,
    replica: u32,
    step: u64,
    /// With which the new normals join the old ones, if they do not replace them.
    sign: Option<f32>,
}

impl Draw<'_> {
    fn share_out(&self, tiles: Range<usize>, processor: Processor, fork: bool) {
        if fork && tiles.len() > TILES_PER_TASK {
            let middle = tiles.start.midpoint(tiles.end);
            let part = |tiles| self.share_out(tiles, processor, fork);
            rayon::join(|| part(tiles.start..middle), || part(middle..tiles.end));
        } else {
            // SAFETY: the buffer holds every tile, and each goes to one thread.
            unsafe { processor.run(self, tiles) }
        }
    }
}

impl Kernel for Draw<'_> {
    type Total = ();

    #[inline(always)]
    unsafe fn run<V: Vector>(&self, tiles: Range<usize>) {
        let members = self.noise.packing.replicas_per_batch();
        let replicas = std::array::from_fn(|lane| self.replica.wrapping_add((lane % members) as u32));
        let owners: [usize; SIDE] = std::array::from_fn(|lane| lane / members);
        for tile in tiles {
            let listed = &self.noise.blocks[tile * (SIDE / members)..];
            let mut blocks = [0; SIDE];
            for lane in 0..SIDE {
                blocks[lane] = listed[owners[lane]];
            }
            let target = unsafe { &mut *self.normals.pointer().cast::<Tile<f32>>().add(tile) };
            let earlier = self.sign.map(|sign| (sign, *target));
            generator::fill(&self.key, self.step, &blocks, &replicas, target);
            if let Some((sign, earlier)) = &earlier {
                for (new, old) in target.as_flattened_mut().iter_mut().zip(earlier.as_flattened()) {
                    *new = (old + sign * *new) * std::f32::consts::FRAC_1_SQRT_2;
                }
            }
        }
    }
}
