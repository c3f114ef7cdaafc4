//! How long a sub-step may be. Sound is explicit, so ωΔt must stay below 2 for the shortest wave at every node.

use fluctfem_engine::planes::Space;

use crate::fluids::Isotherm;
use crate::mesh::Geometry;
use crate::properties::Properties;

/// A replica takes a sub-step in halves if its estimate of ωΔt passes this anywhere.
pub(crate) const FASTEST: f64 = 1.9;
/// The ωΔt that is planned for a fluid that does not fluctuate.
const PLANNED: f64 = 1.6;

/// A state that the run is known to hold.
#[derive(Clone, Copy)]
pub(crate) struct Phase {
    pub density: f64,
    /// The square of its sound speed.
    pub stiffness: f64,
    /// Otherwise it fluctuates with the density or the temperature.
    pub is_stiffness_constant: bool,
}

/// Collective. It depends on the options and not on the state, so a resumed run finds the same.
pub(crate) fn longest_substep(
    (space, geometry): (&Space, &Geometry),
    (isotherm, properties): (&Isotherm, &Properties),
    phases: &[Phase],
    speed: f64,
) -> f64 {
    let rate = |node: usize, Phase { density, stiffness, is_stiffness_constant }: Phase| {
        let (wave, stiffness) =
            (geometry.highest_waves[node], stiffness.max(0.0) + isotherm.stiffening(density, geometry.cells[node]));
        let capillary = properties.capillarity * density * wave;
        // One over the relative variance of the node's density: for an ideal gas, its molecules.
        let molecules = density * geometry.volumes[node] * (stiffness + capillary / 2.0) / properties.thermal_energy;
        // Thin nodes ring faster, and the law of their density needs a finer step.
        let unrest = if is_stiffness_constant { 0.4 } else { 1.5 };
        let margin = 1.0 + unrest / molecules.sqrt() + (6.0 + (25.0 / molecules).min(15.0)) / molecules;
        (wave * (stiffness + capillary + speed * speed)).sqrt() * margin / PLANNED
    };
    let rates = (0..geometry.owned).flat_map(|node| phases.iter().map(move |&phase| rate(node, phase)));
    let mut fastest = [rates.fold(0.0, f64::max)];
    space.max(&mut fastest);
    fastest[0].recip()
}
