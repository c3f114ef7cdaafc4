use fluctfem_schema::{Constraint, Wall};

/// The numbers of the tables that follow the matrices. Stored runs depend on them.
#[derive(Clone, Copy)]
pub(crate) enum Tag {
    Nodes = 16,
    Constraints = 17,
    Facets = 18,
    Fluid = 19,
}

/// A checksum of labelled numbers that ignores their order, so that neither a file's format nor the way processes
/// share the numbers changes it. It detects accidents, not forgery.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Checksum(pub u64);

impl Checksum {
    /// Adds the value at (`row`, `column`) of the table numbered `table`.
    #[inline]
    pub fn add(&mut self, table: u64, row: u32, column: u32, value: f64) {
        let place = scramble(scramble(table) ^ (u64::from(row) << 32 | u64::from(column)));
        // Adding zero turns -0 into 0.
        self.0 = self.0.wrapping_add(scramble(place ^ (value + 0.0).to_bits()));
    }

    pub fn add_row(&mut self, tag: Tag, row: u32, values: impl IntoIterator<Item = f64>) {
        values.into_iter().zip(0..).for_each(|(value, column)| self.add(tag as u64, row, column, value));
    }

    /// Each field is a table of its own.
    pub fn add_state(&mut self, replica: u32, node: u32, values: impl Iterator<Item = f64>) {
        values.zip(0..).for_each(|(value, field)| self.add(field, replica, node, value));
    }

    /// A block's table is numbered by its name.
    pub fn add_block(&mut self, replica: u32, name: &str, index: u32, value: f64) {
        self.add(name.bytes().fold(1, |table, byte| scramble(table ^ u64::from(byte))), replica, index, value);
    }

    /// The constraints, and the facets of those walls that do more than constrain. The slopes are left out, as
    /// they come from the cells, which a run can do without.
    pub fn add_walls(&mut self, dimension: usize, walls: &[Wall]) {
        let bare: Vec<Wall> = walls.iter().map(|wall| Wall { slopes: Vec::new(), ..wall.clone() }).collect();
        for Constraint { node, projector, velocity } in fluctfem_physics::constrain(dimension, &bare) {
            self.add_row(Tag::Constraints, node, projector.into_iter().flatten().chain(velocity));
        }
        let does_more = |wall: &&Wall| {
            wall.kind.is_open() || wall.contact_angle != 90.0 || wall.concentration.or(wall.temperature).is_some()
        };
        for corner in walls.iter().filter(does_more).flat_map(|wall| &wall.corners) {
            self.add_row(Tag::Facets, corner.node, corner.normal);
        }
    }

    pub fn merge(parts: impl IntoIterator<Item = u64>) -> Self {
        Self(parts.into_iter().fold(0, u64::wrapping_add))
    }

    pub fn text(self) -> String {
        format!("{:016x}", self.0)
    }
}

/// Tells a checksum's text from a name that stands in its place.
pub(crate) fn is_checksum(text: &str) -> bool {
    text.len() == 16 && text.bytes().all(|letter| letter.is_ascii_hexdigit())
}

/// The output function of SplitMix64.
#[inline]
pub(crate) fn scramble(bits: u64) -> u64 {
    let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
