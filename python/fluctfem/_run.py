"""Run folders."""

import contextlib
import functools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native, _replay
from ._arrays import Floats, positions_and_volumes, table
from ._case import Case, StrPath, to_json
from ._console import Console
from ._errors import InputError
from ._programs import run_program

# With the case, these tell one run from another.
CHECKSUMS = ["operators_checksum", "initial_checksum", "fluid_checksum"]


class Snapshots(NamedTuple):
    """One field at the recorded steps."""

    steps: NDArray[np.int64]
    times: Floats
    values: Floats
    """(steps, replicas, nodes), with NaN after a replica has failed."""


class Run:
    """A run folder from any program, as it was when this was made. A pickle names the folder, and does not hold it."""

    def __init__(self, path: StrPath) -> None:
        self.path = Path(path).absolute()
        folder = _native.Run(self.path)
        self._record = folder.record()
        self.info: dict[str, Any] = json.loads(self._record)
        """What `run.json` says."""
        self.positions, self.volumes = positions_and_volumes(*folder.nodes())

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    @functools.cached_property
    def series(self) -> dict[str, NDArray[Any]]:
        """The columns by name, with rows in the order of step and then replica. NaN stands for null."""
        with self._reading() as folder:
            names, data = folder.series()
        rows = self._committed(table(data, 3 + len(names)))
        order = np.lexsort((rows[:, 2], rows[:, 0]))
        columns = {name: rows[order, place] for place, name in enumerate(["step", "time", "replica", *names])}
        return columns | {name: columns[name].astype(np.int64) for name in ("step", "replica")}

    def snapshots(self, field: str = "rho", *, start: float = -math.inf, end: float = math.inf) -> Snapshots:
        """Reads one field of the snapshots after the time `start`, up to and including `end`."""
        if not start <= end:
            raise InputError(f"the window from {start} to {end} holds no time")
        nodes = len(self.volumes)
        with self._reading() as folder:
            rows = self._committed(table(folder.snapshots(field, nodes, (start, end)), 3 + nodes))
        steps, first, place = np.unique(rows[:, 0], return_index=True, return_inverse=True)
        replica = rows[:, 2].astype(np.int64)
        replicas = max(self.info.get("replicas") or 0, int(replica.max(initial=-1)) + 1)
        values = np.full((len(steps), replicas, nodes), np.nan)
        values[place, replica] = rows[:, 3:]
        if self.info["kb"] * self.info["temperature"] > 0 and "seed" in self.info:
            _replay.remember(self.info["seed"], steps[:, None], values)
        return Snapshots(steps.astype(np.int64), rows[first, 1], values)

    def variances(self, *, start: float = 0.0, end: float | None = None) -> dict[str, Any]:
        """The variances over their equilibrium values, with their errors, as `analyze variance --json` gives them."""
        window = [f"--from={start}", *([] if end is None else [f"--to={end}"])]
        with self._reading():
            ratios: dict[str, Any] = json.loads(run_program("analyze", "variance", str(self.path), "--json", *window))
        return ratios

    @contextlib.contextmanager
    def _reading(self) -> Iterator[_native.Run]:
        """Checks before and after that the folder holds the run that `info` describes."""
        yield self._open()
        self._open()

    def _open(self) -> _native.Run:
        folder = _native.Run(self.path)
        if (record := folder.record()) != self._record:
            was, now = json.loads(self._record), json.loads(record)
            has_gone_on = was.get("status") == "running" and now.get("steps_done", -1) >= was.get("steps_done", 0)
            if not has_gone_on or any(was.get(key) != now.get(key) for key in _native.KEYS + CHECKSUMS):
                raise InputError(f"{self.path} was overwritten or resumed after this Run was made; make a new Run")
        return folder

    def _committed(self, rows: Floats) -> Floats:
        """Leaves out what a run that was still going has added since."""
        was = json.loads(self._record)
        return rows[rows[:, 0] <= was.get("steps_done", math.inf)] if was.get("status") == "running" else rows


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
