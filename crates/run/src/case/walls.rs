//! The text of `--wall`.

use std::fmt::{self, Display};
use std::str::FromStr;

use fluctfem_cli::parse::{finite, positive};
use serde::Serialize;

use super::values::{Components, split_name};

#[derive(Debug, Clone, PartialEq)]
pub struct WallOption {
    pub name: String,
    pub motion: Motion,
}

/// What the fluid may do at a boundary.
#[derive(Debug, Clone, PartialEq)]
pub enum Motion {
    Natural,
    Slip,
    NoSlip,
    Sliding(Components),
    Rotating {
        spin: Components,
        centre: Components,
    },
    Reservoir(Level),
    Outlet(Level),
    Inflow(Components),
    /// With this mean velocity.
    DevelopedInflow(Components),
}

/// What a reservoir or an outlet holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Level {
    /// `--density`.
    Ambient,
    /// `--density` at the centre of the mesh, in rest under gravity.
    Hydrostatic,
    Density(f64),
    Pressure(f64),
    /// Above the pressure at `--density`.
    Overpressure(f64),
}

impl Motion {
    pub fn is_open(&self) -> bool {
        self.level().is_some() || matches!(self, Self::Inflow(_) | Self::DevelopedInflow(_))
    }

    pub fn level(&self) -> Option<Level> {
        match *self {
            Self::Reservoir(level) | Self::Outlet(level) => Some(level),
            _ => None,
        }
    }
}

impl FromStr for Level {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(['=', ':']).unwrap_or(("density", text)) {
            _ if text == "hydrostatic" => Ok(Self::Hydrostatic),
            ("density", value) => positive(value).map(Self::Density),
            ("pressure", value) => finite(value).map(Self::Pressure),
            ("overpressure", value) => finite(value).map(Self::Overpressure),
            _ => Err(KINDS.into()),
        }
    }
}

/// What follows the kind. It has no `=`, so that a reader of run.json finds the name before the last one.
impl Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ambient => Ok(()),
            Self::Hydrostatic => write!(f, ":hydrostatic"),
            Self::Density(density) => write!(f, ":{density:?}"),
            Self::Pressure(pressure) => write!(f, ":pressure:{pressure:?}"),
            Self::Overpressure(pressure) => write!(f, ":overpressure:{pressure:?}"),
        }
    }
}

const KINDS: &str = "the kind must be natural, slip, no-slip, no-slip:VELOCITY, rotating:SPIN@CENTRE, reservoir, \
    reservoir:DENSITY, reservoir:pressure=P, reservoir:overpressure=P, reservoir:hydrostatic, outlet (which takes what \
    reservoir takes), inflow:VELOCITY or developed-inflow:VELOCITY";

impl FromStr for WallOption {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, kind) = split_name(text).ok_or("expected NAME=KIND, such as ymin=no-slip")?;
        let motion = match kind.split_once(':') {
            None if kind == "natural" => Motion::Natural,
            None if kind == "slip" => Motion::Slip,
            None if kind == "no-slip" => Motion::NoSlip,
            None if kind == "reservoir" => Motion::Reservoir(Level::Ambient),
            None if kind == "outlet" => Motion::Outlet(Level::Ambient),
            None => return Err(KINDS.into()),
            Some(("no-slip", velocity)) => Motion::Sliding(velocity.parse()?),
            Some(("rotating", motion)) => {
                let (spin, centre) = motion.split_once('@').unwrap_or((motion, "0"));
                Motion::Rotating { spin: spin.parse()?, centre: centre.parse()? }
            }
            Some(("inflow", velocity)) => Motion::Inflow(velocity.parse()?),
            Some(("developed-inflow", velocity)) => Motion::DevelopedInflow(velocity.parse()?),
            Some(("reservoir", level)) => Motion::Reservoir(level.parse()?),
            Some(("outlet", level)) => Motion::Outlet(level.parse()?),
            Some(_) => Motion::Reservoir(kind.parse()?),
        };
        Ok(Self { name: name.into(), motion })
    }
}

impl Display for WallOption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}=", self.name)?;
        match &self.motion {
            Motion::Natural => write!(f, "natural"),
            Motion::Slip => write!(f, "slip"),
            Motion::NoSlip => write!(f, "no-slip"),
            Motion::Sliding(velocity) => write!(f, "no-slip:{velocity}"),
            Motion::Rotating { spin, centre } => write!(f, "rotating:{spin}@{centre}"),
            Motion::Reservoir(Level::Pressure(pressure)) => write!(f, "pressure:{pressure:?}"),
            Motion::Reservoir(Level::Overpressure(pressure)) => write!(f, "overpressure:{pressure:?}"),
            Motion::Reservoir(level) => write!(f, "reservoir{level}"),
            Motion::Outlet(level) => write!(f, "outlet{level}"),
            Motion::Inflow(velocity) => write!(f, "inflow:{velocity}"),
            Motion::DevelopedInflow(velocity) => write!(f, "developed-inflow:{velocity}"),
        }
    }
}

impl Serialize for WallOption {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_reads_back_from_its_own_text_whatever_the_name() {
        let kinds = "natural slip no-slip no-slip:1,-2 rotating:3 reservoir reservoir:2 reservoir:density=2 pressure:-1 \
                     reservoir:pressure=1e5 reservoir:overpressure=-3 inflow:1,0 developed-inflow:0,1 \
                     reservoir:hydrostatic outlet outlet:2 outlet:pressure=1e5 outlet:overpressure=-3 outlet:hydrostatic";
        for name in ["in", "x=0", "a b:c", ""] {
            for kind in kinds.split_whitespace() {
                let wall: WallOption = format!("{name}={kind}").parse().unwrap();
                assert_eq!((wall.name.as_str(), wall.to_string().parse().as_ref()), (name, Ok(&wall)));
            }
        }
    }
}
