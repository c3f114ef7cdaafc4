"""How the wheel is built, with stand-ins for Cargo and maturin."""

import runpy
import subprocess
import sys
import types
from pathlib import Path

import pytest
from conftest import ROOT

# Notes its arguments, and makes each program from the target's name.
CARGO = """#!/bin/sh
echo "$*" >>calls
triple=$(echo "$*" | sed -n 's/.*--target \\([^ ]*\\).*/\\1/p')
mkdir -p "$CARGO_TARGET_DIR/$triple/release"
for name in mesh-gen assemble simulate analyze; do echo "for $triple" >"$CARGO_TARGET_DIR/$triple/release/$name"; done
"""
USUAL = "rustc --profile release --features extension --message-format json-render-diagnostics --manifest-path x --lib"


def stand_in(arguments):
    Path("cargo").write_text(CARGO)
    Path("cargo").chmod(0o755)
    settings = {"REAL_CARGO": "./cargo", "WHEEL_SCRIPTS": ".", "PATH": "/usr/bin:/bin"}
    words = [ROOT / "python/backend/cargo.sh", *USUAL.split(), *arguments.split()]
    return subprocess.run(words, env=settings, capture_output=True, text=True)


def test_another_target_gets_its_own_programs():
    assert stand_in("--target aarch64-unknown-linux-gnu --offline").returncode == 0
    assert Path("analyze").read_text() == "for aarch64-unknown-linux-gnu\n"
    assert "--offline" in Path("calls").read_text()


def test_the_compilers_flags_reach_the_extension():
    flags = "-- -C link-arg=-undefined -C link-arg=dynamic_lookup"
    assert stand_in(flags).returncode == 0
    assert Path("calls").read_text().splitlines()[-1] == f"{USUAL} {flags}"


@pytest.mark.parametrize("arguments", ["--profile dev", "--features mpi", "--all-features"])
def test_other_arguments_are_refused(arguments):
    done = stand_in(arguments)
    assert done.returncode == 2 and f"cannot be built with {arguments}" in done.stderr


def test_the_tag_is_raised_to_what_a_program_needs(monkeypatch):
    def build(folder, settings, _):
        tag = next((word for word in arguments(settings) if "manylinux" in word), "manylinux_2_34")
        Path(folder, f"{tag}.whl").touch()
        return f"{tag}.whl"

    def arguments(settings):
        return settings["maturin.build-args"] if settings else []

    monkeypatch.setitem(
        sys.modules, "maturin", types.SimpleNamespace(build_wheel=build, get_maturin_pep517_args=arguments)
    )
    backend = runpy.run_path(str(ROOT / "python/backend/fluctfem_backend.py"))["build_wheel"].__globals__
    backend.update(SCRIPTS=Path("scripts"), _stand_in_for_cargo=lambda: None)
    Path("scripts").mkdir()
    Path("scripts/analyze").write_bytes(b"\0GLIBC_2.2.5\0GLIBC_2.39\0GLIBC_2.4\0")
    assert backend["build_wheel"](".") == "manylinux_2_39.whl" and not Path("manylinux_2_34.whl").exists()
    with pytest.raises(SystemExit, match="need glibc 2.39"):
        backend["build_wheel"](".", {"maturin.build-args": ["--compatibility", "manylinux_2_34"]})
    with pytest.raises(SystemExit, match="python -m build --wheel"):
        backend["build_sdist"](".")
