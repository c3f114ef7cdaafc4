//! The sums over a state from which a row of the series follows.

use fluctfem_engine::simd::{Components, Total, Vector};
use fluctfem_schema::Moments;

use super::pass::Pass;
use super::row::Rows;
use crate::machinery::equations::Old;
use crate::machinery::mesh::layout::Layout;
use crate::machinery::mesh::space::Space;
use crate::machinery::{LANES, Lanes};

/// Over the nodes of the whole mesh, for one replica.
pub struct Measured {
    pub moments: Moments,
    /// Σ V|u|² and Σ Vρ|u|², with the components that walls hold.
    pub speed: f64,
    pub energy: f64,
    pub lowest_density: f64,
}

const SCALARS: usize = 9;

/// By lane: the terms of [`Measure`], and then the components of Vu and Vρu.
pub(crate) struct MomentSums {
    sums: [Lanes; SCALARS + 6],
    lowest_density: Lanes,
}

impl MomentSums {
    /// Over all processes.
    pub fn by_member(self, space: &Space, volumes: [f64; 3]) -> [Measured; LANES] {
        let sums = space.sum_by_member(self.sums);
        let mut deficits = space.packing.by_member(self.lowest_density, LANES, f64::min).map(|lowest| -lowest);
        space.max(&mut deficits);
        std::array::from_fn(|member| {
            let sum = |place: usize| sums[place][member];
            let (speed, energy) = (sum(5), sum(6));
            let moments = Moments {
                volumes,
                excess: [0, 1].map(sum),
                skew: [2, 3, 4].map(sum),
                free_speed: speed - sum(7),
                free_energy: energy - sum(8),
                velocity: [0, 1, 2].map(|k| sum(SCALARS + k)),
                momentum: [3, 4, 5].map(|k| sum(SCALARS + k)),
            };
            Measured { moments, speed, energy, lowest_density: -deficits[member] }
        })
    }
}

impl Total for MomentSums {
    fn merge(self, other: Self) -> Self {
        let lowest_density = std::array::from_fn(|lane| self.lowest_density[lane].min(other.lowest_density[lane]));
        Self { sums: self.sums.merge(other.sums), lowest_density }
    }
}

pub(super) struct Measure;

impl Pass for Measure {
    type Input = ();
    type Total = MomentSums;

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) -> MomentSums {
        let (mut scalars, mut lowest) = ([V::zero(); SCALARS], V::splat(f64::INFINITY));
        let (frame, mut flow, mut momentum) = (rows.in_double::<V>(), Components::zero(), Components::zero());
        for row in frame.rows() {
            let (Old { density, excess, velocity }, volume) = (row.old(), row.node.volume);
            let (mass, weighted, speed) = (volume * density, volume * excess, velocity.dot(velocity));
            let mut held = V::zero();
            if row.has_wall() {
                let free = row.project(velocity);
                held = speed - free.dot(free);
            }
            let terms: [(V, V); SCALARS] = [
                (volume, excess),
                (weighted, excess),
                (weighted, volume),
                (weighted, weighted),
                (weighted * weighted, excess),
                (volume, speed),
                (mass, speed),
                (volume, held),
                (mass, held),
            ];
            for k in 0..SCALARS {
                scalars[k] = terms[k].0.mul_add(terms[k].1, scalars[k]);
            }
            (flow, momentum) = (velocity.mul_add(volume, flow), velocity.mul_add(mass, momentum));
            // Padding has no volume.
            lowest = V::zero().if_below(volume, density.min(lowest), lowest);
        }
        let mut sums = [[0.0; LANES]; SCALARS + 6];
        for k in 0..SCALARS {
            sums[k] = scalars[k].to_array();
        }
        for k in 0..D {
            (sums[SCALARS + k], sums[SCALARS + 3 + k]) = (flow[k].to_array(), momentum[k].to_array());
        }
        MomentSums { sums, lowest_density: lowest.to_array() }
    }
}
