//! Periodicity found from the coordinates.

use std::collections::HashMap;

use crate::periodic::SIX_DIGITS;
use crate::vector::{IDENTITY, Vector, largest, scaled, show, sub};
use crate::{AXES, Error, Link, Mesh, Result};

impl Mesh {
    /// Makes the two faces of the bounding box across `axis` images of each other.
    pub fn pair_faces(&mut self, axis: usize) -> Result<()> {
        let refuse = |cause: String| Error::new(format!("cannot make the mesh periodic in {}: {cause}", AXES[axis]));
        if axis >= self.dimension {
            return Err(refuse(format!("it is {}-dimensional; leave that axis out", self.dimension)));
        }
        let tolerance = (SIX_DIGITS * self.reach()).min(0.05 * self.closest_corners());
        let bounds = self.bounds();
        let translation = scaled(IDENTITY[axis], bounds[1][axis] - bounds[0][axis]);
        let [originals, images] = bounds.map(|bound| self.face(axis, bound[axis], tolerance));
        if originals.is_empty() || images.is_empty() {
            return Err(refuse("it does not end in a flat face on both sides; leave that axis out".into()));
        }

        let bin = |position: Vector| [1, 2].map(|k| (position[(axis + k) % 3] / tolerance).floor() as i64);
        let mut unpaired: HashMap<[i64; 2], Vec<u32>> = HashMap::new();
        originals.iter().for_each(|&point| unpaired.entry(bin(self.points[point as usize])).or_default().push(point));
        let lonely = |point: u32| {
            let place = show(&self.points[point as usize][..self.dimension]);
            refuse(format!(
                "the node at {place} has no partner on the opposite face; mesh both faces alike, with Gmsh's \
                 `Periodic Curve` or `Periodic Surface`"
            ))
        };
        let mut pairs = Vec::with_capacity(images.len());
        for image in images {
            let wanted = sub(self.points[image as usize], translation);
            let is_near = |&point: &u32| largest(sub(self.points[point as usize], wanted)) <= tolerance;
            let [i, j] = bin(wanted);
            let original = (0..9).find_map(|around| {
                let candidates = unpaired.get_mut(&[i + around % 3 - 1, j + around / 3 - 1])?;
                Some(candidates.swap_remove(candidates.iter().position(is_near)?))
            });
            pairs.push((image, original.ok_or_else(|| lonely(image))?));
        }
        if let Some(&original) = unpaired.values().flatten().min() {
            return Err(lonely(original));
        }
        self.links.push(Link { translation, pairs });
        self.align_images();
        Ok(())
    }

    /// The points of the facets that lie in the plane where the coordinate `axis` is `level`.
    fn face(&self, axis: usize, level: f64, tolerance: f64) -> Vec<u32> {
        let in_plane: Vec<bool> = self.points.iter().map(|point| (point[axis] - level).abs() <= tolerance).collect();
        let mut points = Vec::new();
        for (element, cell) in self.cells() {
            for facet in element.facets().iter().map(|facet| facet.iter().map(|&corner| cell[corner])) {
                if facet.clone().all(|point| in_plane[point as usize]) {
                    points.extend(facet);
                }
            }
        }
        points.sort_unstable();
        points.dedup();
        points
    }

    fn closest_corners(&self) -> f64 {
        let gap = |a: u32, b: u32| largest(sub(self.points[a as usize], self.points[b as usize]));
        let gaps = self.cells().flat_map(|(_, cell)| {
            (1..cell.len()).flat_map(move |last| cell[..last].iter().map(move |&other| gap(cell[last], other)))
        });
        gaps.fold(f64::INFINITY, f64::min)
    }
}
