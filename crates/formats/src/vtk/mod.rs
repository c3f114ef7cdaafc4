//! Files for ParaView: a mesh with fields as `.vtu`, and a time series of them as `.pvd`.

mod series;

use std::io::{self, Write};
use std::path::Path;

use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataArray, DataSet, ElementType, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

pub use series::VtkSeries;

use crate::{CellBlock, Geometry, Result, write_atomically};

/// A value for each node. Every periodic image of a node shows that node's value.
#[derive(Debug, Clone, PartialEq)]
pub enum NodeField {
    Scalar(Vec<f64>),
    Vector(Vec<[f64; 3]>),
}

/// Writes a binary `.vtu` file. ParaView starts with the first scalar and the first vector among `fields`.
///
/// A geometry with no cells is drawn as points.
pub fn write_vtu(path: &Path, geometry: &Geometry, fields: &[(&str, NodeField)]) -> Result<()> {
    write_atomically(path, |file| file.write_all(&encode(geometry, fields)?))
}

fn encode(geometry: &Geometry, fields: &[(&str, NodeField)]) -> io::Result<Vec<u8>> {
    let point = fields.iter().map(|(name, field)| attribute(name, field, &geometry.node_of_point)).collect();
    let piece = UnstructuredGridPiece {
        points: geometry.points.concat().into(),
        cells: cells(geometry)?,
        data: Attributes { point, cell: Vec::new() },
    };
    let model = Vtk {
        version: Version::new_xml(1, 0),
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        data: DataSet::inline(piece),
        file_path: None,
    };
    // Noise does not compress, so a higher level would only cost time.
    let file = model.try_into_xml_format(Compressor::ZLib, 1);
    let mut bytes = b"<?xml version=\"1.0\"?>\n".to_vec();
    file.and_then(|file| file.write(&mut bytes)).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(bytes)
}

fn attribute(name: &str, field: &NodeField, node_of_point: &[u32]) -> Attribute {
    let nodes = node_of_point.iter().map(|&node| node as usize);
    let (elem, values): (_, Vec<f64>) = match field {
        NodeField::Scalar(values) => {
            (ElementType::Scalars { num_comp: 1, lookup_table: None }, nodes.map(|node| values[node]).collect())
        }
        NodeField::Vector(values) => (ElementType::Vectors, nodes.flat_map(|node| values[node]).collect()),
    };
    Attribute::DataArray(DataArray { name: name.into(), elem, data: values.into() })
}

fn cells(geometry: &Geometry) -> io::Result<Cells> {
    let (mut connectivity, mut offsets, mut types) = (Vec::new(), Vec::new(), Vec::new());
    let mut add = |kind: CellType, points: &[u32]| {
        connectivity.extend(points.iter().copied().map(u64::from));
        offsets.push(connectivity.len() as u64);
        types.push(kind);
    };
    for block in &geometry.blocks {
        let kind = cell_type(block)?;
        block.points.chunks_exact(block.corners).for_each(|cell| add(kind, cell));
    }
    if geometry.blocks.is_empty() {
        (0..geometry.points.len() as u32).for_each(|point| add(CellType::Vertex, &[point]));
    }
    Ok(Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types })
}

fn cell_type(block: &CellBlock) -> io::Result<CellType> {
    match (block.element.as_str(), block.corners) {
        ("line", 2) => Ok(CellType::Line),
        ("tri", 3) => Ok(CellType::Triangle),
        ("quad", 4) => Ok(CellType::Quad),
        ("tet", 4) => Ok(CellType::Tetra),
        ("hex", 8) => Ok(CellType::Hexahedron),
        (element, corners) => Err(io::Error::other(format!("VTK has no element `{element}` with {corners} corners"))),
    }
}
