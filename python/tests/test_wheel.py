"""What the wheel holds, and what it needs."""

import importlib.metadata
import os
import platform
import re
import shutil
import sys
from pathlib import Path

import numpy as np
from conftest import ROOT, program

import fluctfem


def test_the_four_programs_start_without_rust_or_gmsh():
    assert shutil.which("cargo") is None
    for name in "mesh-gen", "assemble", "simulate", "analyze":
        started = program(name, "--version", env=os.environ | {"LD_DEBUG": "files"})
        assert started.stdout.split() == [name, fluctfem.__version__]
        assert "libc.so" in started.stderr and "libgmsh" not in started.stderr


def test_the_tag_covers_the_programs():
    def glibc(file):
        return max(map(int, re.findall(rb"\0GLIBC_2\.(\d+)", Path(file).read_bytes())))

    needed = max(glibc(shutil.which(name)) for name in ("mesh-gen", "assemble", "simulate", "analyze"))
    tags = re.findall(r"manylinux_2_(\d+)", importlib.metadata.distribution("fluctfem").read_text("WHEEL"))
    assert needed <= min(map(int, tags))
    # From 2.39 on, Rust's own library asks for more.
    assert needed <= 34 or int(platform.libc_ver()[1].split(".")[1]) >= 39


def test_the_licences_are_two_files():
    assert sorted(importlib.metadata.metadata("fluctfem").get_all("License-File")) == ["LICENSE-APACHE", "LICENSE-MIT"]


def test_geo_uses_the_library_of_the_gmsh_wheel():
    words = "mesh-gen", "geo", ROOT / "data/channel.geo", "--set", "size=50", "-o", "a.msh"
    meshed = program(*words, env=os.environ | {"LD_DEBUG": "files"})
    assert f"{Path(sys.prefix).resolve()}/lib/libgmsh" in meshed.stderr
    assert (fluctfem.assemble("a.msh") / "boundary.parquet").exists()


def test_the_typed_case_has_the_keys_of_the_program():
    assert list(fluctfem.Case.__annotations__) == fluctfem._native.KEYS
    assert (Path(fluctfem.__file__).parent / "py.typed").exists()


def test_the_tutorial_gives_a_picture_of_a_bubble(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python-tutorial.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("bubble.png", "growth.png"))

    # The lever rule, for the coexisting densities 0.32 and 1.81, gives vapour a sixth of the box.
    is_vapour = names["rho"] < 1
    assert 0.1 < is_vapour.mean() < 0.25
    assert names["rho"][is_vapour].mean() < 0.6 and names["rho"][~is_vapour].mean() > 1.7
    volumes = names["series"]["vapour_volume"].reshape(-1, 8)
    assert not volumes[0].any() and len(np.unique((volumes > 50).sum(axis=0))) > 1
