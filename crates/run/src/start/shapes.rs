//! Starts with no file: a drop, a bubble or a slab, between the coexisting densities or between two species.

use std::fmt::{self, Display};

use fluctfem_cli::parse::positive;
use fluctfem_cli::{Error, Result};
use fluctfem_schema::Field;
use fluctfem_schema::tensor::{Point, add, dot, length};

use crate::case::Components;
use crate::extent::Extent;
use crate::setup::Setup;

const AXES: [&str; 3] = ["x", "y", "z"];
/// A central flux carries a front this wide without ripples.
const FRONT_CELLS: f64 = 4.0;

pub(super) struct Shape {
    form: Form,
    /// From the centre to the interface.
    radius: f64,
    centre: Point,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Drop,
    Bubble,
    /// Of liquid, across this axis.
    Slab(usize),
}

impl Shape {
    /// None if the text names no shape.
    pub fn parse(text: &str, extent: &Extent) -> Option<Result<Self, String>> {
        let (name, numbers) = text.split_once(':').filter(|(name, _)| ["drop", "bubble", "slab"].contains(name))?;
        let (size, place) = numbers.split_once('@').map_or((numbers, None), |(size, place)| (size, Some(place)));
        let (dimension, centre) = (extent.dimension, extent.centre());
        Some(positive(size).map_err(|problem| format!("the size {problem}")).and_then(|size| {
            if name == "slab" {
                let axis =
                    place.map_or(Some(dimension - 1), |name| AXES[..dimension].iter().position(|&axis| axis == name));
                let axis = axis.ok_or_else(|| format!("the axis must be {}", AXES[..dimension].join(" or ")))?;
                return Ok(Self { form: Form::Slab(axis), radius: 0.5 * size, centre });
            }
            let given = |text: &str| {
                text.parse::<Components>()?.vector(dimension, "the centre").map_err(|error| error.to_string())
            };
            let form = if name == "drop" { Form::Drop } else { Form::Bubble };
            Ok(Self { form, radius: size, centre: place.map_or(Ok(centre), given)? })
        }))
    }

    /// The field that it shapes, and a tanh between that field's two values.
    pub fn values(&self, setup: &Setup, positions: &[Point]) -> Result<(&'static str, Vec<f64>)> {
        let what = format!("--initial {}", setup.case.initial);
        let (field, [low, high], width) = contrast(setup, &what)?;
        let (inside, outside) = if self.form == Form::Bubble { (low, high) } else { (high, low) };
        let depth = |position: Point| self.radius - self.distance(position, &setup.extent.periods);
        let mut sides = [false; 2];
        setup.folder.for_each_node(|_, position, _| sides[usize::from(depth(position) > 0.0)] = true)?;
        if sides != [true; 2] {
            let fault = if sides[0] { "holds no node of the mesh" } else { "fills the whole mesh" };
            return Err(Error::input(format!("{what} {fault}; give its size and place in the mesh's units")));
        }
        let insideness = |position: Point| 0.5 + 0.5 * (2.0 * depth(position) / width).tanh();
        Ok((field, positions.iter().map(|&position| outside + (inside - outside) * insideness(position)).collect()))
    }

    /// To the nearest periodic image of the centre, or of the slab's middle.
    fn distance(&self, position: Point, periods: &[Point]) -> f64 {
        let seen = |vector: Point| match self.form {
            Form::Slab(axis) => [vector[axis], 0.0, 0.0],
            _ => vector,
        };
        // A period that runs along the slab moves it only by round-off.
        let across =
            periods.iter().filter(|&&period| length(seen(period)) > 1e-6 * length(period)).map(|&period| seen(period));
        let mut offset = seen(add(position, -1.0, self.centre));
        for period in across.clone().chain(across.clone()) {
            offset = add(offset, -(dot(offset, period) / dot(period, period)).round(), period);
        }
        nearest(offset, across)
    }
}

/// The field, its two values, and the jump between them over its steepest slope.
fn contrast(setup: &Setup, what: &str) -> Result<(&'static str, [f64; 2], f64)> {
    let isotherm = &setup.substance.isotherm;
    if setup.settings.mixture.is_some() && isotherm.coexistence().is_none() {
        return Ok((Field::CONCENTRATION, [0.0, 1.0], FRONT_CELLS * setup.extent.mean_spacing()));
    }
    let phases = setup.substance.phases(what)?;
    let width = isotherm.interface_width(setup.settings.capillarity).filter(|&width| width > 0.0);
    let width = width.ok_or_else(|| Error::input(format!("{what} needs --capillarity or --surface-tension")))?;
    Ok((Field::DENSITY, [phases.vapour, phases.liquid], width))
}

/// Periods that are not at right angles can leave a nearer image one step away.
fn nearest(offset: Point, mut periods: impl Iterator<Item = Point> + Clone) -> f64 {
    let Some(period) = periods.next() else { return length(offset) };
    [-1.0, 0.0, 1.0]
        .into_iter()
        .map(|steps| nearest(add(offset, steps, period), periods.clone()))
        .fold(f64::MAX, f64::min)
}

/// The same for all spellings.
impl Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let centre = Components(self.centre.to_vec());
        match self.form {
            Form::Drop => write!(f, "drop:{:?}@{centre}", self.radius),
            Form::Bubble => write!(f, "bubble:{:?}@{centre}", self.radius),
            Form::Slab(axis) => write!(f, "slab:{:?}@{}", 2.0 * self.radius, AXES[axis]),
        }
    }
}
