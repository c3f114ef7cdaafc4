//! Recognises a uniform periodic box, whichever program meshed it.

use std::array::from_fn;
use std::collections::BTreeMap;

use fluctfem_mesh::vector::{Vector, sub};
use fluctfem_mesh::{Block, Element, MOST_CORNERS, Mesh};
use fluctfem_schema::{Lattice, Matrix, StencilEntry};

use crate::{Operators, Options};

/// How far from its site a point may lie, in spacings. Gmsh's own regular meshes are off by about 1e-12 of the box.
const TOLERANCE: f64 = 1e-8;

/// A cell, by the corners of the lattice's cube that it uses. The bits of a corner are its coordinates.
type Pattern = (Element, Vec<usize>);

/// The lattice, if the mesh is periodic along every axis and repeats one cube of cells.
pub fn lattice(mesh: &Mesh, options: Options) -> Option<Lattice> {
    let (dimension, periods) = (mesh.dimension, mesh.periods());
    let along_axes = |axis: usize| (0..3).all(|other| other == axis || periods[axis][other] == 0.0);
    if periods.len() != dimension || !(0..dimension).all(along_axes) {
        return None;
    }
    let (_, first) = mesh.cells().next()?;
    let (mut cells, mut spacing) = (Vec::new(), [1.0; 3]);
    for axis in 0..dimension {
        let coordinates = first.iter().map(|&point| mesh.points[point as usize][axis]);
        let width = coordinates.clone().reduce(f64::max)? - coordinates.reduce(f64::min)?;
        cells.push((periods[axis][axis] / width).round().max(1.0) as usize);
        spacing[axis] = periods[axis][axis] / cells[axis] as f64;
    }
    let cubes = cells.iter().try_fold(1usize, |product, &count| product.checked_mul(count))?;
    if cubes != mesh.nodes().positions.len() {
        return None;
    }
    let patch = Operators::assemble(&patch(dimension, spacing, &patterns(mesh, spacing, cubes)?), options);
    let centre = patch.volumes.len() / 2;
    let block = |matrix: &Matrix, height: usize, width: usize, node: usize| -> Vec<f64> {
        let entry = |index: usize| matrix.get(height * centre + index / width, width * node + index % width);
        (0..height * width).map(|index| entry(index).copied().unwrap_or(0.0)).collect()
    };
    let entry = |node: usize| StencilEntry {
        offset: patch_site(node)[..dimension].iter().map(|&index| index as i64 - 1).collect(),
        mass: block(&patch.mass, 1, 1, node)[0],
        gradient: block(&patch.gradient, dimension, 1, node),
        shear: block(&patch.shear, dimension, dimension, node),
        bulk: block(&patch.bulk, dimension, dimension, node),
    };
    let couples = |entry: &StencilEntry| {
        entry.mass != 0.0
            || [&entry.gradient, &entry.shear, &entry.bulk].into_iter().flatten().any(|&value| value != 0.0)
    };
    let stencil = (0..patch.volumes.len()).map(entry).filter(couples).collect();
    Some(Lattice { cells, spacing: spacing[..dimension].to_vec(), volume: patch.volumes[centre], stencil })
}

/// The cells of one cube, if each of the `cubes` has the same.
fn patterns(mesh: &Mesh, spacing: Vector, cubes: usize) -> Option<Vec<Pattern>> {
    let site = |&point: &Vector| {
        let offset = sub(point, mesh.points[0]);
        let exact: Vector = from_fn(|axis| offset[axis] / spacing[axis]);
        exact.iter().all(|x| (x - x.round()).abs() <= TOLERANCE).then(|| exact.map(|x| x.round() as i32))
    };
    let sites: Vec<[i32; 3]> = mesh.points.iter().map(site).collect::<Option<_>>()?;
    let mut found: BTreeMap<u8, (Pattern, usize)> = BTreeMap::new();
    for (element, cell) in mesh.cells() {
        let corner_sites = cell.iter().map(|&point| sites[point as usize]);
        let low = corner_sites.clone().reduce(|a, b| from_fn(|axis| a[axis].min(b[axis])))?;
        let mut corners = [0; MOST_CORNERS];
        for (corner, site) in corners.iter_mut().zip(corner_sites) {
            let step = |axis: usize| {
                (site[axis].abs_diff(low[axis]) <= 1).then(|| usize::from(site[axis] > low[axis]) << axis)
            };
            *corner = (0..3).map(step).sum::<Option<usize>>()?;
        }
        let corners = &corners[..cell.len()];
        let used = corners.iter().fold(0, |used, corner| used | 1 << corner);
        found.entry(used).or_insert_with(|| ((element, corners.to_vec()), 0)).1 += 1;
    }
    let used = found.keys().fold(0u8, |all, used| all | used);
    let fills_cube = used.count_ones() == 1 << mesh.dimension;
    found.into_values().map(|(pattern, count)| (fills_cube && count == cubes).then_some(pattern)).collect()
}

fn patch_site(point: usize) -> [usize; 3] {
    [point % 3, point / 3 % 3, point / 9]
}

/// The cubes around one node, with their points numbered in base 3.
fn patch(dimension: usize, spacing: Vector, patterns: &[Pattern]) -> Mesh {
    let position = |point| from_fn(|axis| patch_site(point)[axis] as f64 * spacing[axis]);
    let in_base_3 = |bits: usize| (bits & 1) + 3 * (bits >> 1 & 1) + 9 * (bits >> 2);
    let block = |(element, corners): &Pattern| {
        let cell = |cube| corners.iter().map(move |&corner| (in_base_3(cube) + in_base_3(corner)) as u32);
        Block { element: *element, points: (0..1 << dimension).flat_map(cell).collect() }
    };
    let points = (0..3usize.pow(dimension as u32)).map(position).collect();
    Mesh { dimension, points, blocks: patterns.iter().map(block).collect(), groups: Vec::new(), links: Vec::new() }
}
