"""Prints the benchmarks of docs/performance.md, as Markdown. Run it on an idle machine, through `make bench`."""

import argparse
import os
import platform
import statistics
import tempfile
from pathlib import Path

import crossings
import scale
import speed
from harness import Bench

PARTS = {
    "lbmpy": crossings.against_lbmpy,
    "unstructured": crossings.unstructured,
    "physics": crossings.physics,
    "ratios": speed.ratios,
    "ordering": speed.ordering,
    "steps": speed.step_size,
    "peak": speed.peak,
    "ranks": scale.ranks,
    "scale": scale.stages,
}


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    facts = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    family = f" (family {facts['cpu family']}, model {facts['model']})" if "cpu family" in facts else ""
    return facts.get("model name", platform.machine()) + family


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    for name, kind in [
        ("programs", Path),
        ("mpi-simulate", Path),
        ("peer-python", str),
        ("lbmpy-python", str),
        ("out", Path),
        ("repeats", int),
    ]:
        parser.add_argument(f"--{name}", type=kind, required=True)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}; choose among {', '.join(PARTS)}")
    print(f"{processor()}, {len(os.sched_getaffinity(0))} cores; medians of {options.repeats} runs")
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="bench-", dir=options.out) as folder:
        bench = Bench(
            options.programs,
            options.mpi_simulate,
            options.peer_python,
            options.lbmpy_python,
            Path(folder),
            options.repeats,
        )
        for part in options.parts or PARTS:
            PARTS[part](bench)
            if bench.scatters:
                usual, most = statistics.median(bench.scatters), max(bench.scatters)
                print(f"\nThe timings scatter by ±{usual:.1%} as a rule, and by ±{most:.1%} at most.", flush=True)
                bench.scatters.clear()


if __name__ == "__main__":
    main()
