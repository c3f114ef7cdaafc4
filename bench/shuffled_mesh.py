"""Writes an unstructured square of about as many nodes as a box, with nodes and cells in random order.

Usage: shuffled_mesh.py CELLS SPACING FILE
"""

import sys

import gmsh
import numpy as np

cells, spacing, path = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3]
gmsh.initialize()
gmsh.model.occ.addRectangle(0, 0, 0, cells * spacing, cells * spacing)
gmsh.model.occ.synchronize()
for bound in ("Min", "Max"):
    # Two equilateral triangles then have the area of the box's square.
    gmsh.option.setNumber(f"Mesh.MeshSize{bound}", spacing * (4 / 3) ** 0.25)
gmsh.model.mesh.generate(2)
tags, coordinates, _ = gmsh.model.mesh.getNodes()
triangles = gmsh.model.mesh.getElementsByType(2)[1].reshape(-1, 3)

generator = np.random.default_rng(0)
order = generator.permutation(len(tags))
new_tags = np.zeros(int(tags.max()) + 1, dtype=int)
new_tags[tags[order]] = np.arange(1, len(tags) + 1)
with open(path, "w") as file:
    file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(tags)}\n")
    file.writelines(f"{tag} {x} {y} 0\n" for tag, (x, y, _) in enumerate(coordinates.reshape(-1, 3)[order], 1))
    file.write(f"$EndNodes\n$Elements\n{len(triangles)}\n")
    shuffled = new_tags[generator.permutation(triangles)]
    file.writelines(f"{tag} 2 0 {a} {b} {c}\n" for tag, (a, b, c) in enumerate(shuffled, 1))
    file.write("$EndElements\n")
