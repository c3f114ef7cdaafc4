//! A wall's free energy per area, with f_w′ = −cos θ √(2κω) between the coexisting densities and 0 outside.

use fluctfem_engine::planes::{Constants, Curve, Field, Output, Pass, Patch, Rows, Space};
use fluctfem_engine::simd::{Lanes, Real, Vector};
use fluctfem_schema::Error;

use super::face::Face;
use crate::fluids::Isotherm;
use crate::mesh::Nodes;
use crate::properties::Properties;

/// Of Simpson's rule, for an integrand that is nearly a parabola.
const PANELS: usize = 16;

/// All walls whose angle is not a right one.
pub(crate) struct Wetting<R> {
    patch: Patch,
    /// −Σ a_i cos θ, and that over V_i.
    weights: Constants<R, 2>,
    /// √(2κω), and its integral from the vapour's density.
    pub(super) slope: Curve<R>,
    pub(super) energy: Curve<R>,
}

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
            let term = |face: &&Face| Some(-face.shares.get(&node)?.area * face.wall.contact_angle.to_radians().cos());
            let weight: f64 = faces.iter().filter_map(term).sum();
            [weight, weight / nodes.survey.volumes[node]]
        };
        let patch = nodes.space.patch(faces.iter().flat_map(|face| face.shares.keys().copied()));
        let (slope, energy) = (Curve::new(phases.clone(), &slope), Curve::new(phases.clone(), &energy));
        Ok(Some(Self { weights: Constants::on(&nodes.space, &patch, weights), patch, slope, energy }))
    }

    /// Adds a_i f_w′/V_i to the chemical potential, and ρ times that to the pressure.
    pub fn add_to(&self, space: &Space, density: &Field<R>, potential: &mut Field<R>, pressure: &mut Field<R>) {
        space.run_on(&self.patch, &Attract { wetting: self, density }, [potential, pressure]);
    }

    /// Σ a_i f_w on this process, which is zero for walls in vapour.
    pub fn free_energy(&self, space: &Space, density: &Field<R>) -> Lanes {
        space.run_on(&self.patch, &Energy { wetting: self, density }, [])[0]
    }
}

struct Attract<'a, R> {
    wetting: &'a Wetting<R>,
    density: &'a Field<R>,
}

impl<R: Real> Pass<R, 2, 0> for Attract<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [potential, pressure]: [Output<'r, V>; 2]) -> [V; 0] {
        let (weights, density) = (rows.constants(&self.wetting.weights), rows.scalar(self.density));
        let (potential, pressure) = (potential.scalar(), pressure.scalar());
        for node in rows.nodes() {
            let term = weights.vector_at(node)[1] * self.wetting.slope.at(density.at(node))[0];
            potential.set(node, potential.at(node) + term);
            pressure.set(node, term.mul_add(density.at(node), pressure.at(node)));
        }
        []
    }
}

struct Energy<'a, R> {
    wetting: &'a Wetting<R>,
    density: &'a Field<R>,
}

impl<R: Real> Pass<R, 0, 1> for Energy<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; 1] {
        let (weights, density, mut sum) = (rows.constants(&self.wetting.weights), rows.scalar(self.density), V::zero());
        for node in rows.nodes() {
            sum += weights.vector_at(node)[0] * self.wetting.energy.at(density.at(node))[0];
        }
        [sum]
    }
}
