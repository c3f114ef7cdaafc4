//! Gmsh's MSH files: versions 2, 4.0 and 4.1 in, as text or binary, and 4.1 text out.

mod build;
mod contents;
mod cursor;
mod groups;
mod links;
mod names;
mod plane;
mod regions;
mod seams;
mod v2;
mod v4;
mod write;

use std::borrow::Cow;

use contents::Contents;
use cursor::Cursor;
pub use write::write_msh;

use crate::{Error, Mesh, Result};

/// Gmsh's type number of a single point.
const POINT_TYPE: i64 = 15;

/// A mesh from a file, with what its user should know about how it was read.
#[derive(Debug, Clone)]
pub struct Import {
    pub mesh: Mesh,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// What the mesh's axes are, if they are not the file's.
    turned: Option<String>,
}

/// What to make of a file, beyond what it says itself.
#[derive(Debug, Clone, Default)]
pub struct Choices {
    /// The physical groups of cells that are the fluid. None means all cells.
    pub regions: Vec<String>,
    /// The physical groups along whose inner facets the mesh is cut.
    pub baffles: Vec<String>,
    /// The axes across which the faces of the bounding box are paired.
    pub periodic: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Version {
    V2,
    V40,
    V41,
}

/// Reads the bytes of an MSH file. Points are numbered in the order of their tags.
///
/// Time and memory are proportional to the bytes, whatever counts the file claims.
pub fn read_msh(bytes: &[u8]) -> Result<Import> {
    read_msh_with(bytes, &Choices::default())
}

pub fn read_msh_with(bytes: &[u8], choices: &Choices) -> Result<Import> {
    let mut bytes = without_byte_order_mark(bytes);
    if !bytes.contains(&b'\n') {
        bytes.to_mut().iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    let mut cursor = Cursor::new(&bytes);
    let mut contents = Contents::new(bytes.len());
    let mut version = None;
    while let Some(section) = cursor.next_section() {
        let (cursor, contents) = (&mut cursor, &mut contents);
        match (section, version) {
            (b"MeshFormat", _) => version = Some(read_format(cursor)?),
            (b"NOD", None) => return Err(cursor.error("this is MSH 1, which is too old; save it as MSH 4.1")),
            (b"PhysicalNames", _) => names::read(cursor, contents)?,
            (b"Nodes" | b"Elements" | b"Entities" | b"Periodic", None) => {
                return Err(cursor.error("$MeshFormat must come before this section; save the mesh again"));
            }
            (b"Nodes", Some(Version::V2)) => v2::read_nodes(cursor, contents, false)?,
            (b"ParametricNodes", Some(Version::V2)) => v2::read_nodes(cursor, contents, true)?,
            (b"Elements", Some(Version::V2)) => v2::read_elements(cursor, contents)?,
            (b"Periodic", Some(version)) => links::read(cursor, contents, version)?,
            (b"Entities", Some(version @ (Version::V40 | Version::V41))) => {
                v4::read_entities(cursor, contents, version)?
            }
            (b"PartitionedEntities", Some(version)) => v4::read_partitioned_entities(cursor, contents, version)?,
            (b"Nodes", Some(version)) => v4::read_nodes(cursor, contents, version)?,
            (b"Elements", Some(version)) => v4::read_elements(cursor, contents, version)?,
            _ => {
                cursor.skip_section(section).map_err(|error| if version.is_some() { error } else { not_msh() })?;
                continue;
            }
        }
        cursor.end_section()?;
    }
    contents.groups_are_on_entities = version.ok_or_else(not_msh)? != Version::V2;
    build::build(contents, choices)
}

/// A few names for a message, as in `` `a`, `b` ``.
fn quoted(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let mut names = names.into_iter().map(|name| format!("`{name}`"));
    let shown: Vec<String> = names.by_ref().take(12).collect();
    match names.count() {
        _ if shown.is_empty() => "none".into(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

fn not_msh() -> Error {
    Error::new("this is not a Gmsh mesh: it has no $MeshFormat section; `mesh-gen` or Gmsh makes a .msh file")
}

fn read_format(cursor: &mut Cursor) -> Result<Version> {
    let number = cursor.real("the format's version")?;
    let version = match number {
        2.0..3.0 => Version::V2,
        4.0 => Version::V40,
        4.1 => Version::V41,
        _ => {
            let age = if number > 4.1 { "newer than" } else { "not among" };
            let problem = format!("MSH {number} is {age} the versions that can be read (2.2, 4.0, 4.1)");
            return Err(cursor.error(format!("{problem}; save the mesh as MSH 4.1")));
        }
    };
    let (file_type, data_size) = (cursor.int("the file type")?, cursor.int("the data size")?);
    match (file_type, data_size, version) {
        (0, ..) => {}
        (1, 8, _) | (1, 4, Version::V41) => cursor.detect_binary(data_size as usize)?,
        _ => return Err(cursor.damaged(format!("file type {file_type} with data size {data_size} is unknown"))),
    }
    Ok(version)
}

/// Windows tools mark UTF-8, or turn a redirected file into UTF-16.
fn without_byte_order_mark(bytes: &[u8]) -> Cow<'_, [u8]> {
    let decode = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = rest.as_chunks().0.iter().copied().map(unit);
        let text: String = char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        Cow::Owned(text.into_bytes())
    };
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => rest.into(),
        [0xff, 0xfe, rest @ ..] => decode(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode(rest, u16::from_be_bytes),
        _ => bytes.into(),
    }
}
