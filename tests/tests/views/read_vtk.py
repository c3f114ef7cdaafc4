"""Prints, as one JSON list, what VTK's own reader finds in the given .vtu and .pvd files."""

import json
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def tuples(array: Any) -> list[tuple[float, ...]]:
    return [array.GetTuple(i) for i in range(array.GetNumberOfTuples())]


def read_grid(path: Path, time: float | None = None) -> dict[str, Any]:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    measure = ["VertexCount", "Length", "Area", "Volume"][grid.GetCell(0).GetCellDimension()]
    data = grid.GetPointData()
    return {
        "time": time,
        "points": tuples(grid.GetPoints().GetData()),
        "types": [grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())],
        "sizes": [size for (size,) in tuples(sizes.GetOutput().GetCellData().GetArray(measure))],
        "fields": {data.GetArrayName(i): tuples(data.GetArray(i)) for i in range(data.GetNumberOfArrays())},
    }


def read(path: Path) -> list[dict[str, Any]]:
    if path.suffix != ".pvd":
        return [read_grid(path)]
    # The reader of collections is part of ParaView, not of VTK.
    frames = [frame.attrib for frame in ElementTree.parse(path).iter("DataSet")]
    return [read_grid(path.parent / frame["file"], float(frame["timestep"])) for frame in frames]


if __name__ == "__main__":
    print(json.dumps([grid for name in sys.argv[1:] for grid in read(Path(name))]))
