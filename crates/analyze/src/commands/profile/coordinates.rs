//! The coordinate that a profile runs along, and the velocity component that it shows.

use fluctfem_schema::tensor::Point;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Coordinate {
    X,
    Y,
    Z,
    /// The distance from a line along z
    Radius,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Component {
    X,
    Y,
    Z,
    /// Away from a line along z
    Radial,
    /// Anticlockwise about it
    Azimuthal,
}

impl Coordinate {
    pub fn name(self) -> &'static str {
        ["x", "y", "z", "radius r"][self as usize]
    }

    /// The lowest dimension that has it.
    pub fn dimension(self) -> usize {
        [1, 2, 3, 2][self as usize]
    }

    pub fn of(self, position: &Point, centre: [f64; 2]) -> f64 {
        match self {
            Self::Radius => (position[0] - centre[0]).hypot(position[1] - centre[1]),
            axis => position[axis as usize],
        }
    }
}

impl Component {
    pub fn name(self) -> &'static str {
        ["velocity along x", "velocity along y", "velocity along z", "radial velocity", "azimuthal velocity"]
            [self as usize]
    }

    pub fn dimension(self) -> usize {
        [1, 2, 3, 2, 2][self as usize]
    }

    /// This component of `vector` at a position. On the line itself the two polar ones are zero.
    pub fn of(self, vector: &Point, position: &Point, centre: [f64; 2]) -> f64 {
        let (x, y) = (position[0] - centre[0], position[1] - centre[1]);
        let radius = x.hypot(y).max(f64::MIN_POSITIVE);
        match self {
            Self::Radial => (x * vector[0] + y * vector[1]) / radius,
            Self::Azimuthal => (x * vector[1] - y * vector[0]) / radius,
            axis => vector[axis as usize],
        }
    }
}
