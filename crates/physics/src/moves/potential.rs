//! What pushes the fluid: the chemical potential or, with heat, the pressure and gravity's potential.

use fluctfem_engine::planes::{Field, Output, Pass, Rows, Stiffness};
use fluctfem_engine::simd::{Real, Vector};
use fluctfem_schema::Cause;

use crate::fluids::{Correction, Fluid};
use crate::mesh::Nodes;
use crate::properties::Properties;
use crate::scratch::{Scratch, Stage};
use crate::setup::{Heat, Setup};
use crate::state::Flow;

/// Writes the scratch's `potential`, and its `stiffness` and `pressure` if it has them.
pub(super) fn evaluate<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, potential, stiffness, pressure, earlier_temperature, .. }: &mut Scratch<R, D>,
    flow: &mut Flow<R>,
    stage: &mut Stage,
) {
    let (nodes, properties, space) = (&setup.mesh.nodes, &setup.properties, &setup.mesh.nodes.space);
    let outputs = [&mut *potential, stiffness, &mut *pressure];
    if let Some(heat) = setup.heat {
        space.run(team, &Thermal { nodes, heat, flow, earlier_temperature }, outputs);
        return;
    }
    let laplacian = setup.mesh.laplacian.as_ref().filter(|_| properties.capillarity > 0.0);
    if laplacian.is_some() {
        space.share(team, &mut [&mut flow.density]);
    }
    let mut extremes = space.run(
        team,
        &Chemical {
            nodes,
            properties,
            fluid: &setup.fluid,
            correction: setup.isotherm.correction(),
            pressure: setup.isotherm.pressure(properties.density),
            laplacian,
            flow,
        },
        outputs,
    );
    let range = setup.isotherm.range();
    if range.end.is_finite() {
        space.max(extremes.as_flattened_mut());
        let [highest, minus_lowest] = extremes;
        stage.fail(
            stage.members.filter(|m| highest[m] >= range.end || -minus_lowest[m] < range.start),
            Cause::OutOfRange,
        );
    }
    setup.wetting.iter().for_each(|wetting| wetting.add_to(space, &flow.density, potential, pressure));
}

/// μ_i = μ(ρ_i) + its correction + κ (Aρ)_i/V_i − g·x_i. Gives the largest ρ and −ρ.
struct Chemical<'a, R> {
    nodes: &'a Nodes<R>,
    properties: &'a Properties,
    fluid: &'a Fluid<R>,
    correction: Correction,
    pressure: f64,
    laplacian: Option<&'a Stiffness<R>>,
    flow: &'a Flow<R>,
}

impl<R: Real> Pass<R, 3, 2> for Chemical<'_, R> {
    const MAXIMA: usize = 2;

    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(
        &self,
        rows: Rows<'r, V>,
        [potential, stiffness, pressure]: [Output<'r, V>; 3],
    ) -> [V; 2] {
        let &Properties { capillarity, density: rest, .. } = self.properties;
        let (potential, inverse_root) = (potential.plane(0), potential.plane(1));
        let (stiffness, pressure) = (stiffness.optional(), pressure.optional());
        let (density, root) = (rows.scalar(&self.flow.density), rows.scalar(&self.flow.root));
        let (inverse_volume, reach) = (rows.constants(&self.nodes.inverse_volumes), rows.constants(&self.nodes.reach));
        let curvature = self.laplacian.map(|matrix| rows.stiff_product(matrix, &self.flow.density));
        let height = self.nodes.heights.as_ref().map(|heights| rows.constants(heights));
        let corrections = rows.constants(&self.nodes.corrections);
        let (mut highest, mut lowest) = (V::splat(rest), V::splat(rest));
        for node in rows.nodes() {
            let (density, inverse_volume) = (density.at(node), inverse_volume.at(node));
            inverse_root.set(node, root.at(node).recip());
            let local = self.fluid.density(density, root.at(node), inverse_root.at(node));
            let bulk = self.fluid.bulk(local);
            let correction = self.correction.at(corrections.vector_at(node), local, bulk);
            let (bulk, sound) = (self.fluid.potential(bulk, correction), bulk.curvature * density);
            let capillary = match curvature {
                Some(curvature) => curvature.at(node) * inverse_volume * capillarity,
                None => V::zero(),
            };
            match height {
                Some(height) => potential.set(node, bulk + capillary + height.at(node)),
                None => potential.set(node, bulk + capillary),
            }
            if let Some(stiffness) = stiffness {
                stiffness.set(node, sound.max(V::zero()) + density * reach.at(node) * capillarity);
                let real = V::zero().if_below(inverse_volume, density, V::splat(rest));
                (highest, lowest) = (real.max(highest), real.min(lowest));
            }
            if let Some(pressure) = pressure {
                pressure.set(node, density.mul_add(capillary, self.fluid.pressure(local) + self.pressure));
            }
        }
        [highest, -lowest]
    }
}

/// p = ρ k_BT/m, with the mean of T before and after conduction.
struct Thermal<'a, R> {
    nodes: &'a Nodes<R>,
    heat: Heat,
    flow: &'a Flow<R>,
    earlier_temperature: &'a Field<R>,
}

impl<R: Real> Pass<R, 3, 0> for Thermal<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(
        &self,
        rows: Rows<'r, V>,
        [potential, stiffness, pressure]: [Output<'r, V>; 3],
    ) -> [V; 0] {
        let (potential, inverse_root) = (potential.plane(0), potential.plane(1));
        let (stiffness, pressure) = (stiffness.scalar(), pressure.scalar());
        let (density, root) = (rows.scalar(&self.flow.density), rows.scalar(&self.flow.root));
        let (after, before) = (rows.plane(&self.flow.scalars, self.heat.plane), rows.scalar(self.earlier_temperature));
        let height = self.nodes.heights.as_ref().map(|heights| rows.constants(heights));
        for node in rows.nodes() {
            pressure.set(node, density.at(node) * (before.at(node) + after.at(node)) * (self.heat.gas_constant / 2.0));
            // The temperature before, so that the length of a sub-step owes nothing to its own noise.
            stiffness.set(node, before.at(node) * self.heat.stiffness());
            inverse_root.set(node, root.at(node).recip());
            if let Some(height) = height {
                potential.set(node, height.at(node));
            }
        }
        []
    }
}
