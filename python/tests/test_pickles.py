"""Objects cross between processes."""

import copy
import functools
import multiprocessing
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import fluctfem

GAS = {"density": 0.6, "dt": 0.5, "quiet": True, "threads": 1}


def stepped(simulation):
    simulation.step(5)
    return simulation


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_pool_returns_runs_and_simulations(channel):
    simulation = stepped(fluctfem.Simulation(channel, replicas=9, **GAS))
    with multiprocessing.get_context("fork").Pool(2) as pool:
        runs = pool.map(functools.partial(fluctfem.simulate, channel, steps=10, replicas=9, **GAS), ["one", "two"])
        returned = pool.map(stepped, [simulation])[0]
    assert [run.path.name for run in runs] == ["one", "two"] and runs[0].series["step"].max() == 10
    assert (simulation.steps_done, returned.steps_done) == (5, 10)
    assert np.array_equal(returned.field("ux"), runs[1].snapshots("ux").values[-1])


def test_a_copy_needs_no_initial_or_case_file_and_no_present_folder(channel):
    Path("start.csv").write_text("node,rho\n" + "".join(f"{node},{0.6 + node / 1e4}\n" for node in range(42)))
    Path("table.csv").write_text("rho,pressure\n" + "".join(f"{x},{x + x * x}\n" for x in np.linspace(0.1, 2, 20)))
    Path("case.toml").write_text('fluid = "table.csv"\ninitial = "start.csv"\nseed = "18446744073709551615"\n')
    simulation = stepped(fluctfem.Simulation(channel, case="case.toml", **GAS))
    simulation.label = "first"
    os.remove("start.csv"), os.remove("case.toml"), os.chdir("/")
    twin = pickle.loads(pickle.dumps(copy.deepcopy(simulation)))
    assert twin.label == "first" and twin.case == simulation.case
    assert np.array_equal(stepped(twin).field("rho"), stepped(simulation).field("rho"))


def test_a_copy_refuses_other_operators_when_it_is_used(channel):
    saved = pickle.dumps(fluctfem.Simulation(channel, **GAS))
    fluctfem.assemble("a.msh", scale=2)
    simulation = pickle.loads(saved)
    with pytest.raises(fluctfem.InputError, match="the operators in .*a.ops have changed"):
        simulation.step()
    fluctfem.assemble("a.msh")
    simulation.step()
