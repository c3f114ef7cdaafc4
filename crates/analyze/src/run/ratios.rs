//! The ratios of each instant.

use fluctfem_cli::Error;
use fluctfem_stats::theory::Window;

use super::record::Run;
use super::span::{Span, Steps};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Series,
    Snapshots,
}

/// One replica's ratios at one step, in the order of their names, with NaN for those that the run lacks.
pub(crate) struct Sample<'a> {
    pub replica: u32,
    pub step: u64,
    pub time: f64,
    pub ratios: &'a [f64],
}

impl Run {
    /// The series if the run has one, because it is the denser record.
    pub(crate) fn best_source(&self) -> Result<Source, Error> {
        Ok(if self.folder.has_series(&["rho_ratio", "u_ratio"])? { Source::Series } else { Source::Snapshots })
    }

    /// Streams the surviving replicas' ratios in no promised order, and gives the steps it saw.
    pub(crate) fn samples(&self, source: Source, span: Span, mut visit: impl FnMut(Sample)) -> Result<Window, Error> {
        let names = self.ratio_names();
        let mut ratios = vec![f64::NAN; names.len()];
        if source == Source::Snapshots {
            return self.frames(span, |frame, time| {
                if self.has_noise() {
                    ratios = self.medium.ratios(frame);
                }
                if self.info().density_variance.is_none() {
                    ratios[0] = f64::NAN;
                }
                visit(Sample { replica: frame.replica, step: frame.step, time, ratios: &ratios });
                Ok(())
            });
        }
        let (mut places, mut columns, mut steps) = (Vec::new(), Vec::new(), Steps::default());
        for (place, name) in names.iter().enumerate() {
            if self.folder.has_series(&[name])? {
                places.push(place);
                columns.push(name.as_str());
            }
        }
        self.folder.read_series(&columns, |batch| {
            for (row, ((&replica, &step), &time)) in batch.replica.iter().zip(&batch.step).zip(&batch.time).enumerate()
            {
                if self.selects(span, step, time) && !self.left_out.contains(&replica) {
                    places.iter().zip(&batch.values).for_each(|(&place, column)| ratios[place] = column[row]);
                    steps.add(step);
                    visit(Sample { replica, step, time, ratios: &ratios });
                }
            }
            Ok::<(), Error>(())
        })?;
        steps.window().ok_or_else(|| self.no_row(span))
    }

    pub(crate) fn no_row(&self, span: Span) -> Error {
        self.nothing_in(span, "row of the series", "--series-every")
    }
}
