//! The warning that a window is not steady, which every mean over time goes through.

use fluctfem_cli::{Error, warn};
use fluctfem_schema::Precision;
use fluctfem_stats::theory::Window;
use fluctfem_stats::{BlockMeans, Frame};

use super::record::Run;
use super::series::Column;
use super::span::Span;
use crate::options::AXES;
use crate::text::significant;

/// Named quantities through a window.
pub(crate) struct Steadiness<'a> {
    run: &'a Run,
    quantities: Vec<(String, BlockMeans)>,
    /// The fields of the window's first snapshot, in a run without noise.
    first: Vec<Vec<f64>>,
}

impl<'a> Steadiness<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self { run, quantities: Vec::new(), first: Vec::new() }
    }

    pub fn of(&mut self, name: &str) -> &mut BlockMeans {
        let place = self.quantities.iter().position(|(known, _)| known == name).unwrap_or(self.quantities.len());
        self.quantities.extend((place == self.quantities.len()).then(|| (name.into(), BlockMeans::default())));
        &mut self.quantities[place].1
    }

    pub fn add(&mut self, name: &str, frame: &Frame, value: f64) -> &mut BlockMeans {
        let blocks = self.of(name);
        blocks.add(frame.replica, frame.step, value);
        blocks
    }

    pub fn add_column(&mut self, name: &str, column: &Column) -> &mut BlockMeans {
        let negligible = self.run.round_off(name);
        let blocks = self.of(name);
        blocks.negligible = negligible;
        for (&replica, rows) in &column.0 {
            rows.iter().for_each(|row| blocks.add(replica, row.step, row.value));
        }
        blocks
    }

    /// With noise, each field's mean and spread. Without, any change at all shows in its distance from the first.
    pub fn add_fields(&mut self, frame: &Frame) {
        let (run, d) = (self.run, self.run.medium.dimension);
        let volume = run.medium.total_volume();
        let size = |values: &[f64], from: &dyn Fn(usize) -> f64| {
            let width = values.len() / run.medium.nodes();
            let square = |(i, value): (usize, &f64)| run.medium.volumes[i / width] * (value - from(i)).powi(2);
            (values.iter().enumerate().map(square).sum::<f64>() / volume).sqrt()
        };
        let names = run.quantities().into_iter().map(|quantity| quantity.name).chain(["velocity".into()]);
        for (k, (name, values)) in names.zip(frame.scalar_fields().chain([frame.velocity])).enumerate() {
            let is_velocity = k > frame.scalars.len();
            let mean = if is_velocity { 0.0 } else { run.medium.mean(values) };
            let floor = if is_velocity { run.round_off("velocity") } else { 1e-4 * mean.abs() };
            let spread = size(values, &|_| mean);
            if run.has_noise() {
                self.add(&format!("the spread of {name}"), frame, spread);
                self.add(&format!("the mean {name}"), frame, mean);
            } else {
                self.first.extend((self.first.len() == k).then(|| values.to_vec()));
                let distance = size(values, &|i| self.first[k][i]);
                self.add(&format!("the {name}'s distance from its first"), frame, distance).negligible =
                    floor.max(0.01 * spread);
            }
        }
        for (k, axis) in AXES[..d].iter().enumerate().filter(|_| run.has_noise()) {
            let component: Vec<f64> = frame.velocity.iter().skip(k).step_by(d).copied().collect();
            self.add(&format!("the mean velocity along {axis}"), frame, run.medium.mean(&component)).negligible =
                run.round_off("velocity");
        }
    }

    /// Tells whether it did.
    pub fn warn(self, span: Span) -> bool {
        let drift = |(name, blocks): &(String, BlockMeans)| {
            Some((name.clone(), blocks.drift(self.run.has_noise(), self.quantities.len())?))
        };
        let (names, means): (Vec<_>, Vec<_>) = self.quantities.iter().filter_map(drift).unzip();
        let Some((name, others)) = names.split_first() else { return false };
        let means = means[0].iter().map(|mean| significant(*mean, 5)).collect::<Vec<_>>().join(", ");
        let others = if others.is_empty() { String::new() } else { format!(" (also {})", others.join(", ")) };
        let remedy = if self.run.driven { "" } else { " or --initial equilibrium" };
        let remedy = if self.run.has_noise() { remedy } else { "" };
        warn(format_args!(
            "{}: {span} is not steady: {name} is still drifting, with the means {means} in turn{others}; \
             use a later --from, with a longer run{remedy}",
            self.run
        ));
        true
    }
}

impl Run {
    /// [`frames`](Self::frames) for a mean over them, with a warning if the fields, or what `visit` adds, are not steady.
    pub(crate) fn average(&self, span: Span, mut visit: impl FnMut(&Frame, &mut Steadiness)) -> Result<Window, Error> {
        let mut steadiness = Steadiness::new(self);
        let window = self.frames(span, |frame, _| {
            visit(frame, &mut steadiness);
            steadiness.add_fields(frame);
            Ok(())
        })?;
        steadiness.warn(span);
        Ok(window)
    }

    /// The round-off of a quantity that may rest at zero, by its name. Any other is judged against its own mean.
    pub(crate) fn round_off(&self, name: &str) -> f64 {
        let (medium, digits) = (&self.medium, if self.info().precision == Precision::Single { 1e-7 } else { 1e-12 });
        let stiffness = self.physics.isotherm.stiffness(medium.fluid.density).max(medium.fluid.sound_speed_squared);
        let (mass, sound) = (medium.fluid.density * medium.total_volume(), stiffness.sqrt());
        let flow = mass * sound / medium.total_volume().powf(1.0 / medium.dimension as f64);
        digits
            * match name.split('_').next() {
                Some("velocity" | "ux" | "uy" | "uz") => sound,
                Some("momentum") => mass * sound,
                Some("kinetic") => digits * mass * stiffness,
                Some("outflow" | "solute") if name.contains("outflow_") => flow,
                Some("force") => flow * sound,
                Some("heat") => flow * stiffness,
                _ => 0.0,
            }
    }
}
