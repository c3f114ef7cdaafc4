//! `--wall`: from named boundaries to constrained nodes.

use std::fmt::{self, Display};
use std::str::FromStr;

use fluctfem_cli::Error;
use fluctfem_formats::{BoundaryGroup, OperatorFolder};
use fluctfem_schema::{Corner, Wall, WallKind};
use serde::Serialize;

use crate::Result;
use crate::options::Components;

#[derive(Debug, Clone)]
pub(crate) struct WallOption {
    name: String,
    kind: Kind,
}

#[derive(Debug, Clone, PartialEq)]
enum Kind {
    Natural,
    Slip,
    NoSlip,
    Sliding(Components),
    Rotating { spin: Components, centre: Components },
}

impl FromStr for WallOption {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        // A name may hold any sign, and a kind holds no `=`.
        let (name, kind) = text.rsplit_once('=').ok_or("expected NAME=KIND, such as ymin=no-slip")?;
        let kind = match kind.split_once(':') {
            None if kind == "natural" => Kind::Natural,
            None if kind == "slip" => Kind::Slip,
            None if kind == "no-slip" => Kind::NoSlip,
            Some(("no-slip", velocity)) => Kind::Sliding(velocity.parse()?),
            Some(("rotating", motion)) => {
                let (spin, centre) = motion.split_once('@').unwrap_or((motion, "0"));
                Kind::Rotating { spin: spin.parse()?, centre: centre.parse()? }
            }
            _ => return Err("the kind must be natural, slip, no-slip, no-slip:VELOCITY or rotating:SPIN@CENTRE".into()),
        };
        Ok(Self { name: name.into(), kind })
    }
}

impl Display for WallOption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}=", self.name)?;
        match &self.kind {
            Kind::Natural => write!(f, "natural"),
            Kind::Slip => write!(f, "slip"),
            Kind::NoSlip => write!(f, "no-slip"),
            Kind::Sliding(velocity) => write!(f, "no-slip:{velocity}"),
            Kind::Rotating { spin, centre } => write!(f, "rotating:{spin}@{centre}"),
        }
    }
}

impl Serialize for WallOption {
    fn serialize<S: serde::Serializer>(&self, output: S) -> std::result::Result<S::Ok, S::Error> {
        output.collect_str(self)
    }
}

impl WallOption {
    fn kind(&self, dimension: usize) -> Result<WallKind> {
        let vector = |given: &Components, what: &str| given.vector(dimension, format_args!("--wall {self}: {what}"));
        let zero = [0.0; 3];
        Ok(match &self.kind {
            Kind::Natural => WallKind::Natural,
            Kind::Slip => WallKind::Slip,
            Kind::NoSlip => WallKind::NoSlip { velocity: zero, spin: zero, centre: zero },
            Kind::Sliding(u) => WallKind::NoSlip { velocity: vector(u, "the velocity")?, spin: zero, centre: zero },
            Kind::Rotating { spin, centre } => {
                let spin = match (dimension, &spin.0[..]) {
                    (2, &[omega]) => [0.0, 0.0, omega],
                    (3, &[x, y, z]) => [x, y, z],
                    _ => {
                        let forms = "rotating:OMEGA@CX,CY in 2D, and rotating:WX,WY,WZ@CX,CY,CZ in 3D";
                        return Err(Error::input(format!(
                            "--wall {self} does not fit dimension {dimension}; write {forms}"
                        )));
                    }
                };
                WallKind::NoSlip { velocity: zero, spin, centre: vector(centre, "the centre")? }
            }
        })
    }

    fn find<'a>(&self, groups: &'a [BoundaryGroup]) -> Result<&'a BoundaryGroup> {
        groups.iter().find(|group| group.name == self.name).ok_or_else(|| {
            let names: Vec<_> = groups.iter().map(|group| format!("`{}`", group.name)).collect();
            let known = match names.len() {
                0 => "this mesh names none, so give its walls physical groups".into(),
                _ => format!("the known ones are {}", names.join(", ")),
            };
            Error::input(format!("--wall: there is no boundary `{}`; {known} (a periodic face is none)", self.name))
        })
    }
}

/// The walls of the whole mesh. They take memory in proportion to its surface only.
pub(crate) fn walls(folder: &OperatorFolder, options: &[WallOption]) -> Result<Vec<Wall>> {
    if options.is_empty() {
        return Ok(Vec::new());
    }
    let Some(groups) = folder.boundary(|_| true)? else {
        let folder = folder.path().display();
        return Err(Error::input(format!("--wall needs boundary.parquet, which {folder} lacks; `assemble` writes it")));
    };
    let dimension = folder.info().dimension;
    let mut chosen = Vec::new();
    for (place, option) in options.iter().enumerate() {
        if options[..place].iter().any(|earlier| earlier.name == option.name && earlier.kind != option.kind) {
            return Err(Error::input(format!("--wall gives `{}` two kinds; keep one", option.name)));
        }
        chosen.push((option.kind(dimension)?, &option.find(&groups)?.corners, &option.name));
    }

    let mut nodes: Vec<u32> = chosen.iter().flat_map(|wall| wall.1).map(|corner| corner.node).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let mut positions = vec![[0.0; 3]; nodes.len()];
    folder.for_each_node(|node, position, _| {
        if let Ok(place) = nodes.binary_search(&node) {
            positions[place] = position;
        }
    })?;
    let position = |node: u32| positions[nodes.partition_point(|&other| other < node)];
    let walls = chosen.into_iter().map(|(kind, corners, name)| {
        let corners = corners.iter().map(|at| Corner { node: at.node, position: position(at.node), normal: at.normal });
        Wall::new(name, kind, corners.collect())
    });
    Ok(walls.collect())
}
