//! The mean gradient of a scalar: imposed on a periodic box, or held between two plane walls.

use fluctfem_cli::Error;
use fluctfem_schema::tensor::{Point, dot, trace};
use fluctfem_stats::continuum::GiantFluctuations;
use fluctfem_stats::theory::{Gap, Layers};
use fluctfem_stats::{Law, Medium, Scalar, padded};

use super::record::Run;
use crate::options::Direction;

#[derive(clap::Args)]
pub(crate) struct GradientChoice {
    /// The field [default: concentration, or else temperature]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The axis of the gradient [default: that of the walls that hold the field, of an imposed gradient, or of gravity]
    #[arg(long, value_name = "AXIS")]
    along: Option<Direction>,
}

pub(crate) struct Gradient<'a> {
    run: &'a Run,
    /// Among the run's scalars.
    pub index: usize,
    pub axis: usize,
    /// Of the nodes along the axis.
    pub ends: (f64, f64),
    /// The scalar on the lower and the upper wall, if they hold it.
    pub walls: Option<[f64; 2]>,
}

impl<'a> Gradient<'a> {
    pub fn of(run: &'a Run, choice: &GradientChoice) -> Result<Self, Error> {
        let (field, axis) = (choice.field.as_deref(), choice.along.map(|axis| axis as usize));
        let (medium, d) = (&run.medium, run.medium.dimension);
        let index =
            medium.scalars.iter().position(|scalar| field.is_none_or(|name| name == scalar.name)).ok_or_else(|| {
                let name = field.unwrap_or("concentration or temperature");
                let remedy = "only concentration and temperature are, with --diffusivity and --conductivity";
                run.error(format!("the run has no {name} that the flow stirs; {remedy}"))
            })?;
        if axis.is_some_and(|axis| axis >= d) {
            return Err(run.error(format!("--along needs one of the run's {d} axes")));
        }
        let scalar = &medium.scalars[index];
        let main_axis = |vector: Point| {
            (0..d).filter(|&k| vector[k] != 0.0).max_by(|&a, &b| vector[a].abs().total_cmp(&vector[b].abs()))
        };
        let axis = (axis.or_else(|| (0..d).find(|&axis| wall_values(medium, scalar, axis).is_some())))
            .or_else(|| main_axis(imposed(run, scalar)).or(main_axis(padded(&run.info().acceleration))))
            .unwrap_or(d - 1);
        Ok(Self { run, index, axis, ends: medium.extent(axis), walls: wall_values(medium, scalar, axis) })
    }

    pub fn scalar(&self) -> &Scalar {
        &self.run.medium.scalars[self.index]
    }

    pub fn height(&self) -> f64 {
        self.ends.1 - self.ends.0
    }

    /// A node's place, from 0 at the lower end to 1 at the upper.
    pub fn fraction(&self, node: usize) -> f64 {
        (self.run.medium.positions[node][self.axis] - self.ends.0) / self.height()
    }

    /// The scalar at rest, at a fraction of the height.
    pub fn at_rest(&self, fraction: f64) -> f64 {
        self.walls.map_or(self.run.physics.fields[self.index].rest, |[low, high]| low + fraction * (high - low))
    }

    /// For each wall, whether it is a slip wall and not a no-slip one. None unless each is one of the two throughout.
    fn slip(&self) -> Option<[bool; 2]> {
        let medium = &self.run.medium;
        let on_wall = |end: f64| move |node: usize| (self.fraction(node) - end).abs() < 1e-6;
        let kind = |end: f64| {
            let held = || medium.projectors.iter().filter(|(node, _)| on_wall(end)(*node));
            let is_whole = held().count() == (0..medium.nodes()).filter(|&node| on_wall(end)(node)).count();
            let all_have =
                |free: usize| is_whole && held().all(|(_, projector)| trace(projector).round() == free as f64);
            [(medium.dimension - 1, true), (0, false)]
                .into_iter()
                .find(|(free, _)| all_have(*free))
                .map(|(_, slip)| slip)
        };
        kind(0.0).zip(kind(1.0)).map(Into::into).filter(|_| self.run.physics.openings.is_empty())
    }

