//! What a drift carries through an opening.

use fluctfem_engine::planes::{Runner, Space};
use fluctfem_engine::simd::{Components, Real, Vector};
use fluctfem_engine::{formula, kernels};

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

#[formula]
impl<R, const C: usize> Opening<R, C> {
    /// For a node with √ρ = `root` and the velocity `u`, which can spare so much density.
    ///
    /// A flux F that carries the momentum F u/2 brings no kinetic energy. That keeps the Gibbs law and a backflow stable,
    /// and makes p + ρu²/2 the pressure outside, as is right for fluid that enters from rest. A jet that leaves must
    /// carry all of F u, or it is sucked into its fastest streamline.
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
    fn flowing<V: Vector>(&self, energy: V) -> V {
        let thermal = V::splat(JET * self.thermal_energy);
        thermal.if_below(energy, V::one() - thermal / energy, V::zero())
    }
}

/// Of a quantity per unit mass: the value that leaves, and the one that is left. The midpoint rule would fling what is
/// left of a node that loses most of its mass, so such a node keeps its own.
#[formula]
fn divide<V: Vector>(own: V, carried: V, lost: V, left: V) -> (V, V) {
    let leaving = lost.if_below(left, carried, own);
    (leaving, own + (own - leaving) * lost / left)
}

#[kernels]
impl<R: Real, const C: usize> Opening<R, C> {
    /// Takes from `to` what the fluxes of `at` carry out in the time `dt`.
    pub fn spill<V: Vector<Real = R>>(
        &self,
        (runner, space): (&Runner<V>, &Space),
        at: &Flow<R>,
        dt: f64,
        to: &mut Flow<R>,
        mut tallies: Option<&mut Tallies>,
    ) {
        let mut tally = |place: usize, factor: f64, amounts| {
            tallies.iter_mut().for_each(|tallies| tallies.add(place, factor, amounts))
        };
        runner.on(space, &self.patch, |pass| {
            let (normal, sizes) = (pass.constants(&self.normals), pass.constants(&self.sizes));
            let (root, velocity) = (pass.scalar(&at.density.root), pass.vector::<_, C>(&at.velocity));
            let (density, new_velocity) = (to.density.write(pass), pass.vector::<_, C>(&mut to.velocity));
            let crossing = move |i| {
                let [volume, floor, _] = sizes.vector_at(i).0;
                self.crossing(normal.vector_at(i), velocity.at(i), [root.at(i), volume, density.at(i) - floor], dt)
            };
            // The scalars go first, while the mass is still there.
            for ((new, middle), &(outside, place)) in to.scalars.iter_mut().zip(&at.scalars).zip(&self.scalars) {
                let (value, middle) = (pass.scalar(new), pass.scalar(middle));
                let [amount] = pass.sum(move |i| {
                    let Crossing { lost, foreign, .. } = crossing(i);
                    let carried = middle.at(i) - (middle.at(i) - outside) * foreign;
                    let (leaving, kept) = divide(value.at(i), carried, lost, density.at(i) - lost);
                    value.set(i, kept);
                    [sizes.vector_at(i)[0] * lost * leaving]
                });
                tally(place, 1.0, amount);
            }
            let [mass, energy] = pass.sum(move |i| {
                let (Crossing { lost, momentum, .. }, [volume, _, height]) = (crossing(i), sizes.vector_at(i).0);
                let (u, mut kept, mut leaving) = (velocity.at(i), new_velocity.at(i), velocity.at(i));
                for k in 0..C {
                    (leaving[k], kept[k]) = divide(kept[k], u[k] * momentum, lost, density.at(i) - lost);
                }
                new_velocity.set(i, kept);
                density.set(i, density.excess.at(i) - lost);
                [volume * lost, volume * lost * (u.dot(leaving) - u.dot(u) * 0.5 + height)]
            });
            tally(self.mass_tally, 1.0, mass);
            self.energy_tally.iter().for_each(|&(place, per_energy)| tally(place, per_energy, energy));
        });
    }
}
