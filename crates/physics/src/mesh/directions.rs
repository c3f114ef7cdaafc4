//! The directions in which the mesh is periodic, and those in which momentum is conserved, found from G alone.

use fluctfem_engine::Coupling;
use fluctfem_engine::planes::Space;
use fluctfem_schema::tensor::{Point, Tensor, add, dot, free_directions, identity, length, pairs, unit};
use fluctfem_schema::{Constraint, Wall};

/// Of the gradient of position, in which a seam leaves an error of 1 or more.
const SEAM: f64 = 0.25;
/// Of a node's outward area over the sum of its |G_ij|, which is a half or more on a boundary.
const BOUNDARY: f64 = 0.2;

/// Corner quadrature on distorted hexahedra tilts the normal of a flat boundary by less than this.
const LEANING: f64 = 0.15;

pub(crate) struct Directions {
    /// Orthonormal bases. Along a bounded direction position is a function of the node, so gravity has a potential.
    pub bounded: Vec<Point>,
    /// No boundary pushes along these.
    pub conserved: Vec<Point>,
}

impl Directions {
    /// The part of a vector in the span of a basis.
    pub fn part(basis: &[Point], vector: Point) -> Point {
        basis.iter().fold([0.0; 3], |sum, &direction| add(sum, dot(direction, vector), direction))
    }
}

/// Sums of projectors, with the number of terms in the last row.
#[derive(Default)]
struct Span([Point; 4]);

impl Span {
    fn add(&mut self, vector: Point) {
        let direction = unit(vector);
        self.add_projector(direction.map(|row| direction.map(|column| row * column)));
    }

    fn add_projector(&mut self, projector: Tensor) {
        pairs(3).for_each(|(k, l)| self.0[k][l] += projector[k][l]);
        self.0[3][0] += 1.0;
    }

    /// Over all processes.
    fn complement(mut self, dimension: usize, space: &Space) -> Vec<Point> {
        space.sum(self.0.as_flattened_mut());
        let [a, b, c, [count, ..]] = self.0;
        free_directions(dimension, &[a, b, c].map(|row| row.map(|sum| sum / count.max(1.0))))
    }
}

#[derive(Default)]
pub(super) struct Finder {
    seams: Span,
    pushes: Span,
    /// The outward areas of the boundary's nodes that no wall holds.
    normals: Vec<Point>,
}

impl Finder {
    /// `offset` gives x_j − x_i in the solver's units. The node's own coupling comes first.
    pub fn visit(
        &mut self,
        dimension: usize,
        (volume, constraint): (f64, Option<&Constraint>),
        couplings: &[Coupling],
        offset: impl Fn(usize) -> Point,
    ) {
        // Σ_j G_ij ⊗ (x_j − x_i) is V_i I, but for the translations of the edges that cross a seam.
        for (k, axis) in identity(dimension).into_iter().enumerate().take(dimension) {
            let term = |sum, edge: &Coupling| add(sum, -edge.forward[k] / volume, offset(edge.node));
            let error = couplings.iter().fold(axis, term);
            if length(error) > SEAM {
                self.seams.add(error);
            }
        }
        let outward = couplings.iter().fold([0.0; 3], |sum, edge| add(sum, 1.0, edge.backward));
        if let Some(Constraint { projector, .. }) = constraint {
            let identity = identity(dimension);
            self.pushes.add_projector(std::array::from_fn(|k| add(identity[k], -1.0, projector[k])));
        } else if length(outward) > BOUNDARY * couplings[1..].iter().map(|edge| length(edge.forward)).sum::<f64>() {
            self.normals.push(outward);
        }
    }

    pub fn finish(mut self, dimension: usize, walls: &[Wall], space: &Space) -> Directions {
        let openings = walls.iter().filter(|wall| wall.kind.is_open()).flat_map(|wall| &wall.corners);
        openings.filter(|corner| length(corner.normal) > 0.0).for_each(|corner| self.pushes.add(corner.normal));
        let bounded = self.seams.complement(dimension, space);
        bounded.iter().for_each(|&direction| self.pushes.add(direction));
        for normal in self.normals {
            let along_period = add(normal, -1.0, Directions::part(&bounded, normal));
            if length(along_period) > LEANING * length(normal) {
                self.pushes.add(along_period);
            }
        }
        Directions { conserved: self.pushes.complement(dimension, space), bounded }
    }
}
