//! What a picture can show.

use fluctfem_cli::Error;
use fluctfem_schema::Field;
use fluctfem_stats::Frame;

use crate::plot::Palette;
use crate::run::{NodeMoments, Plane, Run, Span, sides};

/// The fields of one instant, or their means.
pub(super) struct State {
    pub time: f64,
    /// The density, and then each scalar.
    scalars: Vec<Vec<f64>>,
    velocity: Vec<[f64; 2]>,
}

impl State {
    pub fn of(frame: &Frame, time: f64) -> Self {
        let velocity = frame.velocity.chunks_exact(2).map(|u| [u[0], u[1]]).collect();
        Self { time, scalars: frame.scalar_fields().map(<[f64]>::to_vec).collect(), velocity }
    }

    pub fn mean(run: &Run, span: Span) -> Result<Self, Error> {
        let mut moments = NodeMoments::new(run);
        run.average(span, |frame, _| moments.add(frame))?;
        let local = moments.finish(run);
        let velocity = local.velocity.iter().map(|u| [u[0], u[1]]).collect();
        Ok(Self { time: f64::NAN, scalars: local.scalars.into_iter().map(|scalar| scalar.mean).collect(), velocity })
    }

    pub fn flux(&self, node: usize) -> [f64; 2] {
        self.velocity[node].map(|u| self.scalars[0][node] * u)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Shown {
    /// The density or a scalar, by its place in a state.
    Scalar(usize),
    Component(usize),
    Speed,
    Vorticity,
    /// That of the equation of state.
    Pressure,
}

impl Shown {
    pub fn find(run: &Run, name: &str) -> Result<Self, Error> {
        let quantities = run.quantities();
        let stored =
            quantities.iter().enumerate().map(|(place, quantity)| (quantity.name.as_str(), Self::Scalar(place)));
        let derived = [
            ("ux", Self::Component(0)),
            ("uy", Self::Component(1)),
            ("speed", Self::Speed),
            ("vorticity", Self::Vorticity),
            ("pressure", Self::Pressure),
        ];
        let (names, all): (Vec<_>, Vec<_>) = stored.chain(derived).unzip();
        let place = names.iter().position(|known| *known == name).or((name == Field::DENSITY).then_some(0));
        place
            .map(|place| all[place])
            .ok_or_else(|| run.error(format!("there is no field `{name}`, only {}", names.join(", "))))
    }

    pub fn label(self, run: &Run) -> String {
        match self {
            Self::Scalar(place) => run.quantities()[place].label(),
            Self::Component(axis) => ["velocity along x", "velocity along y"][axis].into(),
            Self::Speed => "speed |u|".into(),
            Self::Vorticity => "vorticity".into(),
            Self::Pressure => "pressure p".into(),
        }
    }

    /// Whether zero belongs in the middle of its colours.
    pub fn is_signed(self) -> bool {
        matches!(self, Self::Component(_) | Self::Vorticity)
    }

    pub fn palette(self, run: &Run) -> Palette {
        match self {
            Self::Scalar(0) => Palette::Water,
            Self::Scalar(place) if run.quantities()[place].name != Field::TEMPERATURE => Palette::Ink,
            _ if self.is_signed() => Palette::Signed,
            _ => Palette::Fire,
        }
    }

    /// At each node.
    pub fn values(self, run: &Run, plane: &Plane, state: &State) -> Vec<f64> {
        match self {
            Self::Scalar(place) => state.scalars[place].clone(),
            Self::Component(axis) => state.velocity.iter().map(|u| u[axis]).collect(),
            Self::Speed => state.velocity.iter().map(|u| u[0].hypot(u[1])).collect(),
            Self::Vorticity => vorticity(plane, &state.velocity),
            Self::Pressure => {
                let temperature = run.quantities().iter().position(|quantity| quantity.name == Field::TEMPERATURE);
                let warmth =
                    |node: usize| temperature.map_or(1.0, |place| state.scalars[place][node] / run.info().temperature);
                state.scalars[0]
                    .iter()
                    .enumerate()
                    .map(|(node, &rho)| run.physics.isotherm.pressure_at(rho, warmth(node)))
                    .collect()
            }
        }
    }
}

/// The circulation round a node's cells, over their area.
fn vorticity(plane: &Plane, velocity: &[[f64; 2]]) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; velocity.len()];
    for cell in &plane.cells {
        let (mut circulation, mut area, origin) = (0.0, 0.0, plane.points[cell[0]]);
        for side in sides(cell) {
            let [a, b] = side.map(|point| [0, 1].map(|k| plane.points[point][k] - origin[k]));
            let [u, v] = side.map(|point| velocity[plane.node_of_point[point]]);
            circulation += 0.5 * ((u[0] + v[0]) * (b[0] - a[0]) + (u[1] + v[1]) * (b[1] - a[1]));
            area += 0.5 * (a[0] * b[1] - a[1] * b[0]);
        }
        for &point in cell {
            let sum = &mut sums[plane.node_of_point[point]];
            *sum = [sum[0] + circulation * f64::signum(area), sum[1] + area.abs()];
        }
    }
    sums.into_iter().map(|[circulation, area]| circulation / area).collect()
}
