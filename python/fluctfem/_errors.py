"""What the package raises, and warns with."""

import sys
import warnings
from types import FrameType


class Error(Exception):
    """Carries the message that the programs would print."""


class InputError(Error, ValueError):
    """Bad arguments or input, for which a program exits with code 2."""


class RunError(Error, RuntimeError):
    """Work that began and failed, for which a program exits with code 1."""


class Advice(UserWarning):
    """One of the programs' warnings."""


def advise(text: str) -> None:
    """Warns, in the name of the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, Advice, stacklevel=level)
