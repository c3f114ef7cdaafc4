"""These test the installed wheel. `make test-wheel` runs them in a new environment."""

import subprocess
from pathlib import Path

import pytest

import fluctfem

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def channel():
    """42 nodes, with 120 molecules or more on each at the density 0.6."""
    return fluctfem.assemble(fluctfem.box("a.msh", size=120, cells=6, element="tri", periodic="x"))


def program(*words, **settings):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=120, **settings)
    assert done.returncode == 0, done.stderr
    return done
