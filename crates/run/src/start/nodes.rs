//! A state is handed over by the nodes' numbers, so it must come from the same nodes.

use fluctfem_cli::{Error, Result};
use fluctfem_formats::InitialStates;
use fluctfem_schema::tensor::Point;

use crate::load::Portion;
use crate::setup::Setup;

/// Of the mesh's size. Admits coordinates written in single precision or with six digits.
const TOLERANCE: f64 = 2e-5;

/// Refuses a start from a run on other nodes. The same mesh may have moved, or be stretched, which gives a warning.
pub(super) fn compare(setup: &Setup, portion: &Portion) -> Result<Option<String>> {
    let (initial, extent) = (&setup.case.initial, &setup.extent);
    let Some(nodes) = InitialStates::nodes_of(initial.path())? else { return Ok(None) };
    let refuse = |difference: String| {
        let remedy = "use that run's operators, or interpolate its state and give a table with `node` and the fields";
        Err(Error::input(format!("--initial {initial}: the nodes differ, as {difference}; {remedy}")))
    };
    if nodes.positions.len() as u64 != extent.nodes {
        return refuse(format!("that run has {} and this mesh {}", nodes.positions.len(), extent.nodes));
    }
    let bound = |pick: fn(f64, f64) -> f64| -> Point {
        std::array::from_fn(|axis| nodes.positions.iter().map(|at| at[axis]).reduce(pick).unwrap_or(0.0))
    };
    let (theirs, ours) = (Bounds(bound(f64::min), bound(f64::max)), Bounds(extent.lower, extent.upper));
    for (&node, here) in portion.layout.owned_nodes().iter().zip(&portion.positions) {
        let there = &nodes.positions[node as usize];
        if (0..3).any(|axis| (theirs.fraction(there, axis) - ours.fraction(here, axis)).abs() > TOLERANCE) {
            let [there, here] = [there, here].map(|at| &at[..extent.dimension]);
            return refuse(format!("node {node} lies at {there:?} in that run and at {here:?} in this mesh"));
        }
    }
    let is_stretched = (0..3).any(|axis| (theirs.side(axis) - ours.side(axis)).abs() > TOLERANCE * ours.longest_side());
    Ok(is_stretched.then(|| format!("{initial} has this mesh in another size, so its state is stretched to fit")))
}

/// The lower and upper corners of the box round some nodes.
struct Bounds(Point, Point);

impl Bounds {
    fn side(&self, axis: usize) -> f64 {
        self.1[axis] - self.0[axis]
    }

    fn longest_side(&self) -> f64 {
        (0..3).map(|axis| self.side(axis)).fold(0.0, f64::max)
    }

    /// How far along an axis a point lies, from 0 to 1. A side that is only round-off has no length.
    fn fraction(&self, point: &Point, axis: usize) -> f64 {
        let has_length = self.side(axis) > 1e-10 * self.longest_side();
        if has_length { (point[axis] - self.0[axis]) / self.side(axis) } else { 0.0 }
    }
}
