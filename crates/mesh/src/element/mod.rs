//! The shapes of cells. Each is described in a file of its own, and named once below.

use std::fmt;
use std::str::FromStr;

/// The most corners that a cell has.
pub const MOST_CORNERS: usize = 8;

/// Corners are in Gmsh's order.
struct Shape {
    name: &'static str,
    dimension: usize,
    /// Some of the unit cube's.
    corners: &'static [[u8; 3]],
    /// The corners of each facet, anticlockwise as seen from outside.
    facets: &'static [&'static [usize]],
    /// The cells that fill a unit cube, by its corners, whose bits are their coordinates with x lowest.
    cube: &'static [&'static [u8]],
    /// Gmsh's (type number, nodes) for each order, the first order first.
    gmsh_types: &'static [(i64, usize)],
}

macro_rules! elements {
    ($($name:ident in $file:ident,)*) => {
        $(mod $file;)*

        /// The shape of a cell.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Element { $($name),* }

        impl Element {
            pub const ALL: [Self; [$(Self::$name),*].len()] = [$(Self::$name),*];

            #[inline]
            fn shape(self) -> &'static Shape {
                match self { $(Self::$name => &$file::SHAPE),* }
            }
        }
    };
}

elements! {
    Line in line,
    Tri in tri,
    Quad in quad,
    Tet in tet,
    Hex in hex,
    Prism in prism,
    Pyramid in pyramid,
}

impl Element {
    /// The element of that dimension with that many corners.
    pub(crate) fn with(dimension: usize, corners: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|element| (element.dimension(), element.corners().len()) == (dimension, corners))
    }

    pub fn name(self) -> &'static str {
        self.shape().name
    }

    #[inline]
    pub fn dimension(self) -> usize {
        self.shape().dimension
    }

    /// The corners of the reference cell.
    #[inline]
    pub fn corners(self) -> &'static [[u8; 3]] {
        self.shape().corners
    }

    /// The corners of each facet, in order around it.
    pub fn facets(self) -> &'static [&'static [usize]] {
        self.shape().facets
    }

    #[inline]
    pub fn is_simplex(self) -> bool {
        self.corners().len() == self.dimension() + 1
    }

    pub(crate) fn cells_of_cube(self) -> &'static [&'static [u8]] {
        self.shape().cube
    }

    pub(crate) fn gmsh_types(self) -> &'static [(i64, usize)] {
        self.shape().gmsh_types
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Element {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|element| element.name() == text);
        found.ok_or_else(|| format!("expected one of {}", Self::ALL.map(Self::name).join(", ")))
    }
}
