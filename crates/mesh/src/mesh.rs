use std::ops::RangeInclusive;

use crate::sets::Sets;
use crate::vector::{Vector, largest, norm, scaled, show_number, sub};
use crate::{Element, Error, Result};

/// Lengths whose sixth powers, and those of a cell's, stay well within floating point.
pub(crate) const LENGTHS: RangeInclusive<f64> = 1e-30..=1e30;

/// Cells of one dimension. Every point is a corner of a cell, and every cell has a positive Jacobian at its corners.
#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    pub dimension: usize,
    pub points: Vec<Vector>,
    pub blocks: Vec<Block>,
    pub groups: Vec<Group>,
    pub links: Vec<Link>,
}

/// The cells of one element.
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    pub element: Element,
    /// The corners of one cell after another.
    pub points: Vec<u32>,
}

/// Named facets: a physical group of one dimension less than the mesh.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub name: String,
    /// The points of each facet.
    pub facets: Vec<Vec<u32>>,
    /// Whether it is a baffle. Every facet is then a wall, even one whose two sides still share all their points.
    pub is_cut: bool,
}

/// Points that are periodic images of others.
#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    /// From an original to its image.
    pub translation: Vector,
    /// (image, original).
    pub pairs: Vec<(u32, u32)>,
}

impl Group {
    pub fn new(name: String, facets: Vec<Vec<u32>>) -> Self {
        Self { name, facets, is_cut: false }
    }
}

impl Block {
    pub fn cells(&self) -> std::slice::ChunksExact<'_, u32> {
        self.points.chunks_exact(self.element.corners().len())
    }
}

impl Mesh {
    /// Every cell, with its points.
    pub fn cells(&self) -> impl Iterator<Item = (Element, &[u32])> {
        self.blocks.iter().flat_map(|block| block.cells().map(|cell| (block.element, cell)))
    }

    /// The lowest and the highest coordinates.
    pub fn bounds(&self) -> [Vector; 2] {
        self.points.iter().fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], |[low, high], point| {
            [[0, 1, 2].map(|k| low[k].min(point[k])), [0, 1, 2].map(|k| high[k].max(point[k]))]
        })
    }

    /// The longest side of the bounding box.
    pub fn extent(&self) -> f64 {
        let [low, high] = self.bounds();
        largest(sub(high, low))
    }

    /// The largest coordinate, which sets the rounding error of them all.
    pub fn reach(&self) -> f64 {
        self.points.iter().copied().map(largest).fold(0.0, f64::max)
    }

    pub fn longest_edge(&self) -> f64 {
        let length = |a: u32, b: u32| norm(sub(self.points[a as usize], self.points[b as usize]));
        let longest = |(element, cell): (Element, &[u32])| {
            let around = element.facets().iter().flat_map(|facet| facet.iter().zip(facet.iter().cycle().skip(1)));
            around.map(|(&a, &b)| length(cell[a], cell[b])).fold(length(cell[0], cell[1]), f64::max)
        };
        self.cells().map(longest).fold(0.0, f64::max)
    }

    /// Multiplies the coordinates by a positive factor.
    pub fn scale(&mut self, factor: f64) -> Result<()> {
        check_length(self.extent() * factor)?;
        let translations = self.links.iter_mut().map(|link| &mut link.translation);
        self.points.iter_mut().chain(translations).for_each(|vector| *vector = scaled(*vector, factor));
        Ok(())
    }

    /// One point of each piece that shares no node with the rest.
    pub fn pieces(&self) -> Vec<Vector> {
        let mut sets = self.images();
        for (_, cell) in self.cells() {
            cell[1..].iter().for_each(|&point| sets.join(cell[0], point));
        }
        let firsts = (0..self.points.len() as u32).filter(|&point| sets.find(point) == point);
        firsts.map(|point| self.points[point as usize]).collect()
    }

    /// The sets of points that are images of one another.
    pub(crate) fn images(&self) -> Sets {
        let mut sets = Sets::new(self.points.len());
        self.links.iter().flat_map(|link| &link.pairs).for_each(|&(image, original)| sets.join(image, original));
        sets
    }
}

pub(crate) fn check_length(length: f64) -> Result<()> {
    if LENGTHS.contains(&length) {
        return Ok(());
    }
    let (length, least, most) = (show_number(length), LENGTHS.start(), LENGTHS.end());
    Err(Error::new(format!("the mesh measures {length} across, outside {least:e} to {most:e}; choose other units")))
}
