//! The surface of a mesh: which of its facets are glued to periodic images, and which bound the fluid.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::Mesh;
use crate::facet::Facet;
use crate::periodic::tolerance;
use crate::vector::{Vector, add, cross, dot, largest, sub, unit};

/// More points than this at one node, or facets at one point, make no mesh, and would cost quadratic time.
const CROWD: usize = 64;

pub(crate) struct Outline {
    /// The facets that bound the fluid.
    pub open: Vec<Facet>,
    /// Each glued facet with its partner, point for point, and then the other way round.
    pub glued: Vec<[Facet; 2]>,
    /// The points of each node that has several.
    families: BTreeMap<u32, Vec<u32>>,
    family_of: HashMap<u32, u32>,
    reach: f64,
}

/// Two facets that a period lays on top of each other, but that are not glued.
pub(crate) struct Mismatch {
    pub facets: [Facet; 2],
    /// From the first to the second.
    pub shift: Vector,
    /// Whether all their corners are paired, so that only the edges between them differ.
    pub corners_are_paired: bool,
}

impl Outline {
    pub fn of(mesh: &Mesh) -> Self {
        let (mut sets, mut families) = (mesh.images(), BTreeMap::<u32, Vec<u32>>::new());
        let paired = mesh.links.iter().flat_map(|link| &link.pairs).flat_map(|&(image, original)| [image, original]);
        let paired = crate::pairing::distinct(paired.collect());
        let family_of: HashMap<u32, u32> = paired.iter().map(|&point| (point, sets.find(point))).collect();
        paired.iter().for_each(|point| families.entry(family_of[point]).or_default().push(*point));
        families.values_mut().for_each(|family| family.truncate(CROWD));
        let mut outline = Self { open: Vec::new(), glued: Vec::new(), families, family_of, reach: mesh.reach() };

        let rim = mesh.rim();
        for facet in &rim {
            let first = facet.points()[0];
            let partner = outline.images(first).find_map(|image| {
                let moved = outline.moved(mesh, facet, step(mesh, first, image))?;
                rim.binary_search_by_key(&moved.key(), |other| other.key()).is_ok().then_some(moved)
            });
            match partner {
                Some(partner) => outline.glued.push([*facet, partner]),
                None => outline.open.push(*facet),
            }
        }
        outline
    }

    /// Walls may well meet at a periodic node. What gives a faulty seam away is that they face each other and overlap.
    pub fn mismatches(&self, mesh: &Mesh) -> Vec<Mismatch> {
        let mut around: HashMap<u32, Vec<&Facet>> = HashMap::new();
        for facet in self.open.iter().filter(|_| mesh.dimension > 1) {
            for &point in facet.points().iter().filter(|point| self.is_paired(**point)) {
                around.entry(point).or_default().push(facet);
            }
        }
        let at = |point: u32| around.get(&point).into_iter().flatten().take(CROWD).copied();
        let mut found = Vec::new();
        for &point in self.families.values().flatten() {
            for image in self.images(point) {
                let (shift, back) = (step(mesh, point, image), step(mesh, image, point));
                let mismatch = |(own, other): (&Facet, &Facet)| {
                    let corners_are_paired = mesh.dimension == 3
                        && self.moved(mesh, own, shift).is_some()
                        && self.moved(mesh, other, back).is_some();
                    // Where a seam is curved, two ways to join its points are not in one plane.
                    let facing = if corners_are_paired { -0.5 } else { -1.0 + 1e-6 };
                    let overlap = dot(own.normal(mesh), other.normal(mesh)) < facing
                        && Sector::at(mesh, other, image).contains(Sector::at(mesh, own, point).middle());
                    overlap.then_some(Mismatch { facets: [*own, *other], shift, corners_are_paired })
                };
                found.extend(at(point).flat_map(|own| at(image).map(move |other| (own, other))).find_map(mismatch));
            }
        }
        found
    }

    /// A quadrilateral that meets two triangles, with no pyramid between them.
    pub fn split_quadrilateral(&self) -> Option<&Facet> {
        let triangles: HashSet<Facet> = self.open.iter().filter(|f| f.points().len() == 3).map(|f| f.key()).collect();
        self.open.iter().find(|facet| match *facet.points() {
            [a, b, c, d] => [[a, b, c], [a, b, d]].iter().any(|half| triangles.contains(&Facet::key_of(half))),
            _ => false,
        })
    }

    pub fn is_paired(&self, point: u32) -> bool {
        self.family_of.contains_key(&point)
    }

    fn images(&self, point: u32) -> impl Iterator<Item = u32> {
        let family = self.family_of.get(&point).into_iter().flat_map(|family| &self.families[family]);
        family.copied().filter(move |&other| other != point)
    }

    /// The images of a facet's points at `shift`, if all have one.
    fn moved(&self, mesh: &Mesh, facet: &Facet, shift: Vector) -> Option<Facet> {
        let image = |&point: &u32| {
            self.images(point)
                .find(|&image| largest(sub(step(mesh, point, image), shift)) <= tolerance(shift, self.reach))
        };
        Some(Facet::new(facet.points().iter().map(image).collect::<Option<Vec<u32>>>()?))
    }
}

fn step(mesh: &Mesh, from: u32, to: u32) -> Vector {
    sub(mesh.points[to as usize], mesh.points[from as usize])
}

/// The directions of a facet's two edges at one corner. An edge's are the same.
struct Sector([Vector; 2]);

impl Sector {
    fn at(mesh: &Mesh, facet: &Facet, point: u32) -> Self {
        let points = facet.points();
        let corner = points.iter().position(|&other| other == point).expect("it was filed under this point");
        Self([1, points.len() - 1].map(|ahead| unit(step(mesh, point, points[(corner + ahead) % points.len()]))))
    }

    fn middle(&self) -> Vector {
        add(self.0[0], self.0[1])
    }

    fn contains(&self, direction: Vector) -> bool {
        let [first, last] = self.0;
        let turn = cross(first, last);
        dot(direction, self.middle()) > 0.0
            && dot(cross(first, direction), turn) >= 0.0
            && dot(cross(direction, last), turn) >= 0.0
    }
}
