//! Why a replica failed, and what to do about it.

use fluctfem_schema::{Cause, Failure, Scheme};

use crate::setup::Setup;
use crate::wording::rounded;

pub(crate) fn explain(setup: &Setup, failure: &Failure) -> String {
    let Failure { replica, step, node, position, cause } = *failure;
    let scheme = setup.settings.scheme;
    let remedy = match cause {
        Cause::NegativeDensity if matches!(scheme, Scheme::Conservative | Scheme::Split) => {
            "Lower --dt, or use a coarser mesh"
        }
        Cause::NegativeDensity => "Use --scheme split or --scheme conservative, a coarser mesh or a lower --dt",
        Cause::NotConverged => "Lower --dt, or raise --max-iterations or --tolerance",
        Cause::NotFinite if scheme == Scheme::Split => "Lower --dt, and check the units of the options",
        Cause::NotFinite => "Lower --dt, use --theta 0.5, and check the units of the options",
        Cause::OutOfRange if setup.substance.table.is_some() => "Extend the table, or use a coarser mesh",
        Cause::OutOfRange => "Lower --dt or --density, or use a coarser mesh",
        Cause::NegativeTemperature => "Use a coarser mesh, a larger --heat-capacity or a lower --dt",
        Cause::TooFast => "Lower --dt, and check the speeds and pressures that the walls and --acceleration impose",
    };
    let place: Vec<String> = position[..setup.extent.dimension].iter().map(|&x| rounded(x)).collect();
    let time = rounded(step as f64 * setup.settings.dt);
    format!(
        "replica {replica} failed at step {step} (time {time}), at node {node} ({}): {cause}. {remedy}",
        place.join(", ")
    )
}
