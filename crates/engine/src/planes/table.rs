//! Lists of slots and coefficients for each row, from which edges and matrices are made.
//!
//! Rows with equal coefficients share them.

use std::collections::HashMap;

use fluctfem_schema::Error;

use super::constants::number;
use super::space::{Space, too_large};
use crate::simd::{LANES, Real, Vector};

/// Relative differences below this are the assembly's round-off.
const ROUND_OFF: f64 = 2e-12;
/// A mesh with more different coefficients than this has no regularity worth looking for.
const MOST_MAGNITUDES: usize = 256;
const MOST_SHARED_ROWS: usize = 4096;

/// The slots and the coefficients in one entry.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub slots: usize,
    pub numbers: usize,
}

/// One node's entries, one after the other.
#[derive(Default)]
pub(super) struct List {
    pub slots: Vec<u32>,
    pub numbers: Vec<f64>,
    may_be_shared: bool,
}

impl List {
    /// Entries are sorted by this, and then by slot. All rows of a grid then list their coefficients in one order, and
    /// share them. Other meshes gain more from ascending slots.
    pub fn rank(&self, coefficient: f64) -> u32 {
        if self.may_be_shared { fingerprint(coefficient) } else { 0 }
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Kind {
    /// All lanes have the same coefficients, and the slots of each entry form a row. With lanes of replicas all do.
    Regular,
    /// The same, but lane `l` reads `slot ^ l`: on a periodic grid, a block's face meets the opposite one of another.
    Swapped,
    /// Each lane has its own slots and coefficients.
    Gathered,
}

impl Kind {
    /// With lanes of replicas there is one list, whose slots all begin a row.
    fn of(lists: &[List]) -> Self {
        let follow = |slot_of: fn(u32, u32) -> u32| {
            lists.iter().zip(0..).skip(1).all(|(list, lane)| {
                let is_beside = |(&slot, &first): (&u32, &u32)| slot == slot_of(first, lane);
                list.numbers == lists[0].numbers && list.slots.iter().zip(&lists[0].slots).all(is_beside)
            })
        };
        if follow(|first, lane| first + lane) {
            Self::Regular
        } else if follow(|first, lane| first ^ lane) {
            Self::Swapped
        } else {
            Self::Gathered
        }
    }

    /// The end of the numbers that a slot stands for.
    fn end(self, slot: usize, lanes: usize) -> usize {
        match self {
            Self::Regular => slot + lanes,
            Self::Swapped => slot / lanes * lanes + lanes,
            Self::Gathered => slot + 1,
        }
    }
}

#[derive(Clone, Copy)]
struct Header {
    first_slot: u32,
    first_number: u32,
    entries: u16,
    kind: Kind,
}

pub(super) struct Table<R> {
    /// The space whose rows it has.
    pub space: usize,
    headers: Vec<Header>,
    slots: Vec<u32>,
    numbers: Vec<R>,
    /// No entry reads a number beyond so many.
    pub extent: usize,
}

impl<R: Real> Table<R> {
    /// `fill` appends a node's entries. Those that only fill up a lane have zeros, and the slot `idle(own slot)`.
    pub fn new(
        space: &Space,
        shape: Shape,
        idle: &dyn Fn(u32) -> u32,
        fill: &mut dyn FnMut(usize, &mut List),
    ) -> Result<Self, Error> {
        let mut table =
            Self { space: space.id, headers: Vec::new(), slots: Vec::new(), numbers: Vec::new(), extent: 0 };
        let mut lists: Vec<List> = (0..space.nodes_per_row()).map(|_| List::default()).collect();
        let (mut magnitudes, mut shared, mut bits) = (Magnitudes::default(), HashMap::new(), Vec::new());
        for row in 0..space.rows() {
            for (list, node) in lists.iter_mut().zip(space.row(row)) {
                list.slots.clear();
                list.numbers.clear();
                list.may_be_shared = !magnitudes.are_too_many();
                node.into_iter().for_each(|node| fill(node, list));
                list.numbers.iter_mut().for_each(|number| *number = magnitudes.snap(*number));
            }
            let entries = lists.iter().map(|list| list.slots.len().div_ceil(shape.slots)).max().unwrap_or(0);
            for (lane, list) in lists.iter_mut().enumerate() {
                list.slots.resize(entries * shape.slots, idle((row * space.lanes + lane) as u32));
                list.numbers.resize(entries * shape.numbers, 0.0);
            }
            let kind = Kind::of(&lists);
            let kept = if kind == Kind::Gathered { &lists[..] } else { &lists[..1] };
            let (first_slot, mut first_number) = (table.slots.len(), table.numbers.len());
            (0..entries * shape.slots).for_each(|k| table.slots.extend(kept.iter().map(|list| list.slots[k])));
            table.extent = table.slots[first_slot..]
                .iter()
                .fold(table.extent, |end, &slot| end.max(kind.end(slot as usize, space.lanes)));
            for k in 0..entries * shape.numbers {
                table.numbers.extend(kept.iter().map(|list| R::round(list.numbers[k])));
            }
            if !magnitudes.are_too_many() {
                bits.clear();
                bits.extend(table.numbers[first_number..].iter().map(|number| number.bits()));
                if let Some(&earlier) = shared.get(&bits) {
                    table.numbers.truncate(std::mem::replace(&mut first_number, earlier));
                } else if shared.len() < MOST_SHARED_ROWS {
                    shared.insert(bits.clone(), first_number);
                }
            }
            let (Ok(first_slot), Ok(first_number), Ok(entries)) =
                (first_slot.try_into(), first_number.try_into(), entries.try_into())
            else {
                return Err(too_large());
            };
            table.headers.push(Header { first_slot, first_number, entries, kind });
        }
        table.slots.shrink_to_fit();
        table.numbers.shrink_to_fit();
        Ok(table)
    }

    #[inline(always)]
    pub fn view(&self) -> TableView<'_, R> {
        TableView { headers: &self.headers, slots: &self.slots, numbers: &self.numbers }
    }
}

/// The same for coefficients that differ by round-off, as a rule.
pub(super) fn fingerprint(coefficient: f64) -> u32 {
    (coefficient as f32 + 0.0).to_bits()
}

/// Makes coefficients equal that differ by round-off. Both ends of an edge get the same, so its flux still conserves.
#[derive(Default)]
struct Magnitudes(Vec<f64>);

impl Magnitudes {
    fn are_too_many(&self) -> bool {
        self.0.len() > MOST_MAGNITUDES
    }

