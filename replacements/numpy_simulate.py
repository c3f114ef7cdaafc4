"""Stands in for `simulate --scheme linear`, with NumPy and SciPy. It starts from rest and writes only snapshots."""

import argparse
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from scipy import io, sparse

Array = NDArray[np.float64]


def trajectory(args: argparse.Namespace, d: int, volume: Array) -> Iterator[tuple[Array, Array]]:
    """The density and the velocity after each step, with a column for each replica."""
    gradient, shear, factor = (
        sparse.csr_array(io.mmread(args.operators / f"{name}.mtx")) for name in ("gradient", "shear", "shear_factor")
    )
    dt, theta = args.dt, args.theta
    inflow = sparse.diags_array(args.density / volume) @ gradient.T
    pressure = args.sound_speed_squared * gradient
    # With the new density eliminated, a step is one symmetric system for the change of velocity.
    resistance = args.viscosity * shear + theta * dt * pressure @ inflow
    inertia = sparse.diags_array(args.density * np.repeat(volume, d))
    solve = sparse.linalg.splu((inertia / dt + theta * resistance).tocsc(), permc_spec="MMD_AT_PLUS_A").solve
    noise = np.sqrt(2 * args.kb * args.temperature * args.viscosity / dt) * factor

    random = np.random.default_rng(args.seed)
    rho, u = np.full((len(volume), args.replicas), args.density), np.zeros((d * len(volume), args.replicas))
    while True:
        change = solve(
            noise @ random.standard_normal((noise.shape[1], args.replicas)) - resistance @ u - pressure @ rho
        )
        rho, u = rho + dt * (inflow @ (u + theta * change)), u + change
        yield rho, u


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("operators", type=Path)
    parser.add_argument("-o", "--output", required=True, type=Path)
    parser.add_argument("--density", required=True, type=float)
    parser.add_argument("--dt", required=True, type=float)
    parser.add_argument("--steps", required=True, type=int)
    parser.add_argument("--scheme", choices=["linear"], default="linear")
    parser.add_argument("--initial", choices=["rest"], default="rest")
    for name, default in {
        "theta": 0.5,
        "viscosity": 10.0,
        "temperature": 1.2,
        "kb": 1.0,
        "seed": 0,
        "replicas": 1,
    }.items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    parser.add_argument("--sound-speed-squared", type=float, help="default: the temperature")
    parser.add_argument("--snapshot-every", type=int, help="default: a fortieth of the run")
    for name in ("series-every", "threads"):
        parser.add_argument(f"--{name}", help="ignored")
    parser.add_argument("--drop-failed", action="store_true", help="ignored: the linear scheme cannot fail")
    args = parser.parse_args()
    args.sound_speed_squared = args.sound_speed_squared or args.temperature
    args.snapshot_every = args.snapshot_every or max(args.steps // 40, 1)
    if args.output.exists():
        parser.error(f"{args.output} exists; remove it, or choose another name")
    return args


def main() -> None:
    args = arguments()
    d = json.loads((args.operators / "operators.json").read_text())["dimension"]
    volume = pq.read_table(args.operators / "nodes.parquet").sort_by("node")["volume"].to_numpy()
    (args.output / "snapshots").mkdir(parents=True)
    shutil.copy(args.operators / "nodes.parquet", args.output)

    replica, node = np.divmod(np.arange(args.replicas * len(volume)), len(volume))
    for step, (rho, u) in zip(range(1, args.steps + 1), trajectory(args, d, volume), strict=False):
        if step % args.snapshot_every == 0:
            steps = np.full(len(node), step)
            columns = {"replica": replica, "step": steps, "time": steps * args.dt, "node": node, "rho": rho.T.ravel()}
            columns |= {f"u{'xyz'[k]}": u[k::d].T.ravel() for k in range(d)}
            pq.write_table(pa.table(columns), args.output / "snapshots" / f"{step:09}.parquet", use_dictionary=False)
    (args.output / "run.json").write_text(json.dumps({"format": 1, "dimension": d, **vars(args)}, default=str))


if __name__ == "__main__":
    main()
