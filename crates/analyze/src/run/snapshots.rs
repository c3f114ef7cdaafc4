//! A run's fields, instant by instant.

use std::cell::RefCell;
use std::collections::BTreeMap;

use fluctfem_cli::{Error, Progress};
use fluctfem_stats::Frame;
use fluctfem_stats::theory::Window;

use super::record::Run;
use super::span::{Span, Steps};

impl Run {
    /// Streams the surviving replicas' snapshots with their times, in order of step, and gives the steps it saw.
    pub fn frames(&self, span: Span, mut visit: impl FnMut(&Frame, f64) -> Result<(), Error>) -> Result<Window, Error> {
        let mut steps = Steps::default();
        self.all_frames(&|step, time| self.selects(span, step, time), &mut |frame, time| {
            if self.left_out.contains(&frame.replica) {
                return Ok(());
            }
            steps.add(frame.step);
            visit(frame, time)
        })?;
        steps.window().ok_or_else(|| self.no_snapshot(span))
    }

    /// Those that are `wanted` by step and time, even of replicas that failed.
    pub(crate) fn all_frames(
        &self,
        wanted: &dyn Fn(u64, f64) -> bool,
        visit: &mut dyn FnMut(&Frame, f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let progress = self.info().steps_done.map_or_else(Progress::hidden, |steps| Progress::new("snapshots", steps));
        let names: Vec<&str> = self.medium.scalars.iter().map(|scalar| scalar.name.as_str()).collect();
        self.folder.read_snapshots_with(self.medium.nodes(), &names, wanted, |snapshot| {
            let (density, velocity, scalars) = (&snapshot.density, &snapshot.velocity, &snapshot.further);
            progress.set(snapshot.step);
            visit(&Frame { replica: snapshot.replica, step: snapshot.step, density, velocity, scalars }, snapshot.time)
        })
    }

    /// The step and time of each snapshot in the span, of which there is at least one.
    pub(crate) fn instants(&self, span: Span) -> Result<Vec<(u64, f64)>, Error> {
        let instants = RefCell::new(BTreeMap::new());
        let record = |step, time| {
            instants.borrow_mut().extend(self.selects(span, step, time).then_some((step, time)));
            false
        };
        self.all_frames(&record, &mut |_, _| Ok(()))?;
        let instants: Vec<_> = instants.into_inner().into_iter().collect();
        if instants.is_empty() { Err(self.no_snapshot(span)) } else { Ok(instants) }
    }

    pub(crate) fn no_snapshot(&self, span: Span) -> Error {
        self.nothing_in(span, "snapshot", "--snapshot-every")
    }
}
