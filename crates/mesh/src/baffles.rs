//! Cuts a mesh along facets inside it, so that a wall of no thickness has fluid on both sides.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::facet::Facet;
use crate::periodic::tolerance;
use crate::sets::Sets;
use crate::vector::{largest, sub};
use crate::{Element, Link, Mesh};

/// A cell that touches the cut.
struct Touched {
    element: Element,
    block: usize,
    /// Into the block's points.
    start: usize,
    before: Vec<u32>,
}

impl Mesh {
    /// Gives each side of the facets with the keys `cut` its own points. The free edge of a plate stays shared.
    /// `glued` is the mesh's outline's.
    pub(crate) fn cut_along(&mut self, cut: &HashSet<Facet>, glued: &[[Facet; 2]]) {
        let on_cut: HashSet<u32> = cut.iter().flat_map(|facet| facet.points()).copied().collect();
        let mut touched = Vec::new();
        for (block, cells) in self.blocks.iter().enumerate() {
            for (index, cell) in cells.cells().enumerate().filter(|(_, cell)| cell.iter().any(|p| on_cut.contains(p))) {
                touched.push(Touched { element: cells.element, block, start: index * cell.len(), before: cell.into() });
            }
        }
        let mut sides: HashMap<Facet, Vec<usize>> = HashMap::new();
        for (cell, found) in touched.iter().enumerate() {
            Facet::all_of(found.element, &found.before)
                .for_each(|facet| sides.entry(facet.key()).or_default().push(cell));
        }
        let renamed = self.split_points(&touched, &sides, cut, &on_cut);

        // A facet as each of its cells now has it.
        let versions = |points: &[u32]| {
            let in_cell = |&cell: &usize| points.iter().map(|&p| *renamed.get(&(p, cell)).unwrap_or(&p)).collect();
            let mut all: Vec<Vec<u32>> = sides
                .get(&Facet::key_of(points))
                .map_or(vec![points.into()], |cells| cells.iter().map(in_cell).collect());
            all.dedup();
            all
        };
        for group in &mut self.groups {
            group.facets = group.facets.iter().flat_map(|facet| versions(facet)).collect();
        }
        self.links.iter_mut().for_each(|link| link.pairs.retain(|(a, b)| !on_cut.contains(a) && !on_cut.contains(b)));
        let (mut seen, reach) = (HashSet::new(), self.reach());
        for [own, partner] in glued {
            let [images, originals] = [own, partner].map(|facet| versions(facet.points()).swap_remove(0));
            for (corner, (image, original)) in images.into_iter().zip(originals).enumerate() {
                let was_parted = [own, partner].iter().any(|facet| on_cut.contains(&facet.points()[corner]));
                if was_parted && seen.insert((image.min(original), image.max(original))) {
                    self.pair(image, original, reach);
                }
            }
        }
        self.links.retain(|link| !link.pairs.is_empty());
    }

    /// Around each point of the cut, cells that reach each other without crossing it keep a point in common.
    /// Gives the new point for each (point, cell).
    fn split_points(
        &mut self,
        touched: &[Touched],
        sides: &HashMap<Facet, Vec<usize>>,
        cut: &HashSet<Facet>,
        on_cut: &HashSet<u32>,
    ) -> HashMap<(u32, usize), u32> {
        let corners = touched.iter().enumerate().flat_map(|(cell, found)| found.before.iter().map(move |&p| (p, cell)));
        let corners: BTreeMap<(u32, usize), u32> =
            corners.filter(|(point, _)| on_cut.contains(point)).zip(0..).collect();
        let mut sets = Sets::new(corners.len());
        for (facet, cells) in sides.iter().filter(|(facet, _)| !cut.contains(facet)) {
            for &point in facet.points().iter().filter(|point| on_cut.contains(point)) {
                cells[1..].iter().for_each(|&cell| sets.join(corners[&(point, cells[0])], corners[&(point, cell)]));
            }
        }
        let (mut copies, mut kept, mut renamed) = (HashMap::new(), HashSet::new(), HashMap::new());
        for (&(point, cell), &corner) in &corners {
            let copy = *copies.entry(sets.find(corner)).or_insert_with(|| {
                if kept.insert(point) {
                    return point;
                }
                self.points.push(self.points[point as usize]);
                self.points.len() as u32 - 1
            });
            let Touched { block, start, before, .. } = &touched[cell];
            let place = before.iter().position(|&other| other == point).expect("it is a corner");
            self.blocks[*block].points[start + place] = copy;
            renamed.insert((point, cell), copy);
        }
        renamed
    }

    fn pair(&mut self, image: u32, original: u32, reach: f64) {
        let step = |to: u32, from: u32| sub(self.points[to as usize], self.points[from as usize]);
        for link in &mut self.links {
            for (to, from) in [(image, original), (original, image)] {
                if largest(sub(step(to, from), link.translation)) <= tolerance(link.translation, reach) {
                    return link.pairs.push((to, from));
                }
            }
        }
        self.links.push(Link { translation: step(image, original), pairs: vec![(image, original)] });
    }
}
