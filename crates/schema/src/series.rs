//! Rows of observables, one for each replica and recorded step.

/// A value that does not exist, such as a ratio in a run without noise, is NaN here and null in a file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Series {
    /// The step, the replica, and where the row lies in `values`.
    rows: Vec<(u64, u32, std::ops::Range<usize>)>,
    values: Vec<f64>,
}

impl Series {
    /// The values are in the order of the model's observables.
    pub fn push(&mut self, step: u64, replica: u32, values: impl IntoIterator<Item = f64>) {
        let start = self.values.len();
        self.values.extend(values);
        self.rows.push((step, replica, start..self.values.len()));
    }

    /// The step, the replica and the values of each row.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (u64, u32, &[f64])> + Clone {
        self.rows.iter().map(|(step, replica, place)| (*step, *replica, &self.values[place.clone()]))
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.values.clear();
    }

    /// Takes all rows of the others, and orders them by step and then by replica.
    pub fn absorb<'a>(&mut self, others: impl Iterator<Item = &'a mut Self>) {
        let earlier = self.rows.len();
        for other in others {
            other.rows().for_each(|(step, replica, values)| self.push(step, replica, values.iter().copied()));
            other.clear();
        }
        self.rows[earlier..].sort_unstable_by_key(|row| (row.0, row.1));
    }
}
