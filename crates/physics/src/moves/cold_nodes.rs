//! The limiter for temperature. A node that has become too cold borrows from its neighbours, so no energy is lost.

use fluctfem_engine::simd::{Components, Lanes, Vector};
use fluctfem_engine::{formula, kernels};
use fluctfem_schema::Cause;

use super::Mover;
use crate::setup::Heat;

/// A lender that is left too cold borrows in the next round. After so many, the whole fluid lends.
const MOST_ROUNDS: usize = 8;

/// The same from both ends of an edge.
#[formula]
fn weight<V: Vector, const C: usize>([g_ij, g_ji]: [Components<V, C>; 2]) -> V {
    (g_ij.dot(g_ij) + g_ji.dot(g_ji)).sqrt()
}

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// In the members for which `found` counts a cold node. The others must owe nothing to their batch.
    pub fn heat_cold_nodes(&mut self, found: Lanes) {
        let members = self.stage.members.filter(|member| found[member] > 0.0);
        let Some(heat) = self.setup.heat.filter(|_| !members.is_empty()) else { return };
        let is_due = self.space.lanes_of(members);
        for round in 0..=MOST_ROUNDS {
            let sums = self.find_spare_heat(heat, is_due);
            self.scratch.counts.limited_node_steps += if round == 0 { self.stage.total(sums[0]) } else { 0 };
            let [cold, lacking, available] = self.space.summed(sums);
            if self.stage.total(cold) == 0 {
                return;
            } else if round < MOST_ROUNDS {
                self.borrow_from_neighbours(heat);
            } else {
                self.stage.fail(self.stage.members.filter(|m| lacking[m] > available[m]), Cause::NegativeTemperature);
                self.borrow_from_all(heat, std::array::from_fn(|m| lacking[m] / available[m].max(f64::MIN_POSITIVE)));
            }
            self.hold_scalar(heat.place);
        }
    }

    /// Writes M (T − floor), counts the nodes where that is negative, and sums it for each sign.
    /// The cold aim higher, to stay clear of round-off.
    fn find_spare_heat(&mut self, heat: Heat, is_due: Lanes) -> [Lanes; 3] {
        let Self { nodes, flow, scratch, runner, space, .. } = self;
        runner.over(space, |pass| {
            let (spare, temperature) = (pass.scalar(&mut scratch.loans[0]), pass.scalar(&flow.scalars[heat.place]));
            let (volume, density) = (pass.constants(&nodes.volumes), flow.density.read(pass));
            pass.sum(move |i| {
                let above = (temperature.at(i) - heat.floor) * V::from_lanes(is_due);
                let amount = above.if_below(V::zero(), above - heat.floor, above) * volume.at(i) * density.at(i);
                spare.set(i, amount);
                [amount.if_below(V::zero(), V::one(), V::zero()), -amount.min(V::zero()), amount.max(V::zero())]
            })
        })
    }

    fn borrow_from_neighbours(&mut self, heat: Heat) {
        let Self { setup, nodes, flow, scratch, runner, space, .. } = self;
        let [spare, asked] = &mut scratch.loans;
        space.exchange([&mut *spare]);
        runner.over(space, |pass| {
            let (edges, spare, asked) =
                (pass.edges(&setup.mesh.flux), pass.scalar(spare.shared()), pass.scalar(&mut *asked));
            pass.each(move |i| {
                let mut offered = V::zero();
                edges.each(i, |j, gradients| offered += weight(gradients) * spare.at(j).max(V::zero()));
                asked.set(i, V::zero().if_below(offered, (-spare.at(i)).max(V::zero()) / offered, V::zero()));
            });
        });
        space.exchange([&mut *asked]);
        runner.over(space, |pass| {
            let (edges, spare, asked) =
                (pass.edges(&setup.mesh.flux), pass.scalar(spare.shared()), pass.scalar(asked.shared()));
            let (temperature, density) = (pass.scalar(&mut flow.scalars[heat.place]), flow.density.read(pass));
            let inverse_volume = pass.constants(&nodes.inverse_volumes);
            pass.each(move |i| {
                let (own, mut gained) = (spare.at(i).max(V::zero()), V::zero());
                edges.each(i, |j, gradients| {
                    gained += weight(gradients) * ((asked.at(i) * spare.at(j).max(V::zero())) - (asked.at(j) * own));
                });
                temperature.set(i, temperature.at(i) + gained * inverse_volume.at(i) / density.at(i));
            });
        });
    }

    /// Gives the cold nodes what they lack, and takes the same fraction of what each other node can spare.
    fn borrow_from_all(&mut self, heat: Heat, fraction: Lanes) {
        let Self { nodes, flow, scratch, runner, space, .. } = self;
        runner.over(space, |pass| {
            let (temperature, spare) = (pass.scalar(&mut flow.scalars[heat.place]), pass.scalar(&scratch.loans[0]));
            let (inverse_volume, density) = (pass.constants(&nodes.inverse_volumes), flow.density.read(pass));
            pass.each(move |i| {
                let given = spare.at(i) * spare.at(i).if_below(V::zero(), V::one(), V::from_lanes(fraction));
                temperature.set(i, temperature.at(i) - given * inverse_volume.at(i) / density.at(i));
            });
        });
    }
}
