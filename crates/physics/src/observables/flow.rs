//! The sums over density and velocity.

use fluctfem_engine::planes::{Output, Pass, Projectors, Rows};
use fluctfem_engine::simd::{Components, Lanes, Real, Vector};
use fluctfem_schema::Moments;

use crate::mesh::Nodes;
use crate::state::Flow;

const SUMS: usize = 15;

/// Of one member.
pub(super) struct Totals {
    pub moments: Moments,
    pub kinetic_energy: f64,
    pub lowest_density: f64,
}

impl Totals {
    pub fn of(sums: &[Lanes; SUMS], volumes: [f64; 3], member: usize) -> Self {
        let [a, b, c, d, e, free_speed, free_energy, energy, ux, uy, uz, px, py, pz, deficit] =
            sums.map(|sum| sum[member]);
        let (velocity, momentum) = ([ux, uy, uz], [px, py, pz]);
        let moments = Moments { volumes, excess: [a, b], skew: [c, d, e], free_speed, free_energy, velocity, momentum };
        Self { moments, kinetic_energy: energy / 2.0, lowest_density: -deficit }
    }
}

pub(super) struct Measure<'a, R, const D: usize> {
    pub nodes: &'a Nodes<R>,
    pub free: &'a Projectors<R, D>,
    pub flow: &'a Flow<R>,
    /// ρ₀
    pub rest: f64,
}

impl<R: Real, const D: usize> Pass<R, 0, SUMS> for Measure<'_, R, D> {
    const MAXIMA: usize = 1;

    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; SUMS] {
        let (volume, density) = (rows.constants(&self.nodes.volumes), rows.scalar(&self.flow.density));
        // Two loops, so that the sums of each fit in the registers.
        let ([mut a, mut b, mut c, mut d, mut e], mut lowest) = ([V::zero(); 5], V::splat(f64::INFINITY));
        for node in rows.nodes() {
            let (volume, excess) = (volume.at(node), density.at(node) - self.rest);
            let weighted = volume * excess;
            (a, b, c) = (a + weighted, weighted.mul_add(excess, b), weighted.mul_add(volume, c));
            (d, e) = (weighted.mul_add(weighted, d), (weighted * weighted).mul_add(excess, e));
            lowest = V::zero().if_below(volume, density.at(node), V::splat(f64::INFINITY)).min(lowest);
        }
        let (velocities, free) = (rows.vector::<D>(&self.flow.velocity), rows.projectors(self.free));
        let ([mut free_speed, mut free_energy, mut energy], [mut velocity, mut momentum]) =
            ([V::zero(); 3], [Components::zero(); 2]);
        for node in rows.nodes() {
            let (volume, u) = (volume.at(node), velocities.at(node));
            let (mass, loose) = (volume * density.at(node), free.project(node, u));
            (free_speed, free_energy) =
                (volume.mul_add(loose.dot(loose), free_speed), mass.mul_add(loose.dot(loose), free_energy));
            (energy, velocity, momentum) =
                (mass.mul_add(u.dot(u), energy), u.mul_add(volume, velocity), u.mul_add(mass, momentum));
        }
        let ([ux, uy, uz], [px, py, pz]) = (velocity.resize().0, momentum.resize().0);
        [a, b, c, d, e, free_speed, free_energy, energy, ux, uy, uz, px, py, pz, -lowest]
    }
}
