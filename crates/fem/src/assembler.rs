//! Builds each matrix node by node, straight into compressed rows.

use fluctfem_mesh::vector::{Vector, add, dot, largest, norm, sub};
use fluctfem_mesh::{Element, MOST_CORNERS, Mesh, Nodes};
use fluctfem_schema::{Matrix, Operator};

use crate::forms::{self, Coupling, Tensor};
use crate::laplace::Laplace;
use crate::quadrature::{Basis, Mapped, Point, Rule};
use crate::rows::Rows;
use crate::space::Space;
use crate::stars::{self, Strain};
use crate::{Boundary, Mass, Options, Quadrature, TooLarge, boundary};

/// Up to so many nodes a run is brief, and one shear factor is simpler than two.
const FEW_NODES: usize = 2000;

/// A mesh, prepared for assembly.
pub struct Assembler<'a> {
    space: Space<'a>,
    options: Options,
    rule: Rule,
    /// How many quadrature points come before each cell, and in all.
    points_before: Vec<u32>,
    volumes: Vec<f64>,
    /// The relative error of a cell's edges. What is smaller than this against its terms is not stored.
    round_off: f64,
}

/// A quadrature point at which a node's basis function, `test`, does not vanish.
struct Sample<'a> {
    /// Among the points of its cell.
    rank: u32,
    cell: usize,
    nodes: &'a [u32; MOST_CORNERS],
    point: &'a Point,
    mapped: Mapped,
    test: Basis,
}

impl<'a> Assembler<'a> {
    pub fn new(mesh: &'a Mesh, options: Options) -> Result<Self, TooLarge> {
        let rule = Rule::new(options.quadrature);
        let points = mesh.blocks.iter().map(|block| block.cells().len() * rule.points(block.element).len());
        let columns = (points.sum::<usize>() * forms::shear_components(mesh.dimension).len()) as u64;
        if columns >= u64::from(u32::MAX) {
            return Err(TooLarge(columns));
        }
        let space = Space::new(mesh);
        let mut points_before = Vec::with_capacity(space.cell_count() + 1);
        points_before.push(0);
        for cell in 0..space.cell_count() {
            points_before.push(points_before[cell] + rule.points(space.cell(cell).0).len() as u32);
        }
        let volumes =
            volumes(&space, if options.mass == Mass::Consistent { Quadrature::Gauss } else { options.quadrature });
        let spacing = (volumes.iter().sum::<f64>() / volumes.len() as f64).powf(1.0 / mesh.dimension as f64);
        let round_off = (4.0 * f64::EPSILON * (4.0 + mesh.reach() / spacing)).min(1e-12);
        Ok(Self { space, options, rule, points_before, volumes, round_off })
    }

    pub fn nodes(&self) -> &Nodes {
        &self.space.nodes
    }

    pub fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// One for each of the mesh's groups. It has no corners if the group lies on a periodic face or inside the fluid.
    pub fn boundaries(&self) -> Vec<Boundary> {
        self.space.mesh.groups.iter().map(|group| boundary::of_group(&self.space, group)).collect()
    }

    /// The cells that are too distorted for the nodal rule: hexahedra that are no parallelepipeds, whose volume it
    /// misses, and quadrilaterals far from parallelograms, on which flows converge slowly.
    pub fn inexact_cells(&self) -> usize {
        if self.options.quadrature == Quadrature::Gauss {
            return 0;
        }
        let dimension = self.space.mesh.dimension;
        let limit = if dimension == 3 { 1e-8 } else { 0.25 };
        let is_distorted = |&cell: &usize| {
            let (element, points) = self.space.cell(cell);
            if !matches!(element, Element::Quad | Element::Hex) {
                return false;
            }
            let corners = self.space.corners(points);
            let mut jacobians = self.rule.points(element).iter().map(|point| point.jacobian(dimension, &corners));
            let first = jacobians.next().expect("a rule has a point");
            jacobians.any(|other| (0..3).any(|axis| largest(sub(other[axis], first[axis])) > limit * norm(first[axis])))
        };
        (0..self.space.cell_count()).filter(is_distorted).count()
    }

    /// The mesh's volume, which that of the nodes may miss if there are [`inexact_cells`](Self::inexact_cells).
    pub fn exact_volume(&self) -> f64 {
        volumes(&self.space, Quadrature::Gauss).iter().sum()
    }

    /// A point where two cells lie on the same side of a facet, as they do where a mesh is tangled.
    pub fn overlap(&self) -> Option<Vector> {
        self.space.overlap().map(|point| self.space.mesh.points[point as usize])
    }

