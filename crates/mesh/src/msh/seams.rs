//! From the links that a file lists to those of the mesh.

use std::collections::{HashMap, HashSet};

use super::Import;
use super::build::{Numbering, dimension_of};
use super::contents::{Contents, Entity};
use super::links::not_a_translation;
use crate::pairing::distinct;
use crate::periodic::tolerance;
use crate::vector::{Vector, add, largest, scaled, show, sub};
use crate::{Error, Link, Result};

impl Import {
    pub(super) fn take_links(&mut self, contents: &Contents, numbering: &Numbering) -> Result<()> {
        let (reach, mesh) = (self.mesh.reach(), &mut self.mesh);
        let mut unknown = None;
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
                mesh.links.push(Link::between(pairs, &mesh.points, reach).map_err(refuse)?);
            }
        }
        if let Some(link) = unknown {
            self.warnings.push(format!("{link} names nodes that the file does not list; they are not paired"));
        } else if mesh.links.is_empty() && !contents.links.is_empty() {
            self.warnings.push("$Periodic pairs no nodes of the cells, so it does not make the mesh periodic".into());
        }
        self.fill_empty_links(contents, numbering, reach)?;
        self.mesh.align_images();
        Ok(())
    }

    /// Gmsh pairs only the rim of a transfinite surface, and leaves the surface's own link empty. So an empty link is
    /// filled in from the coordinates, if other links have its translation.
    fn fill_empty_links(&mut self, contents: &Contents, numbering: &Numbering, reach: f64) -> Result<()> {
        let mesh = &mut self.mesh;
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
                }
                None if self.warnings.is_empty() => {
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
