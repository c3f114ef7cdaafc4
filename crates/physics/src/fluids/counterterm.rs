//! What a node's μ gets for its own fluctuations: the counterterm, or for a bare fluid half a molecule.

use fluctfem_engine::formula;
use fluctfem_engine::simd::{Components, Vector};
use fluctfem_thermo::Cell;

use super::equation::{Bulk, Local};

#[derive(Clone, Copy)]
pub(crate) enum Correction {
    /// x = k_BT/2Vρ, which makes c² ln ρ into c² ln(ρ + m/2V). It is the counterterm of the ideal gas.
    HalfMolecule,
    /// With f″₀.
    Counterterm { least_curvature: f64 },
}

impl Correction {
    /// A node's k_BT/2V, κλ₋ and κλ₊.
    pub fn constants(cell: Cell, thermal_energy: f64, capillarity: f64) -> [f64; 3] {
        [thermal_energy / (2.0 * cell.volume), capillarity * cell.spectrum[0], capillarity * cell.spectrum[1]]
    }

    /// x = −½ f‴ s², with s² = (k_BT/V) · ½ Σ± 1/(max(f″, f″₀) + κλ±).
    #[formula]
    pub fn at<V: Vector>(self, constants: Components<V, 3>, density: Local<V>, bulk: Bulk<V>) -> V {
        let [agitation, long, short] = constants.0;
        let Self::Counterterm { least_curvature } = self else { return agitation * density.inverse };
        // The bound keeps a critical point without capillarity from giving 0/0.
        let curvature = bulk.curvature.max(V::splat(least_curvature.max(1e-18)));
        let (long, short) = (curvature + long, curvature + short);
        bulk.third * agitation * (long + short) / (long * short) * -0.5
    }
}
