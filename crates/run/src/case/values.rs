//! The kinds of value that options take, and their parsers.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use fluctfem_cli::Error;
use fluctfem_cli::parse::{finite, positive};
use fluctfem_schema::tensor::Point;
use serde::{Serialize, Serializer};

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Distribution {
    Auto,
    Replicas,
    Mesh,
}

impl FromStr for Distribution {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "auto" => Ok(Self::Auto),
            "replicas" => Ok(Self::Replicas),
            "mesh" => Ok(Self::Mesh),
            _ => Err("expected one of auto, replicas, mesh".into()),
        }
    }
}

/// One of an option's own names, or the path of a file.
#[derive(Debug, Clone)]
pub struct NameOrFile(pub PathBuf);

impl NameOrFile {
    pub fn is(&self, name: &str) -> bool {
        self.0.as_os_str() == name
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Display for NameOrFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.display().fmt(f)
    }
}

impl Serialize for NameOrFile {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(self)
    }
}

/// A vector as typed, with commas between its components.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Components(pub Vec<f64>);

impl FromStr for Components {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.split(',').map(finite).collect::<Result<_, _>>().map(Self)
    }
}

impl Display for Components {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(","))
    }
}

impl Components {
    /// A lone 0 stands for the zero vector of any dimension.
    pub fn vector(&self, dimension: usize, what: impl Display) -> Result<Point, Error> {
        if self.0.len() != dimension && self.0 != [0.0] {
            let counts = format!("has {} components, but the mesh has dimension {dimension}", self.0.len());
            return Err(Error::input(format!("{what} {counts}; give {dimension}, with commas between them")));
        }
        Ok(std::array::from_fn(|axis| self.0.get(axis).copied().unwrap_or(0.0)))
    }
}

/// A number for a named boundary.
#[derive(Debug, Clone, PartialEq)]
pub struct Named {
    pub name: String,
    pub value: f64,
}

impl Named {
    pub(super) fn parse(text: &str, value: fn(&str) -> Result<f64, String>) -> Result<Self, String> {
        let (name, number) = split_name(text).ok_or("expected a boundary's name, `=` and a number")?;
        Ok(Self { name: name.into(), value: value(number)? })
    }
}

impl Serialize for Named {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(&format_args!("{}={:?}", self.name, self.value))
    }
}

/// A boundary's name, which may hold any sign, and what is said of it. Only an opening's kind may hold a `=`.
pub(super) fn split_name(text: &str) -> Option<(&str, &str)> {
    let (head, _) = text.rsplit_once('=')?;
    let has_level = |(_, kind): &(&str, &str)| kind.starts_with("reservoir:") || kind.starts_with("outlet:");
    let name = head.rsplit_once('=').filter(has_level).map_or(head, |(name, _)| name);
    Some((name, &text[name.len() + 1..]))
}

/// A whole number, which may be written like `1e6`.
pub(super) fn count<const LEAST: u64, const MOST: u64>(text: &str) -> Result<u64, String> {
    let value = finite(text).ok().filter(|value| value.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(value));
    value.map(|value| value as u64).ok_or(format!("expected a whole number from {LEAST} to {MOST}"))
}

pub(super) fn seed(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| format!("expected a whole number from 0 to {}", u64::MAX))
}

pub(super) fn fraction(text: &str) -> Result<f64, String> {
    Some(finite(text)?).filter(|value| (0.0..=1.0).contains(value)).ok_or("must lie from 0 to 1".into())
}

pub(super) fn angle(text: &str) -> Result<f64, String> {
    Some(finite(text)?).filter(|value| (0.0..=180.0).contains(value)).ok_or("must lie from 0 to 180 degrees".into())
}

pub(super) fn tolerance(text: &str) -> Result<f64, String> {
    Some(positive(text)?).filter(|&value| value < 1.0).ok_or("is relative, so it must be below 1".into())
}
