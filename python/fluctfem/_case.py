"""The keys of a case, as keyword arguments."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

StrPath = str | os.PathLike[str]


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
    critical_density: float | None
    critical_temperature: float | None
    capillarity: float
    surface_tension: float | None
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
    return json.dumps(_plain(options))


def _plain(value: object) -> object:
    """What JSON cannot hold becomes text, for the option's own parser to judge."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
