"""The split scheme in cell crossings a second: against lattice Boltzmann, and what each kind of physics costs."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import SPACING_2D, Bench, execute, node_steps_per_second, table

SOUND_SPEED = 1.2**0.5
SINGLE = "--scheme split --precision single --initial equilibrium"
# Name, element, cells, replicas, our steps and the peer's.
CASES = [
    ("51² quadrilaterals, 16 replicas", "quad", 51, 16, 1500, 20000),
    ("512² quadrilaterals, 1 replica", "quad", 512, 1, 150, 300),
    ("21³ hexahedra, 16 replicas", "hex", 21, 16, 120, 2000),
    ("64³ hexahedra, 1 replica", "hex", 64, 1, 50, 100),
]


def peer_crossings(bench: Bench, dimension: int, cells: int, steps: int) -> float:
    usage = execute(
        bench.lbmpy_python, Path(__file__).with_name("lbmpy_peer.py"), dimension, cells, steps, one_core=True
    )
    return float(json.loads(usage.output.splitlines()[-1])["crossings"])


def crossings(bench: Bench, operators: Path, flags: str, ratios: list[str]) -> float:
    """Without --dt, a step is the longest sub-step. Leaves the run's variances in `ratios`."""
    record, _ = bench.simulate(operators, flags)
    window = record["dt"] * record["steps"] / 4
    found = json.loads(execute(bench.programs / "analyze", "variance", bench.run, "--from", window, "--json").output)
    estimates = [(found[key], found[f"{key}_error"]) for key in ("rho_ratio", "temperature_ratio")]
    ratios[:] = [f"{mean:.4f}" + (f" ± {error:.4f}" if error else "") for mean, error in estimates]
    return float(node_steps_per_second(record) * SOUND_SPEED * record["dt"] / SPACING_2D)


def against_lbmpy(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        for name, element, cells, replicas, steps, peer_steps in CASES:
            operators = bench.assemble(bench.mesh_box(element, cells, spacing=SPACING_2D)[0])[0]
            flags, ratios = f"{SINGLE} --replicas {replicas} --steps {steps}", [""]
            peer, ours, rate, double, threaded = bench.medians(
                partial(peer_crossings, bench, 2 if element == "quad" else 3, cells, peer_steps),
                partial(crossings, bench, operators, flags, ratios),
                partial(bench.rate, operators, flags),
                partial(bench.rate, operators, f"{flags} --precision double --tolerance 1e-2"),
                partial(bench.rate, operators, flags, threads=2),
            )
            yield [name, peer / 1e6, ours / 1e6, ours / peer, *ratios, rate / 1e6, double / rate, threaded / rate]

    header = ["Case", "lbmpy", "`split`", "Ratio", "Density", "Temperature", "Million node-steps/s"]
    table("Million cell crossings a second on one core", [*header, "Double over single", "Gain of 2 threads"], rows())


def unstructured(bench: Bench) -> None:
    """The box and the Gmsh mesh take the same step, which the latter's smallest cells allow."""

    def rows() -> Iterator[list[object]]:
        for name, element, cells, replicas, steps, _ in CASES:
            operators, flags = bench.shuffled(2 if element == "quad" else 3, cells), f"{SINGLE} --replicas {replicas}"
            record = bench.simulate(operators, f"{flags} --steps 0 --initial rest")[0]
            flags += f" --dt {record['dt']} --steps {steps // 3}"
            box, shuffled = bench.medians(
                partial(bench.rate, bench.assemble(bench.mesh_box(element, cells, spacing=SPACING_2D)[0])[0], flags),
                partial(bench.rate, operators, flags),
            )
            yield [name, record["nodes"], box / 1e6, shuffled / 1e6, shuffled / box]

    header = ["Box", "Gmsh's nodes", "Rate of the box", "Rate of Gmsh's simplices", "Ratio"]
    table("Million node-steps a second on one core", header, rows())


def physics(bench: Bench) -> None:
    """At one step and one viscosity, which every case takes in a single sub-step."""
    liquid = "--fluid van-der-waals --critical-density 0.33 --critical-temperature 1.41 --capillarity 20"
    kinds = [liquid, "--diffusivity 3 --concentration 0.5", "--conductivity 15"]

    def rows() -> Iterator[list[object]]:
        for name, element, cells, replicas, steps, _ in (case for case in CASES if case[3] > 1):
            operators = bench.assemble(bench.mesh_box(element, cells, spacing=SPACING_2D)[0])[0]
            for precision in ("single", "double"):
                flags = f"{SINGLE} --precision {precision} --dt 2 --replicas {replicas} --steps {steps // 3}"
                plain, *others = bench.medians(*(partial(bench.rate, operators, f"{flags} {k}") for k in ["", *kinds]))
                yield [name, precision, *(plain / other for other in others)]

    table("The cost of a sub-step over the ideal gas's", ["Case", "Precision", "Liquid", "Mixture", "Heat"], rows())
