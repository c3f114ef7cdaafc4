"""Stands in for `mesh-gen box`, with Gmsh's Python API: triangles, quadrilaterals or hexahedra."""

import argparse
from pathlib import Path

import gmsh
import numpy as np

AXES = "xyz"


def extents(dimension: int, tag: int) -> tuple[list[float], list[float]]:
    """The lowest corner of an entity's bounding box, and its sides."""
    low, high = np.reshape(gmsh.model.getBoundingBox(dimension, tag), (2, 3))
    return list(low), list(high - low)


def name_group(dimension: int, tag: int, name: str) -> None:
    """In two calls, since Gmsh 4.8 cannot name a group as it adds it."""
    gmsh.model.setPhysicalName(dimension, gmsh.model.addPhysicalGroup(dimension, [tag]), name)


def build(size: list[float], cells: list[int], element: str, periodic: list[str]) -> None:
    model, d = gmsh.model, len(size)
    body = (0, model.geo.addPoint(0, 0, 0))
    for axis in range(d):
        body = model.geo.extrude([body], *size[axis] * np.eye(3)[axis])[1]
    model.geo.synchronize()

    for _, curve in model.getEntities(1):
        model.mesh.setTransfiniteCurve(curve, cells[np.argmax(extents(1, curve)[1])] + 1)
    for _, surface in model.getEntities(2):
        model.mesh.setTransfiniteSurface(surface, "Right")
        if element != "tri":
            model.mesh.setRecombine(2, surface)
    for _, volume in model.getEntities(3):
        model.mesh.setTransfiniteVolume(volume)
    model.mesh.generate(d)

    # After meshing, because Gmsh otherwise pairs only the edges of a transfinite surface.
    name_group(d, body[1], "fluid")
    for axis in range(d):
        across = [tag for _, tag in model.getEntities(d - 1) if np.argmin(extents(d - 1, tag)[1][:d]) == axis]
        low, high = sorted(across, key=lambda tag: extents(d - 1, tag)[0][axis])
        name_group(d - 1, low, f"{AXES[axis]}min")
        name_group(d - 1, high, f"{AXES[axis]}max")
        if AXES[axis] in periodic:
            translation = np.eye(4)
            translation[axis, 3] = size[axis]
            model.mesh.setPeriodic(d - 1, [high], [low], translation.ravel())
    # Gmsh 4.8 pairs nodes only while it meshes.
    if periodic and gmsh.GMSH_API_VERSION_MINOR < 9:
        model.mesh.clear()
        model.mesh.generate(d)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shape", choices=["box"])
    parser.add_argument("--size", required=True, type=lambda text: [float(x) for x in text.split(",")])
    parser.add_argument("--cells", required=True, type=lambda text: [int(x) for x in text.split(",")])
    parser.add_argument("--element", required=True, choices=["tri", "quad", "hex"])
    parser.add_argument("--periodic", default=[], type=lambda text: text.split(","))
    parser.add_argument("-o", "--output", required=True, type=Path)
    args = parser.parse_args()
    d = 3 if args.element == "hex" else 2
    if len(args.size) != d or len(args.cells) != d or not set(args.periodic) <= set(AXES[:d]):
        parser.error(f"--size, --cells and --periodic must fit the {d} axes of {args.element}")

    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 2)
    build(args.size, args.cells, args.element, args.periodic)
    gmsh.write(str(args.output))
    gmsh.finalize()


if __name__ == "__main__":
    main()
