//! G, K, A and the noise factors.

use std::array::from_fn;

use fluctfem_engine::planes::{Edges, Projectors, Stiffness};
use fluctfem_engine::simd::Real;
use fluctfem_engine::{Coupling, Couplings, Packing};
use fluctfem_schema::tensor::apply;
use fluctfem_schema::{Constraint, Error, Factors, Operators, Wall, together};

use super::factor::{self, Factor};
use super::nodes::{Geometry, Nodes};
use crate::properties::Properties;

pub(crate) struct Mesh<R, const D: usize, const C: usize> {
    pub nodes: Nodes<R>,
    /// G_ij and G_ji.
    pub flux: Edges<R, C>,
    /// G_ij, and k_BT (G_ij − P_j G_ji)/2V_j if there is a thermal force.
    pub push: Edges<R, C>,
    /// K, with the viscosities.
    pub friction: Stiffness<R, D>,
    /// P
    pub free: Projectors<R, D>,
    /// A. This and the factors exist if the run has a use for them.
    pub laplacian: Option<Stiffness<R>>,
    pub stress: Option<Factor<R, D>>,
    pub slope: Option<Factor<R, 1>>,
}

impl<R: Real, const D: usize, const C: usize> Mesh<R, D, C> {
    /// Collective. The operators are in the solver's units.
    pub fn new(
        operators: Operators,
        (walls, constraints): (&[Wall], &[Constraint]),
        properties: &Properties,
        has_scalars: bool,
        packing: (Packing, usize),
    ) -> Result<Self, Error> {
        let mut couplings = Couplings::new(&operators, properties.viscosities, true);
        let (space, geometry) = Geometry::new(&operators, &mut couplings, (walls, constraints), properties, packing)?;
        let nodes = Nodes::new(space, geometry, properties);
        let mesh = operators.together(Self::on(nodes, couplings, constraints, has_scalars, properties))?;
        // The other matrices go first, which lowers the peak of memory.
        let (share, factors) = operators.into_factors();
        together(share.as_ref(), mesh.with_noise(factors, has_scalars, properties))
    }

    fn with_noise(
        self,
        Factors { shear, bulk, laplace }: Factors,
        has_scalars: bool,
        properties: &Properties,
    ) -> Result<Self, Error> {
        let (nodes, global, has_heat) = (&self.nodes, &self.nodes.geometry.global, properties.has_heat);
        let slope = (self.laplacian.is_some() && properties.is_noisy())
            .then(|| Factor::new(nodes, &factor::of_slope(D, global, laplace.as_ref(), &shear), has_scalars, false))
            .transpose()?;
        let parts = properties.viscosities.into_iter().zip([shear].into_iter().chain(bulk)).collect();
        let stress = (properties.viscosities != [0.0; 2] && (properties.is_noisy() || has_heat))
            .then(|| Factor::new(nodes, &factor::of_stress(D, global, parts), has_heat, has_heat))
            .transpose()?;
        Ok(Self { stress, slope, ..self })
    }

    /// With no factors yet.
    fn on(
        nodes: Nodes<R>,
        mut couplings: Couplings,
        constraints: &[Constraint],
        has_scalars: bool,
        properties: &Properties,
    ) -> Result<Self, Error> {
        let Nodes { space, geometry: Geometry { global, shortest, volumes, .. }, .. } = &nodes;
        let constraint = |node: usize| Constraint::find(constraints, global[node]);
        // A row of G, with the hidden entry A_ij/√λ_i.
        let with_hidden = |row: usize, gradient: [f64; 3], laplace: f64| -> [f64; C] {
            from_fn(|k| if k < D { gradient[k] } else { laplace / shortest[row].sqrt().max(f64::MIN_POSITIVE) })
        };
        let mut edges = |second: &dyn Fn(usize, &Coupling) -> [f64; C]| {
            Edges::new(space, |node| {
                let list = couplings.of(node)[1..].iter().filter(|edge| edge.carries() || edge.laplace != 0.0);
                list.map(|edge| (edge.node, [with_hidden(node, edge.forward, edge.laplace), second(node, edge)]))
                    .collect()
            })
        };
        let flux = edges(&|_, edge| with_hidden(edge.node, edge.backward, edge.laplace))?;
        let push = edges(&|node, edge| {
            let free = constraint(edge.node).map_or(edge.backward, |wall| apply(&wall.projector, edge.backward));
            let (own, other) =
                (with_hidden(node, edge.forward, edge.laplace), with_hidden(edge.node, free, edge.laplace));
            let scale = if properties.has_heat { 0.0 } else { properties.thermal_energy / (2.0 * volumes[edge.node]) };
            from_fn(|k| scale * difference(own[k], other[k]))
        })?;
        let block = |tensor: &[[f64; 3]; 3]| from_fn(|k| from_fn(|l| tensor[k][l]));
        let friction = Stiffness::new(space, |node| {
            couplings.of(node)[1..].iter().map(|edge| (edge.node, block(&edge.viscous))).collect()
        })?;
        let free = Projectors::new(space, |node| constraint(node).map(|wall| block(&wall.projector)));

        let has_slopes = has_scalars || properties.capillarity > 0.0;
        let laplace = |node| couplings.of(node)[1..].iter().map(|edge| (edge.node, [[edge.laplace]])).collect();
        let laplacian = has_slopes.then(|| Stiffness::new(space, laplace)).transpose()?;
        Ok(Self { nodes, flux, push, friction, free, laplacian, stress: None, slope: None })
    }
}

/// Zero if only round-off is left, which would hide that two rows are equal.
fn difference(a: f64, b: f64) -> f64 {
    if (a - b).abs() > 1e-12 * a.abs() { a - b } else { 0.0 }
}
