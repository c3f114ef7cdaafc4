use super::coordinates::{Component, Coordinate};
use crate::options::{OneRun, point};
use crate::output::Output;

/// The mean and the variance of every field along one coordinate
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze profile run --along y --from 500 -o profile
  analyze profile channel --along y --component x --compare poiseuille --from 500 -o poiseuille
  analyze profile ring --along radius --compare couette --from 500 -o couette")]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(super) run: OneRun,
    /// The coordinate; the others are averaged over
    #[arg(long, value_name = "COORDINATE")]
    pub(super) along: Coordinate,
    /// The component of the mean velocity [default: azimuthal along the radius, otherwise x]
    #[arg(long)]
    component: Option<Component>,
    /// Where the line along z lies, for the radius and the polar components
    #[arg(long, value_name = "CX,CY", default_value = "0,0", value_parser = point, allow_hyphen_values = true)]
    pub(super) centre: [f64; 2],
    /// The number of equal intervals
    #[arg(long, value_name = "N", default_value = "20", value_parser = clap::value_parser!(u16).range(1..=1000))]
    pub(super) bins: u16,
    /// Draw this analytic flow, and print how far the mean velocity is from it
    #[arg(long, value_name = "FLOW")]
    pub(super) compare: Option<Flow>,
    #[command(flatten)]
    pub(super) output: Output,
}

impl Arguments {
    pub(super) fn component(&self) -> Component {
        self.component.unwrap_or(if self.along == Coordinate::Radius { Component::Azimuthal } else { Component::X })
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Flow {
    /// Between plane walls, driven by --acceleration; the walls may slide
    Poiseuille,
    /// Between coaxial cylinders that turn
    Couette,
}
