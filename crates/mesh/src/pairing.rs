//! Periodicity found from the coordinates.

use std::collections::{HashMap, HashSet};

use crate::periodic::SIX_DIGITS;
use crate::vector::{IDENTITY, Vector, largest, scaled, show, sub};
use crate::{AXES, Error, Link, Mesh, Result};

const REMEDY: &str = "mesh both faces alike, with Gmsh's `Periodic Curve` or `Periodic Surface`";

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
        let [low, high] = bounds.map(|bound| self.face(axis, bound[axis], tolerance));
        if low.is_empty() || high.is_empty() {
            return Err(refuse("it does not end in a flat face on both sides; leave that axis out".into()));
        }
        let lonely = |thing: &str, point: u32| {
            let place = show(&self.points[point as usize][..self.dimension]);
            refuse(format!("the {thing} at {place} has no partner on the opposite face; {REMEDY}"))
        };
        let (images, originals) = (distinct(high.concat()), distinct(low.concat()));
        let pairs =
            self.match_points(&images, &originals, translation, tolerance).map_err(|point| lonely("node", point))?;

        // Equal points may still be joined by different diagonals, which would let momentum through the seam.
        let (original_of, low): (HashMap<_, _>, HashSet<_>) =
            (pairs.iter().copied().collect(), low.into_iter().collect());
        let has_partner =
            |facet: &Vec<u32>| low.contains(&distinct(facet.iter().map(|point| original_of[point]).collect()));
        if let Some(facet) = high.iter().find(|facet| !has_partner(facet)) {
            return Err(lonely("facet", facet[0]));
        }
        self.links.push(Link { translation, pairs });
        self.align_images();
        Ok(())
    }

    /// (image, original) for every point of both lists, or a point that has no partner.
    pub(crate) fn match_points(
        &self,
        images: &[u32],
        originals: &[u32],
        translation: Vector,
        tolerance: f64,
    ) -> Result<Vec<(u32, u32)>, u32> {
        let bin = |position: Vector| position.map(|x| (x / tolerance).floor() as i64);
        let mut unpaired: HashMap<[i64; 3], Vec<u32>> = HashMap::new();
        originals.iter().for_each(|&point| unpaired.entry(bin(self.points[point as usize])).or_default().push(point));
        let mut pairs = Vec::with_capacity(images.len());
        for &image in images {
            let wanted = sub(self.points[image as usize], translation);
            let is_near = |&point: &u32| largest(sub(self.points[point as usize], wanted)) <= tolerance;
            let centre = bin(wanted);
            let original = (0..27).find_map(|around: usize| {
                let key = [0, 1, 2].map(|k| centre[k].saturating_add([0, -1, 1][around / [1, 3, 9][k] % 3]));
                let candidates = unpaired.get_mut(&key)?;
                Some(candidates.swap_remove(candidates.iter().position(is_near)?))
            });
            pairs.push((image, original.ok_or(image)?));
        }
        unpaired.values().flatten().min().map_or(Ok(pairs), |&original| Err(original))
    }

    /// The sorted points of each facet that lies in the plane where the coordinate `axis` is `level`.
    fn face(&self, axis: usize, level: f64, tolerance: f64) -> Vec<Vec<u32>> {
        let in_plane: Vec<bool> = self.points.iter().map(|point| (point[axis] - level).abs() <= tolerance).collect();
        let facets = self.cells().flat_map(|(element, cell)| {
            element.facets().iter().map(move |facet| facet.iter().map(move |&corner| cell[corner]))
        });
        facets
            .filter(|facet| facet.clone().all(|point| in_plane[point as usize]))
            .map(|facet| distinct(facet.collect()))
            .collect()
    }

    fn closest_corners(&self) -> f64 {
        let gap = |a: u32, b: u32| largest(sub(self.points[a as usize], self.points[b as usize]));
        let gaps = self.cells().flat_map(|(_, cell)| {
            (1..cell.len()).flat_map(move |last| cell[..last].iter().map(move |&other| gap(cell[last], other)))
        });
        gaps.fold(f64::INFINITY, f64::min)
    }
}

pub(crate) fn distinct(mut points: Vec<u32>) -> Vec<u32> {
    points.sort_unstable();
    points.dedup();
    points
}
