//! The profile of the flow in a long duct whose cross-section is the opening.
//!
//! It solves −∇²w = 1 on the opening's facets, with w = 0 where a no-slip wall meets them. In 2D that is a parabola,
//! which linear elements give exactly at the nodes.

use fluctfem_cli::Result;
use fluctfem_formats::OperatorFolder;
use fluctfem_schema::tensor::{add, cross, dot, length};
use fluctfem_schema::{Wall, WallKind};

use super::facets::{Vertex, facets, nodes_of};

/// A factor for each corner of the opening, whose mean by area is 1; or what prevents it.
pub(super) fn profile(opening: &Wall, walls: &[Wall], folder: &OperatorFolder) -> Result<Result<Vec<f64>, String>> {
    let nodes = nodes_of(opening);
    let mut is_held = vec![false; nodes.len()];
    let rims = walls.iter().filter(|wall| matches!(wall.kind, WallKind::NoSlip { .. })).flat_map(|wall| &wall.corners);
    rims.filter_map(|corner| nodes.binary_search(&corner.node).ok()).for_each(|place| is_held[place] = true);
    if !is_held.contains(&true) {
        return Ok(Ok(vec![1.0; opening.corners.len()]));
    }
    let Some(geometry) = folder.geometry()? else {
        let folder = folder.path().display();
        return Ok(Err(format!(
            "this needs points.parquet and cells.parquet, which {folder} lacks; `assemble` writes them"
        )));
    };
    let mut problem = Poisson { links: Vec::new(), load: vec![0.0; nodes.len()], is_held };
    facets(&geometry, &nodes).iter().for_each(|facet| problem.add_facet(facet));
    Ok(problem.solve().and_then(|speeds| {
        let at = |node: u32| speeds[nodes.partition_point(|&other| other < node)];
        let area: f64 = opening.corners.iter().map(|corner| length(corner.normal)).sum();
        let flow: f64 = opening.corners.iter().map(|corner| length(corner.normal) * at(corner.node)).sum();
        if flow > 0.0 {
            Ok(opening.corners.iter().map(|corner| at(corner.node) * area / flow).collect())
        } else {
            Err("no-slip walls hold all its nodes; refine the mesh there".into())
        }
    }))
}

struct Poisson {
    /// Two nodes, and minus the stiffness between them.
    links: Vec<(usize, usize, f64)>,
    load: Vec<f64>,
    is_held: Vec<bool>,
}

impl Poisson {
    fn add_facet(&mut self, facet: &[Vertex]) {
        match *facet {
            [(a, from), (b, to)] => {
                let span = length(add(to, -1.0, from));
                self.links.push((a, b, 1.0 / span));
                [a, b].into_iter().for_each(|node| self.load[node] += 0.5 * span);
            }
            [a, b, c] => self.add_triangle([a, b, c], 1.0),
            // The mean of the two ways to halve it.
            [_, _, _, _] => (0..4).for_each(|k| self.add_triangle([0, 1, 2].map(|step| facet[(k + step) % 4]), 0.5)),
            _ => {}
        }
    }

    fn add_triangle(&mut self, corners: [Vertex; 3], weight: f64) {
        for k in 0..3 {
            let [apex, a, b] = [0, 1, 2].map(|step| corners[(k + step) % 3]);
            let (to_a, to_b) = (add(a.1, -1.0, apex.1), add(b.1, -1.0, apex.1));
            let area = 0.5 * length(cross(to_a, to_b));
            self.links.push((a.0, b.0, weight * dot(to_a, to_b) / (4.0 * area)));
            self.load[apex.0] += weight * area / 3.0;
        }
    }

    fn times(&self, values: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; values.len()];
        for &(a, b, weight) in &self.links {
            product[a] += weight * (values[a] - values[b]);
            product[b] += weight * (values[b] - values[a]);
        }
        self.without_rim(product)
    }

    fn without_rim(&self, values: Vec<f64>) -> Vec<f64> {
        values.into_iter().zip(&self.is_held).map(|(value, &is_held)| if is_held { 0.0 } else { value }).collect()
    }

    /// Whether every part of the opening touches a no-slip wall.
    fn is_anchored(&self) -> bool {
        let mut neighbours = vec![Vec::new(); self.load.len()];
        for &(a, b, _) in &self.links {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let mut is_reached = self.is_held.clone();
        let mut front: Vec<usize> = (0..is_reached.len()).filter(|&node| is_reached[node]).collect();
        while let Some(node) = front.pop() {
            front.extend(neighbours[node].iter().filter(|&&next| !std::mem::replace(&mut is_reached[next], true)));
        }
        !is_reached.contains(&false)
    }

    /// By conjugate gradients.
    fn solve(&self) -> Result<Vec<f64>, String> {
        if !self.is_anchored() {
            return Err("a part of the opening touches no no-slip wall; give that part a name of its own".into());
        }
        let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut residual = self.without_rim(self.load.clone());
        let (mut solution, mut direction) = (vec![0.0; residual.len()], residual.clone());
        let mut squared = inner(&residual, &residual);
        let enough = 1e-26 * squared;
        for _ in 0..1000 + 20 * solution.len() {
            if squared <= enough {
                return Ok(solution);
            }
            let product = self.times(&direction);
            let stride = squared / inner(&direction, &product);
            if !stride.is_finite() {
                break;
            }
            solution.iter_mut().zip(&direction).for_each(|(value, change)| *value += stride * change);
            residual.iter_mut().zip(&product).for_each(|(value, change)| *value -= stride * change);
            let earlier = std::mem::replace(&mut squared, inner(&residual, &residual));
            direction.iter_mut().zip(&residual).for_each(|(value, own)| *value = own + squared / earlier * *value);
        }
        Err("its profile cannot be found; look for a flat facet on the opening, or use inflow:".into())
    }
}
