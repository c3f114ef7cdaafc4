//! A fluid at one temperature: its phases, its interfaces and its fluctuations.

use std::f64::consts::PI;
use std::fmt::{self, Debug, Display};
use std::ops::Range;

use crate::numerics::{crossing, integral, radial_gradient_energy};

/// A fluid at one temperature, in the user's units. κ is the coefficient of |∇ρ|²/2 in the free energy.
///
/// What concerns two phases is None where there is no coexistence.
pub trait Isotherm: Debug + Send + Sync {
    /// The densities at which it is defined.
    fn range(&self) -> Range<f64>;
    fn pressure(&self, density: f64) -> f64;
    /// c_T² = dp/dρ.
    fn stiffness(&self, density: f64) -> f64;
    /// μ = ∫ dp/ρ, up to a constant.
    fn potential(&self, density: f64) -> f64;
    /// None if the pressure never falls with density, or the range does not hold both phases.
    fn coexistence(&self) -> Option<Coexistence>;
    /// Nodes below it count as vapour: the critical density, or for a table the mean of the coexisting ones.
    fn dividing_density(&self) -> Option<f64>;

    /// T₀ ∂p/∂T at this density, if the fluid is known away from its temperature T₀. It is taken to be linear in T.
    fn thermal_pressure(&self, _density: f64) -> Option<f64> {
        None
    }

    /// At `warmth` times T₀. NaN where the fluid is not known.
    fn pressure_at(&self, density: f64, warmth: f64) -> f64 {
        let thermal = if warmth == 1.0 { 0.0 } else { self.thermal_pressure(density).unwrap_or(f64::NAN) };
        self.pressure(density) + (warmth - 1.0) * thermal
    }

    /// The squared speed of sound, ∂p/∂ρ + T (∂p/∂T)²/ρ²c_v, at `warmth` times T₀. `heat` is c_v T₀.
    fn adiabatic_stiffness(&self, density: f64, warmth: f64, heat: f64) -> Option<f64> {
        let (thermal, step) = (self.thermal_pressure(density)?, 1e-4 * density);
        let slope = (self.thermal_pressure(density + step)? - self.thermal_pressure(density - step)?) / (2.0 * step);
        Some(self.stiffness(density) + (warmth - 1.0) * slope + warmth * (thermal / density).powi(2) / heat)
    }

