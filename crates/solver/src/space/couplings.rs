//! The matrices regrouped by node: all that ties one node to another.

use fluctfem_schema::entries;
use fluctfem_schema::tensor::{Point, Tensor, add};
pub(crate) use fluctfem_schema::tensor::{length, pairs};
use fluctfem_schema::{Matrix, Operators, Settings};

/// Relative differences below this are the assembly's round-off.
const ROUND_OFF: f64 = 1e-12;

/// Between a node i and this node j.
#[derive(Clone, Copy, Default)]
pub(crate) struct Coupling {
    pub node: usize,
    /// G_ij
    pub forward: Point,
    /// G_ji
    pub backward: Point,
    /// K_ij, viscosities included.
    pub viscous: Tensor,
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

pub(crate) struct Couplings<'a> {
    dimension: usize,
    gradient: &'a Matrix,
    transposed: Matrix,
    stiffnesses: Vec<(f64, &'a Matrix)>,
    /// For each node, where it last stood in `list`.
    places: Vec<u32>,
    list: Vec<Coupling>,
}

impl<'a> Couplings<'a> {
    pub fn new(operators: &'a Operators, settings: &Settings) -> Self {
        let mut stiffnesses = vec![(settings.viscosity, &operators.shear.stiffness)];
        stiffnesses.extend(operators.bulk.as_ref().map(|bulk| (settings.bulk_viscosity, &bulk.stiffness)));
        stiffnesses.retain(|&(viscosity, _)| viscosity > 0.0);
        Self {
            dimension: operators.dimension,
            gradient: &operators.gradient,
            transposed: operators.gradient.transpose_view().to_other_storage(),
            stiffnesses,
            places: vec![0; operators.volumes.len()],
            list: Vec::new(),
        }
    }

    /// The node's coupling to itself comes first, and then those that carry.
    pub fn of(&mut self, node: usize) -> &[Coupling] {
        let Self { dimension, gradient, transposed, stiffnesses, places, list } = self;
        let d = *dimension;
        list.clear();
        coupling(list, places, node);
        for k in 0..d {
            entries(gradient, d * node + k).for_each(|(j, value)| coupling(list, places, j).forward[k] = value);
            for &(viscosity, stiffness) in stiffnesses.iter() {
                for (column, value) in entries(stiffness, d * node + k) {
                    coupling(list, places, column / d).viscous[k][column % d] += viscosity * value;
                }
            }
        }
        entries(transposed, node).for_each(|(row, value)| coupling(list, places, row / d).backward[row % d] = value);
        // Mass is conserved only if the row sums to zero exactly, which one from a file with few digits does not.
        let diagonal = list[1..].iter().fold([0.0; 3], |sum, other| add(sum, -1.0, other.forward));
        (list[0].forward, list[0].backward) = (diagonal, diagonal);
        if !list[1..].is_sorted_by_key(|coupling| !coupling.carries()) {
            list[1..].sort_by_key(|coupling| !coupling.carries());
        }
        list
    }
}

fn coupling<'a>(list: &'a mut Vec<Coupling>, places: &mut [u32], node: usize) -> &'a mut Coupling {
    if list.get(places[node] as usize).is_none_or(|known| known.node != node) {
        places[node] = list.len() as u32;
        list.push(Coupling { node, ..Coupling::default() });
    }
    &mut list[places[node] as usize]
}

/// The numbers that give K_ij in a compact row.
pub(crate) const fn compact_viscous_count(dimension: usize) -> usize {
    if dimension == 3 { 6 } else { 1 }
}

/// Which of them is entry (k, l), if that is not zero.
#[inline(always)]
pub(crate) const fn compact_viscous_place(dimension: usize, k: usize, l: usize) -> Option<usize> {
    match (dimension, k == l) {
        (3, true) => Some(k),
        (3, false) => Some(2 + k + l),
        (_, true) => Some(0),
        (_, false) => None,
    }
}

/// The numbers of a compact row that come closest to K_ij.
pub(crate) fn compact_viscous(dimension: usize, block: &Tensor) -> [f64; 6] {
    let (mut sums, mut counts) = ([0.0; 6], [0.0; 6]);
    for (k, l) in pairs(dimension) {
        if let Some(place) = compact_viscous_place(dimension, k, l) {
            sums[place] += block[k][l];
            counts[place] += 1.0;
        }
    }
    std::array::from_fn(|place| sums[place] / f64::max(counts[place], 1.0))
}

/// Whether G_ji = −G_ij, and K_ij is symmetric in 3D or a multiple of the identity below.
///
/// Integration by parts makes it so away from boundaries on simplices and parallelograms of any mesh, bulk viscosity in
/// 2D aside. Such a row takes a third to two thirds of the coefficients.
pub(crate) fn is_compact(dimension: usize, couplings: &[Coupling]) -> bool {
    let gradient_size: f64 = couplings.iter().map(|coupling| length(coupling.forward)).sum();
    let viscous_size = couplings[0].viscous_size();
    couplings.iter().all(|Coupling { forward, backward, viscous, .. }| {
        let numbers = compact_viscous(dimension, viscous);
        let error = |(k, l)| compact_viscous_place(dimension, k, l).map_or(0.0, |place| numbers[place]) - viscous[k][l];
        length(add(*forward, 1.0, *backward)) <= ROUND_OFF * gradient_size
            && pairs(dimension).all(|pair| error(pair).abs() <= ROUND_OFF * viscous_size)
    })
}
