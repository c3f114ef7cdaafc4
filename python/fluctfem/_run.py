"""Run folders."""

import functools
import json
import math
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Floats, positions_and_volumes, table
from ._case import Case, StrPath, to_json
from ._console import Console
from ._programs import run_program


class Snapshots(NamedTuple):
    """One field at the recorded steps."""

    steps: NDArray[np.int64]
    times: Floats
    values: Floats
    """(steps, replicas, nodes), with NaN after a replica has failed."""


class Run:
    """A run folder from any program, as it was when this was made."""

    def __init__(self, path: StrPath) -> None:
        self.path = Path(path).absolute()
        self._folder = _native.Run(self.path)
        self.info: dict[str, Any] = json.loads(self._folder.record())
        """What `run.json` says."""
        self.positions, self.volumes = positions_and_volumes(*self._folder.nodes())

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    @functools.cached_property
    def series(self) -> dict[str, NDArray[Any]]:
        """The columns by name, with rows in the order of step and then replica. NaN stands for null."""
        names, data = self._folder.series()
        rows = table(data, 3 + len(names))
        order = np.lexsort((rows[:, 2], rows[:, 0]))
        columns = {name: rows[order, place] for place, name in enumerate(["step", "time", "replica", *names])}
        return columns | {name: columns[name].astype(np.int64) for name in ("step", "replica")}

    def snapshots(self, field: str = "rho", *, start: float = -math.inf, end: float = math.inf) -> Snapshots:
        """Reads one field of the snapshots after the time `start`, up to and including `end`."""
        nodes = len(self.volumes)
        rows = table(self._folder.snapshots(field, nodes, (start, end)), 3 + nodes)
        steps, first, place = np.unique(rows[:, 0], return_index=True, return_inverse=True)
        replica = rows[:, 2].astype(np.int64)
        replicas = max(self.info.get("replicas") or 0, int(replica.max(initial=-1)) + 1)
        values = np.full((len(steps), replicas, nodes), np.nan)
        values[place, replica] = rows[:, 3:]
        return Snapshots(steps.astype(np.int64), rows[first, 1], values)

    def variances(self, *, start: float = 0.0, end: float | None = None) -> dict[str, Any]:
        """The variances over their equilibrium values, with their errors, as `analyze variance --json` gives them."""
        window = [f"--from={start}", *([] if end is None else [f"--to={end}"])]
        ratios: dict[str, Any] = json.loads(run_program("analyze", "variance", str(self.path), "--json", *window))
        return ratios


def simulate(
    operators: StrPath,
    output: StrPath,
    *,
    case: StrPath | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
    **options: Unpack[Case],
) -> Run:
    """Writes a run folder, as `simulate` does. `case` is a case file, which the other arguments override.

    On Ctrl-C the run is saved before KeyboardInterrupt is raised, and `resume=True` continues it.
    """
    _native.simulate((operators, output), to_json(options), case, resume, overwrite, Console(quiet))
    return Run(output)
