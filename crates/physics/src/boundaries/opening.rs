//! An opening: each of its nodes has one more edge, to a reservoir at rest or to an inflow.

use fluctfem_engine::planes::{Constants, Field, Output, Pass, Patch, Rows, Space};
use fluctfem_engine::simd::{Real, Vector};
use fluctfem_schema::WallKind;
use fluctfem_schema::tensor::{add, length};

use super::face::Face;
use super::ledger::Ledger;
use crate::fluids::Isotherm;
use crate::mesh::{Nodes, floor};
use crate::properties::Properties;
use crate::state::{Flow, Tallies};

pub(crate) struct Opening<R, const C: usize> {
    patch: Patch,
    /// n_i/V_i, which has no hidden component.
    normals: Constants<R, C>,
    /// V_i, and the limiter's floor.
    sizes: Constants<R, 2>,
    /// Outside.
    density: f64,
    /// An inflow has none, since its velocity is imposed.
    reservoir: Option<Reservoir>,
    tally: usize,
}

#[derive(Clone, Copy)]
struct Reservoir {
    /// With gravity's at the opening's centre, so that the reservoir is in hydrostatic rest.
    potential: f64,
    /// With heat the pressure pushes in place of the rest of μ, and `potential` is gravity's alone.
    pressure: Option<f64>,
}

impl<R: Real, const C: usize> Opening<R, C> {
    /// `temperature` is the opening's over the reference one, if there is heat.
    pub fn new(
        nodes: &Nodes<R>,
        face: &Face,
        (isotherm, properties): (&Isotherm, &Properties),
        temperature: Option<f64>,
        ledger: &mut Ledger,
    ) -> Self {
        let (Nodes { space, survey, .. }, corners) = (nodes, &face.wall.corners);
        let (density, reservoir) = match face.wall.kind {
            WallKind::Reservoir { density } => {
                let area: f64 = corners.iter().map(|corner| length(corner.normal)).sum();
                let centre = corners
                    .iter()
                    .fold([0.0; 3], |sum, corner| add(sum, length(corner.normal) / area, corner.position));
                let (density, height) = (density / properties.units.density, survey.height(properties, centre));
                let pressure = temperature.map(|temperature| temperature * isotherm.pressure(density));
                let potential = height + if pressure.is_some() { 0.0 } else { isotherm.potential(density) };
                (density, Some(Reservoir { potential, pressure }))
            }
            _ => (properties.density, None),
        };
        let per_volume = |node: usize, normal: [f64; 3]| {
            std::array::from_fn(|k| if k + 1 < C { normal[k] / survey.volumes[node] } else { 0.0 })
        };
        Self {
            patch: face.patch(space),
            normals: face.constants(space, |node, share| per_volume(node, share.normal)),
            sizes: face.constants(space, |node, _| [survey.volumes[node], floor(properties, survey.volumes[node])]),
            density,
            reservoir,
            tally: ledger.open(format!("outflow_{}", face.wall.name), properties.units.mass(), true),
        }
    }

    /// Adds −√(ρ_i ρ_out) n_i (μ_out − μ_i) to the force.
    pub fn push(
        &self,
        space: &Space,
        flow: &Flow<R>,
        [potential, pressure]: [&Field<R>; 2],
        acceleration: &mut Field<R>,
    ) {
        if let Some(reservoir) = self.reservoir {
            space.run_on(&self.patch, &Push { opening: self, reservoir, flow, potential, pressure }, [acceleration]);
        }
    }

    /// Takes from `to` what the fluxes of `at` carry out in the time `dt`.
    pub fn spill(&self, space: &Space, at: &Flow<R>, dt: f64, to: &mut Flow<R>, tallies: Option<&mut Tallies>) {
        let outputs = [&mut to.density, &mut to.root, &mut to.velocity];
        let [mass] = space.run_on(&self.patch, &Spill { opening: self, at, dt }, outputs);
        tallies.into_iter().for_each(|tallies| tallies.add(self.tally, 1.0, mass));
    }
}

struct Push<'a, R, const C: usize> {
    opening: &'a Opening<R, C>,
    reservoir: Reservoir,
    flow: &'a Flow<R>,
    potential: &'a Field<R>,
    pressure: &'a Field<R>,
}

impl<R: Real, const C: usize> Pass<R, 1, 0> for Push<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [acceleration]: [Output<'r, V>; 1]) -> [V; 0] {
        let (acceleration, normal) = (acceleration.vector::<C>(), rows.constants(&self.opening.normals));
        let (root, potential) = (rows.scalar(&self.flow.root), rows.scalar(self.potential));
        for node in rows.nodes() {
            let root = root.at(node);
            let mut push = root * self.opening.density.sqrt() * (potential.at(node) - self.reservoir.potential);
            if let Some(outside) = self.reservoir.pressure {
                push += rows.scalar(self.pressure).at(node) - outside;
            }
            acceleration.set(node, normal.vector_at(node).mul_add(push / (root * root), acceleration.at(node)));
        }
        []
    }
}

struct Spill<'a, R, const C: usize> {
    opening: &'a Opening<R, C>,
    at: &'a Flow<R>,
    dt: f64,
}

impl<R: Real, const C: usize> Pass<R, 3, 1> for Spill<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [density, root, velocity]: [Output<'r, V>; 3]) -> [V; 1] {
        let (density, root, velocity) = (density.scalar(), root.scalar(), velocity.vector::<C>());
        let (normal, sizes) = (rows.constants(&self.opening.normals), rows.constants(&self.opening.sizes));
        let (at_root, at_velocity) = (rows.scalar(&self.at.root), rows.vector::<C>(&self.at.velocity));
        let (outside, mut mass) = (V::splat(self.opening.density), V::zero());
        for node in rows.nodes() {
            let ([volume, floor], u, inside) = (sizes.vector_at(node).0, at_velocity.at(node), at_root.at(node));
            let outward = normal.vector_at(node).dot(u);
            let carried = match self.opening.reservoir {
                Some(_) => inside * outside.sqrt(),
                None => outward.if_below(V::zero(), outside, inside * inside),
            };
            let lost = (carried * outward * self.dt).min((density.at(node) - floor).max(V::zero()));
            let left = density.at(node) - lost;
            velocity.set(node, (velocity.at(node) - u * V::splat(0.5)).mul_add(lost / left, velocity.at(node)));
            density.set(node, left);
            root.set(node, left.sqrt());
            mass += volume * lost;
        }
        [mass]
    }
}
