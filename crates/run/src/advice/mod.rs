//! What a user should know before and after stepping: the figures that decide whether a run makes sense, and remedies.

mod failures;
mod mixture;
mod openings;
mod phases;
mod precision;
mod remarks;
mod spacings;
mod step;
mod table;
mod units;
mod walls;

use fluctfem_schema::Summary;

pub(crate) use failures::explain;
pub(crate) use mixture::{largest_speed_times_spacing, peclet_warning, slowest_diffusion, strays};
pub(crate) use phases::pinning_warning;
pub(crate) use precision::{Extremes, round_off_warning};
pub(crate) use remarks::Remarks;
pub(crate) use spacings::Spacings;

use crate::setup::Setup;

pub(crate) fn opening(setup: &Setup, summary: &Summary, spacings: Option<&Spacings>) -> Remarks {
    let mut remarks = Remarks::default();
    units::advise(setup, summary, &mut remarks);
    table::advise(setup, &mut remarks);
    step::advise(setup, summary, &mut remarks);
    spacings.into_iter().for_each(|spacings| phases::advise(setup, summary, spacings, &mut remarks));
    mixture::advise(setup, summary, &mut remarks);
    walls::advise(setup, &mut remarks);
    openings::advise(setup, &mut remarks);
    remarks
}