    /// The matrices that a folder should hold.
    pub fn operators(&self) -> Vec<Operator> {
        let has_stars = self.space.mesh.blocks.iter().any(|block| self.is_sampled_at_corners(block.element));
        let gains = has_stars && self.volumes.len() > FEW_NODES;
        Operator::ALL.into_iter().filter(|&operator| gains || operator != Operator::NarrowShearFactor).collect()
    }

    fn is_sampled_at_corners(&self, element: Element) -> bool {
        self.options.quadrature == Quadrature::Nodal && matches!(element, Element::Quad | Element::Hex)
    }

    /// About how many entries the matrix has, from a sample of its rows.
    pub fn estimate_entries(&self, operator: Operator) -> usize {
        let (nodes, golden) = (self.volumes.len(), (5f64.sqrt() - 1.0) / 2.0);
        let count = nodes.div_ceil(16).min(1000);
        let sample = (1..=count).map(|draw| ((draw as f64 * golden).fract() * nodes as f64) as usize);
        let entries = match operator {
            Operator::LaplaceFactor => sample.map(|node| self.laplace().estimate_row(node)).sum(),
            Operator::NarrowShearFactor => self.stars(sample, 0).nnz(),
            _ => self.rows(operator, sample, 0).nnz(),
        };
        entries * nodes / count
    }

    /// Assembles one matrix, and tells `progress` now and then what fraction is done.
    pub fn matrix(&self, operator: Operator, progress: &dyn Fn(f64)) -> Matrix {
        if operator == Operator::LaplaceFactor {
            return self.laplace().factor(progress);
        }
        let (count, estimate) = (self.volumes.len(), self.estimate_entries(operator));
        let nodes = (0..count).inspect(|node| {
            if node % 4096 == 0 {
                progress(*node as f64 / count as f64);
            }
        });
        match operator {
            Operator::NarrowShearFactor => self.stars(nodes, estimate + estimate / 32).transpose_view().to_csr(),
            _ => self.rows(operator, nodes, estimate + estimate / 32),
        }
    }

    /// The transposed narrow factor: the columns of each node's star, and those of other cells that begin at the node.
    fn stars(&self, nodes: impl Iterator<Item = usize>, capacity: usize) -> Matrix {
        let (d, mut columns) = (self.space.mesh.dimension, Rows::with_capacity(capacity));
        let components = forms::shear_components(d);
        for node in nodes {
            let mut emit = |strains: &[Strain]| {
                let push = |column: &[(u32, f64)]| columns.push(column.iter().copied());
                stars::columns((d, &components), node as u32, strains, self.round_off, push);
            };
            let mut star = Vec::new();
            for (element, points) in self.space.cells_around(node).map(|cell| self.space.cell(cell)) {
                let (corners, at_corners) = (self.space.corners(points), self.is_sampled_at_corners(element));
                for (index, point) in self.rule.points(element).iter().enumerate() {
                    if self.space.node(points[if at_corners { index } else { 0 }]) != node {
                        continue;
                    }
                    let mapped = point.map(d, &corners);
                    let gradient = |&corner: &usize| {
                        let node = self.space.node(points[corner]) as u32;
                        (node, mapped.basis(point.basis[corner], self.round_off).gradient)
                    };
                    let strain =
                        Strain { weight: mapped.weight, gradients: point.active.iter().map(gradient).collect() };
                    if at_corners { star.push(strain) } else { emit(&[strain]) }
                }
            }
            emit(&star);
        }
        columns.finish(d * self.volumes.len())
    }

