//! Steady flows between two no-slip walls, from the run's own force, viscosity and wall speeds.

use fluctfem_cli::Error;
use fluctfem_stats::padded;

use super::arguments::{Arguments, Flow};
use super::coordinates::{Component, Coordinate};
use crate::run::Run;

pub(super) type Profile = Box<dyn Fn(f64) -> f64>;

impl Flow {
    /// The velocity against the coordinate, whose values at the nodes are `places`.
    pub fn profile(self, run: &Run, arguments: &Arguments, places: &[f64]) -> Result<Profile, Error> {
        let (along, component) = (arguments.along as usize, arguments.component() as usize);
        match self {
            Self::Poiseuille if along < 3 && component < 3 && along != component => {
                let [(a, first), (b, second)] = walls(run, arguments, places)?;
                let viscosity = run.info().viscosity.filter(|&viscosity| viscosity > 0.0);
                let viscosity = viscosity.ok_or_else(|| run.error("Poiseuille flow needs a viscosity above 0"))?;
                let bend = run.info().density * padded(&run.info().acceleration)[component] / (2.0 * viscosity);
                Ok(Box::new(move |y| bend * (y - a) * (b - y) + first + (second - first) * (y - a) / (b - a)))
            }
            Self::Poiseuille => {
                Err(Error::input("--compare poiseuille needs one axis for --along and another for --component"))
            }
            Self::Couette if arguments.along == Coordinate::Radius && arguments.component() == Component::Azimuthal => {
                let [(a, first), (b, second)] = walls(run, arguments, places)?;
                // r u is linear in r².
                let slope = (b * second - a * first) / (b * b - a * a);
                Ok(Box::new(move |r| (a * first + slope * (r * r - a * a)) / r))
            }
            Self::Couette => Err(Error::input("--compare couette needs --along radius and the azimuthal component")),
        }
    }
}

/// The place and the speed of the wall at each end of the coordinate.
fn walls(run: &Run, arguments: &Arguments, places: &[f64]) -> Result<[(f64, f64); 2], Error> {
    let constraints = run.folder.constraints(places.len())?;
    let wall = |sign: f64| {
        let order = |&a: &usize, &b: &usize| (sign * places[a]).total_cmp(&(sign * places[b]));
        let node = (0..places.len()).max_by(order)?;
        let held = constraints.iter().find(|held| held.node as usize == node && held.projector == [[0.0; 3]; 3])?;
        Some((places[node], arguments.component().of(&held.velocity, &run.medium.positions[node], arguments.centre)))
    };
    let problem = format!(
        "--compare needs a no-slip wall at both ends of the {}; check --along and --centre, and the run's --wall",
        if arguments.along == Coordinate::Radius {
            "radius".into()
        } else {
            format!("{} axis", arguments.along.name())
        }
    );
    wall(-1.0).zip(wall(1.0)).map(Into::into).ok_or_else(|| run.error(problem))
}
