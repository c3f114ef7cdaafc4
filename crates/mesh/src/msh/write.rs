//! MSH 4.1 as text.

use std::io::{self, Write};

use super::POINT_TYPE;
use crate::{Element, Group, Mesh};

/// Writes each group as one entity, and the cells as one more in the physical group `fluid`.
pub fn write_msh(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    writeln!(out, "$PhysicalNames\n{}", mesh.groups.len() + 1)?;
    for (group, tag) in mesh.groups.iter().zip(1..) {
        writeln!(out, "{} {tag} \"{}\"", mesh.dimension - 1, group.name)?;
    }
    writeln!(out, "{} {} \"fluid\"\n$EndPhysicalNames", mesh.dimension, mesh.groups.len() + 1)?;
    write_entities(mesh, out)?;
    write_nodes(mesh, out)?;
    write_elements(mesh, out)?;
    if mesh.links.is_empty() { Ok(()) } else { write_links(mesh, out) }
}

/// The shortest text that reads back as the same number.
fn numbers(values: &[f64]) -> impl std::fmt::Display {
    std::fmt::from_fn(move |f| {
        values.iter().enumerate().try_for_each(|(place, value)| {
            f.write_str(if place == 0 { "" } else { " " })?;
            if *value == 0.0 || (1e-4..1e16).contains(&value.abs()) {
                write!(f, "{value}")
            } else {
                write!(f, "{value:e}")
            }
        })
    })
}

fn write_entities(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    let mut counts = [0; 4];
    (counts[mesh.dimension - 1], counts[mesh.dimension]) = (mesh.groups.len(), 1);
    writeln!(out, "$Entities\n{} {} {} {}", counts[0], counts[1], counts[2], counts[3])?;
    for (group, tag) in mesh.groups.iter().zip(1..) {
        let points = group.facets.iter().flatten().map(|&point| mesh.points[point as usize]);
        let bound = |pick: fn(f64, f64) -> f64| points.clone().reduce(|a, b| [0, 1, 2].map(|k| pick(a[k], b[k])));
        let bounds = [bound(f64::min), bound(f64::max)].map(Option::unwrap_or_default);
        match mesh.dimension {
            1 => writeln!(out, "{tag} {} 1 {tag}", numbers(&bounds[0]))?,
            _ => writeln!(out, "{tag} {} 1 {tag} 0", numbers(bounds.as_flattened()))?,
        }
    }
    writeln!(out, "1 {} 1 {} 0\n$EndEntities", numbers(mesh.bounds().as_flattened()), mesh.groups.len() + 1)
}

fn write_nodes(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    let count = mesh.points.len();
    writeln!(out, "$Nodes\n1 {count} 1 {count}\n{} 1 0 {count}", mesh.dimension)?;
    (1..=count).try_for_each(|tag| writeln!(out, "{tag}"))?;
    mesh.points.iter().try_for_each(|point| writeln!(out, "{}", numbers(point)))?;
    writeln!(out, "$EndNodes")
}

fn write_elements(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    type Cells<'a> = Box<dyn Iterator<Item = &'a [u32]> + 'a>;
    let mut blocks: Vec<(usize, usize, usize, Cells)> = Vec::new();
    for (group, tag) in mesh.groups.iter().zip(1..) {
        for run in group.facets.chunk_by(|a, b| a.len() == b.len()) {
            blocks.push((mesh.dimension - 1, tag, run.len(), Box::new(run.iter().map(Vec::as_slice))));
        }
    }
    for block in mesh.blocks.iter().filter(|block| !block.points.is_empty()) {
        blocks.push((mesh.dimension, 1, block.cells().len(), Box::new(block.cells())));
    }
    let total: usize = blocks.iter().map(|block| block.2).sum();
    writeln!(out, "$Elements\n{} {total} 1 {total}", blocks.len())?;
    let mut tags = 1u64..;
    for (dimension, entity, count, cells) in blocks {
        let mut cells = cells.peekable();
        let corners = cells.peek().map_or(0, |cell| cell.len());
        let element = Element::with(dimension, corners);
        writeln!(
            out,
            "{dimension} {entity} {} {count}",
            element.map_or(POINT_TYPE, |element| element.gmsh_types()[0].0)
        )?;
        for (cell, tag) in cells.zip(&mut tags) {
            write!(out, "{tag}")?;
            cell.iter().try_for_each(|point| write!(out, " {}", point + 1))?;
            out.write_all(b"\n")?;
        }
    }
    writeln!(out, "$EndElements")
}

fn write_links(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "$Periodic\n{}", mesh.links.len())?;
    for link in &mesh.links {
        let (images, originals): (Vec<u32>, Vec<u32>) = link.pairs.iter().copied().unzip();
        match [images, originals].map(|points| entity_within(mesh, points)) {
            [Some(image), Some(original)] => writeln!(out, "{} {image} {original}", mesh.dimension - 1)?,
            _ => writeln!(out, "{} 1 1", mesh.dimension)?,
        }
        let [x, y, z] = link.translation;
        let affine = [[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z], [0.0, 0.0, 0.0, 1.0]];
        writeln!(out, "16 {}\n{}", numbers(affine.as_flattened()), link.pairs.len())?;
        link.pairs.iter().try_for_each(|(image, original)| writeln!(out, "{} {}", image + 1, original + 1))?;
    }
    writeln!(out, "$EndPeriodic")
}

/// The tag of a group that has no points but these.
fn entity_within(mesh: &Mesh, mut points: Vec<u32>) -> Option<usize> {
    points.sort_unstable();
    let is_within = |group: &Group| group.facets.iter().flatten().all(|point| points.binary_search(point).is_ok());
    mesh.groups.iter().position(is_within).map(|place| place + 1)
}
