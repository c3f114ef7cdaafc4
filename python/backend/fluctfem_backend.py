"""Builds the wheel with maturin, and with `cargo.sh` in Cargo's place, so that it holds the four programs too."""

import os
import re
import shutil
from pathlib import Path
from typing import Any

import maturin

HERE = Path(__file__).absolute().parent
# As `data` in pyproject.toml.
SCRIPTS = HERE.parent.parent / "target/wheel-data/scripts"

Settings = dict[str, Any] | None


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    """maturin judges the tag by the extension alone, so it is raised here if a program needs a newer glibc."""
    _stand_in_for_cargo()
    name: str = maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
    promised = min(map(int, re.findall(r"manylinux_2_(\d+)", name)), default=None)
    if promised is None or promised >= (needed := _newest_glibc()):
        return name
    Path(wheel_directory, name).unlink()
    arguments = maturin.get_maturin_pep517_args(config_settings)
    if any("manylinux" in argument for argument in arguments):
        raise SystemExit(f"error: the programs need glibc 2.{needed}, not 2.{promised}; build on an older system")
    raised = {"maturin.build-args": [*arguments, "--compatibility", f"manylinux_2_{needed}"]}
    return build_wheel(wheel_directory, raised, metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    _stand_in_for_cargo()
    name: str = maturin.build_editable(wheel_directory, config_settings, metadata_directory)
    return name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    """maturin would leave the programs' crates out."""
    raise SystemExit(
        "error: fluctfem has no source distribution. For the wheel, run `python -m build --wheel` or `make wheel`; "
        "for the sources, `git archive`"
    )


def _stand_in_for_cargo() -> None:
    cargo = os.environ.get("REAL_CARGO") or shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise SystemExit("error: building fluctfem needs Rust 1.95 or later, and there is no cargo; or install a wheel")
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    os.environ.update(CARGO=str(HERE / "cargo.sh"), REAL_CARGO=cargo, WHEEL_SCRIPTS=str(SCRIPTS))
    os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def _newest_glibc() -> int:
    """The minor version that the programs' symbols ask for."""
    versions = (re.findall(rb"\0GLIBC_2\.(\d+)", program.read_bytes()) for program in SCRIPTS.iterdir())
    return max((int(minor) for found in versions for minor in found), default=0)
