//! The force on a wall from pressure, Σ n_i p_i, and from capillarity. The rest is what its hold on the velocity takes.

use std::array::from_fn;

use fluctfem_engine::kernels;
use fluctfem_engine::planes::{Field, Pass, Patch, PatchConstants, Runner};
use fluctfem_engine::simd::{Components, Lanes, Real, Vector};
use fluctfem_schema::tensor::length;

use super::face::{Face, Portion};
use crate::fluids::Isotherm;
use crate::mesh::Nodes;
use crate::properties::Properties;
use crate::setup::Setup;
use crate::state::{Density, Tallies};

pub(crate) struct Thrust<R, const D: usize> {
    patch: Patch,
    normals: PatchConstants<R, D>,
    /// That of the fluid at rest, which the pressure of the nodes leaves out.
    at_rest: [f64; D],
    capillary: Option<Capillary<R, D>>,
    /// The first of `D`.
    tally: usize,
}

struct Capillary<R, const D: usize> {
    capillarity: f64,
    cosine: f64,
    unit_normals: PatchConstants<R, D>,
    /// ∫ ∇φ_i along the wall.
    slopes: PatchConstants<R, D>,
    /// 1/V_i and √λ_i/V_i.
    sizes: PatchConstants<R, 2>,
}

#[kernels]
impl<R: Real, const D: usize> Thrust<R, D> {
    pub fn new(
        Nodes { space, geometry, .. }: &Nodes<R>,
        face: &Face,
        (isotherm, properties): (&Isotherm, &Properties),
        tally: usize,
    ) -> Self {
        let capillarity = properties.capillarity;
        let direction = |_, Portion { normal, .. }| from_fn(|k| normal[k] / length(normal).max(f64::MIN_POSITIVE));
        let sizes =
            |node: usize, _| [geometry.volumes[node].recip(), geometry.shortest[node].sqrt() / geometry.volumes[node]];
        let capillary = (capillarity > 0.0).then(|| Capillary {
            capillarity,
            cosine: face.wall.contact_angle.to_radians().cos(),
            unit_normals: face.constants(space, direction),
            slopes: face.constants(space, |_, portion| from_fn(|k| portion.slope[k])),
            sizes: face.constants(space, sizes),
        });
        let normals = face.constants(space, |_, portion| from_fn(|k| portion.normal[k]));
        let pressure = isotherm.pressure(properties.density);
        let at_rest = from_fn(|k| face.portions.values().map(|portion| pressure * portion.normal[k]).sum());
        Self { patch: face.patch.clone(), normals, at_rest, capillary, tally }
    }

    /// Tallies the impulse of a kick.
    pub fn record<V: Vector<Real = R>, const C: usize>(
        &self,
        runner: &Runner<V>,
        setup: &Setup<R, D, C>,
        (density, pressure): (&Density<R>, &Field<R>),
        dt: f64,
        tallies: &mut Tallies,
    ) {
        runner.on(&setup.mesh.nodes.space, &self.patch, |pass| {
            let (normal, pressure) = (pass.constants(&self.normals), pass.scalar(pressure));
            let pressed = pass.sum(move |i| (normal.vector_at(i) * pressure.at(i)).0);
            let pulled = self.capillary.as_ref().map(|capillary| self.pull(pass, capillary, setup, density));
            for force in pulled.into_iter().chain([pressed, self.at_rest.map(|force| from_fn(|_| force))]) {
                (0..D).for_each(|k| tallies.add(self.tally + k, dt, force[k]));
            }
        });
    }

    /// The stress κ(∇ρ ∇ρ − |∇ρ|²/2), which the nodes' pressure lacks. The wall gives κ ∂ρ/∂n = cos θ √(2κω).
    ///
    /// Along the wall it is −∇f_w, whose integral is −Σ f_w(ρ_i) ∫∇φ_i. So a drop cannot drag a flat wall, on any mesh.
    fn pull<'s, V: Vector<Real = R>, const C: usize>(
        &'s self,
        pass: &Pass<'s, '_, V>,
        &Capillary { capillarity, cosine, ref unit_normals, ref slopes, ref sizes }: &'s Capillary<R, D>,
        setup: &'s Setup<R, D, C>,
        density: &'s Density<R>,
    ) -> [Lanes; D] {
        let (normal, direction) = (pass.constants(&self.normals), pass.constants(unit_normals));
        let (slope, sizes, wetting) = (pass.constants(slopes), pass.constants(sizes), setup.wetting.as_ref());
        let (edges, excess, density) =
            (pass.edges(&setup.mesh.flux), pass.scalar(density.excess.shared()), density.read(pass));
        pass.sum(move |i| {
            let (mut gradient, mut squares) = (Components::<V, D>::zero(), V::zero());
            edges.each(i, |j, [g_ij, _]| {
                let change = excess.at(j) - excess.at(i);
                gradient += g_ij.resize::<D>() * change;
                squares -= g_ij[D] * change * change;
            });
            let [inverse_volume, per_hidden] = sizes.vector_at(i).0;
            let across = direction.vector_at(i).dot(gradient) * inverse_volume;
            // |∇ρ|² as the free energy has it, since the square of a mean gradient misses some of a thin interface.
            let along_squared = squares * per_hidden * 0.5 - across * across;
            let (wetted, adhesion) = match wetting {
                Some(wetting) => {
                    (wetting.slope.at(density.at(i))[0] * cosine, wetting.energy.at(density.at(i))[0] * cosine)
                }
                None => (V::zero(), V::zero()),
            };
            let pressure = wetted * wetted * (0.5 / capillarity) - along_squared * (0.5 * capillarity);
            (normal.vector_at(i) * pressure + slope.vector_at(i) * adhesion).0
        })
    }
}