    fn snap(&mut self, value: f64) -> f64 {
        if value == 0.0 || self.are_too_many() {
            return value + 0.0;
        }
        let place = self.0.partition_point(|&known| known < value.abs() * (1.0 - ROUND_OFF));
        if self.0.get(place).is_none_or(|&known| known > value.abs() * (1.0 + ROUND_OFF)) {
            self.0.insert(place, value.abs());
        }
        self.0[place].copysign(value)
    }
}

/// A table as pointers of the kernel's own, which no store can change behind the compiler's back.
#[derive(Clone, Copy)]
pub(super) struct TableView<'f, R> {
    headers: &'f [Header],
    slots: &'f [u32],
    numbers: &'f [R],
}

impl<R: Real> TableView<'_, R> {
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.slots.is_empty()
    }

    /// # Safety
    /// The row must be one of the table's space, and the shape that with which it was made.
    #[inline(always)]
    pub unsafe fn walk<V: Vector>(self, row: usize, shape: Shape, mut visit: impl FnMut(Entry<R>)) {
        // SAFETY: there is a header for each row.
        let header = unsafe { *self.headers.get_unchecked(row) };
        let mut slots = self.slots.as_ptr().wrapping_add(header.first_slot as usize);
        let mut numbers = self.numbers.as_ptr().wrapping_add(header.first_number as usize);
        // Each loop gets a copy of the visitor that knows its kind of row.
        macro_rules! each {
            ($kind:expr, $lists:expr) => {
                for _ in 0..header.entries {
                    visit(Entry { slots, numbers, kind: $kind });
                    (slots, numbers) =
                        (slots.wrapping_add(shape.slots * $lists), numbers.wrapping_add(shape.numbers * $lists));
                }
            };
        }
        match header.kind {
            Kind::Regular => each!(Kind::Regular, 1),
            Kind::Swapped => each!(Kind::Swapped, 1),
            Kind::Gathered => each!(Kind::Gathered, V::WIDTH),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry<R> {
    slots: *const u32,
    numbers: *const R,
    kind: Kind,
}

impl<R: Real> Entry<R> {
    /// # Safety
    /// `k` must be within the shape, and the table alive.
    #[inline(always)]
    pub unsafe fn number<V: Vector<Real = R>>(self, k: usize) -> V {
        // SAFETY: the caller's.
        unsafe { number(self.numbers, k, self.kind == Kind::Gathered) }
    }

    /// # Safety
    /// That of `number`, and the table's extent of numbers must lie at `start`.
    #[inline(always)]
    pub unsafe fn fetch<V: Vector>(self, k: usize, start: *const V::Real) -> V {
        // SAFETY: a gathered row has a slot for each lane and the others one for all. The extent covers each one's `end`.
        unsafe {
            match self.kind {
                Kind::Regular => V::load(start.add(*self.slots.add(k) as usize)),
                Kind::Swapped => {
                    let slot = *self.slots.add(k);
                    V::load(start.add(slot as usize / V::WIDTH * V::WIDTH)).swapped(slot)
                }
                Kind::Gathered => {
                    let mut lanes = [V::Real::default(); LANES];
                    for lane in 0..V::WIDTH {
                        lanes[lane] = *start.add(*self.slots.add(k * V::WIDTH + lane) as usize);
                    }
                    V::from_array(lanes)
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packing::Packing;

    #[test]
    fn a_periodic_cube_gathers_no_row_and_keeps_one_list_of_coefficients() {
        const SIDE: usize = 20;
        let place = |node: usize| [node % SIDE, node / SIDE % SIDE, node / SIDE / SIDE];
        let neighbour = |node: usize, side: usize| {
            let mut place = place(node);
            place[side / 2] = (place[side / 2] + [1, SIDE - 1][side % 2]) % SIDE;
            place[0] + SIDE * (place[1] + SIDE * place[2])
        };
        let positions: Vec<_> = (0..SIDE.pow(3)).map(|node| place(node).map(|index| index as f64)).collect();
        let neighbours = |node| (0..6).map(|side| neighbour(node, side) as u32).collect();
        let space = Space::of_nodes(&positions, neighbours, None, (Packing::Nodes, 8)).unwrap();
        let mut fill = |node, list: &mut List| {
            list.slots.extend((0..6).map(|side| space.slot(neighbour(node, side)) as u32));
            list.numbers.extend((1..=6).map(f64::from));
        };
        let table = Table::<f32>::new(&space, Shape { slots: 1, numbers: 1 }, &|own| own, &mut fill).unwrap();
        let count = |kind| table.headers.iter().filter(|header| header.kind == kind).count();
        assert_eq!([Kind::Regular, Kind::Swapped, Kind::Gathered].map(count), [8 * 8 * 8, 1000 - 8 * 8 * 8, 0]);
        assert_eq!((table.numbers.len(), table.extent), (6, SIDE.pow(3)));
    }
}
