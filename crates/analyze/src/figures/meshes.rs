use std::path::{Path, PathBuf};

use fluctfem_cli::Error;
use fluctfem_formats::OperatorFolder;

use crate::output::Output;
use crate::plot::{Axis, Figure, Panel, Series};
use crate::run::Plane;
use crate::text::element_name;

/// Two-dimensional meshes, side by side
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The operator or run folders
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
}

/// Beyond this the lines merge into a solid area.
const MOST_NODES: u64 = 50_000;

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let panels = arguments.folders.iter().map(|path| panel(path)).collect::<Result<_, _>>()?;
    Figure::new(2, panels).square().save(&arguments.output.stem)
}

fn panel(path: &Path) -> Result<Panel, Error> {
    let operators = OperatorFolder::open(path)?;
    let refusal = |problem: &str| Error::input(format!("{}: {problem}", path.display()));
    if operators.info().dimension != 2 || operators.info().nodes > MOST_NODES {
        return Err(refusal(&format!(
            "only a 2D mesh of up to {MOST_NODES} nodes can be drawn; view others in ParaView"
        )));
    }
    let geometry =
        operators.geometry()?.ok_or_else(|| refusal("the folder holds no cells; make it with `assemble`"))?;
    let plane = Plane::new(&geometry);
    let (path, ends) = (plane.path(&plane.edges), plane.bounds());
    // Both axes are equally long, so that the cells keep their shape.
    let side = (ends[0].1 - ends[0].0).max(ends[1].1 - ends[1].0);
    let [x, y] = [0, 1].map(|axis| Axis::linear(["x", "y"][axis]).between(ends[axis].0, ends[axis].0 + side));
    let counts = geometry
        .blocks
        .iter()
        .map(|block| format!("{} {}", block.points.len() / block.corners, element_name(&block.element)));
    Ok(Panel::new(counts.collect::<Vec<_>>().join(" and "), x, y).without_grid().with(Series::line("", path).thin()))
}
