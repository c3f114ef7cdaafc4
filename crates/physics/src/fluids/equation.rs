//! The equation of state in ρ and T, on the vector kernels.
//!
//! All is written in δ = ρ − ρ₀ and as a departure from ρ₀'s, so that small differences keep their digits.

use fluctfem_engine::formula;
use fluctfem_engine::planes::Curve;
use fluctfem_engine::simd::{Real, Vector, ln_near_one};

use super::isotherm::Isotherm;
use crate::properties::Properties;
use crate::setup::Heat;

/// It has its curves, or a reference to them.
#[derive(Clone, Copy)]
pub(crate) struct Fluid<Curves> {
    /// ρ₀ and c², at T₀.
    origin: f64,
    sound_speed_squared: f64,
    law: Law<Curves>,
}

#[derive(Clone, Copy)]
enum Law<Curves> {
    /// p = c²ρ T/T₀
    Ideal,
    /// p = c²ρ (T/T₀)/(1 − bρ) − aρ²
    VanDerWaals { a: f64, b: f64 },
    /// The departures of μ − c² ln ρ and of p, each over δ, and the thermal pressure over ρ. They are curves in √ρ,
    /// which resolves a thin vapour too.
    Tabulated(Curves),
}

/// A node's density, in the forms that the formulas need.
#[derive(Clone, Copy)]
pub(crate) struct Local<V> {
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

impl<R: Real> Fluid<[Curve<R>; 3]> {
    pub fn new(fluid: &fluctfem_thermo::Fluid, isotherm: &Isotherm, properties: &Properties) -> Self {
        let &Properties { units, density: origin, sound_speed_squared, .. } = properties;
        let law = match *fluid {
            fluctfem_thermo::Fluid::Ideal => Law::Ideal,
            fluctfem_thermo::Fluid::VanDerWaals { a, b } => {
                Law::VanDerWaals { a: a * units.density / units.potential(), b: b * units.density }
            }
            _ => Law::Tabulated([
                secant(
                    (isotherm, origin),
                    |density| isotherm.potential(density) - sound_speed_squared * density.ln(),
                    |density| (isotherm.stiffness(density) - sound_speed_squared) / density,
                ),
                secant((isotherm, origin), |at| isotherm.pressure(at), |at| isotherm.stiffness(at)),
                curve(isotherm, &|density| isotherm.thermal_pressure(density) / density),
            ]),
        };
        Self { origin, sound_speed_squared, law }
    }

    /// A copy that a kernel can keep in its registers.
    pub fn view(&self) -> Fluid<&[Curve<R>; 3]> {
        let law = match self.law {
            Law::Ideal => Law::Ideal,
            Law::VanDerWaals { a, b } => Law::VanDerWaals { a, b },
            Law::Tabulated(ref curves) => Law::Tabulated(curves),
        };
        Fluid { origin: self.origin, sound_speed_squared: self.sound_speed_squared, law }
    }
}

#[formula]
impl<R: Real> Fluid<&[Curve<R>; 3]> {
    pub fn local<V: Vector>(self, excess: V, root: V, inverse_root: V) -> Local<V> {
        Local { value: excess + self.origin, excess, root, inverse: inverse_root * inverse_root }
    }

    pub fn bulk<V: Vector<Real = R>>(self, Local { value, excess, root, inverse }: Local<V>) -> Bulk<V> {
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
            Law::Tabulated([potential, ..]) => {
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
    pub fn potential<V: Vector>(self, Bulk { ratio, growth, rest, .. }: Bulk<V>, correction: V) -> V {
        let added = ratio * correction.max(V::zero()) * self.sound_speed_squared.recip();
        ln_near_one(ratio + added, growth + added) * self.sound_speed_squared + rest + correction.min(V::zero())
    }

    pub fn pressure<V: Vector<Real = R>>(self, Local { value, excess, root, .. }: Local<V>) -> V {
        let (c2, origin) = (self.sound_speed_squared, self.origin);
        excess
            * match self.law {
                Law::Ideal => V::splat(c2),
                Law::VanDerWaals { a, b } => {
                    V::splat(c2 / (1.0 - b * origin)) / (V::one() - value * b) - (value + origin) * a
                }
                Law::Tabulated([_, pressure, _]) => pressure.at(root)[0],
            }
    }

    /// The thermal pressure T₀ ∂p/∂T over ρ, and its slope against ρ.
    pub fn thermal<V: Vector<Real = R>>(self, density: V, root: V) -> [V; 2] {
        match self.law {
            Law::Ideal => [V::splat(self.sound_speed_squared); 2],
            Law::VanDerWaals { b, .. } => {
                let crowding = (V::one() - density * b).recip();
                [crowding * self.sound_speed_squared, crowding * crowding * self.sound_speed_squared]
            }
            Law::Tabulated([.., thermal]) => {
                let [per_mass, by_root, _] = thermal.at(root);
                [per_mass, per_mass + root * by_root * 0.5]
            }
        }
    }

    /// p(ρ, T) = p(ρ) + (T − T₀) ∂p/∂T
    pub fn pressure_at<V: Vector<Real = R>>(self, local: Local<V>, heat: Heat, temperature: V) -> V {
        let warming = (temperature - heat.rest) * heat.rest.recip();
        self.pressure(local) + local.value * self.thermal(local.value, local.root)[0] * warming
    }

    /// ∂p/∂ρ + T (∂p/∂T)²/ρ²c_v
    pub fn adiabatic_speed_squared<V: Vector<Real = R>>(self, local: Local<V>, heat: Heat, temperature: V) -> V {
        let ([per_mass, slope], warmth) = (self.thermal(local.value, local.root), temperature * heat.rest.recip());
        let isothermal = self.bulk(local).curvature * local.value + slope * (warmth - 1.0);
        isothermal + per_mass * per_mass * warmth * (heat.capacity * heat.rest).recip()
    }
}

/// The mean slope of a function from ρ₀ to ρ, against √ρ.
fn secant<R: Real>(
    (isotherm, origin): (&Isotherm, f64),
    function: impl Fn(f64) -> f64,
    slope: impl Fn(f64) -> f64,
) -> Curve<R> {
    let at_origin = function(origin);
    curve(isotherm, &|density| {
        if (density - origin).abs() > 1e-3 * origin {
            (function(density) - at_origin) / (density - origin)
        } else {
            // Simpson's rule, where the difference would cancel.
            (slope(origin) + 4.0 * slope(origin.midpoint(density)) + slope(density)) / 6.0
        }
    })
}

fn curve<R: Real>(isotherm: &Isotherm, function: &dyn Fn(f64) -> f64) -> Curve<R> {
    let (lowest, highest) = (isotherm.range().start.max(1e-8 * isotherm.range().end), isotherm.range().end);
    Curve::new(lowest.sqrt()..highest.sqrt(), &|root| function((root * root).clamp(lowest, highest)))
}
