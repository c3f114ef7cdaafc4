//! The sums over a scalar, and the energy that the temperature's does not hold.

use fluctfem_engine::planes::{Constants, Edges, Output, Pass, Rows, Team};
use fluctfem_engine::simd::{Real, Vector};

use crate::mesh::Nodes;
use crate::moves::pressure_work::ahead;
use crate::scratch::Stage;
use crate::setup::{Heat, Setup};
use crate::state::Flow;

/// The members' nodes on this process at which a fraction lies outside [0, 1].
pub(crate) fn count_strays<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    team: &mut Team,
    flow: &Flow<R>,
    stage: &Stage,
) -> u64 {
    let (nodes, fractions) =
        (&setup.mesh.nodes, setup.scalars.iter().enumerate().filter(|each| each.1.scalar.is_fraction));
    fractions
        .map(|(plane, _)| stage.total(nodes.space.run(team, &Spread { nodes, flow, plane, rest: 0.0 }, [])[2]))
        .sum()
}

/// With δ = x − `rest`, sums Mδ and Mδ², and counts the nodes with x outside [0, 1] by more than round-off.
pub(super) struct Spread<'a, R> {
    pub nodes: &'a Nodes<R>,
    pub flow: &'a Flow<R>,
    pub plane: usize,
    pub rest: f64,
}

impl<R: Real> Pass<R, 0, 3> for Spread<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; 3] {
        let (volume, density) = (rows.constants(&self.nodes.volumes), rows.scalar(&self.flow.density));
        let (value, [mut first, mut second, mut strays]) = (rows.plane(&self.flow.scalars, self.plane), [V::zero(); 3]);
        for node in rows.nodes() {
            let (x, mass) = (value.at(node), volume.at(node) * density.at(node));
            let excess = x - self.rest;
            (first, second) = (mass.mul_add(excess, first), (mass * excess).mul_add(excess, second));
            strays += (mass * (x * (V::one() - x) + 16.0 * R::EPSILON)).if_below(V::zero(), V::one(), V::zero());
        }
        [first, second, strays]
    }
}

/// Sums the energy of the hidden velocity and of gravity's potential, and the work that is paid ahead of a kick.
pub(super) struct Latent<'a, R, const C: usize> {
    pub nodes: &'a Nodes<R>,
    pub edges: &'a Edges<R, C>,
    pub open_areas: &'a Constants<R, C>,
    pub flow: &'a Flow<R>,
    pub heat: Heat,
    /// The time by which the velocity lags. Heat and height have paid for it, and the next kick hands that to the velocity.
    pub lag: f64,
}

impl<R: Real, const C: usize> Pass<R, 0, 1> for Latent<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; 1] {
        let (volume, density) = (rows.constants(&self.nodes.volumes), rows.scalar(&self.flow.density));
        let (velocity, edges) = (rows.vector::<C>(rows.shared(&self.flow.velocity)), rows.edges(self.edges));
        let (temperature, mut energy) = (rows.plane(&self.flow.scalars, self.heat.plane), V::zero());
        let (root, inverse_volume) =
            (rows.scalar(rows.shared(&self.flow.root)), rows.constants(&self.nodes.inverse_volumes));
        let height = self.nodes.heights.as_ref().map(|heights| rows.constants(heights));
        let open_area = rows.constants(self.open_areas);
        for node in rows.nodes() {
            let own = velocity.at(node);
            let (mut expansion, mut outflow) = (open_area.vector_at(node).dot(own), V::zero());
            edges.each(
                node,
                #[inline(always)]
                |other, [forward, reverse]| {
                    let flux = reverse.dot_add(velocity.at(other), forward.dot(own));
                    (expansion, outflow) = (expansion + flux, flux.mul_add(root.at(other), outflow));
                },
            );
            let mut per_mass = own[C - 1] * own[C - 1] * 0.5;
            if let Some(height) = height {
                per_mass += height.at(node);
                energy += height.at(node) * root.at(node) * outflow * self.lag;
            }
            let cooling =
                expansion * inverse_volume.at(node) * (self.lag * self.heat.gas_constant / self.heat.capacity);
            per_mass += temperature.at(node) * ahead(cooling) * self.heat.capacity;
            energy += density.at(node) * volume.at(node) * per_mass;
        }
        [energy]
    }
}
