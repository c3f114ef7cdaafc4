//! What a drift carries through an opening.

use fluctfem_engine::planes::{Field, Output, Pass, Rows, Space};
use fluctfem_engine::simd::{Components, Real, Vector};

use super::opening::Opening;
use crate::state::{Flow, Tallies};

/// The M|u|²/k_BT beyond which motion is a flow. Thermal motion gets there with the chance e⁻¹⁰.
const JET: f64 = 20.0;

/// What leaves a node in one drift.
struct Crossing<V> {
    /// The fall of its density.
    lost: V,
    /// The velocity of what crosses, over the node's.
    momentum: V,
    /// The share of what crosses that has the scalars of the outside. The rest has the node's own.
    foreign: V,
}

impl<R: Real, const C: usize> Opening<R, C> {
    /// Takes from `to` what the fluxes of `at` carry out in the time `dt`.
    pub fn spill(&self, space: &Space, at: &Flow<R>, dt: f64, to: &mut Flow<R>, tallies: Option<&mut Tallies>) {
        let mut passed = Vec::new();
        for (plane, &(outside, tally)) in self.scalars.iter().enumerate() {
            let pass = SpillScalar { opening: self, at, dt, density: &to.density, plane, outside };
            passed.push((tally, 1.0, space.run_on(&self.patch, &pass, [&mut to.scalars])[0]));
        }
        let outputs = [&mut to.density, &mut to.root, &mut to.velocity];
        let [mass, energy] = space.run_on(&self.patch, &Spill { opening: self, at, dt }, outputs);
        let Some(tallies) = tallies else { return };
        tallies.add(self.mass_tally, 1.0, mass);
        passed.extend(self.energy_tally.map(|(tally, per_energy)| (tally, per_energy, energy)));
        passed.into_iter().for_each(|(tally, factor, amounts)| tallies.add(tally, factor, amounts));
    }

    /// For a node with √ρ = `root` and the velocity `u`, which can spare so much density.
    ///
    /// A flux F that carries the momentum F u/2 brings no kinetic energy. That keeps the Gibbs law and a backflow stable,
    /// and makes p + ρu²/2 the pressure outside, as is right for fluid that enters from rest. A jet that leaves must
    /// carry all of F u, or it is sucked into its fastest streamline.
    #[inline(always)]
    fn crossing<V: Vector>(
        &self,
        normal: Components<V, C>,
        u: Components<V, C>,
        [root, volume, spare]: [V; 3],
        dt: f64,
    ) -> Crossing<V> {
        let (density, outside, outward) = (root * root, V::splat(self.density), normal.dot(u));
        let jet = self.flowing(V::zero().if_below(outward, volume * density * u.dot(u), V::zero()));
        let (carried, foreign) = match self.reservoir {
            Some(reservoir) if reservoir.is_outlet => {
                let energy = volume * density * outward * outward / normal.dot(normal);
                let backflow = self.flowing(outward.if_below(V::zero(), energy, V::zero()));
                (density + (outside - density) * backflow, backflow)
            }
            Some(_) => (root * outside.sqrt(), V::zero()),
            None => (outward.if_below(V::zero(), outside, density), V::zero()),
        };
        Crossing { lost: (carried * outward * dt).min(spare.max(V::zero())), momentum: (jet + 1.0) * 0.5, foreign }
    }

    /// How far a motion with this M|u|² is a flow: from 0, if it may be thermal, towards 1.
    #[inline(always)]
    fn flowing<V: Vector>(&self, energy: V) -> V {
        let thermal = V::splat(JET * self.thermal_energy);
        thermal.if_below(energy, V::one() - thermal / energy, V::zero())
    }
}

/// Of a quantity per unit mass: the value that leaves, and the one that is left. The midpoint rule would fling what is
/// left of a node that loses most of its mass, so such a node keeps its own.
#[inline(always)]
fn divide<V: Vector>(own: V, carried: V, lost: V, left: V) -> (V, V) {
    let leaving = lost.if_below(left, carried, own);
    (leaving, own + (own - leaving) * lost / left)
}

/// Sums the mass that leaves, and its kinetic and potential energy.
struct Spill<'a, R, const C: usize> {
    opening: &'a Opening<R, C>,
    at: &'a Flow<R>,
    dt: f64,
}

impl<R: Real, const C: usize> Pass<R, 3, 2> for Spill<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [density, root, velocity]: [Output<'r, V>; 3]) -> [V; 2] {
        let (density, root, velocity) = (density.scalar(), root.scalar(), velocity.vector::<C>());
        let (normal, sizes) = (rows.constants(&self.opening.normals), rows.constants(&self.opening.sizes));
        let (at_root, at_velocity) = (rows.scalar(&self.at.root), rows.vector::<C>(&self.at.velocity));
        let (mut mass, mut energy) = (V::zero(), V::zero());
        for node in rows.nodes() {
            let ([volume, floor, height], u) = (sizes.vector_at(node).0, at_velocity.at(node));
            let inside = [at_root.at(node), volume, density.at(node) - floor];
            let Crossing { lost, momentum, .. } = self.opening.crossing(normal.vector_at(node), u, inside, self.dt);
            let (left, mut kept, mut leaving) = (density.at(node) - lost, velocity.at(node), u);
            for k in 0..C {
                (leaving[k], kept[k]) = divide(kept[k], u[k] * momentum, lost, left);
            }
            velocity.set(node, kept);
            density.set(node, left);
            root.set(node, left.sqrt());
            mass += volume * lost;
            energy += volume * lost * (u.dot(leaving) - u.dot(u) * 0.5 + height);
        }
        [mass, energy]
    }
}

/// Before the mass has left. Sums the M x that leaves.
struct SpillScalar<'a, R, const C: usize> {
    opening: &'a Opening<R, C>,
    at: &'a Flow<R>,
    dt: f64,
    density: &'a Field<R>,
    plane: usize,
    outside: f64,
}

impl<R: Real, const C: usize> Pass<R, 1, 1> for SpillScalar<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [scalars]: [Output<'r, V>; 1]) -> [V; 1] {
        let (value, at_value) = (scalars.plane(self.plane), rows.plane(&self.at.scalars, self.plane));
        let (normal, sizes) = (rows.constants(&self.opening.normals), rows.constants(&self.opening.sizes));
        let (at_root, at_velocity) = (rows.scalar(&self.at.root), rows.vector::<C>(&self.at.velocity));
        let (density, mut amount) = (rows.scalar(self.density), V::zero());
        for node in rows.nodes() {
            let ([volume, floor, _], u) = (sizes.vector_at(node).0, at_velocity.at(node));
            let inside = [at_root.at(node), volume, density.at(node) - floor];
            let Crossing { lost, foreign, .. } = self.opening.crossing(normal.vector_at(node), u, inside, self.dt);
            let carried = at_value.at(node) - (at_value.at(node) - self.outside) * foreign;
            let (leaving, kept) = divide(value.at(node), carried, lost, density.at(node) - lost);
            value.set(node, kept);
            amount += volume * lost * leaving;
        }
        [amount]
    }
}
