//! Files for ParaView: a mesh with fields as `.vtu`, and a time series of them as `.pvd`.

mod arrays;
mod series;

use std::io::{self, Write};
use std::path::Path;

use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataArray, DataSet, ElementType, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

use arrays::encode;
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
pub fn write_vtu(path: &Path, geometry: &Geometry, fields: &[(impl AsRef<str>, NodeField)]) -> Result<()> {
    write_atomically(path, |file| Grid::new(geometry)?.write(file, fields))
}

/// A geometry, with its arrays encoded once for all the files that show it.
struct Grid<'a> {
    geometry: &'a Geometry,
    cells: usize,
    /// Points, connectivity, offsets and types.
    arrays: [String; 4],
}

impl<'a> Grid<'a> {
    fn new(geometry: &'a Geometry) -> io::Result<Self> {
        let (mut connectivity, mut offsets, mut types) = (Vec::<u32>::new(), Vec::new(), Vec::new());
        let mut add = |kind: CellType, points: &[u32]| {
            connectivity.extend_from_slice(points);
            offsets.push(connectivity.len() as u64);
            types.push(kind as u8);
        };
        for block in &geometry.blocks {
            let kind = cell_type(block)?;
            block.points.chunks_exact(block.corners).for_each(|cell| add(kind, cell));
        }
        if geometry.blocks.is_empty() {
            (0..geometry.points.len() as u32).for_each(|point| add(CellType::Vertex, &[point]));
        }
        let arrays = [
            encode(geometry.points.as_flattened().iter().map(|x| x.to_le_bytes()))?,
            encode(connectivity.into_iter().map(|point| u64::from(point).to_le_bytes()))?,
            encode(offsets.into_iter().map(u64::to_le_bytes))?,
            encode(types.iter().map(|&kind| [kind]))?,
        ];
        Ok(Self { geometry, cells: types.len(), arrays })
    }

    /// vtkio hands its compressor one number at a time, which takes a minute for a million nodes. So it writes the
    /// document with empty arrays, and their contents are put in here.
    fn write(&self, out: &mut impl Write, fields: &[(impl AsRef<str>, NodeField)]) -> io::Result<()> {
        let piece =
            format!("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">", self.geometry.points.len(), self.cells);
        let document = empty_document(fields)?.replacen("<Piece>", &piece, 1);
        out.write_all(b"<?xml version=\"1.0\"?>\n")?;
        let (mut parts, nodes) =
            (document.split("</DataArray>"), self.geometry.node_of_point.iter().map(|&node| node as usize));
        let mut fill = |contents: &str| {
            let opening = parts.next().and_then(|part| part.rsplit_once('>')).expect("the document has this array").0;
            write!(out, "{opening}>{contents}</DataArray>")
        };
        for (_, field) in fields {
            fill(&match field {
                NodeField::Scalar(values) => encode(nodes.clone().map(|node| values[node].to_le_bytes()))?,
                NodeField::Vector(values) => encode(nodes.clone().flat_map(|node| values[node]).map(f64::to_le_bytes))?,
            })?;
        }
        self.arrays.iter().try_for_each(|array| fill(array))?;
        parts.try_for_each(|rest| out.write_all(rest.as_bytes()))
    }
}

fn empty_document(fields: &[(impl AsRef<str>, NodeField)]) -> io::Result<String> {
    let attribute = |(name, field): &(_, NodeField)| {
        let elem = match field {
            NodeField::Scalar(_) => ElementType::Scalars { num_comp: 1, lookup_table: None },
            NodeField::Vector(_) => ElementType::Vectors,
        };
        Attribute::DataArray(DataArray {
            name: AsRef::<str>::as_ref(name).into(),
            elem,
            data: Vec::<f64>::new().into(),
        })
    };
    let piece = UnstructuredGridPiece {
        points: Vec::<f64>::new().into(),
        cells: Cells {
            cell_verts: VertexNumbers::XML { connectivity: Vec::new(), offsets: Vec::new() },
            types: Vec::new(),
        },
        data: Attributes { point: fields.iter().map(attribute).collect(), cell: Vec::new() },
    };
    let model = Vtk {
        version: Version::new_xml(1, 0),
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        data: DataSet::inline(piece),
        file_path: None,
    };
    let mut bytes = Vec::new();
    let file = model.try_into_xml_format(Compressor::ZLib, 1);
    file.and_then(|file| file.write(&mut bytes)).map_err(|error| io::Error::other(error.to_string()))?;
    String::from_utf8(bytes).map_err(io::Error::other)
}

fn cell_type(block: &CellBlock) -> io::Result<CellType> {
    match (block.element.as_str(), block.corners) {
        ("line", 2) => Ok(CellType::Line),
        ("tri", 3) => Ok(CellType::Triangle),
        ("quad", 4) => Ok(CellType::Quad),
        ("tet", 4) => Ok(CellType::Tetra),
        ("hex", 8) => Ok(CellType::Hexahedron),
        // VTK 9.7 turned its plain wedge inside out. This one has Gmsh's order in every version.
        ("prism", 6) => Ok(CellType::LagrangeWedge),
        ("pyramid", 5) => Ok(CellType::Pyramid),
        (element, corners) => Err(io::Error::other(format!("VTK has no element `{element}` with {corners} corners"))),
    }
}
