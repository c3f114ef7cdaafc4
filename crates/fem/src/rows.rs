use crate::Matrix;

/// A matrix that grows row by row.
pub(crate) struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    pub fn with_capacity(entries: usize) -> Self {
        Self { starts: vec![0], columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    /// Adds a row from (column, value) in ascending order.
    #[inline]
    pub fn push(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        for (column, value) in entries {
            if self.values.len() == self.values.capacity() {
                // The capacity was an estimate, and doubling could cost gigabytes.
                let more = 1024 + self.values.len() / 8;
                self.columns.reserve_exact(more);
                self.values.reserve_exact(more);
            }
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.values.len());
    }

    pub fn finish(self, columns: usize) -> Matrix {
        Matrix::new((self.starts.len() - 1, columns), self.starts, self.columns, self.values)
    }
}
