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

    pub fn add_state(&mut self, replica: u32, node: u32, density: f64, velocity: &[f64]) {
        for (field, &value) in [density].iter().chain(velocity).enumerate() {
            self.add(field as u64, replica, node, value);
        }
    }

    pub fn merge(parts: impl IntoIterator<Item = u64>) -> Self {
        Self(parts.into_iter().fold(0, u64::wrapping_add))
    }

    pub fn text(self) -> String {
        format!("{:016x}", self.0)
    }
}

/// The output function of SplitMix64.
#[inline]
pub(crate) fn scramble(bits: u64) -> u64 {
    let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
