"""An ensemble in memory."""

import json
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _replay
from ._arrays import Floats, positions_and_volumes, table
from ._case import Case, StrPath, to_json
from ._console import Console
from ._errors import InputError, advise
from ._read_only import REMEDY, read_only

MOST_STEPS = 10**15
# The keys that only a run on disk can follow, with their defaults.
OF_A_RUN = {"steps": None, "time": None, "series_every": 1, "snapshot_every": None, "checkpoint_every": None}


class Simulation:
    """Replicas that step on request and write nothing. `case` is a case file, which the other arguments override.

    It can be pickled and copied. The copy reads the operators again when it is first used, and has the same bits.
    """

    def __init__(
        self, operators: StrPath, *, case: StrPath | None = None, quiet: bool = False, **options: Unpack[Case]
    ) -> None:
        ensemble = _native.Simulation(operators, to_json(options), case, Console(quiet))
        self._held: dict[str, Any] = {"ensemble": ensemble}
        self._case: dict[str, Any] = json.loads(ensemble.case())
        self._threads = None if options.get("threads") is None else self._case["threads"]
        self._operators, self._recipe, self._quiet = Path(operators).absolute(), ensemble.recipe(), quiet
        self._fields = tuple(ensemble.fields())
        self.positions, self.volumes = positions_and_volumes(*ensemble.nodes())
        self._shape = (self._case["replicas"], len(self.volumes))
        idle = [f"`{key}`" for key in OF_A_RUN if options.get(key) is not None and self._case[key] != OF_A_RUN[key]]
        if idle:
            advise(f"a Simulation steps on request and writes nothing, so it has no use for {', '.join(idle)}")

    def __getstate__(self) -> dict[str, Any]:
        if "ensemble" not in self._held:
            return vars(self) | {"_held": self._held.copy()}
        step, alive, values = self._ensemble.state()
        return vars(self) | {"_held": {"state": (step, alive, bytes(values))}}

    @property
    def _ensemble(self) -> _native.Simulation:
        """Unpickling must not fail, since that hangs a `multiprocessing.Pool`. So a copy is built only here."""
        if (state := self._held.get("state")) is not None:
            made = _native.Simulation.from_recipe(self._operators, self._recipe, self._threads, Console(self._quiet))
            made.set_state(*state)
            self._held.setdefault("ensemble", made)
            self._held.pop("state", None)
        ensemble: _native.Simulation = self._held["ensemble"]
        return ensemble

    def __setattr__(self, name: str, value: object) -> None:
        if name == "case" or name in _native.KEYS:
            raise AttributeError(f"`{name}` cannot be set: {REMEDY}")
        if name in vars(self).get("_fields", ()):
            raise AttributeError(f"`{name}` cannot be set as an attribute; use `set_field`")
        super().__setattr__(name, value)

    @property
    def case(self) -> dict[str, Any]:
        """Every key, with the defaults filled in. It cannot be changed."""
        return read_only(self._case)

    @property
    def fields(self) -> tuple[str, ...]:
        return self._fields

    @property
    def steps_done(self) -> int:
        """With the seed it selects the noise, so setting it goes on with the noise of that step."""
        return self._ensemble.steps_done()

    @steps_done.setter
    def steps_done(self, step: int) -> None:
        self._ensemble.set_steps_done(_whole(step))

    @property
    def time(self) -> float:
        return self.steps_done * float(self._case["dt"])

    @property
    def alive(self) -> NDArray[np.bool_]:
        """For each replica, whether it has not failed."""
        alive = np.array(self._ensemble.alive())
        alive.flags.writeable = False
        return alive

    def step(self, n: int = 1) -> None:
        """Takes `n` steps, while other threads run. After Ctrl-C all replicas stand at `steps_done`, and can go on.

        A replica that fails keeps its last good state. That raises RunError, or with `drop_failed` only warns.
        """
        self._ensemble.step(_whole(n))

    def field(self, name: str) -> Floats:
        """A copy of one field, as (replicas, nodes)."""
        values = table(self._ensemble.field(name), self._shape[1])
        if self._is_noisy():
            _replay.remember(self._case["seed"], self.steps_done, values)
        return values

    def set_field(self, name: str, values: ArrayLike) -> None:
        """Writes one field of the living replicas, from anything that broadcasts to (replicas, nodes).

        The walls are imposed on it.
        """
        try:
            given: NDArray[Any] = np.ma.asarray(values)
            whole = np.broadcast_to(np.asarray(given).astype(np.float64, casting="same_kind"), self._shape)
        except (TypeError, ValueError) as error:
            raise InputError(f"`{name}` needs real numbers that fit the shape {self._shape}: {error}") from None
        if np.ma.is_masked(given):
            raise InputError(f"`{name}` has masked values; fill them, as in `values.filled(simulation.field(name))`")
        if self._is_noisy() and (step := _replay.later_step(self._case["seed"], self.steps_done, whole)):
            advise(
                f"these values come from step {step} with the same seed, so this simulation would replay the noise "
                f"that made them. First set its `steps_done = {step}`, or give it another seed; or go on with a "
                "`copy.copy` or a pickle of the old one"
            )
        self._ensemble.set_field(name, whole.tobytes())

    def copy_replica(self, source: int, target: int) -> None:
        """Gives `target` the whole state of `source`, and revives it. Each keeps its own noise, so they part again."""
        self._ensemble.copy_replica(source, target)

    def _is_noisy(self) -> bool:
        return bool(self._case["kb"] * self._case["temperature"] > 0)


def _whole(steps: int) -> int:
    if not 0 <= steps <= MOST_STEPS or steps != int(steps):
        raise InputError(f"the number of steps must be whole, from 0 to {MOST_STEPS}, not {steps}")
    return int(steps)
