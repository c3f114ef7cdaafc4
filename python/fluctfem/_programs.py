"""The stages that run as the wheel's own programs."""

import functools
import importlib.metadata
import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from ._case import StrPath, plain
from ._errors import InputError, RunError, advise


def box(
    output: StrPath,
    *,
    size: float | Sequence[float],
    cells: int | Sequence[int],
    element: Literal["line", "tri", "quad", "tet", "hex", "prism", "pyramid"],
    periodic: str | Sequence[str] = "",
    distort: float = 0.0,
    quiet: bool = False,
) -> Path:
    """Writes the mesh of a line, rectangle or box, as `mesh-gen box` does. `periodic` names axes, as in "xy"."""
    flags = [_numbers("size", size), _numbers("cells", cells), f"--element={element}", _numbers("distort", distort)]
    flags += [*_axes(periodic), f"--output={os.fspath(output)}"]
    _show(run_program("mesh-gen", "box", *flags, quiet=quiet), quiet)
    return Path(output)


def assemble(
    mesh: StrPath,
    output: StrPath | None = None,
    *,
    scale: float = 1.0,
    periodic: str | Sequence[str] = "",
    region: str | Sequence[str] = (),
    baffle: str | Sequence[str] = (),
    quadrature: Literal["nodal", "gauss"] = "nodal",
    mass: Literal["lumped", "consistent"] = "lumped",
    matrix_format: Literal["mtx", "parquet"] = "mtx",
    quiet: bool = False,
) -> Path:
    """Writes a mesh's operator folder, as `assemble` does. By default `NAME.msh` gives `NAME.ops`."""
    folder = Path(os.path.splitext(mesh)[0] + ".ops" if output is None else output)
    flags = [_numbers("scale", scale), f"--quadrature={quadrature}", f"--mass={mass}"]
    for flag, names in ("region", region), ("baffle", baffle):
        flags += [f"--{flag}={name}" for name in ([names] if isinstance(names, str) else names)]
    flags += [*_axes(periodic), f"--matrix-format={matrix_format}", f"--output={folder}"]
    _show(run_program("assemble", *flags, "--", os.fspath(mesh), quiet=quiet), quiet)
    return folder


def run_program(name: str, *arguments: str, quiet: bool = False) -> str:
    """Gives the program's results. Its warnings become Python's, and its error an exception."""
    done = subprocess.run([_locate(name), *arguments], capture_output=True, encoding="utf-8", errors="replace")
    remarks, has_error, error = f"\n{done.stderr}".partition("\nerror: ")
    for line in filter(None, remarks.splitlines()):
        if line.startswith(("warning: ", "note: ")):
            advise(line.removeprefix("warning: "))
        else:
            _show(f"{line}\n", quiet)
    if done.returncode != 0:
        message = error.split("\n\n")[0].strip() if has_error else f"{name} ended with the code {done.returncode}"
        raise (InputError if done.returncode == 2 else RunError)(message)
    return done.stdout


@functools.cache
def _locate(name: str) -> str:
    """A notebook's PATH often lacks its own environment."""
    own = (str(file.locate()) for file in importlib.metadata.files("fluctfem") or [] if file.name == name)
    found = next(filter(os.path.exists, own), None) or shutil.which(name)
    if found is None:
        raise RunError(f"the program {name} is missing; install fluctfem again")
    return found


def _numbers(flag: str, given: float | Sequence[float]) -> str:
    values = plain(flag, given)
    return f"--{flag}={','.join(map(str, values if isinstance(values, list) else [values]))}"


def _axes(periodic: str | Sequence[str]) -> list[str]:
    return [f"--periodic={axis}" for axis in periodic if axis not in ", "]


def _show(text: str, quiet: bool) -> None:
    if not quiet:
        print(text, end="")
