//! A first look at every node: its neighbours, its kind of row, and how stiff the mesh is.

use fluctfem_engine::Couplings;
use fluctfem_engine::ordering::Graph;
use fluctfem_schema::tensor::length;

use super::compact::is_compact;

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

pub(crate) struct Connectivity {
    pub graph: Graph,
    /// By owned node: how many of its neighbours carry.
    pub carrying: Vec<u32>,
    pub bounds: Bounds,
}

impl Connectivity {
    pub fn new(couplings: &mut Couplings, dimension: usize, owned_volumes: &[f64]) -> Self {
        let (mut graph, mut carrying, mut bounds) = (Graph::new(), Vec::new(), Bounds::default());
        for (node, volume) in owned_volumes.iter().enumerate() {
            let list = couplings.of(node);
            graph.push(list[1..].iter().map(|coupling| coupling.node as u32), is_compact(dimension, list));
            carrying.push(list[1..].iter().filter(|coupling| coupling.carries()).count() as u32);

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
        Self { graph, carrying, bounds }
    }
}
