//! `$Periodic`.

use super::Version;
use super::contents::{Contents, ListedLink};
use super::cursor::Cursor;
use super::v4::tag_reader;
use crate::vector::IDENTITY;
use crate::{Error, Result};

pub(super) const ENTITIES: [&str; 4] = ["Point", "Curve", "Surface", "Volume"];

pub(super) fn read(cursor: &mut Cursor, contents: &mut Contents, version: Version) -> Result<()> {
    if version != Version::V2 {
        cursor.begin_data();
    }
    let read_tag = tag_reader(version);
    for _ in 0..read_tag(cursor, "the number of links")? {
        let dimension = cursor.dimension()?;
        let entity = ENTITIES[dimension].to_lowercase();
        let (image, original) = (cursor.int("an entity's tag")?, cursor.int("an entity's tag")?);
        let name = format!("the periodic link from {entity} {original} to {entity} {image}");
        let (affine, count) = read_affine_and_count(cursor, version)?;
        // Six printed digits leave an identity within a few millionths.
        let is_identity =
            |entry: usize| entry % 4 == 3 || (affine[entry] - IDENTITY[entry / 4][entry % 4]).abs() < 1e-4;
        if count > 0 && !(0..affine.len().min(12)).all(is_identity) {
            return Err(cursor.error(not_a_translation(&name, "").problem));
        }
        let mut tag = || match version {
            // Gmsh writes -1 for a node that it did not save.
            Version::V2 => cursor.int("a node's tag").map(|tag| tag as u64),
            _ => read_tag(cursor, "a node's tag"),
        };
        let pairs = (0..count).map(|_| Ok((tag()?, tag()?))).collect::<Result<_>>()?;
        contents.links.push(ListedLink { name, entities: [(dimension, image), (dimension, original)], pairs });
    }
    Ok(())
}

pub(super) fn not_a_translation(link: &str, place: &str) -> Error {
    Error::new(format!(
        "{link} is not a translation{place}: rotational periodicity is not supported, nor is a reflection or a \
         scaling; mesh the whole domain instead"
    ))
}

/// The link's matrix, row by row, which may be absent; and its number of pairs.
fn read_affine_and_count(cursor: &mut Cursor, version: Version) -> Result<(Vec<f64>, u64)> {
    let entries = match version {
        Version::V41 => cursor.size("the size of a link's matrix")?,
        Version::V40 if cursor.is_binary() => match cursor.size("a number of nodes")? {
            count if count as i64 >= 0 => return Ok((Vec::new(), count)),
            _ => 16,
        },
        _ => 16 * u64::from(cursor.accept("Affine")?),
    };
    let affine = (0..entries).map(|_| cursor.real("an entry of a link's matrix")).collect::<Result<_>>()?;
    Ok((affine, cursor.size("a number of nodes")?))
}
