//! A run's cells, for what needs more than its nodes.

use fluctfem_cli::Error;
use fluctfem_formats::Geometry;
use fluctfem_stats::{Connectivity, ends};

use super::record::Run;

impl Run {
    /// None if the run holds no cells.
    pub(crate) fn stored_geometry(&self) -> Result<Option<Geometry>, Error> {
        let geometry = self.operators.as_ref().map(|operators| operators.geometry()).transpose()?.flatten();
        if geometry
            .iter()
            .flat_map(|geometry| &geometry.node_of_point)
            .any(|&node| node as usize >= self.medium.nodes())
        {
            return Err(self.error("points.parquet and nodes.parquet belong to different meshes; copy the run again"));
        }
        Ok(geometry)
    }

    pub(crate) fn geometry(&self) -> Result<Geometry, Error> {
        let geometry = self.stored_geometry()?.filter(|geometry| !geometry.blocks.is_empty());
        geometry.ok_or_else(|| self.error("the run holds no cells; operators from `assemble` have them"))
    }

    pub(crate) fn connectivity(&self, geometry: &Geometry) -> Connectivity {
        let nodes = cells(geometry).map(|cell| cell.iter().map(|&point| geometry.node_of_point[point as usize]));
        Connectivity::new(self.medium.nodes(), nodes)
    }

    pub(crate) fn plane(&self) -> Result<Plane, Error> {
        if self.medium.dimension != 2 {
            let dimension = self.medium.dimension;
            return Err(self.error(format!(
                "this needs a 2D run, not a {dimension}D one; try `analyze profile` or `analyze vtk`"
            )));
        }
        Ok(Plane::new(&self.geometry()?))
    }
}

fn cells(geometry: &Geometry) -> impl Iterator<Item = &[u32]> {
    geometry.blocks.iter().flat_map(|block| block.points.chunks_exact(block.corners))
}

/// Of a polygon, in turn.
pub(crate) fn sides(corners: &[usize]) -> impl Iterator<Item = [usize; 2]> + '_ {
    (0..corners.len()).map(|side| [corners[side], corners[(side + 1) % corners.len()]])
}

/// A 2D mesh as it is drawn, with its periodic seams cut open.
pub(crate) struct Plane {
    pub points: Vec<[f64; 2]>,
    pub node_of_point: Vec<usize>,
    pub cells: Vec<Vec<usize>>,
    /// Each side of a cell, once.
    pub edges: Vec<[usize; 2]>,
    /// The sides that bound the fluid, which a seam does not.
    pub walls: Vec<[usize; 2]>,
}

impl Plane {
    pub fn new(geometry: &Geometry) -> Self {
        let node_of_point: Vec<usize> = geometry.node_of_point.iter().map(|&node| node as usize).collect();
        let cells: Vec<Vec<usize>> =
            cells(geometry).map(|cell| cell.iter().map(|&point| point as usize).collect()).collect();
        let ordered = |[a, b]: [usize; 2]| [a.min(b), a.max(b)];
        let glued = |edge: &[usize; 2]| ordered(edge.map(|point| node_of_point[point]));
        let mut edges: Vec<_> = cells.iter().flat_map(|cell| sides(cell)).map(ordered).collect();
        edges.sort_unstable_by_key(|edge| (glued(edge), *edge));
        let walls =
            edges.chunk_by(|a, b| glued(a) == glued(b)).filter(|uses| uses.len() == 1).map(|uses| uses[0]).collect();
        edges.dedup();
        Self { points: geometry.points.iter().map(|x| [x[0], x[1]]).collect(), node_of_point, cells, edges, walls }
    }

    /// Along x and y.
    pub fn bounds(&self) -> [(f64, f64); 2] {
        [0, 1].map(|axis| ends(self.points.iter().map(|point| point[axis])))
    }

    /// Some edges as one line with breaks.
    pub fn path<'a>(&'a self, edges: &'a [[usize; 2]]) -> impl Iterator<Item = (f64, f64)> + 'a {
        edges.iter().flat_map(|&[a, b]| [self.points[a].into(), self.points[b].into(), (f64::NAN, f64::NAN)])
    }
}
