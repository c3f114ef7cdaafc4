//! A run folder as the measurements see it.

mod averages;
mod cells;
mod correlations;
mod exact;
mod gradient;
mod held;
mod history;
mod local;
mod phases;
mod quantities;
mod ratios;
mod record;
mod series;
mod snapshots;
mod span;
mod steadiness;
mod walls;

pub use averages::Averages;
pub(crate) use cells::{Plane, sides};
pub(crate) use correlations::Correlations;
pub(crate) use exact::{DENSE_LIMIT, with_progress};
pub(crate) use gradient::{Gradient, GradientChoice};
pub(crate) use history::Trace;
pub(crate) use local::{NodeMoments, NodeStatistics};
pub(crate) use phases::Phases;
pub(crate) use quantities::{Quantity, Variance};
pub(crate) use ratios::{Sample, Source};
pub use record::Run;
pub(crate) use series::{Column, Row};
pub use span::Span;
pub(crate) use steadiness::Steadiness;
pub(crate) use walls::Wall;
