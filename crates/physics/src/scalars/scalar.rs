//! A field x per unit mass, for which `capacity` M ẋ = −`conductance` A x + L_A √(2 `conductance` v(x̄)/Δt) ξ.

use fluctfem_engine::formula;
use fluctfem_engine::simd::Vector;
use fluctfem_schema::tensor::Point;
use fluctfem_schema::{Wall, WallKind};

/// Its numbers are in the solver's units.
pub(crate) struct Scalar {
    /// Its column in snapshots.
    pub name: &'static str,
    /// The series' column for its variance over that of theory, v(x)/(`capacity` M).
    pub ratio_name: &'static str,
    /// That for Σ M x, if it has one.
    pub total_name: Option<&'static str>,
    /// With a wall's name after it, the column for the `capacity` M x that has left there, and the unit of that.
    pub outflow: (&'static str, f64),
    /// What 1 is to the user.
    pub unit: f64,
    pub rest: f64,
    pub capacity: f64,
    pub conductance: f64,
    pub variance: Variance,
    /// The value that an edge carries.
    pub mean: Mean,
    /// An imposed mean gradient, which adds −M u·∇x.
    pub gradient: Point,
    /// In the user's units, if the wall holds it.
    pub held_by: fn(&Wall) -> Option<f64>,
    /// Otherwise it diffuses beside the friction.
    pub diffuses_before_kick: bool,
    /// Whether to count the nodes at which it leaves [0, 1].
    pub is_fraction: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mean {
    Arithmetic,
    /// For a field that must stay positive.
    Geometric,
}

#[formula]
impl Mean {
    pub fn of<V: Vector>(self, own: V, other: V) -> V {
        match self {
            Self::Arithmetic => (own + other) * 0.5,
            Self::Geometric => (own * other).max(V::zero()).sqrt(),
        }
    }
}

/// v(x) = `constant` + `linear` x + `square` x², or zero where that is negative.
#[derive(Clone, Copy, Default)]
pub(crate) struct Variance {
    pub constant: f64,
    pub linear: f64,
    pub square: f64,
    /// A column's noise has v(x̄) (1 + `shortfall` Σ w²/V), where x̄ = Σ w x.
    pub shortfall: f64,
}

impl Variance {
    pub fn at(self, x: f64) -> f64 {
        (self.constant + x * (self.linear + x * self.square)).max(0.0)
    }

    #[formula]
    pub fn of_column<V: Vector>(self, mean: V, scatter: V) -> V {
        (((mean * self.square + self.linear) * mean + self.constant) * (scatter * self.shortfall + 1.0)).max(V::zero())
    }

    pub fn times(self, factor: f64) -> Self {
        Self { constant: factor * self.constant, linear: factor * self.linear, square: factor * self.square, ..self }
    }
}

impl Scalar {
    /// The value that a wall gives. An opening always gives one.
    pub fn given_by(&self, wall: &Wall) -> Option<f64> {
        (self.held_by)(wall).map(|value| value / self.unit).or(wall.kind.is_open().then_some(self.rest))
    }

    /// The value at a wall's nodes, if they are held. An outlet's is only that of a backflow.
    pub fn held_at(&self, wall: &Wall) -> Option<f64> {
        self.given_by(wall).filter(|_| !matches!(wall.kind, WallKind::Outlet { .. }))
    }
}
