"""Remembers the latest noisy fields that were handed out, to tell when one is put where its noise would come again."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats

# The seed, and a step and a fingerprint for each row of nodes.
_handed_out: deque[tuple[int, NDArray[Any], NDArray[np.uint64]]] = deque(maxlen=64)


def remember(seed: int, steps: ArrayLike, rows: Floats) -> None:
    prints = _fingerprints(rows)
    _handed_out.append((seed, np.broadcast_to(steps, prints.shape), prints))


def later_step(seed: int, step: int, rows: Floats) -> int | None:
    """The step after `step` at which a simulation or run with this seed had one of these rows."""
    later = [(steps, prints) for theirs, steps, prints in list(_handed_out) if theirs == seed and (steps > step).any()]
    if not later:
        return None
    # A uniform field tells nothing of where it came from.
    ours = _fingerprints(rows[rows.min(axis=1) < rows.max(axis=1)])
    latest = max(int(steps[np.isin(prints, ours)].max(initial=0)) for steps, prints in later)
    return latest if latest > step else None


def _fingerprints(rows: Floats) -> NDArray[np.uint64]:
    sums: NDArray[np.uint64] = np.ascontiguousarray(rows).view(np.uint64).sum(axis=-1)
    return sums
