"""Runs the programs for the benchmarks, and prints tables."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

AXES = {"line": "x", "tri": "x,y", "quad": "x,y", "tet": "x,y,z", "hex": "x,y,z"}
# Those of the finest meshes of Tables 2 and 3.
SPACING_2D, SPACING_3D = 600 / 51, 200 / 21


@dataclass(frozen=True)
class Usage:
    output: str
    seconds: float
    peak_bytes: int


def execute(*command: object, one_core: bool = False) -> Usage:
    def pin() -> None:
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    words = [str(word) for word in command]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        child = subprocess.Popen(
            words, stdout=output, stderr=errors, env=environment, preexec_fn=pin if one_core else None
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if child.returncode != 0:
            raise SystemExit(f"{' '.join(words)} failed:\n{errors.read()}")
        return Usage(output.read(), seconds, usage.ru_maxrss * 1024)


@dataclass(frozen=True)
class Bench:
    programs: Path
    mpi_simulate: Path
    peer_python: str
    lbmpy_python: str
    folder: Path
    repeats: int
    # Of each median so far: half the range of its timings, over it.
    scatters: list[float] = field(default_factory=list)

    def mesh_box(self, element: str, cells: int, periodic: bool = True, spacing: float = 0) -> tuple[Path, Usage]:
        side = cells * (spacing or (SPACING_3D if element in ("tet", "hex") else SPACING_2D))
        path = self.folder / f"{element}-{cells}{'' if periodic else '-walled'}.msh"
        flags = ["--size", side, "--cells", cells, "--element", element, *["--periodic", AXES[element]] * periodic]
        return path, execute(self.programs / "mesh-gen", "box", *flags, "-o", path)

    def shuffled(self, dimension: int, cells: int) -> Path:
        """The operators of Gmsh's simplices, with about as many nodes as a box."""
        mesh = self.folder / "shuffled.msh"
        execute(sys.executable, Path(__file__).with_name("shuffled_mesh.py"), dimension, cells, SPACING_2D, mesh)
        return self.assemble(mesh)[0]

    def assemble(self, mesh: Path) -> tuple[Path, Usage]:
        path = mesh.with_suffix(".ops")
        shutil.rmtree(path, ignore_errors=True)
        return path, execute(self.programs / "assemble", mesh, "-o", path, "--matrix-format", "parquet")

    def box(self, element: str, cells: int, periodic: bool = True) -> Path:
        return self.assemble(self.mesh_box(element, cells, periodic)[0])[0]

    def simulate(self, operators: Path, flags: str, threads: int = 1, ranks: int = 0) -> tuple[dict[str, Any], Usage]:
        """Its run.json and its cost. The run stays in `self.run` until the next."""
        launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", ranks, self.mpi_simulate]
        program = launcher if ranks else [self.programs / "simulate"]
        common = ["--overwrite", "--density", 0.6, "--scheme", "coupled", "--threads", threads]
        pinned = threads == 1 and not ranks
        usage = execute(*program, operators, "-o", self.run, *common, *flags.split(), one_core=pinned)
        return json.loads((self.run / "run.json").read_text()), usage

    @property
    def run(self) -> Path:
        return self.folder / "run"

    def rate(self, operators: Path, flags: str, threads: int = 1) -> float:
        return node_steps_per_second(self.simulate(operators, flags, threads)[0])

    def medians(self, *measurements: Callable[[], float]) -> list[float]:
        """They take turns, so that a drift in the machine's speed touches all alike."""
        rounds = [[measure() for measure in measurements] for _ in range(self.repeats)]
        columns = list(zip(*rounds, strict=True))
        self.scatters.extend((max(column) - min(column)) / 2 / statistics.median(column) for column in columns)
        return [statistics.median(column) for column in columns]


def node_steps_per_second(record: dict[str, Any]) -> float:
    return float(record["nodes"] * record["replicas"] * record["steps_done"] / record["stepping_seconds"])


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)
