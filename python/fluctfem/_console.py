"""Shows what a run says, and a progress bar that works in terminals and notebooks."""

import sys
import time

from ._errors import advise

# Shorter work draws no bar, and no bar is redrawn sooner.
PAUSE_SECONDS = 0.5
WIDTH = 30


class Console:
    """The compiled part calls these methods by name."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._label, self._total, self._began, self._due, self._drawn = "", 0, 0.0, 0.0, 0

    def say(self, line: str) -> None:
        if not self._quiet:
            print(line)

    def warn(self, line: str) -> None:
        advise(line)

    def begin(self, label: str, total: int) -> None:
        self._label, self._total, self._began = label, total, time.monotonic()
        self._due = self._began + PAUSE_SECONDS

    def show(self, done: int) -> None:
        now = time.monotonic()
        if self._quiet or now < self._due or not 0 < done < self._total or not _is_watched():
            return
        share = done / self._total
        left = (now - self._began) * (1 - share) / share
        self._draw(f"{self._label} [{'=' * round(WIDTH * share):<{WIDTH}}] {share:.0%}, {left:.0f} s left")
        self._due = now + PAUSE_SECONDS

    def end(self) -> None:
        if self._drawn:
            self._draw("")

    def _draw(self, line: str) -> None:
        print(f"\r{line:<{self._drawn}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._drawn = len(line)


def _is_watched() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
