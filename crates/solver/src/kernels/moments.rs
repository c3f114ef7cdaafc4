//! The sums over a state from which a sample follows.

use std::ops::Range;

use super::Pass;
use super::row::{Frame, add_scaled, dot};
use crate::simd::{Lanes, Total, Vector};
use crate::space::layout::Layout;

/// Each is a sum over nodes, with δ = ρ − ρ₀.
#[derive(Clone, Copy)]
pub(crate) enum Sum {
    /// Vδ and Vδ²
    Excess,
    ExcessSquared,
    /// V²δ, V²δ² and V²δ³
    ForSkew1,
    ForSkew2,
    ForSkew3,
    /// V|u|² and Vρ|u|²
    Speed,
    Energy,
    /// Their parts that walls hold.
    HeldSpeed,
    HeldEnergy,
    /// The first of three components of Vu, and of Vρu.
    Velocity,
    Momentum = Self::Velocity as isize + 3,
}

const SUMS: usize = Sum::Momentum as usize + 3;

pub(crate) struct Moments {
    pub sums: [Lanes; SUMS],
    pub lowest_density: Lanes,
}

impl Total for Moments {
    fn merge(self, other: Self) -> Self {
        let lowest_density = std::array::from_fn(|lane| self.lowest_density[lane].min(other.lowest_density[lane]));
        Self { sums: self.sums.merge(other.sums), lowest_density }
    }
}

pub(crate) struct Measure;

impl Pass for Measure {
    type Total = Moments;

    #[inline(always)]
    unsafe fn run<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, rows: Range<usize>) -> Moments {
        let (mut scalars, mut velocity, mut momentum) =
            ([V::zero(); Sum::Velocity as usize], [V::zero(); D], [V::zero(); D]);
        let mut lowest = V::splat(f64::INFINITY);
        for index in rows {
            let (row, state) = unsafe { (frame.row::<L, D>(index), L::load::<V, D>(frame.state, index)) };
            let (excess, mass) = (state.scalar - frame.density, row.volume * state.scalar);
            let (weighted, speed) = (row.volume * excess, dot(&state.vector, &state.vector));
            let mut held = V::zero();
            if row.has_wall() {
                let free = unsafe { row.project(state.vector) };
                held = speed - dot(&free, &free);
            }
            let terms = [
                (row.volume, excess),
                (weighted, excess),
                (weighted, row.volume),
                (weighted, weighted),
                (weighted * weighted, excess),
                (row.volume, speed),
                (mass, speed),
                (row.volume, held),
                (mass, held),
            ];
            for k in 0..terms.len() {
                scalars[k] = terms[k].0.mul_add(terms[k].1, scalars[k]);
            }
            add_scaled(&mut velocity, row.volume, &state.vector);
            add_scaled(&mut momentum, mass, &state.vector);
            lowest = V::zero().if_below(row.volume, state.scalar.min(lowest), lowest);
        }
        let mut sums = [V::zero().lanes(); SUMS];
        for k in 0..scalars.len() {
            sums[k] = scalars[k].lanes();
        }
        for k in 0..D {
            (sums[Sum::Velocity as usize + k], sums[Sum::Momentum as usize + k]) =
                (velocity[k].lanes(), momentum[k].lanes());
        }
        Moments { sums, lowest_density: lowest.lanes() }
    }
}
