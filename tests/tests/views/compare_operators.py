"""Prints, as JSON, the relative difference of each operator between two folders that number their nodes alike."""

import json
import sys
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
from scipy import io, sparse


def load(folder: Path) -> dict[str, Any]:
    read = {path.stem: sparse.csr_array(io.mmread(path)) for path in folder.glob("*.mtx")}
    # Any factor will do, so it is L Lᵀ that must agree.
    operators = {name: matrix @ matrix.T if name.endswith("factor") else matrix for name, matrix in read.items()}
    nodes = pq.read_table(folder / "nodes.parquet").sort_by("node")
    return operators | {name: nodes[name].to_numpy() for name in ("x", "volume")}


if __name__ == "__main__":
    ours, theirs = (load(Path(name)) for name in sys.argv[1:])
    print(json.dumps({name: abs(ours[name] - theirs[name]).max() / abs(ours[name]).max() for name in theirs}))
