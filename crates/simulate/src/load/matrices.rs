//! One pass over each matrix file: it keeps the local rows, checks them and adds to the checksum.

use std::path::{Path, PathBuf};

use fluctfem_cli::Progress;
use fluctfem_formats::{Error, Matrix, MatrixBuilder, Operator, OperatorFolder};

use super::Layout;
use super::checks::{ColumnSums, Residual, probe};
use crate::Result;
use crate::checksum::Checksum;

const ENTRIES_PER_TICK: u64 = 1 << 20;

pub(super) struct Reader<'a> {
    pub folder: &'a OperatorFolder,
    pub layout: Layout,
    pub checksum: Checksum,
    progress: Progress,
}

pub(super) struct Symmetric {
    pub rows: MatrixBuilder,
    /// The matrix times the probe.
    pub probed: Residual,
    /// In all its rows, not only the owned ones.
    pub is_diagonal: bool,
}

/// The node and component of an unknown. The divisors are constants because this runs for every entry.
#[inline]
fn split(unknown: u32, components: u32) -> (u32, u32) {
    match components {
        1 => (unknown, 0),
        2 => (unknown / 2, unknown % 2),
        _ => (unknown / 3, unknown % 3),
    }
}

impl<'a> Reader<'a> {
    pub fn new(folder: &'a OperatorFolder, layout: Layout, progress: Progress) -> Self {
        Self { folder, layout, checksum: Checksum::default(), progress }
    }

    fn dimension(&self) -> u32 {
        self.folder.info().dimension as u32
    }

    /// Gives the file's path and the number of columns in use.
    fn stream(
        &mut self,
        operator: Operator,
        mut visit: impl FnMut(&mut Layout, u32, u32, f64),
    ) -> Result<(PathBuf, u32)> {
        let file = self.folder.open_matrix(operator)?;
        let path = file.path().to_owned();
        let mut count = 0u64;
        let columns = file.for_each_entry(|row, column, value| {
            self.checksum.add(operator as u64, row, column, value);
            visit(&mut self.layout, row, column, value);
            count += 1;
            if count.is_multiple_of(ENTRIES_PER_TICK) {
                self.progress.advance(ENTRIES_PER_TICK);
            }
        })?;
        Ok((path, columns))
    }

    fn require(&self, residual: &Residual, path: &Path, broken: &str, remedy: &str) -> Result<()> {
        let Some((node, fraction)) = residual.fault() else { return Ok(()) };
        let node = self.layout.local_nodes()[node];
        Err(Error::invalid(path, format!("{broken} at node {node} (relative error {fraction:.1e}), {remedy}")).into())
    }

    /// The rows of owned nodes, and the entries of other rows whose column is owned.
    pub fn gradient(&mut self) -> Result<MatrixBuilder> {
        let (d, owned) = (self.dimension(), self.layout.owned_nodes().len());
        let (mut rows, mut sums) = (MatrixBuilder::default(), Residual::new(owned, d as usize));
        let (path, columns) = self.stream(Operator::Gradient, |layout, row, column, value| {
            let (node, axis) = split(row, d);
            let Some((i, j)) = layout.couple(node, column) else { return };
            rows.push(d * i + axis, j, value);
            if (i as usize) < owned {
                sums.values[(d * i + axis) as usize] += value;
                sums.add_to_size(i, value);
            }
        })?;
        // On a periodic box of two cells a side, the two neighbours are one node and their entries cancel.
        if columns == 0 && self.folder.info().nodes > 1 << d {
            return Err(Error::invalid(&path, "the gradient has no entries; assemble it again").into());
        }
        let remedy =
            "so a fluid at rest would move and mass would be lost; row d*i+k, column j must hold (phi_i, d_k phi_j)";
        self.require(&sums, &path, "the gradient's row sum is not zero", remedy)?;
        Ok(rows)
    }

    /// The owned rows of the mass or of a stiffness.
    pub fn symmetric(&mut self, operator: Operator) -> Result<Symmetric> {
        let d = if operator == Operator::Mass { 1 } else { self.dimension() };
        let owned = self.layout.owned_nodes().len();
        let (mut rows, mut residual) = (MatrixBuilder::default(), Residual::new(owned, d as usize));
        let (mut product, mut is_diagonal) = (residual.values.clone(), true);
        let (path, _) = self.stream(operator, |layout, row, column, value| {
            is_diagonal &= row == column;
            let ((a, row_axis), (b, column_axis)) = (split(row, d), split(column, d));
            let Some((i, j)) = layout.couple(a, b) else { return };
            let (local_row, local_column) = (d * i + row_axis, d * j + column_axis);
            if (i as usize) < owned {
                rows.push(local_row, local_column, value);
                product[local_row as usize] += value * probe(column);
                residual.add_to_size(i, value);
            }
            if (j as usize) < owned {
                residual.values[local_column as usize] -= value * probe(row);
            }
        })?;
        residual.values.iter_mut().zip(&product).for_each(|(difference, product)| *difference += product);
        let remedy =
            "which breaks the fluctuation-dissipation balance; if the file lists one triangle, mark it `symmetric`";
        self.require(&residual, &path, "the matrix is not symmetric", remedy)?;
        residual.values = product;
        Ok(Symmetric { rows, probed: residual, is_diagonal })
    }

    /// The owned rows of a factor L, given its stiffness times the probe.
    pub fn factor(&mut self, operator: Operator, mut residual: Residual) -> Result<Matrix> {
        let d = self.dimension();
        let mut rows = MatrixBuilder::default();
        let (path, columns) = self.stream(operator, |layout, row, column, value| {
            let (node, axis) = split(row, d);
            if let Some(i) = layout.owned(node) {
                rows.push(d * i + axis, column, value);
            }
        })?;
        let factor = rows.finish(d as usize * self.layout.local_nodes().len(), columns as usize);

        let mut sums = ColumnSums::for_columns_of(&factor);
        let mut add = |row: u32, column: u32, value: f64| {
            if let Some(sum) = sums.get(column) {
                *sum += value * probe(row);
            }
        };
        if self.layout.is_whole() {
            factor.iter().for_each(|(&value, (row, column))| add(row, column, value));
        } else {
            // Rows of other ranks share these columns. Reading again costs less memory than keeping a sum for each.
            self.folder.open_matrix(operator)?.for_each_entry(add)?;
        }
        for (&value, (row, column)) in factor.iter() {
            residual.values[row as usize] -= value * sums.get(column).map_or(0.0, |sum| *sum);
        }
        let stiffness = operator.name().trim_end_matches("_factor");
        let broken = format!("L L^T differs from the {stiffness} matrix K");
        let remedy =
            "so the noise would break the fluctuation-dissipation balance; write both at unit viscosity, from one mesh";
        self.require(&residual, &path, &broken, remedy)?;
        Ok(factor)
    }
}
