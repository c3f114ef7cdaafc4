//! Named boundaries, and what they do to their nodes.

use crate::tensor::{Point, Tensor, add, length};

/// A named boundary of the whole mesh.
#[derive(Debug, Clone)]
pub struct Wall {
    pub name: String,
    pub kind: WallKind,
    /// In degrees, through the liquid.
    pub contact_angle: f64,
    /// Without it a wall is impermeable, and an opening holds the starting value.
    pub concentration: Option<f64>,
    /// Without it a wall insulates, and an opening holds the starting value.
    pub temperature: Option<f64>,
    pub corners: Vec<Corner>,
    /// For each corner, ∫ ∇φ over its facet and along it, which points away from the facet. Empty if unknown.
    pub slopes: Vec<Point>,
}

impl Wall {
    /// Neutrally wetted, impermeable and insulating.
    pub fn new(name: &str, kind: WallKind, corners: Vec<Corner>) -> Self {
        Self {
            name: name.into(),
            kind,
            contact_angle: 90.0,
            concentration: None,
            temperature: None,
            corners,
            slopes: Vec::new(),
        }
    }

    /// Of the corner at this place in the list, or zero.
    pub fn slope(&self, place: usize) -> Point {
        self.slopes.get(place).copied().unwrap_or_default()
    }

    /// The middle of its area.
    pub fn centre(&self) -> Point {
        let area: f64 = self.corners.iter().map(|corner| length(corner.normal)).sum();
        self.corners.iter().fold([0.0; 3], |sum, corner| add(sum, length(corner.normal) / area, corner.position))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum WallKind {
    Natural,
    Slip,
    /// The wall moves at `velocity + spin × (x − centre)`.
    NoSlip {
        velocity: Point,
        spin: Point,
        centre: Point,
    },
    /// Fluid at rest, with this density at the opening's centre.
    Reservoir {
        density: f64,
    },
    /// Holds only the pressure of such a reservoir, whose fluid comes in only with a backflow.
    Outlet {
        density: f64,
    },
    /// The velocity at each corner is `velocity` times its entry of `profile`, or `velocity` without one.
    Inflow {
        velocity: Point,
        profile: Option<Vec<f64>>,
    },
}

impl WallKind {
    /// Whether mass crosses it.
    pub fn is_open(&self) -> bool {
        matches!(self, Self::Reservoir { .. } | Self::Outlet { .. } | Self::Inflow { .. })
    }

    /// Whether it holds any component.
    pub fn holds_velocity(&self) -> bool {
        !matches!(self, Self::Natural | Self::Outlet { .. })
    }

    /// That of the fluid at rest beyond a reservoir or an outlet.
    pub fn outside_density(&self) -> Option<f64> {
        match *self {
            Self::Reservoir { density } | Self::Outlet { density } => Some(density),
            _ => None,
        }
    }
}

/// One corner of one facet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Corner {
    /// Its number in the whole mesh.
    pub node: u32,
    pub position: Point,
    /// Outward, and as long as the corner's share of the facet's area.
    pub normal: Point,
}

/// At this node, u = projector · u + velocity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Constraint {
    pub node: u32,
    pub projector: Tensor,
    pub velocity: Point,
}

impl Constraint {
    /// From a list in the order of the nodes.
    pub fn find(constraints: &[Self], node: u32) -> Option<&Self> {
        constraints.binary_search_by_key(&node, |constraint| constraint.node).ok().map(|place| &constraints[place])
    }
}
