//! The matrices regrouped by node: all that ties one node to another.

use fluctfem_schema::tensor::{Point, Tensor, add};
use fluctfem_schema::{Matrix, Operators, entries};

/// Relative differences below this are the assembly's round-off.
pub const ROUND_OFF: f64 = 1e-12;

/// The trace of a block of K_shear, over A_ij.
pub fn shear_trace(dimension: usize) -> f64 {
    if dimension == 1 { 1.0 } else { dimension as f64 + 1.0 - 2.0 / dimension as f64 }
}

/// Between a node i and this node j.
#[derive(Clone, Copy, Default)]
pub struct Coupling {
    pub node: usize,
    /// G_ij
    pub forward: Point,
    /// G_ji
    pub backward: Point,
    /// K_ij, viscosities included.
    pub viscous: Tensor,
    /// A_ij = (∇φ_i, ∇φ_j), if it was asked for.
    pub laplace: f64,
}

impl Coupling {
    /// Whether more than friction passes. Under nodal quadrature that is so only along the edges of cells.
    pub fn carries(&self) -> bool {
        self.forward != [0.0; 3] || self.backward != [0.0; 3]
    }

    /// The largest absolute row sum of K_ij.
    pub fn viscous_size(&self) -> f64 {
        self.viscous.iter().map(|row| row.iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max)
    }
}

pub struct Couplings<'a> {
    dimension: usize,
    gradient: &'a Matrix,
    transposed: Matrix,
    stiffnesses: Vec<(f64, &'a Matrix)>,
    /// K_shear, if A is asked for.
    shear: Option<&'a Matrix>,
    /// For each node, where it last stood in `list`.
    places: Vec<u32>,
    list: Vec<Coupling>,
}

impl<'a> Couplings<'a> {
    pub fn new(operators: &'a Operators, [viscosity, bulk_viscosity]: [f64; 2], with_laplace: bool) -> Self {
        let mut stiffnesses = vec![(viscosity, &operators.shear.stiffness)];
        stiffnesses.extend(operators.bulk.as_ref().map(|bulk| (bulk_viscosity, &bulk.stiffness)));
        stiffnesses.retain(|&(viscosity, _)| viscosity > 0.0);
        Self {
            dimension: operators.dimension,
            gradient: &operators.gradient,
            transposed: operators.gradient.transpose_view().to_other_storage(),
            stiffnesses,
            shear: with_laplace.then_some(&operators.shear.stiffness),
            places: vec![0; operators.volumes.len()],
            list: Vec::new(),
        }
    }

    /// The node's coupling to itself comes first, and then those that carry.
    pub fn of(&mut self, node: usize) -> &[Coupling] {
        let Self { dimension, gradient, transposed, stiffnesses, shear, places, list } = self;
        let (d, trace) = (*dimension, shear_trace(*dimension));
        list.clear();
        coupling(list, places, node);
        for k in 0..d {
            entries(gradient, d * node + k).for_each(|(j, value)| coupling(list, places, j).forward[k] = value);
            for &(viscosity, stiffness) in stiffnesses.iter() {
                for (column, value) in entries(stiffness, d * node + k) {
                    let (other, l) = node_and_component(column, d);
                    coupling(list, places, other).viscous[k][l] += viscosity * value;
                }
            }
        }
        for (row, value) in entries(transposed, node) {
            let (other, k) = node_and_component(row, d);
            coupling(list, places, other).backward[k] = value;
        }
        if let Some(shear) = shear {
            for k in 0..d {
                for (column, value) in entries(shear, d * node + k) {
                    let (other, l) = node_and_component(column, d);
                    if l == k {
                        coupling(list, places, other).laplace += value / trace;
                    }
                }
            }
            let negligible = ROUND_OFF * list[0].laplace;
            list.iter_mut().filter(|other| other.laplace.abs() < negligible).for_each(|other| other.laplace = 0.0);
        }
        // Mass is conserved only if the row sums to zero exactly, which one from a file with few digits does not.
        let diagonal = list[1..].iter().fold([0.0; 3], |sum, other| add(sum, -1.0, other.forward));
        (list[0].forward, list[0].backward) = (diagonal, diagonal);
        if !list[1..].is_sorted_by_key(|coupling| !coupling.carries()) {
            list[1..].sort_by_key(|coupling| !coupling.carries());
        }
        list
    }
}

/// The divisors are constants because this runs for every entry.
#[inline(always)]
fn node_and_component(unknown: usize, dimension: usize) -> (usize, usize) {
    match dimension {
        1 => (unknown, 0),
        2 => (unknown / 2, unknown % 2),
        _ => (unknown / 3, unknown % 3),
    }
}

#[inline(always)]
fn coupling<'a>(list: &'a mut Vec<Coupling>, places: &mut [u32], node: usize) -> &'a mut Coupling {
    if list.get(places[node] as usize).is_none_or(|known| known.node != node) {
        places[node] = list.len() as u32;
        list.push(Coupling { node, ..Coupling::default() });
    }
    &mut list[places[node] as usize]
}
