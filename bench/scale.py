"""Large meshes: through all four stages, and across MPI ranks."""

import shutil
import statistics
from collections.abc import Iterator

from harness import Bench, Usage, execute, node_steps_per_second, table

STAGES = ["mesh-gen", "assemble", "simulate", "analyze"]
# Assumed for the projection: seconds per message, and bytes per second.
LATENCY, BANDWIDTH = 2e-6, 10e9


def all_stages(bench: Bench, element: str, cells: int) -> list[Usage]:
    mesh, meshing = bench.mesh_box(element, cells)
    operators, assembling = bench.assemble(mesh)
    _, simulating = bench.simulate(operators, "--scheme split --precision single --steps 10")
    analysing = execute(bench.programs / "analyze", "vtk", bench.run, "-o", bench.folder / "views")
    for folder in (operators, bench.folder / "views"):
        shutil.rmtree(folder)
    mesh.unlink()
    return [meshing, assembling, simulating, analysing]


def stages(bench: Bench) -> None:
    """Once each, since they are long."""

    def rows() -> Iterator[list[object]]:
        for element, dimension, cells in [("tri", 2, 1000), ("hex", 3, 100)]:
            for stage, usage in zip(STAGES, all_stages(bench, element, cells), strict=True):
                yield [f"{cells}{'²³'[dimension - 2]} {element}", f"`{stage}`", usage.seconds, usage.peak_bytes / 1e9]

    table("A million nodes", ["Mesh", "Stage", "Seconds", "Peak GB"], rows())


def ranks(bench: Bench) -> None:
    if not bench.mpi_simulate.exists():
        print("\nskipped: MPI ranks (needs `make mpi`)")
        return
    operators, flags = bench.box("tri", 1000), "--scheme split --precision single --steps 20"
    rounds = [[bench.simulate(operators, flags, ranks=count)[0] for count in (1, 2)] for _ in range(bench.repeats)]
    rates = [statistics.median(map(node_steps_per_second, records)) for records in zip(*rounds, strict=True)]
    serial_peak = bench.simulate(operators, flags)[1].peak_bytes
    rank, steps = max(rounds[-1][1]["processes"], key=lambda rank: rank["peak_memory"]), rounds[-1][1]["steps_done"]
    exchanges, reductions = rank["exchanges"] / steps, rank["reductions"] / steps
    bytes_per_ghost = rank["bytes_sent"] / steps / rank["ghosts"]
    table(
        "Two ranks on 1000² triangles",
        ["Gain", "A rank's peak memory over serial", "Ghosts", "Exchanges a step", "Reductions", "Bytes a ghost"],
        [
            [
                rates[1] / rates[0],
                rank["peak_memory"] / serial_peak,
                rank["ghosts"],
                exchanges,
                reductions,
                bytes_per_ghost,
            ]
        ],
    )

    def projection(nodes: float) -> list[object]:
        """A square share with eight neighbours. No message overlaps work, and a reduction takes 2 log₂ 1000 of them."""
        work = nodes / 1000 / (rates[1] / 2)
        halo = 4 * (nodes / 1000) ** 0.5 * bytes_per_ghost / BANDWIDTH
        waiting = (8 * exchanges + 20 * reductions) * LATENCY + halo
        return [f"{nodes:.0e}", 1e3 * work, 1e3 * waiting, f"{100 * work / (work + waiting):.0f}%"]

    header = ["Nodes", "Work, ms a step", "Communication, ms", "Efficiency"]
    table("A projection to 1,000 ranks in 2D", header, map(projection, [1e6, 1e7, 1e8]))
