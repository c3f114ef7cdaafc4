//! The closed boundaries of a run.

use fluctfem_cli::{Error, note};
use fluctfem_stats::Normals;

use super::record::Run;
use crate::options::AXES;

pub(crate) struct Wall {
    pub name: String,
    /// The one that the run asked for. NaN if it is unknown.
    pub contact_angle: f64,
    pub normals: Normals,
}

impl Run {
    /// A run that holds no copy of its boundaries has only the flat ends of its axes.
    pub(crate) fn walls(&self) -> Result<Vec<Wall>, Error> {
        let stored = self.operators.as_ref().map(|operators| operators.boundary(|_| true)).transpose()?.flatten();
        let found: Vec<(String, Normals)> = match stored {
            Some(groups) => groups
                .into_iter()
                .map(|group| (group.name, Normals::of(group.corners.iter().map(|at| (at.node as usize, at.normal)))))
                .collect(),
            None => self.ends_of_axes(),
        };
        let named = &self.physics.walls;
        let are_placed =
            named.iter().all(|wall| found.iter().any(|(name, _)| *name == wall.name) || wall.contact_angle == 90.0);
        let closed = found.into_iter().filter(|(name, _)| self.physics.openings.iter().all(|open| open.name != *name));
        let wall = |(name, normals): (String, Normals)| {
            let given = named.iter().find(|wall| wall.name == name).map(|wall| wall.contact_angle);
            let contact_angle = given.unwrap_or(if are_placed { 90.0 } else { f64::NAN });
            Wall { name, contact_angle, normals }
        };
        Ok(closed.map(wall).collect())
    }

    fn ends_of_axes(&self) -> Vec<(String, Normals)> {
        let (medium, mut walls) = (&self.medium, Vec::new());
        for axis in (0..medium.dimension).filter(|&axis| medium.periods.iter().all(|period| period[axis] == 0.0)) {
            let (low, high) = medium.extent(axis);
            for (end, place, outward) in [("min", low, -1.0), ("max", high, 1.0)] {
                let is_on = |node: &usize| (medium.positions[*node][axis] - place).abs() < 1e-9 * (high - low);
                let normal = std::array::from_fn(|k| if k == axis { outward } else { 0.0 });
                let corners = (0..medium.nodes()).filter(is_on).map(|node| (node, normal));
                walls.push((format!("{}{end}", AXES[axis]), Normals::of(corners)));
            }
        }
        if !walls.is_empty() {
            let remedy = "copy it from the run's operators for the others";
            note(format_args!(
                "note: {self} holds no boundary.parquet, so only its axes' ends count as walls; {remedy}"
            ));
        }
        walls
    }
}
