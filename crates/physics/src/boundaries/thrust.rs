//! The force on a wall from pressure, Σ n_i p_i, and from capillarity. The rest is what its hold on the velocity takes.

use std::array::from_fn;

use fluctfem_engine::planes::{Constants, Edges, Field, Output, Pass, Patch, Rows};
use fluctfem_engine::simd::{Components, Real, Vector};
use fluctfem_schema::tensor::length;

use super::face::{Face, Share};
use super::wetting::Wetting;
use crate::mesh::{Mesh, Nodes};
use crate::state::Tallies;

pub(crate) struct Thrust<R, const D: usize> {
    patch: Patch,
    normals: Constants<R, D>,
    capillary: Option<Capillary<R, D>>,
    /// The first of `D`.
    tally: usize,
}

struct Capillary<R, const D: usize> {
    capillarity: f64,
    cosine: f64,
    unit_normals: Constants<R, D>,
    /// ∫ ∇φ_i along the wall.
    slopes: Constants<R, D>,
    /// 1/V_i and √λ_i/V_i.
    sizes: Constants<R, 2>,
}

impl<R: Real, const D: usize> Thrust<R, D> {
    pub fn new(Nodes { space, survey, .. }: &Nodes<R>, face: &Face, capillarity: f64, tally: usize) -> Self {
        let direction = |_, Share { normal, .. }| from_fn(|k| normal[k] / length(normal).max(f64::MIN_POSITIVE));
        let sizes =
            |node: usize, _| [survey.volumes[node].recip(), survey.shortest[node].sqrt() / survey.volumes[node]];
        let capillary = (capillarity > 0.0).then(|| Capillary {
            capillarity,
            cosine: face.wall.contact_angle.to_radians().cos(),
            unit_normals: face.constants(space, direction),
            slopes: face.constants(space, |_, share| from_fn(|k| share.slope[k])),
            sizes: face.constants(space, sizes),
        });
        let normals = face.constants(space, |_, share| from_fn(|k| share.normal[k]));
        Self { patch: face.patch(space), normals, capillary, tally }
    }

    /// Tallies the impulse of a kick.
    pub fn record<const C: usize>(
        &self,
        (mesh, wetting): (&Mesh<R, D, C>, Option<&Wetting<R>>),
        [density, pressure]: [&Field<R>; 2],
        dt: f64,
        tallies: &mut Tallies,
    ) {
        let (space, normals) = (&mesh.nodes.space, &self.normals);
        let pull = |capillary| Pull { capillary, normals, wetting, edges: &mesh.flux, density };
        let pulled = self.capillary.as_ref().map(|capillary| space.run_on(&self.patch, &pull(capillary), []));
        for force in pulled.into_iter().chain([space.run_on(&self.patch, &Press { normals, pressure }, [])]) {
            (0..D).for_each(|k| tallies.add(self.tally + k, dt, force[k]));
        }
    }
}

struct Press<'a, R, const D: usize> {
    normals: &'a Constants<R, D>,
    pressure: &'a Field<R>,
}

impl<R: Real, const D: usize> Pass<R, 0, D> for Press<'_, R, D> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; D] {
        let (normal, pressure, mut force) =
            (rows.constants(self.normals), rows.scalar(self.pressure), Components::zero());
        for node in rows.nodes() {
            force = normal.vector_at(node).mul_add(pressure.at(node), force);
        }
        force.0
    }
}

/// The stress κ(∇ρ ∇ρ − |∇ρ|²/2), which the nodes' pressure lacks. The wall gives κ ∂ρ/∂n = cos θ √(2κω).
///
/// Along the wall it is −∇f_w, whose integral is −Σ f_w(ρ_i) ∫∇φ_i. So a drop cannot drag a flat wall, on any mesh.
struct Pull<'a, R, const D: usize, const C: usize> {
    capillary: &'a Capillary<R, D>,
    normals: &'a Constants<R, D>,
    /// Unless every angle is a right one.
    wetting: Option<&'a Wetting<R>>,
    edges: &'a Edges<R, C>,
    density: &'a Field<R>,
}

impl<R: Real, const D: usize, const C: usize> Pass<R, 0, D> for Pull<'_, R, D, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; D] {
        let &Capillary { capillarity, cosine, ref unit_normals, ref slopes, ref sizes } = self.capillary;
        let (normal, direction, slope, sizes) =
            (rows.constants(self.normals), rows.constants(unit_normals), rows.constants(slopes), rows.constants(sizes));
        let (edges, density) = (rows.edges(self.edges), rows.scalar(rows.shared(self.density)));
        let mut force = Components::<V, D>::zero();
        for node in rows.nodes() {
            let (own, mut gradient, mut squares) = (density.at(node), Components::<V, D>::zero(), V::zero());
            edges.each(
                node,
                #[inline(always)]
                |other, [forward, _]| {
                    let change = density.at(other) - own;
                    gradient = forward.resize().mul_add(change, gradient);
                    squares += -forward[D] * change * change;
                },
            );
            let ([inverse_volume, per_hidden], direction) = (sizes.vector_at(node).0, direction.vector_at(node));
            let across = direction.dot(gradient) * inverse_volume;
            // |∇ρ|² as the free energy has it, since the square of a mean gradient misses some of a thin interface.
            let along_squared = squares * per_hidden * 0.5 - across * across;
            let (wetted, adhesion) = match self.wetting {
                Some(wetting) => (wetting.slope.at(own)[0] * cosine, wetting.energy.at(own)[0] * cosine),
                None => (V::zero(), V::zero()),
            };
            let pressure = wetted * wetted * (0.5 / capillarity) - along_squared * (0.5 * capillarity);
            force = normal.vector_at(node).mul_add(pressure, slope.vector_at(node).mul_add(adhesion, force));
        }
        force.0
    }
}