    /// The theory of giant fluctuations, which holds in a periodic box and between slip walls.
    pub fn giant_fluctuations(&self) -> Option<GiantFluctuations> {
        let settings = self.run.parameters().ok()?.settings;
        let gradient = match self.walls {
            Some([low, high]) if self.slip()? == [true; 2] => {
                std::array::from_fn(|k| f64::from(k == self.axis) * (high - low) / self.height())
            }
            None if self.run.medium.period_along(self.axis).is_some() => imposed(self.run, self.scalar()),
            _ => return None,
        };
        let (diffusivity, expansion, gradient) = match self.scalar().law {
            Law::Concentration { .. } => {
                settings.mixture.map(|mixture| (mixture.diffusivity, mixture.expansion, gradient))?
            }
            Law::Temperature { .. } => {
                let heat = settings.heat?;
                let at_constant_pressure = heat.capacity + settings.sound_speed_squared / heat.temperature;
                // Only what exceeds the adiabatic gradient is stirred.
                let lapse = settings.acceleration[self.axis] / at_constant_pressure * f64::from(self.walls.is_some());
                let excess = std::array::from_fn(|k| gradient[k] - f64::from(k == self.axis) * lapse);
                (heat.conductivity / (settings.density * at_constant_pressure), -1.0 / self.at_rest(0.5), excess)
            }
            Law::Unknown => return None,
        };
        let warmth = if matches!(self.scalar().law, Law::Temperature { .. }) {
            self.at_rest(0.5) / settings.heat?.temperature
        } else {
            1.0
        };
        Some(GiantFluctuations {
            velocity_variance: warmth * settings.thermal_energy / settings.density,
            viscosity: settings.viscosity / settings.density,
            diffusivity,
            gradient,
            stratification: expansion * dot(settings.acceleration, gradient),
        })
    }

    /// The steady state of the linearised equations, between walls of either kind that hold the scalar.
    pub fn layers(&self, wave_number: f64) -> Option<Layers> {
        let (medium, setup) = (&self.run.medium, self.walls.and(self.run.parameters().ok())?);
        let mut gap = Gap {
            dimension: medium.dimension,
            height: self.height(),
            gravity: setup.settings.acceleration[self.axis],
            slip: self.slip()?,
            concentration: None,
            temperature: None,
        };
        for scalar in &medium.scalars {
            match scalar.law {
                Law::Concentration { .. } => gap.concentration = wall_values(medium, scalar, self.axis),
                Law::Temperature { .. } => gap.temperature = wall_values(medium, scalar, self.axis),
                Law::Unknown => (),
            }
        }
        match self.scalar().law {
            Law::Concentration { .. } => Layers::of_concentration(&setup, &gap, wave_number),
            Law::Temperature { .. } => Layers::of_temperature(&setup, &gap, wave_number),
            Law::Unknown => None,
        }
    }
}

fn imposed(run: &Run, scalar: &Scalar) -> Point {
    let mixture = run.physics.mixture.filter(|_| matches!(scalar.law, Law::Concentration { .. }));
    mixture.map_or([0.0; 3], |mixture| mixture.gradient)
}

/// None unless the held nodes are just those at the two ends of the axis, with one value at each.
fn wall_values(medium: &Medium, scalar: &Scalar, axis: usize) -> Option<[f64; 2]> {
    let ((low, high), mut values) = (medium.extent(axis), [None; 2]);
    for (position, held) in medium.positions.iter().zip(&scalar.held) {
        match ([low, high].iter().position(|end| (position[axis] - end).abs() < 1e-6 * (high - low)), *held) {
            (None, None) => (),
            (Some(end), Some(value)) if *values[end].get_or_insert(value) == value => (),
            _ => return None,
        }
    }
    values[0].zip(values[1]).map(Into::into)
}
