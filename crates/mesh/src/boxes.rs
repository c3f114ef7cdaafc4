//! Structured meshes of a box.

use std::array::from_fn;

use crate::mesh::check_length;
use crate::vector::{IDENTITY, Vector, scaled};
use crate::{AXES, Block, Element, Error, Group, Link, Mesh, Result};

/// A box with one corner at the origin. Entries beyond the element's dimension are ignored.
///
/// Points and nodes are numbered with x running fastest. The faces are the groups `xmin`, `xmax`, `ymin` and so on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BoxMesh {
    pub element: Element,
    pub size: Vector,
    /// Intervals along each axis.
    pub cells: [usize; 3],
    pub periodic: [bool; 3],
    /// Moves each node along each axis by up to this fraction of the spacing, always alike. Walls stay flat.
    pub distortion: f64,
}

impl BoxMesh {
    /// Below a sixth, no tetrahedron or corner of a hexahedron can turn inside out.
    const MOST_DISTORTION: f64 = 0.15;
    /// Keeps the columns of the stress factor, 40 for each cube, within 32 bits.
    const MOST_CUBES: f64 = 1e8;

    /// A regular line, square or cube with walls.
    pub fn cube(element: Element, side: f64, cells: usize) -> Self {
        Self { element, size: [side; 3], cells: [cells; 3], periodic: [false; 3], distortion: 0.0 }
    }

    /// The bytes that the mesh will take, roughly, or why it cannot be made.
    pub fn memory(&self) -> Result<u64> {
        self.check()?;
        let corners = self.element.cells_of_cube().concat().len();
        let cubes = self.cubes().iter().product::<usize>();
        let on_faces = self.axes().map(|axis| cubes / self.cells[axis]).sum::<usize>();
        Ok((25 * self.points().iter().product::<usize>() + 4 * corners * cubes + 300 * on_faces) as u64)
    }

    pub fn build(&self) -> Result<Mesh> {
        self.check()?;
        let block = |element: Element| {
            let shapes = self.element.cells_of_cube().iter().filter(|cell| self.element_of(cell) == element);
            let corners: Vec<u8> = shapes.copied().flatten().copied().collect();
            (!corners.is_empty()).then(|| {
                let mut points = Vec::with_capacity(self.cubes().iter().product::<usize>() * corners.len());
                for cube in sites(self.cubes()) {
                    points.extend(corners.iter().map(|&corner| self.corner(cube, corner)));
                }
                Block { element, points }
            })
        };
        Ok(Mesh {
            dimension: self.element.dimension(),
            points: sites(self.points()).map(|site| self.position(site)).collect(),
            blocks: Element::ALL.into_iter().filter_map(block).collect(),
            groups: self.axes().flat_map(|axis| [0, 1].map(|side| self.face(axis, side))).collect(),
            links: self.axes().filter(|&axis| self.periodic[axis]).map(|axis| self.link(axis)).collect(),
        })
    }

    fn check(&self) -> Result<()> {
        self.axes().try_for_each(|axis| check_length(self.size[axis]))?;
        let cubes: f64 = self.cubes().iter().map(|&count| count as f64).product();
        let spacings = || self.axes().map(|axis| self.size[axis] / self.cells[axis] as f64);
        let problem = if cubes == 0.0 {
            "a box needs at least one cell along each axis".into()
        } else if cubes > Self::MOST_CUBES {
            format!("{cubes:.1e} cells are too many: the limit is {:e}; use fewer cells", Self::MOST_CUBES)
        } else if spacings().fold(f64::INFINITY, f64::min) < 1e-8 * spacings().fold(0.0, f64::max) {
            "the cells would be over 1e8 times as long as wide; check the units of the sizes".into()
        } else if !(0.0..=Self::MOST_DISTORTION).contains(&self.distortion) {
            format!("the distortion must be from 0 to {}, or cells could fold", Self::MOST_DISTORTION)
        } else {
            return Ok(());
        };
        Err(Error::new(problem))
    }

    fn element_of(&self, cell: &[u8]) -> Element {
        Element::with(self.element.dimension(), cell.len()).expect("a cube is filled with elements")
    }

    fn axes(&self) -> std::ops::Range<usize> {
        0..self.element.dimension()
    }

    fn cubes(&self) -> [usize; 3] {
        from_fn(|axis| if self.axes().contains(&axis) { self.cells[axis] } else { 1 })
    }

    fn points(&self) -> [usize; 3] {
        from_fn(|axis| if self.axes().contains(&axis) { self.cells[axis] + 1 } else { 1 })
    }

    fn point(&self, [i, j, k]: [usize; 3]) -> u32 {
        let counts = self.points();
        (i + counts[0] * (j + counts[1] * k)) as u32
    }

    fn corner(&self, cube: [usize; 3], corner: u8) -> u32 {
        self.point(from_fn(|axis| cube[axis] + usize::from(corner >> axis & 1)))
    }

    fn position(&self, site: [usize; 3]) -> Vector {
        let cubes = self.cubes();
        let original =
            self.point(from_fn(|axis| if self.periodic[axis] { site[axis] % cubes[axis] } else { site[axis] }));
        // One corner of a pyramid folds from an eighth on.
        let distortion = self.distortion * if self.element == Element::Pyramid { 0.8 } else { 1.0 };
        let mut position = [0.0; 3];
        for axis in self.axes() {
            let on_wall = !self.periodic[axis] && site[axis].is_multiple_of(cubes[axis]);
            let shift = if on_wall { 0.0 } else { distortion * scatter(3 * u64::from(original) + axis as u64) };
            let (whole, part) = (site[axis] / cubes[axis], site[axis] % cubes[axis]);
            // In this order a far face lies at exactly the size.
            position[axis] =
                self.size[axis] * (part as f64 + shift) / cubes[axis] as f64 + self.size[axis] * whole as f64;
        }
        position
    }

    fn face(&self, axis: usize, side: u8) -> Group {
        let facets_of = |cell: &'static [u8]| {
            self.element_of(cell)
                .facets()
                .iter()
                .map(move |facet| facet.iter().map(|&corner| cell[corner]).collect::<Vec<u8>>())
        };
        let all = self.element.cells_of_cube().iter().flat_map(|cell| facets_of(cell));
        let on_face: Vec<_> = all.filter(|facet| facet.iter().all(|corner| corner >> axis & 1 == side)).collect();
        let mut facets = Vec::new();
        for cube in layer(self.cubes(), axis, usize::from(side) * (self.cells[axis] - 1)) {
            facets.extend(on_face.iter().map(|facet| facet.iter().map(|&corner| self.corner(cube, corner)).collect()));
        }
        Group::new(format!("{}{}", AXES[axis], ["min", "max"][usize::from(side)]), facets)
    }

    fn link(&self, axis: usize) -> Link {
        let side = |index| layer(self.points(), axis, index).map(|site| self.point(site));
        Link {
            translation: scaled(IDENTITY[axis], self.size[axis]),
            pairs: side(self.cells[axis]).zip(side(0)).collect(),
        }
    }
}

fn sites([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nx * ny * nz).map(move |site| [site % nx, site / nx % ny, site / (nx * ny)])
}

/// The sites whose coordinate along `axis` is `index`.
fn layer(mut counts: [usize; 3], axis: usize, index: usize) -> impl Iterator<Item = [usize; 3]> {
    counts[axis] = 1;
    sites(counts).map(move |site| from_fn(|k| if k == axis { index } else { site[k] }))
}

/// A hash of `key` between -1 and 1.
fn scatter(key: u64) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(key + 1))) as i64 as f64 / i64::MAX as f64
}
