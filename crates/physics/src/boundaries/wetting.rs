//! A wall's free energy per area, with f_w′ = −cos θ √(2κω) between the coexisting densities and 0 outside.

use fluctfem_engine::kernels;
use fluctfem_engine::planes::{Curve, Patch, PatchConstants, Runner, Space};
use fluctfem_engine::simd::{Lanes, Real, Vector};
use fluctfem_schema::Error;

use super::face::Face;
use crate::fluids::Isotherm;
use crate::mesh::Nodes;
use crate::properties::Properties;
use crate::scratch::Scratch;
use crate::state::Density;

/// Of Simpson's rule, for an integrand that is nearly a parabola.
const PANELS: usize = 16;

/// All walls whose angle is not a right one.
pub(crate) struct Wetting<R> {
    patch: Patch,
    /// −Σ a_i cos θ, and that over V_i.
    weights: PatchConstants<R, 2>,
    /// √(2κω), and its integral from the vapour's density.
    pub(super) slope: Curve<R>,
    pub(super) energy: Curve<R>,
}

#[kernels]
impl<R: Real> Wetting<R> {
    pub fn new(
        nodes: &Nodes<R>,
        faces: &[Face],
        isotherm: &Isotherm,
        properties: &Properties,
    ) -> Result<Option<Self>, Error> {
        let faces: Vec<&Face> = faces.iter().filter(|face| face.wall.contact_angle != 90.0).collect();
        let Some(first) = faces.first() else { return Ok(None) };
        let phases = isotherm.phases().filter(|_| properties.capillarity > 0.0).ok_or_else(|| {
            let name = &first.wall.name;
            Error::unsupported(format!("the contact angle of `{name}` needs a fluid with two phases, and capillarity"))
        })?;
        let slope = |density: f64| (2.0 * properties.capillarity * isotherm.excess_grand_potential(density)).sqrt();
        let energy = |density: f64| {
            let width = (density - phases.start) / PANELS as f64;
            let at = |place: f64| slope(phases.start + place * width);
            (0..PANELS).map(|k| k as f64).map(|k| at(k) + 4.0 * at(k + 0.5) + at(k + 1.0)).sum::<f64>() * width / 6.0
        };
        let weights = |node: usize| {
            let term =
                |face: &&Face| Some(-face.portions.get(&node)?.area * face.wall.contact_angle.to_radians().cos());
            let weight: f64 = faces.iter().filter_map(term).sum();
            [weight, weight / nodes.geometry.volumes[node]]
        };
        let patch = nodes.space.patch(faces.iter().flat_map(|face| face.portions.keys().copied()));
        let (slope, energy) = (Curve::new(phases.clone(), &slope), Curve::new(phases.clone(), &energy));
        Ok(Some(Self { weights: PatchConstants::on(&nodes.space, &patch, weights), patch, slope, energy }))
    }

    /// Adds a_i f_w′/V_i to the chemical potential, and ρ times that to the pressure.
    pub fn attract<V: Vector<Real = R>, const D: usize>(
        &self,
        (runner, space): (&Runner<V>, &Space),
        density: &Density<R>,
        scratch: &mut Scratch<R, D>,
    ) {
        runner.on(space, &self.patch, |pass| {
            let (weights, density, slope) = (pass.constants(&self.weights), density.read(pass), &self.slope);
            let (potential, pressure) = (pass.scalar(&mut scratch.potential), pass.scalar(&mut scratch.pressure));
            pass.each(move |i| {
                let term = weights.vector_at(i)[1] * slope.at(density.at(i))[0];
                potential.set(i, potential.at(i) + term);
                pressure.set(i, pressure.at(i) + term * density.at(i));
            });
        });
    }

    /// Σ a_i f_w on this process, which is zero for walls in vapour.
    pub fn free_energy<V: Vector<Real = R>>(
        &self,
        (runner, space): (&Runner<V>, &Space),
        density: &Density<R>,
    ) -> Lanes {
        runner.on(space, &self.patch, |pass| {
            let (weights, density, energy) = (pass.constants(&self.weights), density.read(pass), &self.energy);
            pass.sum(move |i| [weights.vector_at(i)[0] * energy.at(density.at(i))[0]])[0]
        })
    }
}
