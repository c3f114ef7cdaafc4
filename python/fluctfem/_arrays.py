"""Arrays from the bytes that the compiled part gives."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def table(data: bytearray, columns: int) -> Floats:
    return np.frombuffer(data, dtype=np.float64).reshape(-1, columns)


def positions_and_volumes(dimension: int, positions: bytearray, volumes: bytearray) -> tuple[Floats, Floats]:
    return table(positions, 3)[:, :dimension].copy(), table(volumes, 1).ravel()
