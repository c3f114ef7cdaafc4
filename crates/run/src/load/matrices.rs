//! One pass over each matrix file: it keeps the local rows, checks them and adds to the checksum.

use std::path::{Path, PathBuf};

use fluctfem_cli::Result;
use fluctfem_formats::{Error, MatrixBuilder, Operator, OperatorFolder};
use fluctfem_schema::{Matrix, entries};

use super::checks::{ColumnSums, Residual, probe};
use super::layout::Layout;
use crate::checksum::Checksum;

const ENTRIES_PER_TICK: u64 = 1 << 20;

pub(super) struct Reader<'a> {
    pub folder: &'a OperatorFolder,
    pub layout: Layout,
    pub checksum: Checksum,
    progress: Box<dyn Fn(u64)>,
    entries_read: u64,
}

pub(super) struct Symmetric {
    pub rows: MatrixBuilder,
    /// The matrix times the probe.
    pub probed: Residual,
    /// The same for the scalar stiffness A, if it was asked for.
    pub probed_scalar: Option<Residual>,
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
    pub fn new(folder: &'a OperatorFolder, layout: Layout, progress: Box<dyn Fn(u64)>) -> Self {
        Self { folder, layout, checksum: Checksum::default(), progress, entries_read: 0 }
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
        let columns = file.for_each_entry(|row, column, value| {
            self.checksum.add(operator as u64, row, column, value);
            visit(&mut self.layout, row, column, value);
            self.entries_read += 1;
            if self.entries_read.is_multiple_of(ENTRIES_PER_TICK) {
                (self.progress)(self.entries_read);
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
    pub fn symmetric(&mut self, operator: Operator, with_scalar: bool) -> Result<Symmetric> {
        let d = if operator == Operator::Mass { 1 } else { self.dimension() };
        let owned = self.layout.owned_nodes().len();
        let (mut rows, mut residual) = (MatrixBuilder::default(), Residual::new(owned, d as usize));
        let (mut product, mut is_diagonal) = (residual.values.clone(), true);
        // Each block of the shear stiffness has this many times A's entry for its trace.
        let trace = if d == 1 { 1.0 } else { f64::from(d) + 1.0 - 2.0 / f64::from(d) };
        let mut probed_scalar = with_scalar.then(|| Residual::new(owned, 1));
        let (path, _) = self.stream(operator, |layout, row, column, value| {
            is_diagonal &= row == column;
            let ((a, row_axis), (b, column_axis)) = (split(row, d), split(column, d));
            let Some((i, j)) = layout.couple(a, b) else { return };
            let (local_row, local_column) = (d * i + row_axis, d * j + column_axis);
            if (i as usize) < owned {
                rows.push(local_row, local_column, value);
                product[local_row as usize] += value * probe(column);
                residual.add_to_size(i, value);
                if let Some(scalar) = probed_scalar.as_mut().filter(|_| row_axis == column_axis) {
                    scalar.values[i as usize] += value / trace * probe(b);
                    scalar.add_to_size(i, value / trace);
                }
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
        Ok(Symmetric { rows, probed: residual, probed_scalar, is_diagonal })
    }

    /// The owned rows of a factor L, given L Lᵀ times the probe.
    ///
    /// With `whole_columns`, every node of a column that touches an owned node becomes local, and keeps its entry.
    pub fn factor(&mut self, operator: Operator, mut residual: Residual, whole_columns: bool) -> Result<Factor> {
        let d = if operator == Operator::LaplaceFactor { 1 } else { self.dimension() };
        let mut rows = MatrixBuilder::default();
        let (path, columns) = self.stream(operator, |layout, row, column, value| {
            let (node, axis) = split(row, d);
            if let Some(i) = layout.owned(node) {
                rows.push(d * i + axis, column, value);
            }
        })?;
        let owned = rows.finish(d as usize * self.layout.owned_nodes().len(), columns as usize);

        let (mut sums, mut foreign) = (ColumnSums::for_columns_of(&owned), Vec::new());
        if self.layout.is_whole() {
            owned.iter().for_each(|(&value, (row, column))| {
                sums.get(column).into_iter().for_each(|sum| *sum += value * probe(row))
            });
        } else {
            // Rows of other ranks share these columns. Reading again costs less memory than keeping a sum for each.
            self.folder.open_matrix(operator)?.for_each_entry(|row, column, value| {
                let Some(sum) = sums.get(column) else { return };
                *sum += value * probe(row);
                if whole_columns && self.layout.owned(split(row, d).0).is_none() {
                    foreign.push(Entry { row, column, value });
                }
            })?;
        }
        for (&value, (row, column)) in owned.iter() {
            residual.values[row as usize] -= value * sums.get(column).map_or(0.0, |sum| *sum);
        }
        let broken = match operator {
            Operator::LaplaceFactor => "L L^T differs from the scalar stiffness that the shear matrix implies",
            Operator::BulkFactor => "L L^T differs from the bulk matrix K",
            _ => "L L^T differs from the shear matrix K",
        };
        let remedy =
            "so the noise would break the fluctuation-dissipation balance; write both at unit viscosity, from one mesh";
        self.require(&residual, &path, broken, remedy)?;
        let ghosts = self.widen_halo(&owned, foreign, d);
        Ok(Factor { owned, ghosts, rows_per_node: d as usize })
    }

    /// Couples each owned node with the other nodes of its columns. Gives their rows, counted from the first ghost's.
    fn widen_halo(&mut self, owned: &Matrix, mut foreign: Vec<Entry>, d: u32) -> MatrixBuilder {
        let mut ghosts = MatrixBuilder::default();
        if foreign.is_empty() {
            return ghosts;
        }
        foreign.sort_by_key(|entry| entry.column);
        for (row, column) in
            (0..owned.rows()).flat_map(|row| entries(owned, row).map(move |(column, _)| (row, column as u32)))
        {
            let node = self.layout.local_nodes()[row / d as usize];
            let first = foreign.partition_point(|entry| entry.column < column);
            for entry in foreign[first..].iter().take_while(|entry| entry.column == column) {
                self.layout.couple(node, split(entry.row, d).0);
            }
        }
        for Entry { row, column, value } in foreign {
            let (node, axis) = split(row, d);
            let local = self.layout.local(node).expect("its column touches an owned node");
            ghosts.push(d * local + axis - owned.rows() as u32, column, value);
        }
        ghosts
    }
}

struct Entry {
    row: u32,
    column: u32,
    value: f64,
}

/// A noise factor that waits for the number of ghosts.
pub(super) struct Factor {
    owned: Matrix,
    ghosts: MatrixBuilder,
    rows_per_node: usize,
}

impl Factor {
    pub fn finish(self, nodes: usize) -> Matrix {
        let (rows, columns) = (self.rows_per_node * nodes, self.owned.cols());
        if rows == self.owned.rows() {
            return self.owned;
        }
        let ghosts = self.ghosts.finish(rows - self.owned.rows(), columns);
        let (mut starts, mut indices, mut values) = self.owned.into_raw_storage();
        starts.extend(ghosts.indptr().raw_storage()[1..].iter().map(|end| values.len() + end));
        indices.extend(ghosts.indices());
        values.extend(ghosts.data());
        Matrix::new((rows, columns), starts, indices, values)
    }
}