    /// The densities at which dp/dρ changes sign, in rising order.
    fn spinodals(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The stretches on which pressure rises with density, in rising order.
    fn branches(&self) -> Vec<Range<f64>> {
        let ends = [vec![self.range().start], self.spinodals(), vec![self.range().end]].concat();
        let stretches = ends.windows(2).map(|pair| pair[0]..pair[1]);
        stretches.filter(|stretch| self.stiffness(0.5 * (stretch.start + stretch.end)) > 0.0).collect()
    }

    /// Per volume.
    fn free_energy(&self, density: f64) -> f64 {
        density * self.potential(density) - self.pressure(density)
    }

    /// ω: the grand potential per volume, above that of the coexisting phases. Never negative.
    fn excess_grand_potential(&self, density: f64) -> Option<f64> {
        Some(self.coexistence()?.excess(self, density).max(0.0))
    }

    /// σ = ∫ √(2κω) dρ.
    fn tension(&self, capillarity: f64) -> Option<f64> {
        let phases = self.coexistence()?;
        let slope = |density| (2.0 * phases.excess(self, density).max(0.0)).sqrt();
        Some(capillarity.sqrt() * integral(phases.vapour..phases.liquid, slope))
    }

    /// The κ that gives this tension.
    fn capillarity(&self, tension: f64) -> Option<f64> {
        Some((tension / self.tension(1.0)?).powi(2))
    }

    /// The jump in density across a flat interface, over its steepest slope.
    fn interface_width(&self, capillarity: f64) -> Option<f64> {
        let phases = self.coexistence()?;
        // ω peaks where μ falls through its value at coexistence, which it does between two branches.
        let peak = |pair: &[Range<f64>]| {
            phases.excess(self, crossing(pair[0].end..pair[1].start, |rho| self.potential(rho) < phases.potential))
        };
        let highest = self.branches().windows(2).map(peak).reduce(f64::max)?;
        Some((phases.liquid - phases.vapour) * (capillarity / (2.0 * highest)).sqrt())
    }

    /// Of a uniform fluid without noise.
    fn stability(&self, density: f64) -> Stability {
        // Coexisting densities that are typed with six digits are stable.
        let is_between = |phases: Coexistence| (phases.vapour * 1.00001..phases.liquid * 0.99999).contains(&density);
        if self.stiffness(density) <= 0.0 {
            Stability::Unstable
        } else if self.coexistence().is_some_and(is_between) {
            Stability::Metastable
        } else {
            Stability::Stable
        }
    }

    /// The density at this pressure on the branch nearest to `near`. None if that branch does not reach it.
    fn density_at(&self, pressure: f64, near: f64) -> Option<f64> {
        let distance = |branch: &Range<f64>| (branch.start - near).max(near - branch.end);
        let branch = self.branches().into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let density = crossing(branch.clone(), |density| self.pressure(density) >= pressure);
        let is_reached = density > 0.0f64.next_up() && self.pressure(branch.start) <= pressure;
        (is_reached && self.pressure(density) >= pressure).then_some(density)
    }

    /// S(k) = ρk_BT/(c_T² + ρκk²). None for a wave that grows.
    fn structure_factor(&self, density: f64, thermal_energy: f64, capillarity: f64, wave_number: f64) -> Option<f64> {
        let stiffness = self.stiffness(density) + density * capillarity * wave_number * wave_number;
        (stiffness > 0.0).then(|| density * thermal_energy / stiffness)
    }

    /// The critical bubble or drop of classical theory, in the bulk. None unless the fluid is metastable.
    fn nucleus(&self, density: f64, capillarity: f64, dimension: usize) -> Option<Nucleus> {
        let (tension, branches) = (self.tension(capillarity)?, self.branches());
        let other = if density < self.dividing_density()? { branches.last()? } else { branches.first()? };
        let potential = self.potential(density);
        let inside = crossing(other.clone(), |inside| self.potential(inside) >= potential);
        let overpressure = inside * potential - self.free_energy(inside) - self.pressure(density);
        let radius = (dimension as f64 - 1.0) * tension / overpressure;
        let area = match dimension {
            1 => 2.0,
            2 => 2.0 * PI * radius,
            _ => 4.0 * PI * radius * radius,
        };
        let nucleus = Nucleus { density: inside, overpressure, radius, barrier: tension * area / dimension as f64 };
        (self.stability(density) == Stability::Metastable && overpressure > 0.0).then_some(nucleus)
    }

    /// The work to form the critical nucleus of the free energy itself, κ∇²ρ = μ(ρ) − μ(ρ₀). It is the classical
    /// barrier near coexistence, but vanishes at the spinodal.
    fn diffuse_barrier(&self, density: f64, capillarity: f64, dimension: usize) -> Option<f64> {
        let (nucleus, width) = (self.nucleus(density, capillarity, dimension)?, self.interface_width(capillarity)?);
        // The centre of a larger one differs from the bulk by less than round-off.
        let healing = |density: f64| (capillarity * density / self.stiffness(density)).sqrt();
        if nucleus.radius > 20.0 * healing(nucleus.density) || capillarity == 0.0 {
            return Some(nucleus.barrier);
        }
        let (potential, jump) = (self.potential(density), nucleus.density - density);
        let curvature = |share: f64| (self.potential(density + share * jump) - potential) / (capillarity * jump);
        let step = 0.05 * width.min(healing(nucleus.density)).min(healing(density));
        let angle = [2.0, 2.0 * PI, 4.0 * PI][dimension - 1];
        // The saddle point's gradient energy is d/2 times its barrier.
        Some(angle * capillarity * jump * jump * radial_gradient_energy(curvature, dimension, step) / dimension as f64)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coexistence {
    pub vapour: f64,
    pub liquid: f64,
    pub pressure: f64,
    pub potential: f64,
}

impl Coexistence {
    /// Maxwell's construction between the first branch and the last.
    pub fn find(isotherm: &impl Isotherm) -> Option<Self> {
        let branches = isotherm.branches();
        let [thin, .., dense] = branches.as_slice() else { return None };
        let with_vapour = |vapour: f64| {
            let pressure = isotherm.pressure(vapour);
            let liquid = crossing(dense.clone(), |liquid| isotherm.pressure(liquid) >= pressure);
            Self { vapour, liquid, pressure, potential: isotherm.potential(vapour) }
        };
        // The liquid's excess falls as the vapour thickens, even where the liquid is held at an end of its branch.
        let phases = with_vapour(crossing(thin.clone(), |vapour| {
            let phases = with_vapour(vapour);
            phases.excess(isotherm, phases.liquid) <= 0.0
        }));
        let is_inside = |branch: &Range<f64>, density: f64| branch.start.next_up() < density && density < branch.end;
        (is_inside(thin, phases.vapour) && is_inside(dense, phases.liquid)).then_some(phases)
    }

    /// ω, with its sign.
    pub(crate) fn excess(&self, isotherm: &(impl Isotherm + ?Sized), density: f64) -> f64 {
        let chemical = if density > 0.0 { density * (isotherm.potential(density) - self.potential) } else { 0.0 };
        chemical - (isotherm.pressure(density) - self.pressure)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stability {
    Stable,
    /// Between the coexisting densities, but safe from small disturbances.
    Metastable,
    Unstable,
}

impl Display for Stability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stable => "stable",
            Self::Metastable => "metastable",
            Self::Unstable => "unstable",
        })
    }
}

/// A piece of the other phase, with a flat interface's tension, at the chemical potential of its surroundings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Nucleus {
    pub density: f64,
    /// Δp, inside less outside.
    pub overpressure: f64,
    pub radius: f64,
    /// The work to form it: πσ²/Δp in 2D, and 16πσ³/3Δp² in 3D.
    pub barrier: f64,
}
