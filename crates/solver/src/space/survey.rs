//! A first look at every node: its neighbours, its kind of row, and how stiff the mesh is.

use super::couplings::{Couplings, is_compact, length};

pub(crate) struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
    /// Whether the node can do with a compact row.
    pub compact: Vec<bool>,
    /// How many of its neighbours carry.
    pub carrying: Vec<u32>,
}

impl Graph {
    /// Of an owned node. They include ghosts, and not the node itself.
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

/// Maxima over the nodes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Bounds {
    /// |K_ii| / V_i
    pub friction: f64,
    /// Σ_j |K_ij| / |K_ii|
    pub friction_spread: f64,
    /// Σ_j |G_ij| / V_i and Σ_j |G_ji| / V_i
    pub wave_number: f64,
    pub inverse_volume: f64,
}

pub(crate) fn survey(couplings: &mut Couplings, dimension: usize, owned_volumes: &[f64]) -> (Graph, Bounds) {
    let mut graph = Graph { starts: vec![0], neighbours: Vec::new(), compact: Vec::new(), carrying: Vec::new() };
    let mut bounds = Bounds::default();
    for (node, volume) in owned_volumes.iter().enumerate() {
        let list = couplings.of(node);
        graph.neighbours.extend(list[1..].iter().map(|coupling| coupling.node as u32));
        graph.starts.push(graph.neighbours.len());
        graph.compact.push(is_compact(dimension, list));
        graph.carrying.push(list[1..].iter().filter(|coupling| coupling.carries()).count() as u32);

        let own = list[0].viscous_size();
        let (mut viscous, mut forward, mut backward) = (0.0, 0.0, 0.0);
        for coupling in list {
            viscous += coupling.viscous_size();
            forward += length(coupling.forward);
            backward += length(coupling.backward);
        }
        bounds.friction = bounds.friction.max(own / volume);
        bounds.friction_spread = bounds.friction_spread.max(viscous / own);
        bounds.wave_number = bounds.wave_number.max(f64::max(forward, backward) / volume);
        bounds.inverse_volume = bounds.inverse_volume.max(volume.recip());
    }
    (graph, bounds)
}
