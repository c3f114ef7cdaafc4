//! What a file lists, in the same terms for every version.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::POINT_TYPE;
use super::cursor::Cursor;
use crate::vector::{Vector, show};
use crate::{Element, Result};

/// Reads a node's or an element's tag, whose width depends on the version.
pub(super) type ReadTag<'a> = fn(&mut Cursor<'a>, &str) -> Result<u64>;

/// (dimension, tag) of a point, curve, surface or volume of the geometry.
pub(super) type Entity = (usize, i64);

/// For each listed node, its point if it is a corner of a cell.
pub(super) type Numbering = Vec<Option<u32>>;

pub(super) fn dimension_of(shape: Option<Element>) -> usize {
    shape.map_or(0, Element::dimension)
}

#[derive(Default)]
pub(super) struct Contents {
    pub positions: Vec<Vector>,
    pub node_tags: Vec<u64>,
    pub index: TagIndex,
    /// By shape; `None` is a single point.
    pub elements: BTreeMap<Option<Element>, Elements>,
    /// Whether an element's owner is an entity, rather than a physical group.
    pub groups_are_on_entities: bool,
    /// The physical groups of each entity.
    pub entities: BTreeMap<Entity, Vec<u64>>,
    /// The lowest and the highest coordinates of each entity.
    pub bounds: HashMap<Entity, [Vector; 2]>,
    /// In MSH 4, how many partitions the whole mesh has, and those of each entity.
    pub partition_count: Option<u64>,
    pub partitions: HashMap<Entity, Vec<i64>>,
    /// In MSH 2, the partitions that have elements here.
    pub partitions_of_elements: BTreeSet<i64>,
    /// What each entity of a partition is a part of.
    pub parents: HashMap<Entity, Entity>,
    /// In MSH 4, the places in `positions` of each entity's own nodes.
    pub node_blocks: Vec<(Entity, std::ops::Range<usize>)>,
    /// The name of each (dimension, physical group).
    pub names: BTreeMap<(usize, u64), String>,
    pub links: Vec<ListedLink>,
}

#[derive(Default)]
pub(super) struct Elements {
    pub tags: Vec<u64>,
    pub owners: Vec<i64>,
    /// In MSH 2, whose owners are physical groups, the entities too.
    pub entities: Vec<i64>,
    /// Places in `positions`.
    pub corners: Vec<u32>,
    pub has_higher_order: bool,
}

impl Elements {
    /// Keeps the elements, of `width` corners, whose owner passes `keep`.
    pub fn retain(&mut self, width: usize, keep: impl Fn(i64) -> bool) {
        fn thin<T>(values: &mut Vec<T>, kept: &[bool], width: usize) {
            let mut flags = kept.iter().flat_map(|&flag| std::iter::repeat_n(flag, width));
            values.retain(|_| flags.next() == Some(true));
        }
        let kept: Vec<bool> = self.owners.iter().map(|&owner| keep(owner)).collect();
        thin(&mut self.tags, &kept, 1);
        thin(&mut self.owners, &kept, 1);
        thin(&mut self.entities, &kept, 1);
        thin(&mut self.corners, &kept, width);
    }
}

pub(super) struct ListedLink {
    /// As a message calls it.
    pub name: String,
    /// The image and the original.
    pub entities: [Entity; 2],
    /// Node tags, as (image, original).
    pub pairs: Vec<(u64, u64)>,
}

/// Finds a node by its tag. Small tags, which are the rule, index a table no larger than the file.
#[derive(Default)]
pub(super) struct TagIndex {
    table: Vec<Option<std::num::NonZeroU32>>,
    table_limit: u64,
    others: HashMap<u64, u32>,
}

impl TagIndex {
    pub fn get(&self, tag: u64) -> Option<u32> {
        if tag < self.table_limit {
            Some((*self.table.get(tag as usize)?)?.get() - 1)
        } else {
            self.others.get(&tag).copied()
        }
    }

