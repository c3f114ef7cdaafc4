"""Node-steps per second: against the peer, and between ways of running."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import SPACING_2D, SPACING_3D, Bench, execute, table

# Name, element, cells, Δt, replicas, our steps and the peer's.
CASES = [
    ("51² triangles, 16 replicas", "tri", 51, 0.5, 16, 2000, 200),
    ("21³ tetrahedra, 16 replicas", "tet", 21, 0.1, 16, 120, 8),
    ("500² triangles, 1 replica", "tri", 500, 0.5, 1, 120, 4),
]


def peer_rate(bench: Bench, element: str, cells: int, dt: float, steps: int) -> float:
    dimension, spacing = (2, SPACING_2D) if element == "tri" else (3, SPACING_3D)
    script = Path(__file__).with_name("peer.py")
    usage = execute(bench.peer_python, script, dimension, cells, spacing, dt, steps, one_core=True)
    return float(json.loads(usage.output.splitlines()[-1])["rate"])


def ratios(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        for name, element, cells, dt, replicas, steps, peer_steps in CASES:
            operators, flags = bench.box(element, cells), f"--dt {dt} --replicas {replicas} --steps {steps}"
            peer, ours, conservative, threaded = bench.medians(
                partial(peer_rate, bench, element, cells, dt, peer_steps),
                partial(bench.rate, operators, flags),
                partial(bench.rate, operators, f"{flags} --scheme conservative"),
                partial(bench.rate, operators, flags, threads=2),
            )
            yield [name, peer / 1e6, ours / 1e6, ours / peer, ours / conservative, threaded / ours]

    header = ["Case", "Peer", "`coupled`", "Ratio", "Cost of `conservative`", "Gain of 2 threads"]
    table("Million node-steps per second on one core", header, rows())


def ordering(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        for name, _, cells, dt, replicas, steps, _ in (case for case in CASES if case[1] == "tri"):
            flags = f"--dt {dt} --replicas {replicas} --steps {steps}"
            box, shuffled = bench.medians(
                partial(bench.rate, bench.box("tri", cells, periodic=False), flags),
                partial(bench.rate, bench.shuffled(2, cells), flags),
            )
            yield [name, box / 1e6, shuffled / 1e6, box / shuffled]

    table("A box and a shuffled unstructured mesh, with natural walls", ["Case", "Box", "Shuffled", "Cost"], rows())


def step_size(bench: Bench) -> None:
    """Every run covers many correlation times of the velocity, and has enough replicas for an error of the error."""

    def rows() -> Iterator[list[object]]:
        operators = bench.box("tri", 21)
        schemes: dict[str, list[float]] = {
            "split": [0.5, 2, 4, 7],
            "linear": [0.5, 4, 20, 200],
            "conservative": [0.5, 4],
        }
        for scheme, steps in schemes.items():
            for dt in steps:
                flags = f"--scheme {scheme} --dt {dt} --steps 2000 --replicas 128 --initial equilibrium"
                record, _ = bench.simulate(operators, flags)
                found = json.loads(execute(bench.programs / "analyze", "variance", bench.run, "--json").output)
                seconds = record["stepping_seconds"]
                errors = [100 * found[f"{field}_ratio_error"] * seconds**0.5 for field in ("rho", "u")]
                rate = record["nodes"] * 128 * 2000 / seconds / 1e6
                yield [f"`{scheme}`", dt, record["method"], rate, *errors, f"{found['temperature_ratio']:.4f}"]

    header = ["Scheme", "Δt", "Method", "Million node-steps/s", "Density", "Velocity", "Temperature ratio"]
    table("Error bars in percent after one second on one core, on 21² triangles", header, rows())


def peak(bench: Bench) -> None:
    program = bench.folder / "peak"
    execute(
        "rustc", "--edition", 2024, "-O", "-C", "target-cpu=native", Path(__file__).with_name("peak.rs"), "-o", program
    )
    header = ["GFLOP/s in f64", "GB/s from 4 MB", "GB/s from 512 MB"]
    table("What one core can do", header, [[float(word) for word in execute(program, one_core=True).output.split()]])
