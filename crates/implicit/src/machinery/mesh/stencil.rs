//! G and K, packed row by row in the order in which the kernels read them.

use fluctfem_engine::ordering::PADDING;
use fluctfem_engine::{Coupling, Couplings, Packing, large_vec};
use fluctfem_schema::Constraint;
use fluctfem_schema::tensor::{identity, pairs};

use super::buffer::Buffer;
use super::compact::{compact_viscous, compact_viscous_count};
use super::connectivity::Connectivity;
use super::layout::stride;
use crate::machinery::LANES;

/// V_i, 1 / V_i and |K_ii| / V_i. Padding has zeros, so it never changes and adds nothing to a sum.
pub(crate) const SCALARS: usize = 3;
pub(crate) const NO_WALL: u32 = u32::MAX;

/// Indices count lists of one number per node of the row.
#[derive(Clone, Copy)]
pub(crate) struct RowHeader {
    pub first_entry: usize,
    pub first_coefficient: usize,
    pub entries: u32,
    /// Only the first so many entries have G, and a place in a field of edges.
    pub carrying: u32,
    pub first_edge: usize,
    /// A compact row has K_ii and then G_ij, K_ij for each neighbour. Any other row has G_ij, −G_ji, K_ij for each
    /// neighbour and for the node itself.
    pub compact: bool,
    /// Which projector and velocity of `walls` are the row's.
    pub wall: u32,
}

pub(crate) struct Stencil {
    pub rows: Vec<RowHeader>,
    /// Where each entry's neighbour lies in a field.
    pub offsets: Vec<u32>,
    pub double: Numbers<f64>,
    /// The same in single precision, if that is in use.
    pub single: Option<Numbers<f32>>,
}

pub(crate) struct Numbers<R> {
    pub scalars: Buffer<R>,
    pub coefficients: Buffer<R>,
    pub walls: Buffer<R>,
}

/// Those of G and those of K.
pub(crate) const fn coefficients_per_entry(dimension: usize, compact: bool) -> (usize, usize) {
    if compact { (dimension, compact_viscous_count(dimension)) } else { (2 * dimension, dimension * dimension) }
}

/// The nodes in the solver's order, and all else that a stencil is built from.
pub(crate) struct Source<'a> {
    pub dimension: usize,
    pub packing: Packing,
    pub nodes: &'a [u32],
    pub slots: &'a [u32],
    pub connectivity: &'a Connectivity,
    pub volumes: &'a [f64],
    /// In the order of their nodes.
    pub constraints: &'a [Constraint],
}

impl Stencil {
    pub fn new(source: &Source, couplings: &mut Couplings) -> Self {
        let &Source { dimension, packing, nodes, slots, volumes, .. } = source;
        let (width, stride) = (packing.nodes_per_row(LANES), stride(packing, dimension));
        let mut stencil = Self::sized(source);
        let (scalars, coefficients) = (&mut *stencil.double.scalars, &mut *stencil.double.coefficients);
        for (slot, &node) in nodes.iter().enumerate() {
            let (row, lane) = (slot / width, slot % width);
            let header = stencil.rows[row];
            let offset = |entry: usize| (header.first_entry + entry) * width + lane;
            // Unused entries have zero coefficients, and point at the node itself.
            (0..header.entries as usize).for_each(|entry| stencil.offsets[offset(entry)] = (slot * stride) as u32);
            if node == PADDING {
                continue;
            }
            let (list, volume) = (couplings.of(node as usize), volumes[node as usize]);
            for (k, scalar) in [volume, volume.recip(), list[0].viscous_size() / volume].into_iter().enumerate() {
                scalars[(row * SCALARS + k) * width + lane] = scalar;
            }
            let mut next = header.first_coefficient;
            let mut push = |value: f64| {
                coefficients[next * width + lane] = value;
                next += 1;
            };
            if header.compact {
                push_compact_viscous(dimension, &list[0], &mut push);
            }
            for (entry, coupling) in list[usize::from(header.compact)..].iter().enumerate() {
                stencil.offsets[offset(entry)] = (slots[coupling.node] as usize * stride) as u32;
                let components = 0..if entry < header.carrying as usize { dimension } else { 0 };
                if header.compact {
                    components.for_each(|k| push(0.5 * (coupling.forward[k] - coupling.backward[k])));
                    push_compact_viscous(dimension, coupling, &mut push);
                } else {
                    components.clone().for_each(|k| push(coupling.forward[k]));
                    components.for_each(|k| push(-coupling.backward[k]));
                    pairs(dimension).for_each(|(k, l)| push(coupling.viscous[k][l]));
                }
            }
        }
        stencil
    }

    /// With its headers and walls, and room for the rest.
    fn sized(&Source { dimension, packing, nodes, connectivity, constraints, .. }: &Source) -> Self {
        let (width, graph) = (packing.nodes_per_row(LANES), &connectivity.graph);
        let (mut rows, mut walls) = (Vec::with_capacity(nodes.len() / width), Vec::new());
        let (mut first_entry, mut first_coefficient, mut first_edge) = (0, 0, 0);
        let constraint = |&node: &u32| Constraint::find(constraints, node).copied();
        for row in nodes.chunks(width) {
            let real = row.iter().copied().filter(|&node| node != PADDING);
            let compact = real.clone().all(|node| graph.compact[node as usize]);
            let carrying =
                real.clone().map(|node| connectivity.carrying[node as usize]).max().unwrap_or(0) + u32::from(!compact);
            let entries = real.map(|node| graph.neighbours(node).len()).max().unwrap_or(0) + usize::from(!compact);
            let mut wall = NO_WALL;
            if row.iter().any(|node| constraint(node).is_some()) {
                wall = (walls.len() / (width * dimension * (dimension + 1))) as u32;
                let free = Constraint { node: PADDING, projector: identity(dimension), velocity: [0.0; 3] };
                let lanes: Vec<Constraint> = row.iter().map(|node| constraint(node).unwrap_or(free)).collect();
                pairs(dimension).for_each(|(k, l)| walls.extend(lanes.iter().map(|lane| lane.projector[k][l])));
                (0..dimension).for_each(|k| walls.extend(lanes.iter().map(|lane| lane.velocity[k])));
            }
            rows.push(RowHeader {
                first_entry,
                first_coefficient,
                entries: entries as u32,
                carrying,
                first_edge,
                compact,
                wall,
            });
            first_entry += entries;
            first_edge += carrying as usize;
            let (gradient, viscous) = coefficients_per_entry(dimension, compact);
            first_coefficient += carrying as usize * gradient + entries * viscous;
            first_coefficient += if compact { compact_viscous_count(dimension) } else { 0 };
        }
        let (scalars, coefficients) = (Buffer::zeros(nodes.len() * SCALARS), Buffer::zeros(first_coefficient * width));
        let double = Numbers { scalars, coefficients, walls: Buffer::from_slice(&walls) };
        Self { rows, offsets: large_vec(first_entry * width, || 0), double, single: None }
    }

    pub fn add_single_precision(&mut self) {
        let Numbers { scalars, coefficients, walls } = &self.double;
        self.single =
            Some(Numbers { scalars: scalars.narrow(), coefficients: coefficients.narrow(), walls: walls.narrow() });
    }
}

fn push_compact_viscous(dimension: usize, coupling: &Coupling, push: impl FnMut(f64)) {
    compact_viscous(dimension, &coupling.viscous).into_iter().take(compact_viscous_count(dimension)).for_each(push);
}
