"""Fluctuating hydrodynamics on finite elements: meshes, runs, and their fields as NumPy arrays."""

from ._case import Case
from ._errors import Advice, Error, InputError, RunError
from ._native import __version__ as __version__
from ._programs import assemble, box
from ._run import Run, Snapshots, simulate
from ._simulation import Simulation

__all__ = [
    "Advice",
    "Case",
    "Error",
    "InputError",
    "Run",
    "RunError",
    "Simulation",
    "Snapshots",
    "assemble",
    "box",
    "simulate",
]
