//! The fields that mass carries and that diffuse. States, halos, files, walls and statistics loop over this list.

mod heat;
mod mixture;
mod scalar;

use fluctfem_schema::Settings;

pub(crate) use scalar::{Mean, Scalar, Variance};

use crate::properties::Properties;

/// The most that a drift can carry.
pub(crate) const MOST_SCALARS: usize = 3;

/// Those of this run, in the order of their planes.
pub(crate) fn declare(settings: &Settings, properties: &Properties) -> Vec<Scalar> {
    [mixture::declare, heat::declare].into_iter().filter_map(|declare| declare(settings, properties)).collect()
}
