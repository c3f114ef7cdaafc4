//! The nodes and elements of MSH 2.

use super::contents::{Contents, Kind};
use super::cursor::Cursor;
use crate::Result;

pub(super) fn read_nodes(cursor: &mut Cursor, contents: &mut Contents, parametric: bool) -> Result<()> {
    for _ in 0..read_count(cursor, "the number of nodes")? {
        let tag = cursor.natural("a node's tag")?;
        contents.read_node(cursor, tag)?;
        if parametric {
            let (dimension, _) = (cursor.dimension()?, cursor.int("an entity's tag")?);
            cursor.skip_reals([0, 1, 2, 0][dimension], "a parametric coordinate")?;
        }
    }
    Ok(())
}

pub(super) fn read_elements(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let mut left = read_count(cursor, "the number of elements")?;
    while left > 0 {
        // A binary file has one header for a run of elements, and a text file has it in each.
        let (mut shared, mut run) = (None, 1);
        if cursor.is_binary() {
            let number = cursor.int("an element type")?;
            run = cursor.natural("a number of elements")?;
            shared = Some((number, cursor.natural("a number of tags")?));
        }
        left =
            left.checked_sub(run).ok_or_else(|| cursor.damaged("there are more elements than $Elements announces"))?;
        for _ in 0..run {
            let tag = cursor.natural("an element's tag")?;
            let (number, labels) = match shared {
                Some(header) => header,
                None => (cursor.int("an element type")?, cursor.natural("a number of tags")?),
            };
            let kind = Kind::of(number, tag, cursor)?;
            let group = if labels > 0 { cursor.int("a physical group")? } else { 0 };
            let entity = if labels > 1 { cursor.int("an entity's tag")? } else { 0 };
            // The number of partitions comes first, then the element's own, then those in which it is a ghost.
            for label in 2..labels {
                let partition = cursor.int("a partition")?;
                contents.partitions_of_elements.extend((label == 3 && partition > 0).then_some(partition));
            }
            contents.read_element(cursor, Cursor::natural, kind, tag, group)?.entities.push(entity);
        }
    }
    Ok(())
}

/// The count is text even where the rest of the section is binary.
fn read_count(cursor: &mut Cursor, what: &str) -> Result<u64> {
    let count = cursor.size(what)?;
    if cursor.is_binary() {
        cursor.line();
        cursor.begin_data();
    }
    Ok(count)
}
