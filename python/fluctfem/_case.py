"""The keys of a case, as keyword arguments."""

import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError

StrPath = str | os.PathLike[str]
# No option takes more numbers than this, or nests as deeply.
MOST_NUMBERS = 9
DEEPEST = 6


class Case(TypedDict, total=False):
    """Each key is the flag of `simulate` with that name; `simulate --help` explains them."""

    density: float
    dt: float | None
    steps: float | None
    time: float | None
    initial: StrPath
    preset: Literal["water", "argon"] | None
    viscosity: float
    bulk_viscosity: float
    temperature: float
    sound_speed_squared: float | None
    molecular_mass: float | None
    kb: float
    acceleration: ArrayLike | None
    fluid: StrPath
    interpolation: Literal["smooth", "cubic"] | None
    critical_density: float | None
    critical_temperature: float | None
    capillarity: float
    surface_tension: float | None
    free_energy: Literal["renormalised", "bare"] | None
    diffusivity: float | None
    concentration: float | None
    solutal_expansion: float
    concentration_gradient: ArrayLike | None
    conductivity: float | None
    heat_capacity: float | None
    wall: Mapping[str, str] | Sequence[str]
    contact_angle: Mapping[str, float] | Sequence[str]
    wall_concentration: Mapping[str, float] | Sequence[str]
    wall_temperature: Mapping[str, float] | Sequence[str]
    scheme: Literal["split", "conservative", "coupled", "decoupled", "linear"] | None
    theta: float
    precision: Literal["double", "single"]
    noise: Literal["light", "gaussian"] | None
    tolerance: float | None
    max_iterations: int
    seed: int
    replicas: int
    drop_failed: bool
    series_every: int
    snapshot_every: int | None
    checkpoint_every: int | None
    threads: int | None
    instructions: Literal["portable", "avx2", "avx512"] | None
    distribute: Literal["auto", "replicas", "mesh"]


def to_json(options: Case) -> str:
    return json.dumps({key: plain(key, value) for key, value in options.items()})


def plain(key: str, value: Any, depth: int = 0) -> Any:
    """An argument as JSON holds it. Whatever else it is becomes text, for the option's own parser to judge."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if isinstance(value, numbers.Integral):
        return int(value) if int(value).bit_length() < 1000 else "inf"
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else str(value)
    if depth > DEEPEST:
        raise InputError(f"`{key}` cannot be lists within lists")
    if np.ma.is_masked(value):
        raise InputError(f"`{key}` has masked values; fill them, or leave it out")
    # A pandas.Series is a table if its labels are names, and otherwise an array.
    if isinstance(value, Mapping) or (hasattr(value, "items") and all(isinstance(at, str) for at, _ in value.items())):
        return {str(name): plain(key, item, depth + 1) for name, item in value.items()}
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        _require_few(key, array.size, array.flat)
        return plain(key, array.tolist(), depth + 1)
    if isinstance(value, Sequence):
        _require_few(key, len(value), value)
        return [plain(key, item, depth + 1) for item in value]
    return str(value)


def _require_few(key: str, count: int, items: Iterable[object]) -> None:
    if count > MOST_NUMBERS and not all(isinstance(item, str) for item in items):
        remedy = "; to start from arrays, use `Simulation.set_field`" if key in ("density", "initial") else ""
        raise InputError(f"`{key}` cannot be an array of {count} values{remedy}")
