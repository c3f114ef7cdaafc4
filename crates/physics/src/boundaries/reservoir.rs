//! What a reservoir holds fixed, so that the fluid beside it has the right mean density in spite of its fluctuations.

use fluctfem_engine::simd::Real;
use fluctfem_schema::tensor::trace;
use fluctfem_schema::{Constraint, Wall, WallKind};

use crate::fluids::Isotherm;
use crate::mesh::Nodes;
use crate::properties::Properties;

#[derive(Clone, Copy)]
pub(crate) struct Reservoir {
    pub density: f64,
    /// With gravity's at the opening's centre, so that the reservoir is in hydrostatic rest.
    pub potential: f64,
    /// With heat the pressure pushes in place of μ.
    pub pressure: Option<Pressure>,
    /// What crosses an outlet is the node's own fluid, unless it flows back in.
    pub is_outlet: bool,
    /// Of an outlet, which holds its pressure in either phase.
    pub other_phase: Option<OtherPhase>,
}

#[derive(Clone, Copy)]
pub(crate) struct OtherPhase {
    pub density: f64,
    /// Its μ at the outlet's pressure, less that of the outlet's own phase.
    pub shift: f64,
}

impl OtherPhase {
    fn of(isotherm: &Isotherm, own: f64) -> Option<Self> {
        let phases = isotherm.phases()?;
        let density = if own < isotherm.dividing_density()? { phases.end } else { phases.start };
        let compression = (isotherm.pressure(own) - isotherm.pressure(density)) / density;
        Some(Self { density, shift: isotherm.potential(density) + compression - isotherm.potential(own) })
    }
}

/// That of a gas at rest, at one temperature.
///
/// With heat no thermal force cancels the momentum flux of a free node's own motion. So the reservoir takes away that
/// of the opening's node, `agitation`/V_i, and adds the mean of the mesh.
#[derive(Clone, Copy)]
pub(crate) struct Pressure {
    /// At the opening's centre, where gravity's potential is `height`.
    level: f64,
    height: f64,
    /// k_BT/m
    scale_height: f64,
    agitation: f64,
    mean_inverse_volume: f64,
    /// That of the run's fluid at rest, which `at` leaves out.
    pub at_rest: f64,
}

impl Pressure {
    pub fn at(self, height: f64, volume: f64) -> f64 {
        self.level * ((self.height - height) / self.scale_height).exp() - self.at_rest
            + self.agitation * (self.mean_inverse_volume - volume.recip())
    }
}

impl Reservoir {
    /// Collective. None for another kind of wall. `temperature` is the wall's over the reference one, if there is heat.
    pub fn of<R: Real, const D: usize>(
        wall: &Wall,
        (nodes, constraints): (&Nodes<R>, &[Constraint]),
        (isotherm, properties): (&Isotherm, &Properties),
        temperature: Option<f64>,
    ) -> Option<Self> {
        let (density, is_outlet) = (wall.kind.outside_density()?, matches!(wall.kind, WallKind::Outlet { .. }));
        let (density, height) = (density / properties.units.density, nodes.geometry.height(properties, wall.centre()));
        let Some(temperature) = temperature else {
            let potential = height + isotherm.potential(density) + mean_potential(nodes, D, isotherm, properties);
            let other_phase = OtherPhase::of(isotherm, density).filter(|_| is_outlet);
            return Some(Self { density, potential, pressure: None, is_outlet, other_phase });
        };
        let ([count, volume, _], agitation) =
            (nodes.geometry.volume_sums, temperature * properties.thermal_energy / 2.0);
        let free = count - constraints.iter().map(|wall| 1.0 - trace(&wall.projector) / D as f64).sum::<f64>();
        let pressure = Pressure {
            level: isotherm.pressure(density) + (temperature - 1.0) * isotherm.thermal_pressure(density),
            at_rest: isotherm.pressure(properties.density),
            height,
            scale_height: temperature * properties.sound_speed_squared,
            agitation,
            mean_inverse_volume: free / volume,
        };
        Some(Self { density, potential: height, pressure: Some(pressure), is_outlet, other_phase: None })
    }
}

/// The mean of μ_i in a fluid whose mean density is ρ₀, to first order in k_BT. It is zero for an ideal gas.
///
/// All reservoirs get the same, which leaves the differences between them as they were asked for.
fn mean_potential<R: Real>(nodes: &Nodes<R>, dimension: usize, isotherm: &Isotherm, properties: &Properties) -> f64 {
    let &Properties { density, thermal_energy, capillarity, sound_speed_squared, .. } = properties;
    let (geometry, stiffness) = (&nodes.geometry, isotherm.stiffness(density));
    if stiffness <= 0.0 {
        return 0.0;
    }
    // The diagonal of (c_T² + ρκA/V)⁻¹: exact in 1D, and to second order in κ on square and cubic grids.
    let response = |shortest: &f64| {
        let capillary = density * capillarity * shortest / 2.0;
        ((stiffness + capillary).powi(2) - capillary * capillary / dimension as f64).sqrt().recip()
    };
    let shift = geometry.cells.iter().map(|&cell| cell.volume * isotherm.shift(density, cell)).sum();
    let mut sum = [geometry.shortest[..geometry.owned].iter().map(response).sum::<f64>(), shift];
    nodes.space.sum(&mut sum);
    let ([_, volume, _], range) = (geometry.volume_sums, isotherm.range());
    let variance = density * thermal_energy * sum[0] / volume;
    let spread = variance.sqrt().min(0.5 * (density - range.start).min(range.end - density));
    let excess = |at: f64| isotherm.potential(at) - sound_speed_squared * (at / density).ln();
    let ideal = sum[1] / volume - sound_speed_squared * variance / (2.0 * density * density);
    ideal + (excess(density - spread) + excess(density + spread)) / 2.0
}
