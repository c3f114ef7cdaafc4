//! Reads the operators. Each file is streamed, and a process keeps only the rows of its own nodes.

mod checks;
#[cfg(feature = "mpi")]
mod clusters;
mod layout;
mod matrices;
#[cfg(feature = "mpi")]
mod partition;

use fluctfem_cli::Progress;
use fluctfem_formats::{Error, Matrix, Operator, OperatorFolder};
use fluctfem_schema::{Operators, Share, Viscous};

pub(crate) use layout::Layout;
use matrices::Reader;

use crate::Result;
use crate::checksum::Checksum;
use crate::plan::Plan;
use crate::world::World;

/// The checksum's tables after those of the matrices.
const NODE_TABLE: u64 = 16;

pub(crate) struct Loaded {
    pub operators: Operators,
    pub layout: Layout,
    /// Of all that was read, whichever process kept it.
    pub checksum: Checksum,
}

/// The matrices that a run reads.
pub(crate) fn needed(folder: &OperatorFolder, with_bulk: bool) -> Vec<Operator> {
    let is_needed = |operator: &Operator| match operator {
        Operator::Mass => folder.has(Operator::Mass),
        Operator::Bulk | Operator::BulkFactor => with_bulk,
        Operator::LaplaceFactor => false,
        _ => true,
    };
    Operator::ALL.into_iter().filter(is_needed).collect()
}

/// Collective.
pub(crate) fn load(folder: &OperatorFolder, with_bulk: bool, plan: &Plan, world: &World) -> Result<Loaded> {
    // Only now is the number of nodes more than a claim.
    world.agree(folder.for_each_node(|_, _, _| ()).map_err(Into::into))?;
    let layout = match plan.shares_mesh {
        #[cfg(feature = "mpi")]
        true => partition::layout(folder, world)?,
        _ => Layout::whole(folder.info().nodes as u32),
    };
    let progress = if world.is_first() { Progress::new("loading", plan.entries) } else { Progress::hidden() };
    world.agree(read(Reader::new(folder, layout, progress), with_bulk, world))
}

fn read(mut reader: Reader, with_bulk: bool, world: &World) -> Result<Loaded> {
    let folder = reader.folder;
    let gradient = reader.gradient()?;
    let mass = folder.has(Operator::Mass).then(|| reader.symmetric(Operator::Mass)).transpose()?;
    let shear = reader.symmetric(Operator::Shear)?;
    let bulk = with_bulk.then(|| reader.symmetric(Operator::Bulk)).transpose()?;

    // All ghosts are known from here on.
    let (dimension, nodes) = (folder.info().dimension, reader.layout.local_nodes().len());
    let unknowns = dimension * nodes;
    let gradient = gradient.finish(unknowns, nodes);
    let mut viscous = |stiffness: matrices::Symmetric, factor: Operator| -> Result<Viscous> {
        let matrix = stiffness.rows.finish(unknowns, unknowns);
        Ok(Viscous { stiffness: matrix, factor: reader.factor(factor, stiffness.probed)? })
    };
    let shear = viscous(shear, Operator::ShearFactor)?;
    let bulk = bulk.map(|bulk| viscous(bulk, Operator::BulkFactor)).transpose()?;

    let Reader { layout, mut checksum, .. } = reader;
    let (mut positions, mut volumes) = (vec![[0.0; 3]; nodes], vec![0.0; nodes]);
    folder.for_each_node(|node, position, volume| {
        position
            .iter()
            .chain([&volume])
            .zip(0..)
            .for_each(|(&value, column)| checksum.add(NODE_TABLE, node, column, value));
        if let Some(local) = layout.local(node) {
            (positions[local as usize], volumes[local as usize]) = (position, volume);
        }
    })?;
    let mass = match mass {
        Some(mass) => {
            let matrix = mass.rows.finish(nodes, nodes);
            check_mass(folder, &matrix, mass.is_diagonal, &volumes, &layout)?;
            (!mass.is_diagonal).then_some(matrix)
        }
        None => None,
    };
    let share = world.communicator().filter(|_| !layout.is_whole()).map(|communicator| Share {
        owned: layout.owned_nodes().len(),
        global: layout.local_nodes().to_vec(),
        neighbours: layout.neighbours(),
        communicator,
    });
    let operators =
        Operators { dimension, positions, volumes, gradient, mass, shear, bulk, laplace_factor: None, share };
    Ok(Loaded { operators, layout, checksum })
}

fn check_mass(folder: &OperatorFolder, mass: &Matrix, lumped: bool, volumes: &[f64], layout: &Layout) -> Result<()> {
    for (local, node) in layout.owned_nodes().iter().enumerate() {
        let (diagonal, volume) = (mass.get(local, local).copied().unwrap_or(0.0), volumes[local]);
        let problem = if diagonal <= 0.0 {
            format!("the mass of node {node} is {diagonal}, which must be positive")
        } else if lumped && (diagonal - volume).abs() > checks::TOLERANCE * volume {
            format!("the lumped mass of node {node} is {diagonal}, but nodes.parquet gives it the volume {volume}")
        } else {
            continue;
        };
        let file = folder.open_matrix(Operator::Mass)?;
        return Err(Error::invalid(
            file.path(),
            format!("{problem}; correct the file, or remove it to use the volumes"),
        )
        .into());
    }
    Ok(())
}
