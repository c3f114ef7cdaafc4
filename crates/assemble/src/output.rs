//! Writes the operator folder.

use fluctfem_cli::{Error, Progress, format_bytes, note, require_memory, warn_if_disk_is_short};
use fluctfem_fem::{Assembler, Boundary, Operator, lattice};
use fluctfem_formats::{
    BoundaryCorner, BoundaryGroup, CellBlock, Geometry, MatrixFormat, OperatorInfo, OperatorWriter,
};
use fluctfem_mesh::{Block, Mesh};
use serde_json::Map;

use crate::arguments::Arguments;

/// Text files larger than this earn a suggestion of Parquet.
const LARGE_TEXT: u64 = 500_000_000;

/// Checks memory and disk before anything is written, and gives the expected entries of each matrix.
pub fn plan(arguments: &Arguments, mesh: &Mesh, assembler: &Assembler) -> Result<Vec<(Operator, u64)>, Error> {
    let estimate = |operator| (operator, assembler.estimate_entries(operator) as u64);
    let entries: Vec<_> = assembler.operators().into_iter().map(estimate).collect();
    // One matrix is in memory at a time, or it and its transpose, beside the row starts and the writer's buffers.
    let held = |&(operator, entries): &(Operator, u64)| entries << u8::from(operator == Operator::NarrowShearFactor);
    let memory = 13 * entries.iter().map(held).max().unwrap_or(0) + 64 * mesh.points.len() as u64 + (32 << 20);
    let job = format!("assembling {}", arguments.mesh.display());
    require_memory(memory, &job, "use a coarser mesh or a larger machine")?;

    let total: u64 = entries.iter().map(|matrix| matrix.1).sum();
    let (bytes, remedy) = match arguments.matrix_format {
        MatrixFormat::MatrixMarket => (35 * total, "use --matrix-format parquet, or another disk"),
        MatrixFormat::Parquet => (10 * total, "free some space, or use another disk"),
    };
    if arguments.matrix_format == MatrixFormat::MatrixMarket && bytes > LARGE_TEXT {
        let size = format_bytes(bytes);
        note(format_args!(
            "note: the matrices will take about {size} as text; --matrix-format parquet is smaller and faster"
        ));
    }
    warn_if_disk_is_short(&arguments.output, bytes, remedy);
    Ok(entries)
}

pub fn write_mesh(
    writer: &mut OperatorWriter,
    mesh: &Mesh,
    assembler: &Assembler,
    boundaries: &[Boundary],
) -> Result<(), Error> {
    writer.write_nodes(&assembler.nodes().positions, assembler.volumes())?;
    let group = |boundary: &Boundary| BoundaryGroup {
        name: boundary.name.clone(),
        corners: boundary.corners.iter().map(|&(node, normal)| BoundaryCorner { node, normal }).collect(),
    };
    writer.write_boundary(&boundaries.iter().map(group).collect::<Vec<_>>())?;
    let block = |Block { element, points }: &Block| CellBlock {
        element: element.to_string(),
        corners: element.corners().len(),
        points: points.clone(),
    };
    let (points, node_of_point) = (mesh.points.clone(), assembler.nodes().of_point.clone());
    Ok(writer.write_geometry(&Geometry { points, node_of_point, blocks: mesh.blocks.iter().map(block).collect() })?)
}

pub fn write_matrices(
    writer: &mut OperatorWriter,
    assembler: &Assembler,
    entries: &[(Operator, u64)],
) -> Result<(), Error> {
    // Each entry counts once when it is assembled and once when it is written.
    let progress = Progress::new("assembling", 2 * entries.iter().map(|matrix| matrix.1).sum::<u64>());
    let mut done = 0;
    for &(operator, entries) in entries {
        progress.label(&format!("assembling {}", operator.name()));
        let reach = |passes: f64| progress.set(done + (passes * entries as f64) as u64);
        let matrix = assembler.matrix(operator, &reach);
        progress.label(&format!("writing {}", operator.name()));
        writer.write_matrix(operator, matrix.view(), &|fraction| reach(1.0 + fraction))?;
        done += 2 * entries;
    }
    Ok(())
}

pub fn describe(arguments: &Arguments, mesh: &Mesh, assembler: &Assembler, boundaries: &[Boundary]) -> OperatorInfo {
    OperatorInfo {
        dimension: mesh.dimension,
        nodes: assembler.volumes().len() as u64,
        periodic: mesh.periods().iter().map(|period| period[..mesh.dimension].to_vec()).collect(),
        quadrature: Some(arguments.quadrature.clone()),
        mass: Some(arguments.mass.clone()),
        cells: mesh.blocks.iter().map(|block| (block.element.to_string(), block.cells().len() as u64)).collect(),
        boundaries: boundaries
            .iter()
            .filter(|found| !found.corners.is_empty())
            .map(|found| found.name.clone())
            .collect(),
        lattice: lattice(mesh, arguments.options()),
        provenance: Map::from_iter([
            ("program".into(), concat!("assemble ", env!("CARGO_PKG_VERSION")).into()),
            ("mesh".into(), arguments.mesh.to_string_lossy().into()),
            ("scale".into(), arguments.scale.into()),
            ("regions".into(), arguments.regions.clone().into()),
            ("baffles".into(), arguments.baffles.clone().into()),
        ]),
    }
}
