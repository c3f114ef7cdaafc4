//! Why rows make no isotherm.

const SATURATED: &str = "the rows of the saturated vapour and liquid, at one pressure and with none between them";

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum TableError {
    #[error("an isotherm needs at least two rows of different densities, each with a pressure")]
    TooShort,
    #[error("row {0} of the isotherm has a negative density, or a number too large or too small to work with")]
    BadRow(usize),
    #[error("the isotherm has two pressures at the density {}; give one temperature's rows", short(*.0))]
    TwoPressures(f64),
    #[error(
        "the isotherm's pressure is constant from the density {} to {}, with too few rows or digits beside that to \
         find two phases; give more of both the vapour and the liquid, and {SATURATED}",
        short(*.0), short(*.1)
    )]
    Flat(f64, f64),
    #[error("the isotherm's pressure never rises with density")]
    NeverRises,
    #[error(
        "the isotherm has a gap from the density {} to {}, which may hide two phases; add {SATURATED}, or fill the \
         gap, or keep only the rows on one side of it",
        short(*.0), short(*.1)
    )]
    Gap(f64, f64),
    #[error(
        "the isotherm's pressure falls with density near {}, so the fluid has two phases, but the table is cut off \
         short of one; extend it beyond both, or keep only the rows of one stable phase",
        short(*.0)
    )]
    CutOff(f64),
    #[error(
        "the isotherm is too noisy or too coarse near the density {} to show its shape; correct that row, or give \
         more rows or more digits",
        short(*.0)
    )]
    Noisy(f64),
    #[error(
        "the isotherm has several loops from the density {} to {}, and its rows do not fix the pressure of \
         coexistence; give more rows, there and beyond both phases, or else {SATURATED}",
        short(*.0), short(*.1)
    )]
    Loops(f64, f64),
    #[error(
        "no single loop joins the isotherm's vapour at the density {} to its liquid at {}; check the rows beside them",
        short(*.0), short(*.1)
    )]
    NoBridge(f64, f64),
}

/// Six digits at most.
fn short(value: f64) -> String {
    let value: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e7).contains(&value) { format!("{value}") } else { format!("{value:e}") }
}
