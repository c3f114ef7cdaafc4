//! The equation of state on the vector kernels.
//!
//! All is written in δ = ρ − ρ₀ and as a departure from ρ₀'s, so that small differences keep their digits.

use fluctfem_engine::planes::Curve;
use fluctfem_engine::simd::{Real, Vector, ln_near_one};

use super::isotherm::Isotherm;
use crate::properties::Properties;

pub(crate) struct Fluid<R> {
    /// ρ₀ and c².
    origin: f64,
    sound_speed_squared: f64,
    law: Law<R>,
}

enum Law<R> {
    /// p = c²ρ
    Ideal,
    /// p = c²ρ/(1 − bρ) − aρ²
    VanDerWaals { a: f64, b: f64 },
    /// The departures of μ − c² ln ρ and of p, each over δ. They are curves in √ρ, which resolves a thin vapour too.
    Tabulated { potential: Curve<R>, pressure: Curve<R> },
}

/// A node's density, in the forms that the formulas need.
#[derive(Clone, Copy)]
pub(crate) struct Density<V> {
    pub value: V,
    /// δ
    pub excess: V,
    pub root: V,
    pub inverse: V,
}

/// The bulk free energy f at one density.
#[derive(Clone, Copy)]
pub(crate) struct Bulk<V> {
    /// μ = c² ln(`ratio`) + `rest`. `growth` is `ratio` − 1, to its own last digit.
    ratio: V,
    growth: V,
    rest: V,
    /// f″ = c_T²/ρ, and f‴.
    pub curvature: V,
    pub third: V,
}

impl<R: Real> Fluid<R> {
    pub fn new(fluid: &fluctfem_thermo::Fluid, isotherm: &Isotherm, properties: &Properties) -> Self {
        let &Properties { units, density: origin, sound_speed_squared, .. } = properties;
        let law = match *fluid {
            fluctfem_thermo::Fluid::Ideal => Law::Ideal,
            fluctfem_thermo::Fluid::VanDerWaals { a, b } => {
                Law::VanDerWaals { a: a * units.density / units.potential(), b: b * units.density }
            }
            _ => Law::Tabulated {
                potential: secant(
                    (isotherm, origin),
                    |density| isotherm.potential(density) - sound_speed_squared * density.ln(),
                    |density| (isotherm.stiffness(density) - sound_speed_squared) / density,
                ),
                pressure: secant((isotherm, origin), |at| isotherm.pressure(at), |at| isotherm.stiffness(at)),
            },
        };
        Self { origin, sound_speed_squared, law }
    }

    #[inline(always)]
    pub fn density<V: Vector>(&self, value: V, root: V, inverse_root: V) -> Density<V> {
        Density { value, excess: value - self.origin, root, inverse: inverse_root * inverse_root }
    }

    #[inline(always)]
    pub fn bulk<V: Vector<Real = R>>(&self, Density { value, excess, root, inverse }: Density<V>) -> Bulk<V> {
        let (c2, origin) = (self.sound_speed_squared, self.origin);
        let (ratio, growth) = (value * origin.recip(), excess * origin.recip());
        let ideal = Bulk { ratio, growth, rest: V::zero(), curvature: inverse * c2, third: inverse * inverse * -c2 };
        match self.law {
            Law::Ideal => ideal,
            Law::VanDerWaals { a, b } => {
                let (crowding, room) = ((V::one() - value * b).recip(), 1.0 - b * origin);
                let repulsion = ideal.curvature * crowding * crowding;
                Bulk {
                    ratio: ratio * crowding * room,
                    growth: growth * crowding,
                    rest: excess * (crowding * (c2 * b / room) - 2.0 * a),
                    curvature: repulsion - 2.0 * a,
                    third: repulsion * (crowding * (2.0 * b) - inverse),
                }
            }
            Law::Tabulated { ref potential, .. } => {
                let ([secant, by_root, bend], per_density) = (potential.at(root), root * inverse * 0.5);
                let slope = by_root * per_density;
                let bend = (bend - slope * 2.0) * per_density * per_density;
                Bulk {
                    rest: excess * secant,
                    curvature: ideal.curvature + secant + excess * slope,
                    third: ideal.third + slope * 2.0 + excess * bend,
                    ..ideal
                }
            }
        }
    }

    /// μ + (c² ln(1 + x/c²) if x > 0, else x), for the correction x.
    #[inline(always)]
    pub fn potential<V: Vector>(&self, Bulk { ratio, growth, rest, .. }: Bulk<V>, correction: V) -> V {
        let added = ratio * correction.max(V::zero()) * self.sound_speed_squared.recip();
        ln_near_one(ratio + added, growth + added) * self.sound_speed_squared + rest + correction.min(V::zero())
    }

    #[inline(always)]
    pub fn pressure<V: Vector<Real = R>>(&self, Density { value, excess, root, .. }: Density<V>) -> V {
        let (c2, origin) = (self.sound_speed_squared, self.origin);
        excess
            * match self.law {
                Law::Ideal => V::splat(c2),
                Law::VanDerWaals { a, b } => {
                    V::splat(c2 / (1.0 - b * origin)) / (V::one() - value * b) - (value + origin) * a
                }
                Law::Tabulated { ref pressure, .. } => pressure.at(root)[0],
            }
    }
}

/// The mean slope of a function from ρ₀ to ρ, against √ρ.
fn secant<R: Real>(
    (isotherm, origin): (&Isotherm, f64),
    function: impl Fn(f64) -> f64,
    slope: impl Fn(f64) -> f64,
) -> Curve<R> {
    let (range, at_origin) = (isotherm.range(), function(origin));
    let (lowest, highest) = (range.start.max(1e-8 * range.end), range.end);
    Curve::new(lowest.sqrt()..highest.sqrt(), &|root| {
        let density = (root * root).clamp(lowest, highest);
        if (density - origin).abs() > 1e-3 * origin {
            (function(density) - at_origin) / (density - origin)
        } else {
            // Simpson's rule, where the difference would cancel.
            (slope(origin) + 4.0 * slope(origin.midpoint(density)) + slope(density)) / 6.0
        }
    })
}
