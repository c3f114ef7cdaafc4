//! A narrow factor of the shear stiffness, for cells that are sampled at their corners.
//!
//! The corners that meet at a node involve only its *star*: that node and those at the ends of its edges. Their sum of
//! squares is that of their mean strain, and that of the departures from it, whose rank is low. On a box the departures
//! are second differences. Every column vanishes on rigid motions, as the corners' own do.

use fluctfem_mesh::vector::{Vector, add, dot, scaled};

use crate::forms::Tensor;

/// A pivot is the first that is this near the largest, so that round-off does not choose among equals.
const WORTHY_PIVOT: f64 = 0.3;

/// The gradient of each basis function at a quadrature point, by node.
pub(crate) struct Strain {
    pub weight: f64,
    pub gradients: Vec<(u32, Vector)>,
}

/// Gives columns whose squares sum to those of all the strains' components, each as (unknown, value), ascending.
pub(crate) fn columns(
    (dimension, components): (usize, &[Tensor]),
    centre: u32,
    strains: &[Strain],
    round_off: f64,
    mut emit: impl FnMut(&[(u32, f64)]),
) {
    if strains.is_empty() {
        return;
    }
    let mut nodes: Vec<u32> = strains.iter().flat_map(|strain| &strain.gradients).map(|entry| entry.0).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let by_node = |strain: &Strain| {
        let mut gradients = vec![[0.0; 3]; nodes.len()];
        for &(node, gradient) in &strain.gradients {
            let place = nodes.partition_point(|&other| other < node);
            gradients[place] = add(gradients[place], gradient);
        }
        gradients
    };
    let (total, gradients): (f64, Vec<_>) =
        (strains.iter().map(|strain| strain.weight).sum(), strains.iter().map(by_node).collect());
    let mean_of = |place: usize| {
        let terms = strains.iter().zip(&gradients).map(|(strain, all)| scaled(all[place], strain.weight / total));
        terms.fold([0.0; 3], add)
    };
    let mean: Vec<Vector> = (0..nodes.len()).map(mean_of).collect();
    let size = strains.iter().flat_map(|s| s.gradients.iter().map(|(_, g)| s.weight * dot(*g, *g))).sum::<f64>();

    let count = dimension * nodes.len();
    let (mut column, mut sparse) = (vec![0.0; count], Vec::with_capacity(count));
    let mut keep = |column: &[f64]| {
        let unknown = |place: usize| nodes[place / dimension] * dimension as u32 + (place % dimension) as u32;
        let is_real = |&place: &usize| column[place].abs() > round_off * size.sqrt();
        sparse.clear();
        sparse.extend((0..count).filter(is_real).map(|place| (unknown(place), column[place])));
        if !sparse.is_empty() {
            emit(&sparse);
        }
    };
    let fill = |column: &mut [f64], component: &Tensor, weight: f64, gradient: &dyn Fn(usize) -> Vector| {
        for (place, values) in column.chunks_mut(dimension).enumerate() {
            let gradient = gradient(place);
            values.iter_mut().zip(component).for_each(|(value, row)| *value = weight.sqrt() * dot(*row, gradient));
        }
    };
    let mut rest = vec![0.0; count * count];
    for component in components {
        fill(&mut column, component, total, &|place| mean[place]);
        keep(&column);
        for (strain, own) in strains.iter().zip(&gradients).filter(|_| strains.len() > 1) {
            fill(&mut column, component, strain.weight, &|place| add(own[place], scaled(mean[place], -1.0)));
            add_square(&mut rest, 1.0, &column);
        }
    }
    // Cholesky's method. The centre is never the pivot, which would tie all its neighbours together.
    let outer = || (0..count).filter(|place| nodes[place / dimension] != centre);
    loop {
        let diagonal = |place: usize| rest[place * count + place];
        let least = (WORTHY_PIVOT * outer().map(diagonal).fold(0.0, f64::max)).max(round_off * size);
        let Some(pivot) = outer().find(|&place| diagonal(place) > least) else { return };
        let root = diagonal(pivot).sqrt();
        column.iter_mut().zip(&rest[pivot * count..]).for_each(|(value, entry)| *value = entry / root);
        add_square(&mut rest, -1.0, &column);
        keep(&column);
    }
}

fn add_square(matrix: &mut [f64], sign: f64, column: &[f64]) {
    for (row, &factor) in matrix.chunks_mut(column.len()).zip(column).filter(|(_, factor)| **factor != 0.0) {
        row.iter_mut().zip(column).for_each(|(entry, value)| *entry += sign * factor * value);
    }
}
