//! The whole mesh in a few numbers, which every process has.

use fluctfem_cli::Result;
use fluctfem_formats::OperatorFolder;
use fluctfem_schema::tensor::{Point, apply, identity, remove_direction, unit};

#[derive(Debug, Clone)]
pub(crate) struct Extent {
    pub dimension: usize,
    pub nodes: u64,
    pub lower: Point,
    pub upper: Point,
    pub volume: f64,
    pub smallest_volume: f64,
    pub largest_volume: f64,
    /// The translations that glue the mesh to itself.
    pub periods: Vec<Point>,
}

impl Extent {
    /// After this the number of nodes is more than a claim.
    pub fn measure(folder: &OperatorFolder) -> Result<Self> {
        let info = folder.info();
        let point = |given: &Vec<f64>| std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(0.0));
        let periods = info.periodic.iter().map(point).filter(|period| *period != [0.0; 3]);
        let mut extent = Self {
            dimension: info.dimension,
            nodes: info.nodes,
            lower: [f64::INFINITY; 3],
            upper: [f64::NEG_INFINITY; 3],
            volume: 0.0,
            smallest_volume: f64::INFINITY,
            largest_volume: 0.0,
            periods: periods.take(info.dimension).collect(),
        };
        folder.for_each_node(|_, position, volume| {
            for axis in 0..3 {
                extent.lower[axis] = extent.lower[axis].min(position[axis]);
                extent.upper[axis] = extent.upper[axis].max(position[axis]);
            }
            extent.volume += volume;
            extent.smallest_volume = extent.smallest_volume.min(volume);
            extent.largest_volume = extent.largest_volume.max(volume);
        })?;
        Ok(extent)
    }

    /// The side of a cube of this volume.
    pub fn side(&self, volume: f64) -> f64 {
        volume.powf(1.0 / self.dimension as f64)
    }

    pub fn mean_spacing(&self) -> f64 {
        self.side(self.volume / self.nodes as f64)
    }

    /// The part of an acceleration that lies across the periods, and so has a potential.
    pub fn bounded_part(&self, acceleration: Point) -> Point {
        let mut projector = identity(self.dimension);
        self.periods.iter().for_each(|&period| remove_direction(&mut projector, unit(period), 1e-6));
        apply(&projector, acceleration)
    }

    /// Of the box round the mesh. Along a period, the last layer of points has no nodes of its own.
    pub fn centre(&self) -> Point {
        std::array::from_fn(|axis| {
            let period = self.periods.iter().map(|period| period[axis].abs()).sum::<f64>();
            self.lower[axis] + 0.5 * period.max(self.upper[axis] - self.lower[axis])
        })
    }
}
