//! Lists of slots and coefficients for each row, from which edges and matrices are made.
//!
//! A row is *regular* if all its lanes have the same coefficients and the slots of each entry form a row. With lanes
//! of replicas all are. The others are *gathered* lane by lane. Rows with equal coefficients share them.

use std::collections::HashMap;

use fluctfem_schema::Error;

use super::constants::number;
use super::space::{Space, too_large};
use super::view::load;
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
}

#[derive(Clone, Copy)]
struct Header {
    first_slot: u32,
    first_number: u32,
    entries: u16,
    is_gathered: bool,
}

pub(super) struct Table<R> {
    /// The space whose rows it has.
    pub space: usize,
    headers: Vec<Header>,
    slots: Vec<u32>,
    numbers: Vec<R>,
    /// No entry reads a number beyond so many.
    pub reach: usize,
}

impl<R: Real> Table<R> {
    /// `fill` appends a node's entries. Those that only fill up a lane have zeros, and the slot `idle(own slot)`.
    pub fn new(
        space: &Space,
        shape: Shape,
        idle: fn(u32) -> u32,
        fill: &mut dyn FnMut(usize, &mut List),
    ) -> Result<Self, Error> {
        let mut table = Self { space: space.id, headers: Vec::new(), slots: Vec::new(), numbers: Vec::new(), reach: 0 };
        let mut lists: Vec<List> = (0..space.packing.nodes_per_row()).map(|_| List::default()).collect();
        let (mut magnitudes, mut shared, mut bits) = (Magnitudes::default(), HashMap::new(), Vec::new());
        for row in 0..space.rows() {
            for (list, node) in lists.iter_mut().zip(space.row(row)) {
                list.slots.clear();
                list.numbers.clear();
                node.into_iter().for_each(|node| fill(node, list));
                list.numbers.iter_mut().for_each(|number| *number = magnitudes.snap(*number));
            }
            let entries = lists.iter().map(|list| list.slots.len().div_ceil(shape.slots)).max().unwrap_or(0);
            for (lane, list) in lists.iter_mut().enumerate() {
                list.slots.resize(entries * shape.slots, idle((row * LANES + lane) as u32));
                list.numbers.resize(entries * shape.numbers, 0.0);
            }
            let is_gathered = !is_regular(&lists);
            let (kept, span) = if is_gathered { (&lists[..], 1) } else { (&lists[..1], LANES) };
            let (first_slot, mut first_number) = (table.slots.len(), table.numbers.len());
            (0..entries * shape.slots).for_each(|k| table.slots.extend(kept.iter().map(|list| list.slots[k])));
            table.reach =
                table.slots[first_slot..].iter().fold(table.reach, |end, &slot| end.max(slot as usize + span));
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
            table.headers.push(Header { first_slot, first_number, entries, is_gathered });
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

/// With lanes of replicas there is one list, whose slots all begin a row.
fn is_regular(lists: &[List]) -> bool {
    let follows = |(lane, list): (usize, &List)| {
        let is_beside = |(&slot, &first): (&u32, &u32)| slot == first + lane as u32;
        list.numbers == lists[0].numbers && list.slots.iter().zip(&lists[0].slots).all(is_beside)
    };
    lists.iter().enumerate().skip(1).all(follows)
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
    pub unsafe fn walk(self, row: usize, shape: Shape, mut visit: impl FnMut(Entry<R>)) {
        // SAFETY: there is a header for each row.
        let header = unsafe { *self.headers.get_unchecked(row) };
        let mut slots = self.slots.as_ptr().wrapping_add(header.first_slot as usize);
        let mut numbers = self.numbers.as_ptr().wrapping_add(header.first_number as usize);
        // Each loop gets a copy of the visitor that knows its kind of row.
        if header.is_gathered {
            for _ in 0..header.entries {
                visit(Entry { slots, numbers, is_gathered: true });
                (slots, numbers) =
                    (slots.wrapping_add(shape.slots * LANES), numbers.wrapping_add(shape.numbers * LANES));
            }
        } else {
            for _ in 0..header.entries {
                visit(Entry { slots, numbers, is_gathered: false });
                (slots, numbers) = (slots.wrapping_add(shape.slots), numbers.wrapping_add(shape.numbers));
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry<R> {
    slots: *const u32,
    numbers: *const R,
    is_gathered: bool,
}

impl<R: Real> Entry<R> {
    /// # Safety
    /// `k` must be within the shape, and the table alive.
    #[inline(always)]
    pub unsafe fn number<V: Vector<Real = R>>(self, k: usize) -> V {
        // SAFETY: the caller's.
        unsafe { number(self.numbers, k, self.is_gathered) }
    }

    /// # Safety
    /// That of `number`, and the table's reach of numbers must lie at `start`.
    #[inline(always)]
    pub unsafe fn fetch<V: Vector>(self, k: usize, start: *const V::Real) -> V {
        if !self.is_gathered {
            // SAFETY: the reach covers the eight numbers from a regular row's slot.
            return unsafe { load(start.add(*self.slots.add(k) as usize)) };
        }
        let mut lanes = [V::Real::default(); LANES];
        for lane in 0..LANES {
            // SAFETY: a gathered row has a slot for each lane, all within the reach.
            lanes[lane] = unsafe { *start.add(*self.slots.add(k * LANES + lane) as usize) };
        }
        V::from_array(lanes)
    }
}
