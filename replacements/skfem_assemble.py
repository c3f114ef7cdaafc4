"""Stands in for `assemble`, with scikit-fem: nodal quadrature and lumped mass, on a mesh of one element."""

import argparse
import itertools
import json
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import skfem
from numpy.typing import NDArray
from scipy import io, sparse
from skfem.helpers import ddot, dot, grad, sym_grad

MESHES = {1: skfem.MeshLine1, 2: skfem.MeshTri, 3: skfem.MeshQuad, 4: skfem.MeshTet, 5: skfem.MeshHex}


def read_mesh(path: Path) -> tuple[Any, NDArray[np.int64]]:
    """The mesh, and the node of each of its points: periodic images share one."""
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 2)
    gmsh.open(str(path))
    kinds, _, corners = gmsh.model.mesh.getElements(d := gmsh.model.getDimension())
    if len(kinds) != 1 or kinds[0] not in MESHES:
        raise SystemExit(f"{path}: expected first-order cells of one element")
    tags, cells = np.unique(corners[0], return_inverse=True)
    points = np.array([gmsh.model.mesh.getNode(tag)[0][:d] for tag in tags])
    links = [gmsh.model.mesh.getPeriodicNodes(*entity)[1:3] for entity in gmsh.model.getEntities()]
    pairs = np.searchsorted(tags, np.hstack(links))
    images = sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(tags), len(tags)))
    # The two libraries list a cell's corners in different orders.
    theirs = (gmsh.model.mesh.getElementProperties(kinds[0])[4].reshape(-1, d) > 0).tolist()
    order = [theirs.index(corner) for corner in (MESHES[kinds[0]].elem.doflocs > 0).tolist()]
    gmsh.finalize()
    mesh = MESHES[kinds[0]](points.T.copy(), cells.reshape(-1, len(order)).T[order])
    return mesh, sparse.csgraph.connected_components(images, directed=False)[1]


def shear_components(d: int) -> list[NDArray[np.float64]]:
    """Orthogonal symmetric traceless tensors T with T:T = 2, so that the shear form is the sum of (T:∇u)(T:∇v)."""
    unit = np.eye(d)
    stretches = [np.diag([1.0] * k + [-k] + [0.0] * (d - k - 1)) * np.sqrt(2 / (k * k + k)) for k in range(1, d)]
    slides = [np.outer(a, b) + np.outer(b, a) for a, b in itertools.combinations(unit, 2)]
    return [*stretches, *slides] if d > 1 else [unit]


def factor(basis: Any, components: list[NDArray[np.float64]]) -> Any:
    """L, with a column for each stress component at each quadrature point."""
    gradients = np.array([function[0].grad for function in basis.basis])
    values = np.einsum("skl,aklcq,cq->ascq", np.array(components), gradients, np.sqrt(basis.dx))
    rows = np.broadcast_to(basis.element_dofs[:, None, :, None], values.shape)
    columns = np.broadcast_to(np.arange(values[0].size).reshape(values.shape[1:]), values.shape)
    return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())))


def operators(mesh: Any, node_of_point: NDArray[np.int64]) -> dict[str, Any]:
    d, element, corners = mesh.dim(), mesh.elem(), mesh.elem.doflocs.T
    count = corners.shape[1]
    is_simplex = count == d + 1
    size = 1 / np.prod(range(1, d + 1)) if is_simplex else 1.0
    nodal = (corners, np.full(count, size / count))
    scalar = skfem.Basis(mesh, element, quadrature=nodal)
    vector = scalar.with_element(skfem.ElementVector(element))
    # A simplex's stress is constant, so one point will do.
    stress = skfem.Basis(mesh, vector.elem, quadrature=(corners[:, :1], np.array([size]))) if is_simplex else vector
    trace = 2 / d if d > 1 else 1.0

    mass = skfem.BilinearForm(lambda u, v, _: u * v)
    gradient = skfem.BilinearForm(lambda u, v, _: dot(grad(u), v))
    bulk = skfem.BilinearForm(lambda u, v, _: np.trace(grad(u)) * np.trace(grad(v)))
    strain = skfem.BilinearForm(lambda u, v, _: 2 * ddot(sym_grad(u), sym_grad(v)))

    merge = sparse.csr_array((np.ones(len(node_of_point)), (node_of_point, np.arange(len(node_of_point)))))
    merge_vector = sparse.kron(merge, sparse.identity(d), format="csr")
    return {
        "mass": merge @ mass.assemble(scalar) @ merge.T,
        "gradient": merge_vector @ gradient.assemble(scalar, vector) @ merge.T,
        "shear": merge_vector @ (strain.assemble(stress) - trace * bulk.assemble(stress)) @ merge_vector.T,
        "bulk": merge_vector @ bulk.assemble(stress) @ merge_vector.T,
        "shear_factor": merge_vector @ factor(stress, shear_components(d)),
        "bulk_factor": merge_vector @ factor(stress, [np.eye(d)]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", type=Path)
    parser.add_argument("-o", "--output", required=True, type=Path)
    args = parser.parse_args()
    mesh, node_of_point = read_mesh(args.mesh)
    matrices = operators(mesh, node_of_point)

    args.output.mkdir(parents=True, exist_ok=True)
    for name, matrix in matrices.items():
        io.mmwrite(args.output / f"{name}.mtx", matrix)
    nodes, first_point = np.unique(node_of_point, return_index=True)
    x, y, z = np.pad(mesh.p[:, first_point], [(0, 3 - mesh.dim()), (0, 0)])
    table = pa.table({"node": nodes, "x": x, "y": y, "z": z, "volume": matrices["mass"].diagonal()})
    pq.write_table(table, args.output / "nodes.parquet")
    (args.output / "operators.json").write_text(json.dumps({"format": 1, "dimension": mesh.dim(), "nodes": len(nodes)}))


if __name__ == "__main__":
    main()
