"""The yardstick for speed: `coupled` at θ = ½ on FEniCSx and PETSc, the paper's software.

As in the paper, each step assembles its matrix. GMRES with ILU(0) solves it. The peer is spared periodic constraints
and all output. Prints a line of JSON whose rate covers the steps alone.
"""

import argparse
import json
import time
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

RHO_0, MU, KT = 0.6, 10.0, 1.2
SOUND_SPEED_SQUARED = KT
AT_VERTICES = ufl.dx(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})


def cube(dimension: int, cells: int, side: float) -> Any:
    make = mesh.create_unit_square if dimension == 2 else mesh.create_unit_cube
    domain = make(MPI.COMM_SELF, *[cells] * dimension)
    domain.geometry.x[:] *= side
    return domain


def traceless_symmetric(tensor: Any) -> Any:
    return 2 * ufl.dev(ufl.sym(tensor))


def forms(state: Any, noise: Any, dt: float, cell_volume: float) -> list[Any]:
    """The two sides of the system for the midpoint values."""
    density, velocity = ufl.TrialFunctions(state.function_space)
    q, w = ufl.TestFunctions(state.function_space)
    old_density, old_velocity = ufl.split(state)
    momentum = old_density * velocity
    storage = density * q + ufl.dot(momentum, w)
    transport = ufl.dot(momentum, ufl.grad(q)) + ufl.dot(momentum, ufl.grad(w) * old_velocity)
    friction = MU * ufl.inner(traceless_symmetric(ufl.grad(velocity)), ufl.grad(w))
    pressure = SOUND_SPEED_SQUARED * ufl.dot(ufl.grad(density), w)
    kick = (KT * MU / (dt * cell_volume)) ** 0.5 * ufl.inner(traceless_symmetric(noise), ufl.grad(w))
    sides = (
        storage + dt / 2 * (friction + pressure - transport),
        old_density * (q + ufl.dot(old_velocity, w)) + dt / 2 * kick,
    )
    tuned = {"cffi_extra_compile_args": ["-O3", "-march=native"]}
    return [fem.form(side * AT_VERTICES, jit_params=tuned) for side in sides]


def gmres(matrix: Any) -> Any:
    krylov = PETSc.KSP().create(MPI.COMM_SELF)
    krylov.setType(PETSc.KSP.Type.GMRES)
    krylov.pc.setType(PETSc.PC.Type.ILU)
    krylov.rtol = 1e-8
    krylov.guess_nonzero = True
    krylov.setOperators(matrix)
    return krylov


def measure(dimension: int, cells: int, spacing: float, dt: float, steps: int) -> dict[str, float]:
    domain = cube(dimension, cells, cells * spacing)
    shape = domain.ufl_cell()
    space = fem.FunctionSpace(domain, ufl.FiniteElement("P", shape, 1) * ufl.VectorElement("P", shape, 1))
    state, midpoint = fem.Function(space), fem.Function(space)
    state.sub(0).interpolate(lambda x: np.full(x.shape[1], RHO_0))
    noise = fem.Function(fem.TensorFunctionSpace(domain, ("DG", 0)))
    bilinear, linear = forms(state, noise, dt, spacing**dimension / (2 if dimension == 2 else 6))
    matrix, load = petsc.create_matrix(bilinear), petsc.create_vector(linear)
    krylov, generator = gmres(matrix), np.random.default_rng(0)
    now, half, normals = state.x.array, midpoint.x.array, noise.x.array

    began = time.perf_counter()
    for _ in range(steps):
        generator.standard_normal(out=normals)
        matrix.zeroEntries()
        petsc.assemble_matrix(matrix, bilinear).assemble()
        load.zeroEntries()
        petsc.assemble_vector(load, linear)
        half[:] = now
        krylov.solve(load, midpoint.vector)
        if not krylov.converged:
            raise SystemExit("GMRES failed")
        np.subtract(2 * half, now, out=now)
    elapsed = time.perf_counter() - began

    nodes = (cells + 1) ** dimension
    density, velocity = ufl.split(state)
    twice_kinetic = fem.assemble_scalar(fem.form(density * velocity**2 * AT_VERTICES))
    return {"rate": nodes * steps / elapsed, "temperature_ratio": twice_kinetic / (dimension * nodes * KT)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in [("dimension", int), ("cells", int), ("spacing", float), ("dt", float), ("steps", int)]:
        parser.add_argument(name, type=kind)
    print(json.dumps(measure(**vars(parser.parse_args()))))
