//! Reads the operators. Each file is streamed, and a process keeps only the rows of its own nodes.

mod blocks;
mod checks;
mod clusters;
mod layout;
mod matrices;
mod partition;

use std::ops::Range;

use fluctfem_cli::Result;
use fluctfem_formats::{Error, MatrixBuilder, Operator, OperatorFolder};
use fluctfem_schema::tensor::Point;
use fluctfem_schema::{Matrix, Operators, Scheme, Settings, Share, Viscous};

use layout::Layout;
use matrices::{Factor, Reader};

use crate::checksum::{Checksum, Tag};
use crate::plan::Plan;
use crate::world::World;

pub(crate) struct Loaded {
    pub operators: Operators,
    pub portion: Portion,
    /// Of all that was read, whichever process kept it.
    pub checksum: Checksum,
}

/// The nodes and replicas that one process advances.
pub(crate) struct Portion {
    pub layout: Layout,
    /// Of the owned nodes, as are the volumes.
    pub positions: Vec<Point>,
    pub volumes: Vec<f64>,
    pub replicas: Range<u32>,
}

/// Collective.
pub(crate) fn load(folder: &OperatorFolder, settings: &Settings, plan: &Plan, world: &World) -> Result<Loaded> {
    let nodes = folder.info().nodes as u32;
    let attempt = |shear_factor: Operator| {
        let layout = if plan.shares_mesh { partition::layout(folder, world)? } else { Layout::whole(nodes) };
        let reader = Reader::new(folder, layout, world.console.progress("loading", plan.entries));
        world.agree(read(reader, (shear_factor, settings.scheme == Scheme::Split), plan, world))
    };
    if !plan.matrices.contains(&Operator::NarrowShearFactor) {
        return attempt(Operator::ShearFactor);
    }
    // A script may have replaced the required files and left this one.
    attempt(Operator::NarrowShearFactor).or_else(|fault| {
        let loaded = attempt(Operator::ShearFactor)?;
        world.console.warn(&format!("{fault}. The run uses shear_factor instead, which is slower"));
        Ok(loaded)
    })
}

fn read(
    mut reader: Reader,
    (shear_factor, whole_columns): (Operator, bool),
    plan: &Plan,
    world: &World,
) -> Result<Loaded> {
    let (folder, reads) = (reader.folder, |operator| plan.matrices.contains(&operator));
    let gradient = reader.gradient()?;
    let mass = reads(Operator::Mass).then(|| reader.symmetric(Operator::Mass, false)).transpose()?;
    let shear = reader.symmetric(Operator::Shear, reads(Operator::LaplaceFactor))?;
    let bulk = reads(Operator::Bulk).then(|| reader.symmetric(Operator::Bulk, false)).transpose()?;
    let mut factor = |operator, probed| reader.factor(operator, probed, whole_columns);
    let shear_factor = factor(shear_factor, shear.probed)?;
    let bulk =
        bulk.map(|bulk| factor(Operator::BulkFactor, bulk.probed).map(|factor| (bulk.rows, factor))).transpose()?;
    let laplace_factor = shear.probed_scalar.map(|probed| factor(Operator::LaplaceFactor, probed)).transpose()?;

    // All ghosts are known from here on.
    let Reader { layout, mut checksum, .. } = reader;
    let (dimension, nodes) = (folder.info().dimension, layout.local_nodes().len());
    let unknowns = dimension * nodes;
    let gradient = gradient.finish(unknowns, nodes);
    let viscous = |(rows, factor): (MatrixBuilder, Factor)| Viscous {
        stiffness: rows.finish(unknowns, unknowns),
        factor: factor.finish(nodes),
    };
    let (shear, bulk) = (viscous((shear.rows, shear_factor)), bulk.map(viscous));
    let laplace_factor = laplace_factor.map(|factor| factor.finish(nodes));

    let (mut positions, mut volumes) = (vec![[0.0; 3]; nodes], vec![0.0; nodes]);
    folder.for_each_node(|node, position, volume| {
        checksum.add_row(Tag::Nodes, node, position.into_iter().chain([volume]));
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
    let owned = layout.owned_nodes().len();
    let replicas = plan.replicas.clone();
    let portion =
        Portion { layout, positions: positions[..owned].to_vec(), volumes: volumes[..owned].to_vec(), replicas };
    let operators = Operators { dimension, positions, volumes, gradient, mass, shear, bulk, laplace_factor, share };
    Ok(Loaded { operators, portion, checksum })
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
