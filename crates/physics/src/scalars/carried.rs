//! A declared scalar on this mesh.

use fluctfem_engine::planes::Projectors;
use fluctfem_engine::simd::Real;

use super::scalar::Scalar;
use crate::boundaries::{Face, Holds, Ledger, Tally};
use crate::mesh::Nodes;

pub(crate) struct Carried<R> {
    pub scalar: Scalar,
    pub free: Projectors<R>,
    pub holds: Holds<R>,
    /// The value at each owned node that is held, in the order of the nodes.
    pub held: Vec<(usize, f64)>,
    /// The free nodes of the whole mesh, less their share of its volume, which is what taking out the mean costs.
    pub degrees: f64,
}

impl<R: Real> Carried<R> {
    pub fn new<'f>(scalar: Scalar, nodes: &Nodes<R>, faces: &'f [Face<'f>], ledger: &mut Ledger) -> Self {
        let holding: Vec<(&Face, f64)> =
            faces.iter().filter_map(|face| Some((face, scalar.held_at(face.wall)?))).collect();
        // Where walls meet, the mean by area.
        let value = |node: usize| {
            let terms = || holding.iter().filter_map(|&(face, value)| Some((face.portions.get(&node)?.area, value)));
            let (first, area) = (terms().next()?.1, terms().map(|term| term.0).sum::<f64>().max(f64::MIN_POSITIVE));
            Some(first + terms().map(|(portion, value)| portion / area * (value - first)).sum::<f64>())
        };
        let tally =
            |&(face, _): &(&'f Face<'f>, f64)| (face, Some(Tally::Amounts(ledger.of_scalar(&scalar, face.wall))));
        let tallied: Vec<_> = holding.iter().map(tally).collect();
        let held: Vec<_> = (0..nodes.geometry.owned).filter_map(|node| Some((node, value(node)?))).collect();
        let ([count, volume, _], volumes) = (nodes.geometry.volume_sums, &nodes.geometry.volumes);
        let mut lost = [held.iter().map(|&(node, _)| 1.0 - volumes[node] / volume).sum::<f64>()];
        nodes.space.sum(&mut lost);
        Self {
            free: Projectors::new(&nodes.space, |node| value(node).map(|_| [[0.0]])),
            holds: Holds::new(nodes, &tallied, |node| [value(node).unwrap_or(0.0)], |_| 0),
            held,
            degrees: count - 1.0 - lost[0],
            scalar,
        }
    }
}
