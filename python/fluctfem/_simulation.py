"""An ensemble in memory."""

import json
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, positions_and_volumes, table
from ._case import Case, StrPath, to_json
from ._console import Console
from ._errors import InputError

MOST_STEPS = 10**15


class Simulation:
    """Replicas that step on request and write nothing. `case` is a case file, which the other arguments override."""

    def __init__(
        self, operators: StrPath, *, case: StrPath | None = None, quiet: bool = False, **options: Unpack[Case]
    ) -> None:
        self._ensemble = _native.Simulation(operators, to_json(options), case, Console(quiet))
        self.case: dict[str, Any] = json.loads(self._ensemble.case())
        """Every key, with the defaults filled in. Changing it changes nothing."""
        self.fields = tuple(self._ensemble.fields())
        self.positions, self.volumes = positions_and_volumes(*self._ensemble.nodes())
        self._dt: float = self.case["dt"]
        self._shape = (self.case["replicas"], len(self.volumes))

    @property
    def steps_done(self) -> int:
        return self._ensemble.steps_done()

    @property
    def time(self) -> float:
        return self.steps_done * self._dt

    @property
    def alive(self) -> NDArray[np.bool_]:
        """For each replica, whether it has not failed."""
        return np.array(self._ensemble.alive())

    def step(self, n: int = 1) -> None:
        """Takes `n` steps, while other threads run. After Ctrl-C all replicas stand at `steps_done`, and can go on.

        A replica that fails keeps its last good state. That raises RunError, or with `drop_failed` only warns.
        """
        if not 0 <= n <= MOST_STEPS or n != int(n):
            raise InputError(f"the number of steps must be whole, from 0 to {MOST_STEPS}, not {n}")
        self._ensemble.step(int(n))

    def field(self, name: str) -> Floats:
        """A copy of one field, as (replicas, nodes)."""
        return table(self._ensemble.field(name), self._shape[1])

    def set_field(self, name: str, values: ArrayLike) -> None:
        """Writes one field of the living replicas, from anything that broadcasts to (replicas, nodes).

        The walls are imposed on it.
        """
        try:
            whole = np.broadcast_to(np.asarray(values).astype(np.float64, casting="same_kind"), self._shape)
        except (TypeError, ValueError) as error:
            raise InputError(f"`{name}` needs real numbers that fit the shape {self._shape}: {error}") from None
        self._ensemble.set_field(name, whole.tobytes())

    def copy_replica(self, source: int, target: int) -> None:
        """Gives `target` the whole state of `source`, and revives it. Each keeps its own noise, so they part again."""
        self._ensemble.copy_replica(source, target)
