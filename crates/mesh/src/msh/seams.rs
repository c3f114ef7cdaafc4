//! From the links that a file lists to those of the mesh.

use std::collections::{HashMap, HashSet};

use super::Import;
use super::contents::{Contents, Entity, ListedLink, Numbering, dimension_of};
use super::links::not_a_translation;
use crate::outline::{Mismatch, Outline};
use crate::pairing::distinct;
use crate::periodic::tolerance;
use crate::vector::{Vector, add, largest, scaled, show, sub};
use crate::{Error, Link, Result};

/// A link between two faces.
pub(super) struct Seam {
    name: String,
    translation: Vector,
    /// Those that the file says belong to either face.
    points: HashSet<u32>,
}

impl Import {
    pub(super) fn take_links(&mut self, contents: &Contents, numbering: &Numbering) -> Result<Vec<Seam>> {
        let (reach, mesh) = (self.mesh.reach(), &mut self.mesh);
        let (mut unknown, mut found_links) = (None, Vec::new());
        for link in &contents.links {
            let mut point = |tag: u64| {
                let node = contents.index.get(tag);
                unknown = unknown.or(node.is_none().then_some(&link.name));
                numbering[node? as usize]
            };
            let pairs: Vec<_> = link.pairs.iter().filter_map(|pair| point(pair.0).zip(point(pair.1))).collect();
            if !pairs.is_empty() {
                let refuse =
                    |place: Vector| not_a_translation(&link.name, &format!(" at {}", show(&place[..mesh.dimension])));
                let found = Link::between(pairs, &mesh.points, reach).map_err(refuse)?;
                found_links.push((link, found.translation));
                mesh.links.push(found);
            }
        }
        if let Some(link) = unknown {
            self.warnings.push(format!("{link} names nodes that the file does not list; they are not paired"));
        } else if mesh.links.is_empty() && !contents.links.is_empty() {
            self.warnings.push("$Periodic pairs no nodes of the cells, so it does not make the mesh periodic".into());
        }
        self.fill_empty_links(contents, numbering, reach, &mut found_links)?;
        self.mesh.align_images();
        let dimension = self.mesh.dimension;
        found_links.retain(|(link, _)| link.entities[0].0 + 1 == dimension);
        let faces = found_links.iter().flat_map(|(link, _)| link.entities).collect();
        let mut points = points_of(&faces, contents, numbering, dimension);
        let seam = |(link, translation): (&ListedLink, Vector)| {
            let points = link.entities.iter().filter_map(|entity| points.remove(entity)).flatten().collect();
            Seam { name: link.name.clone(), translation, points }
        };
        Ok(found_links.into_iter().map(seam).collect())
    }

    /// Glued faces must match facet by facet, or momentum leaks through the seam. Faces that the file never linked
    /// may be walls, as in a membrane with a hole, and get only a warning.
    pub(super) fn check_seams(&mut self, outline: &Outline, seams: &[Seam]) -> Result<()> {
        let (mesh, reach) = (&self.mesh, self.mesh.reach());
        let seams_along = |shift: Vector| {
            let is_along = move |step: Vector| largest(sub(step, shift)) <= tolerance(shift, reach);
            seams.iter().filter(move |seam| is_along(seam.translation) || is_along(scaled(seam.translation, -1.0)))
        };
        let on_seams: HashSet<u32> = seams.iter().flat_map(|seam| &seam.points).copied().collect();
        let is_fault = |found: &&Mismatch| {
            let mut points = found.facets.iter().flat_map(|facet| facet.points());
            found.corners_are_paired || points.any(|&point| on_seams.contains(&point) && !outline.is_paired(point))
        };
        let places = |found: &Mismatch| found.facets.map(|facet| show(&facet.centre(mesh)[..mesh.dimension]));
        let mismatches = outline.mismatches(mesh);
        if let Some(fault) = mismatches.iter().find(is_fault) {
            let links: Vec<&str> = seams_along(fault.shift).take(3).map(|seam| seam.name.as_str()).collect();
            let link = if links.is_empty() { "a periodic link".into() } else { links.join(" or ") };
            let [own, other] = places(fault);
            let (cause, remedy) = match fault.corners_are_paired {
                true => (
                    "their nodes are joined by other edges",
                    "; on a `Transfinite Surface`, choose its diagonals with `Left` or `Right`, or `Recombine` it",
                ),
                false => ("not all their nodes are paired", ""),
            };
            return Err(Error::new(format!(
                "the faces of {link} do not match: the facet at {own} has no partner on the opposite face, where it meets \
                 the one at {other}: {cause}. Mesh both faces alike{remedy}"
            )));
        }
        if let Some([own, other]) = mismatches.first().map(places) {
            self.warnings.push(format!(
                "the periodic faces are glued only in part: the facets at {own} and {other} face each other, but no fluid \
                 passes there; unless they are walls, make them periodic too, in Gmsh or with `assemble --periodic`"
            ));
        }
        Ok(())
    }

