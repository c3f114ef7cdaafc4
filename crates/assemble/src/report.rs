//! What the user is told about the mesh.

use fluctfem_fem::{Assembler, Boundary};
use fluctfem_mesh::vector::{Vector, show, show_number};
use fluctfem_mesh::{AXES, Mesh};

pub fn warn(mesh: &Mesh, assembler: &Assembler) {
    let pieces = mesh.pieces();
    if let [first, second, ..] = pieces[..] {
        let [first, second] = [first, second].map(|place| show(&place[..mesh.dimension]));
        fluctfem_cli::warn(format_args!(
            "the mesh is in {} disconnected pieces, one at {first} and another at {second}, and no fluid passes between \
             them; if they should touch, join them in Gmsh with `Coherence` or `BooleanFragments`",
            pieces.len()
        ));
    }
    if let Some(place) = assembler.overlap() {
        fluctfem_cli::warn(format_args!(
            "cells overlap at {}, so some fluid counts twice; look there for a tangled mesh or a region meshed twice",
            show(&place[..mesh.dimension])
        ));
    }
    let inexact = assembler.inexact_cells();
    if inexact > 0 {
        let harm = match mesh.dimension {
            3 => format!("distorted hexahedra, so {}momentum is not conserved exactly", volume_error(assembler)),
            _ => "strongly distorted quadrilaterals, so flows will converge slowly".into(),
        };
        fluctfem_cli::warn(format_args!(
            "nodal quadrature is inexact on the mesh's {inexact} {harm}; --quadrature gauss is more accurate"
        ));
    }
}

/// Nothing if the errors cancel, or if a consistent mass has made the volumes exact.
fn volume_error(assembler: &Assembler) -> String {
    let (found, exact) = (assembler.volumes().iter().sum::<f64>(), assembler.exact_volume());
    let percent = 100.0 * (found / exact - 1.0);
    if percent.abs() < 1e-7 {
        return String::new();
    }
    let digits = (1.0 - percent.abs().log10().floor()).max(0.0) as usize;
    format!("the volume is {} instead of {} ({percent:+.digits$}%), and ", show_number(found), show_number(exact))
}

pub fn summary(mesh: &Mesh, assembler: &Assembler, boundaries: &[Boundary]) -> String {
    let names = |is_wall: bool| {
        list(boundaries.iter().filter(|found| found.corners.is_empty() != is_wall).map(|found| found.name.clone()))
    };
    let period = |period: Vector| match (0..3).filter(|&axis| period[axis] != 0.0).collect::<Vec<_>>()[..] {
        [axis] => format!("{} ({})", AXES[axis], show_number(period[axis])),
        _ => show(&period[..mesh.dimension]),
    };
    let mut lines = vec![
        ("dimension", mesh.dimension.to_string()),
        ("nodes", assembler.volumes().len().to_string()),
        ("cells", list(mesh.blocks.iter().map(|block| format!("{} {}", block.cells().len(), block.element)))),
        ("volume", show_number(assembler.volumes().iter().sum())),
        ("periodic", list(mesh.periods().into_iter().map(period))),
        ("boundaries", names(true)),
    ];
    if boundaries.iter().any(|found| found.corners.is_empty()) {
        lines.push(("not walls", format!("{} (periodic, or not on the fluid's boundary)", names(false))));
    }
    lines.iter().map(|(label, value)| format!("{label:<11} {value}")).collect::<Vec<_>>().join("\n")
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.reduce(|all, item| all + ", " + &item).unwrap_or("none".into())
}
