//! What a reservoir holds fixed, so that the fluid beside it has the right mean density in spite of its fluctuations.

use fluctfem_engine::simd::Real;
use fluctfem_schema::tensor::{add, length, trace};
use fluctfem_schema::{Constraint, Wall, WallKind};

use crate::fluids::Isotherm;
use crate::mesh::Nodes;
use crate::properties::Properties;

#[derive(Clone, Copy)]
pub(crate) struct Reservoir {
    pub density: f64,
    /// With gravity's at the opening's centre, so that the reservoir is in hydrostatic rest.
    pub potential: f64,
    /// With heat the pressure pushes in place of the rest of μ, and `potential` is gravity's alone.
    pub pressure: Option<Pressure>,
}

/// Outside node i it is `level` − `agitation`/V_i.
///
/// With heat no thermal force cancels the momentum flux k_BT/2V_i of a free node's own motion. So the reservoir takes
/// away that of the opening's node, and adds the mean of the mesh.
#[derive(Clone, Copy)]
pub(crate) struct Pressure {
    pub level: f64,
    pub agitation: f64,
}

impl Reservoir {
    /// Collective. None for another kind of wall. `temperature` is the wall's over the reference one, if there is heat.
    pub fn of<R: Real, const D: usize>(
        wall: &Wall,
        (nodes, constraints): (&Nodes<R>, &[Constraint]),
        (isotherm, properties): (&Isotherm, &Properties),
        temperature: Option<f64>,
    ) -> Option<Self> {
        let WallKind::Reservoir { density } = wall.kind else { return None };
        let area: f64 = wall.corners.iter().map(|corner| length(corner.normal)).sum();
        let centre =
            wall.corners.iter().fold([0.0; 3], |sum, corner| add(sum, length(corner.normal) / area, corner.position));
        let (density, height) = (density / properties.units.density, nodes.survey.height(properties, centre));
        let Some(temperature) = temperature else {
            let potential = height + isotherm.potential(density) + mean_potential(nodes, D, isotherm, properties);
            return Some(Self { density, potential, pressure: None });
        };
        let ([count, volume, _], agitation) = (nodes.survey.volume_sums, temperature * properties.thermal_energy / 2.0);
        let free = count - constraints.iter().map(|wall| 1.0 - trace(&wall.projector) / D as f64).sum::<f64>();
        let level = temperature * isotherm.pressure(density) + agitation * free / volume;
        Some(Self { density, potential: height, pressure: Some(Pressure { level, agitation }) })
    }
}

/// The mean of μ_i in a fluid whose mean density is ρ₀, to first order in k_BT. It is zero for an ideal gas.
///
/// All reservoirs get the same, which leaves the differences between them as they were asked for.
fn mean_potential<R: Real>(nodes: &Nodes<R>, dimension: usize, isotherm: &Isotherm, properties: &Properties) -> f64 {
    let &Properties { density, thermal_energy, capillarity, sound_speed_squared, .. } = properties;
    let (survey, stiffness) = (&nodes.survey, isotherm.stiffness(density));
    if stiffness <= 0.0 {
        return 0.0;
    }
    // The diagonal of (c_T² + ρκA/V)⁻¹: exact in 1D, and to second order in κ on square and cubic grids.
    let response = |shortest: &f64| {
        let capillary = density * capillarity * shortest / 2.0;
        ((stiffness + capillary).powi(2) - capillary * capillary / dimension as f64).sqrt().recip()
    };
    let shift = survey.cells.iter().map(|&cell| cell.volume * isotherm.shift(density, cell)).sum();
    let mut sum = [survey.shortest[..survey.owned].iter().map(response).sum::<f64>(), shift];
    nodes.space.sum(&mut sum);
    let ([_, volume, _], range) = (survey.volume_sums, isotherm.range());
    let variance = density * thermal_energy * sum[0] / volume;
    let spread = variance.sqrt().min(0.5 * (density - range.start).min(range.end - density));
    let excess = |at: f64| isotherm.potential(at) - sound_speed_squared * (at / density).ln();
    let ideal = sum[1] / volume - sound_speed_squared * variance / (2.0 * density * density);
    ideal + (excess(density - spread) + excess(density + spread)) / 2.0
}
