use sprs::SparseMat;

use super::MatrixView;

/// A matrix that tells `progress` what fraction of its entries a writer has taken.
pub(super) struct Watched<'a> {
    pub matrix: MatrixView<'a>,
    pub progress: &'a dyn Fn(f64),
}

impl<'a> IntoIterator for Watched<'a> {
    type Item = (&'a f64, (u32, u32));
    type IntoIter = Box<dyn Iterator<Item = Self::Item> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        let total = self.matrix.nnz() as f64;
        Box::new(self.matrix.into_iter().enumerate().map(move |(done, entry)| {
            if done % (1 << 16) == 0 {
                (self.progress)(done as f64 / total);
            }
            entry
        }))
    }
}

impl SparseMat for Watched<'_> {
    fn rows(&self) -> usize {
        self.matrix.rows()
    }

    fn cols(&self) -> usize {
        self.matrix.cols()
    }

    fn nnz(&self) -> usize {
        self.matrix.nnz()
    }
}
