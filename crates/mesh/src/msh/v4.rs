//! The entities, nodes and elements of MSH 4.0 and 4.1.

use super::Version;
use super::contents::{Contents, Entity, Kind, ReadTag};
use super::cursor::Cursor;
use crate::Result;

pub(super) fn tag_reader<'a>(version: Version) -> ReadTag<'a> {
    if version == Version::V41 { Cursor::size } else { Cursor::natural }
}

pub(super) fn read_entities(cursor: &mut Cursor, contents: &mut Contents, version: Version) -> Result<()> {
    cursor.begin_data();
    for (dimension, count) in read_entity_counts(cursor)?.into_iter().enumerate() {
        for _ in 0..count {
            let tag = cursor.int("an entity's tag")?;
            let groups = read_entity(cursor, contents, (dimension, tag), version)?;
            contents.entities.insert((dimension, tag), groups);
        }
    }
    Ok(())
}

pub(super) fn read_partitioned_entities(cursor: &mut Cursor, contents: &mut Contents, version: Version) -> Result<()> {
    cursor.begin_data();
    contents.partition_count = Some(cursor.size("the number of partitions")?);
    for _ in 0..cursor.size("the number of ghost entities")? {
        cursor.int("a ghost entity")?;
        cursor.int("a partition")?;
    }
    for (dimension, count) in read_entity_counts(cursor)?.into_iter().enumerate() {
        for _ in 0..count {
            let tag = cursor.int("an entity's tag")?;
            let parent_dimension = cursor.int("a dimension")?;
            contents.parents.insert((dimension, tag), (parent_dimension as usize, cursor.int("an entity's parent")?));
            contents.partitions.insert((dimension, tag), read_list(cursor, "a partition")?);
            let groups = read_entity(cursor, contents, (dimension, tag), version)?;
            // A cut between partitions carries the groups of the entity that it cuts, which have another dimension.
            let is_cut = parent_dimension > dimension as i64;
            contents.entities.insert((dimension, tag), if is_cut { Vec::new() } else { groups });
        }
    }
    Ok(())
}

pub(super) fn read_nodes(cursor: &mut Cursor, contents: &mut Contents, version: Version) -> Result<()> {
    read_blocks(cursor, version, "nodes", |cursor, block| {
        let parameters = if block.kind == 0 { 0 } else { block.dimension as u64 };
        let first = contents.positions.len();
        // MSH 4.1 lists a block's tags first, and 4.0 each with its coordinates.
        let listed = if version == Version::V41 { block.count } else { 0 };
        let mut tags = (0..listed).map(|_| cursor.size("a node's tag")).collect::<Result<Vec<_>>>()?.into_iter();
        for _ in 0..block.count {
            let tag = tags.next().map_or_else(|| cursor.natural("a node's tag"), Ok)?;
            contents.read_node(cursor, tag)?;
            cursor.skip_reals(parameters, "a parametric coordinate")?;
        }
        contents.node_blocks.push(((block.dimension, block.entity), first..contents.positions.len()));
        Ok(())
    })
}

pub(super) fn read_elements(cursor: &mut Cursor, contents: &mut Contents, version: Version) -> Result<()> {
    read_blocks(cursor, version, "elements", |cursor, block| {
        let (read_tag, mut known) = (tag_reader(version), None);
        (0..block.count).try_for_each(|_| {
            let tag = read_tag(cursor, "an element's tag")?;
            let kind = *known.insert(known.map_or_else(|| Kind::of(block.kind, tag, cursor), Ok)?);
            contents.read_element(cursor, read_tag, kind, tag, block.entity).map(drop)
        })
    })
}

/// The nodes or the elements of one entity.
struct BlockHeader {
    dimension: usize,
    entity: i64,
    /// The elements' type, or whether the nodes are parametric.
    kind: i64,
    count: u64,
}

fn read_blocks<'a>(
    cursor: &mut Cursor<'a>,
    version: Version,
    things: &str,
    mut read: impl FnMut(&mut Cursor<'a>, &BlockHeader) -> Result<()>,
) -> Result<()> {
    cursor.begin_data();
    let (blocks, announced) = (cursor.size("the number of blocks")?, cursor.size("a count")?);
    if version == Version::V41 {
        cursor.size("the least tag")?;
        cursor.size("the greatest tag")?;
    }
    let mut total = 0;
    for _ in 0..blocks {
        let (dimension, entity) = if version == Version::V41 {
            (cursor.dimension()?, cursor.int("an entity's tag")?)
        } else {
            let entity = cursor.int("an entity's tag")?;
            (cursor.dimension()?, entity)
        };
        let block =
            BlockHeader { dimension, entity, kind: cursor.int("a block's type")?, count: cursor.size("a count")? };
        read(cursor, &block)?;
        total += block.count;
    }
    if total != announced {
        return Err(cursor.damaged(format!("the section announces {announced} {things}, but holds {total}")));
    }
    Ok(())
}

fn read_entity_counts(cursor: &mut Cursor) -> Result<Vec<u64>> {
    (0..4).map(|_| cursor.size("a number of entities")).collect()
}

/// Reads an entity from its bounding box on, and gives its physical groups.
fn read_entity(cursor: &mut Cursor, contents: &mut Contents, entity: Entity, version: Version) -> Result<Vec<u64>> {
    let (dimension, low) = (entity.0, cursor.position()?);
    let high = if dimension == 0 && version == Version::V41 { low } else { cursor.position()? };
    contents.bounds.insert(entity, [low, high]);
    // The sign of a group says only which way the entity faces in it.
    let mut groups: Vec<u64> = read_list(cursor, "a physical group")?.into_iter().map(i64::unsigned_abs).collect();
    groups.sort_unstable();
    groups.dedup();
    if dimension > 0 {
        read_list(cursor, "a bounding entity")?;
    }
    Ok(groups)
}

fn read_list(cursor: &mut Cursor, what: &str) -> Result<Vec<i64>> {
    (0..cursor.size("a count")?).map(|_| cursor.int(what)).collect()
}
