"""Flags, a case file and Python are one program."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, program

import fluctfem

LIQUID = {
    "fluid": "van-der-waals",
    "critical_density": 1,
    "critical_temperature": 1,
    "temperature": 0.85,
    "sound_speed_squared": 8 * 0.85 / 3,
    "density": 1.85,
}
CASES = {
    "implicit": {"scheme": "coupled", "theta": 0.7, "dt": 0.5, "acceleration": [1e-4, 0], "wall": ["ymin=slip"]},
    "ideal gas": {"scheme": "split", "dt": 0.1 + 0.2, "initial": "equilibrium", "bulk_viscosity": 2},
    "preset": {"preset": "argon", "kb": 1e-2, "molecular_mass": 1, "viscosity": 10, "bulk_viscosity": 0},
    "single": {"precision": "single", "noise": "gaussian"},
    "drop": LIQUID | {"surface_tension": 10.5, "contact_angle": ["ymin=60"], "initial": "drop:40@60,0"},
    "table": {"fluid": "isotherm.csv", "capillarity": 100},
    "mixture": {"diffusivity": 2, "concentration": 0.4, "wall_concentration": ["ymin=0.3", "ymax=0.5"]},
    "heat": {"conductivity": 5, "molecular_mass": 1.5, "wall_temperature": ["ymax=1.3"]},
    "openings": {"wall": ["ymin=inflow:0,0.01", "ymax=reservoir:pressure=0.72"]},
}


def as_flags(keys):
    for key, value in keys.items():
        repeats = value if isinstance(value, list) and isinstance(value[0], str) else [value]
        yield from (f"--{key.replace('_', '-')}={','.join(map(str, np.ravel(each)))}" for each in repeats)


@pytest.mark.filterwarnings("ignore::fluctfem.Advice")
@pytest.mark.parametrize("name", CASES)
def test_every_way_to_give_a_case_has_the_same_bits(channel, name):
    keys = {"density": 0.6, "seed": 3, "replicas": 3, "steps": 12} | CASES[name]
    rows = (f"{rho},{1.2 * rho + rho**2}\n" for rho in np.linspace(0.05, 2, 40))
    Path("isotherm.csv").write_text("rho,pressure\n" + "".join(rows))
    Path("case.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    program("simulate", channel, "-o", "flags", *as_flags(keys))
    program("simulate", channel, "-o", "file", "--case", "case.toml")
    program("simulate", channel, "-o", "repeated", "--case", "flags/case.toml")
    fluctfem.simulate(channel, "python", **keys)
    simulations = [fluctfem.Simulation(channel, **keys), fluctfem.Simulation(channel, case="case.toml")]
    for simulation in simulations:
        simulation.step(5)
    simulations.append(pickle.loads(pickle.dumps(simulations[0])))
    for simulation in simulations:
        simulation.step(7)
    assert simulations[0]._ensemble.state() == simulations[2]._ensemble.state()

    for field in simulations[0].fields:
        stored = [fluctfem.Run(run).snapshots(field).values[-1] for run in ("flags", "file", "repeated", "python")]
        first, *others = stored + [simulation.field(field) for simulation in simulations]
        assert first.shape == (3, 42) and first.std(axis=0).any()
        assert all(np.array_equal(first, other) for other in others), field


def test_a_run_gives_its_series_snapshots_and_variances(channel):
    run = fluctfem.simulate(channel, "run", density=0.6, dt=0.1, steps=70, replicas=2, snapshot_every=7)
    assert run.series["step"].tolist() == np.repeat(range(71), 2).tolist()
    assert run.series["replica"].tolist() == [0, 1] * 71
    steps, times, rho = run.snapshots(start=0.7, end=2.1)
    assert steps.tolist() == [14, 21] and np.allclose(times, [1.4, 2.1])
    assert np.array_equal(rho.min(axis=2), run.series["rho_min"].reshape(-1, 2)[steps])
    assert np.allclose(rho @ run.volumes, 0.6 * 120**2) and run.positions.shape == (42, 2)
    with pytest.warns(fluctfem.Advice, match="still drifting"):
        assert run.variances(start=1)["u_ratio"] == pytest.approx(run.series["u_ratio"][22:].mean())
    with pytest.raises(fluctfem.InputError, match="no column `temperature`"):
        run.snapshots("temperature")

    with pytest.raises(fluctfem.InputError, match="already holds a run"):
        fluctfem.simulate(channel, "run", case="run/case.toml")
    assert fluctfem.simulate(channel, "run", case="run/case.toml", steps=80, resume=True).info["steps_done"] == 80


@pytest.mark.parametrize("change", [{"overwrite": True, "seed": 1, "steps": 4}, {"resume": True, "steps": 8}])
def test_a_run_whose_folder_has_changed_says_so(channel, change):
    run = fluctfem.simulate(channel, "run", density=0.6, dt=0.5, steps=4)
    fluctfem.simulate(channel, "run", density=0.6, dt=0.5, **change)
    for read in lambda: run.series, run.snapshots, run.variances, pickle.loads(pickle.dumps(run)).snapshots:
        with pytest.raises(fluctfem.InputError, match="overwritten or resumed"):
            read()


def test_a_run_that_goes_on_is_read_as_it_was(channel):
    keys = {"density": 0.6, "dt": 0.5, "steps": 8, "snapshot_every": 2}
    fluctfem.simulate(channel, "run", **keys)
    record = Path("run/run.json").read_text()
    Path("run/run.json").write_text(json.dumps(json.loads(record) | {"status": "running", "steps_done": 4}))
    run = fluctfem.Run("run")
    Path("run/run.json").write_text(record)
    assert run.series["step"].max() == run.snapshots().steps.max() == 4
    with pytest.raises(fluctfem.InputError, match="holds no time"):
        run.snapshots(start=float("nan"))


def test_a_run_of_the_first_release_opens():
    run = fluctfem.Run(shutil.copytree(ROOT / "tests/data/format-1/run", "old"))
    assert run.snapshots("uy").values.shape == (3, 2, 9) and len(run.series["momentum_y"]) == 8


def test_the_programs_errors_become_exceptions(channel):
    with pytest.raises(fluctfem.InputError, match="must be above zero"):
        fluctfem.box("b.msh", size=-1, cells=2, element="tri")
    with pytest.raises(fluctfem.InputError, match="cannot read -absent.msh"):
        fluctfem.assemble("-absent.msh")
    with pytest.raises(fluctfem.InputError, match="has no run.json"):
        fluctfem.Run(channel)
    with pytest.raises(fluctfem.RunError, match="replica 0 failed at step 1"):
        fluctfem.simulate(channel, "run", density=0.6, dt=1, steps=1, scheme="coupled", max_iterations=1)