    fn laplace(&self) -> Laplace<'_> {
        Laplace { space: &self.space, rule: &self.rule, round_off: self.round_off }
    }

    fn rows(&self, operator: Operator, nodes: impl Iterator<Item = usize>, capacity: usize) -> Matrix {
        let (d, rule, mut rows) = (self.space.mesh.dimension, &self.rule, Rows::with_capacity(capacity));
        match operator {
            Operator::Mass if self.options.mass == Mass::Lumped => {
                nodes.for_each(|node| rows.push([(node as u32, self.volumes[node])].into_iter()));
                rows.finish(self.volumes.len())
            }
            Operator::Mass => self.couple(rows, nodes, &Rule::for_products(), (1, 1), forms::mass),
            Operator::Gradient => self.couple(rows, nodes, rule, (d, 1), forms::gradient),
            Operator::Shear => self.couple(rows, nodes, rule, (d, d), |w, v| forms::shear(d, w, v)),
            Operator::Bulk => self.couple(rows, nodes, rule, (d, d), forms::bulk),
            Operator::ShearFactor => self.factor(rows, nodes, &forms::shear_components(d)),
            Operator::BulkFactor => self.factor(rows, nodes, &forms::bulk_components(d)),
            Operator::LaplaceFactor | Operator::NarrowShearFactor => unreachable!("it is built by columns"),
        }
    }

    /// Integrates `form`, which has a block of `height` by `width` for each pair of nodes.
    fn couple(
        &self,
        mut rows: Rows,
        nodes: impl Iterator<Item = usize>,
        rule: &Rule,
        (height, width): (usize, usize),
        form: impl Fn(Basis, Basis) -> Coupling,
    ) -> Matrix {
        let mut neighbours: Vec<(u32, Coupling)> = Vec::new();
        // Where a node is in `neighbours`; a stale slot is known by the node that it points to.
        let mut slots = vec![0u32; self.volumes.len()];
        for node in nodes {
            neighbours.clear();
            self.for_each_sample(node, rule, |sample| {
                for &corner in &sample.point.active {
                    let other = sample.nodes[corner];
                    let slot = &mut slots[other as usize];
                    if neighbours.get(*slot as usize).is_none_or(|found| found.0 != other) {
                        *slot = neighbours.len() as u32;
                        neighbours.push((other, Coupling::default()));
                    }
                    let term = form(sample.test, sample.mapped.basis(sample.point.basis[corner], self.round_off));
                    let (sum, weight) = (&mut neighbours[*slot as usize].1, sample.mapped.weight);
                    (0..9)
                        .for_each(|entry| sum.block[entry / 3][entry % 3] += weight * term.block[entry / 3][entry % 3]);
                    sum.size += weight * term.size;
                }
            });
            neighbours.sort_unstable_by_key(|neighbour| neighbour.0);
            for k in 0..height {
                rows.push(neighbours.iter().flat_map(|(other, sum)| {
                    let entries = (0..width).map(move |l| (other * width as u32 + l as u32, sum.block[k][l]));
                    entries.filter(|entry| entry.1.abs() > self.round_off * sum.size)
                }));
            }
        }
        rows.finish(width * self.volumes.len())
    }

    fn factor(&self, mut rows: Rows, nodes: impl Iterator<Item = usize>, components: &[Tensor]) -> Matrix {
        let mut samples = Vec::new();
        for node in nodes {
            samples.clear();
            self.for_each_sample(node, &self.rule, |sample| {
                let first_column = (self.points_before[sample.cell] + sample.rank) * components.len() as u32;
                samples.push((first_column, sample.mapped.weight.sqrt(), sample.test.gradient));
            });
            samples.sort_unstable_by_key(|sample| sample.0);
            for k in 0..self.space.mesh.dimension {
                let entries = samples.iter().flat_map(|&(first_column, root, gradient)| {
                    (first_column..).zip(components.iter().map(move |component| root * dot(component[k], gradient)))
                });
                rows.push(entries.filter(|entry| entry.1 != 0.0));
            }
        }
        rows.finish(self.points_before[self.space.cell_count()] as usize * components.len())
    }

    #[inline]
    fn for_each_sample(&self, node: usize, rule: &Rule, mut visit: impl FnMut(Sample)) {
        for cell in self.space.cells_around(node) {
            let (element, points) = self.space.cell(cell);
            let (corners, rule) = (self.space.corners(points), rule.points(element));
            let mut nodes = [0; MOST_CORNERS];
            nodes.iter_mut().zip(points).for_each(|(slot, &point)| *slot = self.space.node(point) as u32);
            for (index, point) in rule.iter().enumerate() {
                let own = point.active.iter().filter(|&&corner| nodes[corner] as usize == node);
                let sum =
                    |a: Basis, b: Basis| Basis { value: a.value + b.value, gradient: add(a.gradient, b.gradient) };
                let Some(test) = own.map(|&corner| point.basis[corner]).reduce(sum) else { continue };
                // Ranking by the nearest corner's point makes the factor the same however a cell's corners are ordered.
                let by_corner = || points[..rule.len()].iter().filter(|&&other| other < points[index]).count();
                let rank = if rule.len() <= points.len() { by_corner() } else { index } as u32;
                let mapped = point.map(self.space.mesh.dimension, &corners);
                visit(Sample { rank, cell, nodes: &nodes, point, test: mapped.basis(test, self.round_off), mapped });
            }
        }
    }
}

fn volumes(space: &Space, quadrature: Quadrature) -> Vec<f64> {
    let (rule, mut volumes) = (Rule::new(quadrature), vec![0.0; space.nodes.positions.len()]);
    for (element, points) in (0..space.cell_count()).map(|cell| space.cell(cell)) {
        let corners = space.corners(points);
        for point in rule.points(element) {
            let weight = point.map(space.mesh.dimension, &corners).weight;
            point
                .active
                .iter()
                .for_each(|&corner| volumes[space.node(points[corner])] += weight * point.basis[corner].value);
        }
    }
    volumes
}