    /// Gmsh pairs only the rim of a transfinite surface, and leaves the surface's own link empty. So an empty link is
    /// filled in from the coordinates, if other links have its translation.
    fn fill_empty_links<'a>(
        &mut self,
        contents: &'a Contents,
        numbering: &Numbering,
        reach: f64,
        found_links: &mut Vec<(&'a ListedLink, Vector)>,
    ) -> Result<()> {
        let (mesh, earlier) = (&mut self.mesh, self.warnings.len());
        let is_near = |known: Vector, other: Vector| largest(sub(known, other)) <= tolerance(known, reach);
        let empty = || contents.links.iter().filter(|link| link.pairs.is_empty());
        let points = points_of(&empty().flat_map(|link| link.entities).collect(), contents, numbering, mesh.dimension);
        let mut translations: Vec<Vector> = Vec::new();
        for translation in mesh.links.iter().map(|link| link.translation) {
            // A cell of a lattice has 26 neighbours.
            if translations.len() < 26 && !translations.iter().any(|&known| is_near(known, translation)) {
                translations.push(translation);
            }
        }
        // Around a corner an entity has seven images. A file that claims many more must not cost quadratic time.
        let mut allowance = 64 * mesh.points.len();
        for link in empty() {
            let [Some(images), Some(originals)] = link.entities.map(|entity| points.get(&entity)) else { continue };
            allowance = allowance.checked_sub(images.len() + originals.len()).ok_or_else(|| {
                Error::new("$Periodic has more empty links than any geometry needs; save the mesh again")
            })?;
            let centre = |points: &[u32]| {
                let sum = points.iter().fold([0.0; 3], |sum, &point| add(sum, mesh.points[point as usize]));
                scaled(sum, 1.0 / points.len() as f64)
            };
            let shift = sub(centre(images), centre(originals));
            let mut known = translations.iter().flat_map(|&translation| [translation, scaled(translation, -1.0)]);
            match known.find(|&translation| is_near(translation, shift)) {
                Some(translation) => {
                    let pairs = mesh.match_points(images, originals, translation, tolerance(translation, reach));
                    let refuse = |point: u32| {
                        let place = show(&mesh.points[point as usize][..mesh.dimension]);
                        Error::new(format!(
                            "{} is empty, and the node at {place} has no partner; mesh both sides alike",
                            link.name
                        ))
                    };
                    mesh.links.push(Link { translation, pairs: pairs.map_err(refuse)? });
                    found_links.push((link, translation));
                }
                None if self.warnings.len() == earlier && !mesh.links.is_empty() => {
                    self.warnings.push(format!("{} is empty, so its nodes are not paired", link.name))
                }
                None => {}
            }
        }
        Ok(())
    }
}

/// The points of those of the `wanted` entities that have any. MSH 4 files them under their entity, and MSH 2 their facets.
fn points_of(
    wanted: &HashSet<Entity>,
    contents: &Contents,
    numbering: &Numbering,
    dimension: usize,
) -> HashMap<Entity, Vec<u32>> {
    let mut points: HashMap<Entity, Vec<u32>> = HashMap::new();
    let mut file = |entity: Entity, node: usize| {
        if let Some(point) = numbering[node].filter(|_| entity.0 < dimension && wanted.contains(&entity)) {
            points.entry(entity).or_default().push(point);
        }
    };
    for (entity, nodes) in contents.node_blocks.iter().filter(|(entity, _)| entity.0 < dimension) {
        nodes.clone().for_each(|node| file(*contents.parents.get(entity).unwrap_or(entity), node));
    }
    for (&shape, listed) in &contents.elements {
        let facets = listed.corners.chunks_exact(shape.map_or(1, |element| element.corners().len()));
        for (facet, &entity) in facets.zip(&listed.entities) {
            facet.iter().for_each(|&node| file((dimension_of(shape), entity), node as usize));
        }
    }
    points.into_iter().map(|(entity, points)| (entity, distinct(points))).collect()
}
