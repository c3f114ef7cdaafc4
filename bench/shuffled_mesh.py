"""Writes an unstructured square or cube of about as many nodes as a box, with nodes and cells in random order.

Usage: shuffled_mesh.py DIMENSION CELLS SPACING FILE
"""

import sys

import gmsh
import numpy as np

dimension, cells, spacing, path = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]), sys.argv[4]
side = cells * spacing
gmsh.initialize()
if dimension == 2:
    gmsh.model.occ.addRectangle(0, 0, 0, side, side)
else:
    gmsh.model.occ.addBox(0, 0, 0, side, side, side)
gmsh.model.occ.synchronize()
# Gmsh's codes of the simplex, and the size at which a node has about the volume of the box's.
element, size = {2: (2, (4 / 3) ** 0.25), 3: (4, 0.9)}[dimension]
for bound in ("Min", "Max"):
    gmsh.option.setNumber(f"Mesh.MeshSize{bound}", spacing * size)
gmsh.option.setNumber("Mesh.Algorithm3D", 10)
gmsh.model.mesh.generate(dimension)
tags, coordinates, _ = gmsh.model.mesh.getNodes()
simplices = gmsh.model.mesh.getElementsByType(element)[1].reshape(-1, dimension + 1)

generator = np.random.default_rng(0)
order = generator.permutation(len(tags))
new_tags = np.zeros(int(tags.max()) + 1, dtype=int)
new_tags[tags[order]] = np.arange(1, len(tags) + 1)
with open(path, "w") as file:
    file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(tags)}\n")
    file.writelines(f"{tag} {x} {y} {z}\n" for tag, (x, y, z) in enumerate(coordinates.reshape(-1, 3)[order], 1))
    file.write(f"$EndNodes\n$Elements\n{len(simplices)}\n")
    shuffled = new_tags[generator.permutation(simplices)].tolist()
    file.writelines(f"{tag} {element} 0 {' '.join(map(str, cell))}\n" for tag, cell in enumerate(shuffled, 1))
    file.write("$EndElements\n")
