"""Recomputes linear-from-rest.csv: the `linear` scheme's variance ratios from rest, averaged over 500 < t <= 2000.

    python tests/data/linear_from_rest.py target/release > tests/data/linear-from-rest.csv

It steps each wave's covariance in the paper's fluid, and shares only the assembled stencil with the code under test.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

DENSITY, VISCOSITY, SOUND_SPEED_SQUARED = 0.6, 10.0, 1.2
CASES = [
    ("tri", 600, 21, 0.5, 0.5),
    ("tri", 600, 51, 0.5, 0.5),
    ("quad", 600, 51, 0.5, 0.5),
    ("tri", 200, 17, 0.5, 0.0),
    ("tri", 200, 17, 0.5, 1.0),
    ("tet", 200, 11, 0.4, 0.5),
]


def lattice(programs, element, side, cells):
    axes = "xyz" if element == "tet" else "xy"
    size, count = (",".join([str(value)] * len(axes)) for value in (side, cells))
    box = ["box", "--size", size, "--cells", count, "--element", element, "--periodic", ",".join(axes)]
    with tempfile.TemporaryDirectory() as folder:
        mesh, operators = f"{folder}/box.msh", f"{folder}/box.ops"
        subprocess.run([programs / "mesh-gen", *box, "-o", mesh], check=True, capture_output=True)
        subprocess.run([programs / "assemble", mesh, "-o", operators], check=True, capture_output=True)
        return json.loads(Path(operators, "operators.json").read_text())["lattice"]


def adjoint(matrices):
    return matrices.conj().swapaxes(1, 2)


def ratios(box, dt, theta):
    d = len(box["cells"])
    angles = 2 * np.pi * np.array(list(np.ndindex(*box["cells"]))[1:]) / box["cells"]
    rates = np.zeros((len(angles), d + 1, d + 1), complex)
    for entry in box["stencil"]:
        phase = np.exp(1j * angles @ entry["offset"])[:, None] * dt / box["volume"]
        rates[:, 1:, 0] += phase * np.sqrt(SOUND_SPEED_SQUARED) * entry["gradient"]
        rates[:, 1:, 1:] += phase[:, None] * VISCOSITY / DENSITY * np.reshape(entry["shear"], (d, d))
    rates[:, 0, 1:] = -rates[:, 1:, 0].conj()
    solve = np.linalg.inv(np.eye(d + 1) + theta * rates)
    step = solve @ (np.eye(d + 1) - (1 - theta) * rates)
    noise = solve @ (rates + adjoint(rates)) @ adjoint(solve)
    covariance, history = np.zeros_like(rates), []
    for _ in range(round(2000 / dt)):
        covariance = step @ covariance @ adjoint(step) + noise
        history.append(np.diagonal(covariance.mean(0)).real)
    variances = np.mean(history[round(500 / dt) :], 0)
    return variances[0], variances[1:].mean()


print("element,side,cells,dt,theta,rho_ratio,u_ratio")
for case in CASES:
    found = ratios(lattice(Path(sys.argv[1]), *case[:3]), *case[3:])
    print(*case, *(f"{ratio:.7f}" for ratio in found), sep=",")
