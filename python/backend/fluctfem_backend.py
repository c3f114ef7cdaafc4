"""Builds the wheel with maturin, and with `cargo.sh` in Cargo's place, so that it holds the four programs too."""

import os
import shutil
from pathlib import Path
from typing import Any

import maturin

HERE = Path(__file__).absolute().parent
# As `data` in pyproject.toml.
SCRIPTS = HERE.parent.parent / "target/wheel-data/scripts"


class UnsupportedOperation(Exception):
    """What a front end expects of a backend that makes no source archive."""


def build_wheel(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise SystemExit("error: building fluctfem needs Rust 1.95 or later, and there is no cargo; or install a wheel")
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    os.environ.update(CARGO=str(HERE / "cargo.sh"), REAL_CARGO=cargo, WHEEL_SCRIPTS=str(SCRIPTS))
    os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"
    name: str = maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
    return name


def build_sdist(sdist_directory: str, config_settings: dict[str, Any] | None = None) -> str:
    raise UnsupportedOperation("maturin would leave the programs' crates out; use `git archive`")