    fn insert(&mut self, tag: u64, place: u32) {
        if tag < self.table_limit {
            self.table.resize(self.table.len().max(tag as usize + 1), None);
            self.table[tag as usize] = std::num::NonZeroU32::new(place + 1);
        } else {
            self.others.insert(tag, place);
        }
    }
}

/// One of Gmsh's element types.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    element: Option<Element>,
    nodes: usize,
}

impl Kind {
    /// `cell` is the tag of the first element of this type, for the message.
    pub fn of(number: i64, cell: u64, cursor: &Cursor) -> Result<Self> {
        let known = Element::ALL.into_iter().find_map(|element| {
            let &(_, nodes) = element.gmsh_types().iter().find(|(known, _)| *known == number)?;
            Some(Self { element: Some(element), nodes })
        });
        let point = (number == POINT_TYPE).then_some(Self { element: None, nodes: 1 });
        known.or(point).ok_or_else(|| {
            let known = "lines, triangles, quadrilaterals, tetrahedra, hexahedra, prisms or pyramids";
            cursor.error(format!("cell {cell} has the unknown type {number}; use {known}"))
        })
    }
}

impl Contents {
    pub fn new(file_bytes: usize) -> Self {
        Self { index: TagIndex { table_limit: file_bytes as u64 / 4, ..TagIndex::default() }, ..Self::default() }
    }

    /// The physical groups of an element of this dimension and owner.
    pub fn groups_of(&self, dimension: usize, owner: i64) -> impl Iterator<Item = u64> {
        let of_entity = self.entities.get(&(dimension, owner)).filter(|_| self.groups_are_on_entities);
        let own = (!self.groups_are_on_entities && owner != 0).then_some(owner.unsigned_abs());
        of_entity.into_iter().flatten().copied().chain(own)
    }

    /// A group without a name goes by its number.
    pub fn name_of(&self, dimension: usize, group: u64) -> String {
        self.names.get(&(dimension, group)).cloned().unwrap_or_else(|| group.to_string())
    }

    /// Reads the coordinates of the node `tag`.
    pub fn read_node(&mut self, cursor: &mut Cursor, tag: u64) -> Result<()> {
        let position = cursor.position()?;
        if !position.iter().all(|x| x.is_finite()) {
            return Err(cursor.damaged(format!("node {tag} lies at {}, which is not finite", show(&position))));
        }
        match self.index.get(tag) {
            // Partitions that were joined into one file repeat the nodes between them.
            Some(place) if self.positions[place as usize] == position => {}
            Some(_) => return Err(cursor.damaged(format!("node {tag} is listed twice, at different places"))),
            None if self.positions.len() >= (u32::MAX / 3) as usize => {
                return Err(cursor.error("there are more nodes than 32-bit matrix indices allow; use a coarser mesh"));
            }
            None => {
                self.index.insert(tag, self.positions.len() as u32);
                self.positions.push(position);
                self.node_tags.push(tag);
            }
        }
        Ok(())
    }

    /// Reads the nodes of the element `tag`, and keeps its corners.
    pub fn read_element<'a>(
        &mut self,
        cursor: &mut Cursor<'a>,
        read_tag: ReadTag<'a>,
        kind: Kind,
        tag: u64,
        owner: i64,
    ) -> Result<&mut Elements> {
        let corners = kind.element.map_or(1, |element| element.corners().len());
        let listed = self.elements.entry(kind.element).or_default();
        for place in 0..kind.nodes {
            let node = read_tag(cursor, "a node's tag")?;
            let missing = || cursor.damaged(format!("cell {tag} uses node {node}, which $Nodes has not listed"));
            let point = self.index.get(node).ok_or_else(missing)?;
            if place < corners {
                listed.corners.push(point);
            }
        }
        listed.tags.push(tag);
        listed.owners.push(owner);
        listed.has_higher_order |= kind.nodes > corners;
        Ok(listed)
    }
}
