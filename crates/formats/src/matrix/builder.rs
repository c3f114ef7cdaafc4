use fluctfem_schema::Matrix;

/// Collects entries in any order into a [`Matrix`], summing repeats.
///
/// Entries that come row by row cost only their final 12 bytes each; any other order peaks at 24.
#[derive(Default)]
pub struct MatrixBuilder {
    /// Where each row starts, for as long as the rows come in order.
    starts: Vec<usize>,
    /// Each entry's row, once they do not.
    rows: Option<Vec<u32>>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl MatrixBuilder {
    #[inline]
    pub fn push(&mut self, row: u32, column: u32, value: f64) {
        if self.rows.is_some() || row as usize + 1 != self.starts.len() {
            self.note_row(row);
        }
        self.columns.push(column);
        self.values.push(value);
    }

    fn note_row(&mut self, row: u32) {
        let count = self.columns.len();
        match &mut self.rows {
            Some(rows) => rows.push(row),
            None if row as usize >= self.starts.len() => self.starts.resize(row as usize + 1, count),
            None => {
                let mut rows = Vec::with_capacity(count + 1);
                for (earlier, &end) in self.starts[1..].iter().chain([&count]).enumerate() {
                    rows.resize(end, earlier as u32);
                }
                rows.push(row);
                self.rows = Some(rows);
            }
        }
    }

    /// # Panics
    /// If an entry lies outside `rows` by `columns`.
    pub fn finish(mut self, rows: usize, columns: usize) -> Matrix {
        match self.rows.take() {
            Some(row_of_entry) => self.group_by_row(rows, &row_of_entry),
            None => {
                assert!(self.starts.len() <= rows, "an entry lies below the last row");
                self.starts.resize(rows + 1, self.columns.len());
            }
        }
        self.sort_and_sum_rows();
        Matrix::new((rows, columns), self.starts, self.columns, self.values)
    }

    fn group_by_row(&mut self, rows: usize, row_of_entry: &[u32]) {
        fn scatter<T: Copy + Default>(items: &[T], row_of_entry: &[u32], mut next: Vec<usize>) -> Vec<T> {
            let mut grouped = vec![T::default(); items.len()];
            for (&item, &row) in items.iter().zip(row_of_entry) {
                grouped[next[row as usize]] = item;
                next[row as usize] += 1;
            }
            grouped
        }
        self.starts = vec![0; rows + 1];
        for &row in row_of_entry {
            self.starts[row as usize + 1] += 1;
        }
        for row in 0..rows {
            self.starts[row + 1] += self.starts[row];
        }
        self.columns = scatter(&self.columns, row_of_entry, self.starts.clone());
        self.values = scatter(&self.values, row_of_entry, self.starts.clone());
    }

    fn sort_and_sum_rows(&mut self) {
        let mut unsorted: Vec<(u32, f64)> = Vec::new();
        let mut kept = 0;
        for row in 0..self.starts.len() - 1 {
            let entries = self.starts[row]..self.starts[row + 1];
            self.starts[row] = kept;
            if self.columns[entries.clone()].is_sorted_by(|a, b| a < b) {
                if kept != entries.start {
                    self.columns.copy_within(entries.clone(), kept);
                    self.values.copy_within(entries.clone(), kept);
                }
                kept += entries.len();
                continue;
            }
            unsorted.clear();
            unsorted.extend(entries.map(|entry| (self.columns[entry], self.values[entry])));
            // Stable, so that repeats are summed in the file's order however the columns are numbered.
            unsorted.sort_by_key(|entry| entry.0);
            for repeats in unsorted.chunk_by(|a, b| a.0 == b.0) {
                self.columns[kept] = repeats[0].0;
                self.values[kept] = repeats.iter().map(|entry| entry.1).sum();
                kept += 1;
            }
        }
        *self.starts.last_mut().expect("there is a start past the last row") = kept;
        self.columns.truncate(kept);
        self.columns.shrink_to_fit();
        self.values.truncate(kept);
        self.values.shrink_to_fit();
    }
}
