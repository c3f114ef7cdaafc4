use std::path::Path;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, Int64Array, StringArray};
use arrow::buffer::NullBuffer;

use super::nodes::{present_axes, read_vectors};
use super::{CELLS, OperatorInfo, POINTS};
use crate::table::{POSITION, Table, as_index, integers, numbers, write_table};
use crate::{Error, Result};

const CORNERS: [&str; 8] = ["p0", "p1", "p2", "p3", "p4", "p5", "p6", "p7"];

/// The mesh as it is drawn: its points before periodic images are merged, and its cells.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Geometry {
    pub points: Vec<[f64; 3]>,
    pub node_of_point: Vec<u32>,
    pub blocks: Vec<CellBlock>,
}

/// Cells of one element.
#[derive(Debug, Clone, PartialEq)]
pub struct CellBlock {
    /// `line`, `tri`, `quad`, `tet`, `hex`, `prism` or `pyramid`.
    pub element: String,
    /// Of one cell, at most 8.
    pub corners: usize,
    /// `corners` point numbers for each cell, in Gmsh's order.
    pub points: Vec<u32>,
}

impl Geometry {
    pub(super) fn read(folder: &Path, info: &OperatorInfo) -> Result<Self> {
        let table = Table::open(&folder.join(POINTS))?;
        let axes = present_axes(&table, &POSITION, info.dimension);
        let mut rows = Vec::new();
        table.read(&[&["point", "node"], axes].concat(), |batch| -> Result<()> {
            let (points, nodes) = (batch.indices("point", u32::MAX.into())?, batch.indices("node", info.nodes)?);
            let positions = read_vectors(batch, axes)?.into_iter().enumerate();
            rows.extend(positions.map(|(row, position)| (points[row] as u32, nodes[row] as u32, position)));
            Ok(())
        })?;
        rows.sort_unstable_by_key(|row| row.0);
        if let Some(point) = (0..rows.len()).find(|&point| rows[point].0 as usize != point) {
            let problem = format!("the points must be numbered from 0, each once, which fails at point {point}");
            return Err(Error::invalid(&folder.join(POINTS), problem));
        }
        let (node_of_point, points): (_, Vec<_>) = rows.into_iter().map(|(_, node, position)| (node, position)).unzip();
        Ok(Self { blocks: read_cells(&folder.join(CELLS), points.len())?, points, node_of_point })
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        let points = write_table(&folder.join(POINTS), self.points.len(), |rows| {
            let positions = &self.points[rows.clone()];
            let mut columns = vec![("point", integers(rows.clone().map(|point| point as i64)))];
            columns.extend((0..3).map(|axis| (POSITION[axis], numbers(positions.iter().map(|x| x[axis])))));
            columns.push(("node", integers(self.node_of_point[rows].iter().map(|&node| node.into()))));
            columns
        });
        points?.commit()?;

        let widths = || self.blocks.iter().map(|block| block.corners);
        let (fewest, most) = (widths().min().unwrap_or(0), widths().max().unwrap_or(0));
        let count = self.blocks.iter().map(|block| block.points.len() / block.corners).sum();
        let mut cells =
            self.blocks.iter().flat_map(|block| block.points.chunks(block.corners).map(|cell| (&block.element, cell)));
        let cells = write_table(&folder.join(CELLS), count, |rows| {
            let batch: Vec<_> = cells.by_ref().take(rows.len()).collect();
            let elements: ArrayRef = Arc::new(StringArray::from_iter_values(batch.iter().map(|cell| cell.0)));
            let corner = |corner: usize| {
                let points = batch.iter().map(|cell| cell.1.get(corner).map_or(0, |&point| i64::from(point)));
                let present = || batch.iter().map(|cell| corner < cell.1.len()).collect::<NullBuffer>();
                let column: ArrayRef = Arc::new(Int64Array::new(points.collect(), (corner >= fewest).then(present)));
                (CORNERS[corner], column)
            };
            [("element", elements)].into_iter().chain((0..most).map(corner)).collect()
        });
        cells?.commit()
    }
}

fn read_cells(path: &Path, points: usize) -> Result<Vec<CellBlock>> {
    let table = Table::open(path)?;
    let names = &CORNERS[..CORNERS.iter().take_while(|name| table.has(name)).count().max(2)];
    let mut blocks: Vec<CellBlock> = Vec::new();
    table.read(&[&["element"], names].concat(), |batch| {
        let elements = batch.text("element")?;
        let columns = names.iter().map(|name| batch.optional_numbers(name)).collect::<Result<Vec<_>>>()?;
        for row in 0..batch.rows() {
            let element = elements.value(row);
            let corners = columns.iter().take_while(|column| column.is_valid(row)).count();
            let place = blocks.iter().position(|block| block.element == element).unwrap_or(blocks.len());
            if place == blocks.len() {
                blocks.push(CellBlock { element: element.into(), corners, points: Vec::new() });
            }
            if corners < 2 || corners != blocks[place].corners || place >= 16 {
                return Err(batch.error(row, format!("there is no element `{element}` with {corners} corners")));
            }
            for value in columns[..corners].iter().map(|column| column.value(row)) {
                let point = as_index(value).filter(|&point| point < points as u64);
                blocks[place]
                    .points
                    .push(point.ok_or_else(|| batch.error(row, format!("there is no point {value}")))? as u32);
            }
        }
        Ok(())
    })?;
    Ok(blocks)
}
