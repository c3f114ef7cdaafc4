"""An ensemble in memory."""

import _thread
import copy
import json
import os
import signal
import sys
import threading
import time
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import fluctfem

GAS = {"density": 0.6, "dt": 0.5}


@pytest.mark.filterwarnings("error")
def test_fields_are_written_and_read(channel):
    simulation = fluctfem.Simulation(channel, replicas=2, kb=0, wall={"ymin": "no-slip"}, **GAS)
    x, y = simulation.positions.T
    wave = 0.6 + np.outer([0.01, 0.02], np.cos(2 * np.pi * x / 120))
    simulation.set_field("rho", wave)
    simulation.set_field("ux", 0.01)
    assert np.allclose(simulation.field("rho"), wave, rtol=1e-15)
    assert np.allclose(simulation.field("ux"), np.where(y == 0, 0, 0.01), rtol=1e-15)
    simulation.step(10)
    assert (simulation.steps_done, simulation.time) == (10, 5)
    assert np.allclose(simulation.field("rho") @ simulation.volumes, wave @ simulation.volumes, rtol=1e-13)
    assert not np.allclose(simulation.field("rho"), wave)


@pytest.mark.parametrize("kb", [0, 1])
def test_a_copy_has_the_whole_state_and_its_own_noise(channel, kb):
    simulation = fluctfem.Simulation(channel, replicas=3, kb=kb, **GAS)
    simulation.set_field("rho", np.random.default_rng(1).uniform(0.55, 0.65, (3, 42)))
    simulation.step(5)
    simulation.copy_replica(0, np.int64(2))
    assert np.array_equal(*simulation.field("uy")[::2])
    simulation.step(5)
    assert np.array_equal(*simulation.field("uy")[::2]) == (kb == 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"viscocity": 1}, "there is no key `viscocity`; the nearest is `viscosity`"),
        ({"density": float("nan")}, "expected a finite number"),
        ({"density": None}, "--density is required"),
        ({"dt": object()}, "expected a finite number"),
        ({"replicas": 10**7}, "of memory, but only"),
        ({"acceleration": np.zeros((2, 2))}, "`acceleration` cannot be"),
        ({"viscosity": np.ma.masked}, "`viscosity` has masked values"),
        ({"acceleration": np.ma.array([0, 1], mask=[0, 1])}, "`acceleration` has masked values"),
        ({"density": np.ones(10**4)}, "an array of 10000 values; to start from arrays"),
        ({"initial": [[1.0] * 42]}, "an array of 42 values; to start from arrays"),
        ({"scheme": "x" * 10**5}, "invalid value 'xxx.* … .*for `scheme`"),
        ({"seed": 10**5000}, "expected a whole number"),
        ({"acceleration": [[[[[[[[0]]]]]]]]}, "lists within lists"),
        ({"wall": {"top": "slip"}}, "there is no boundary `top`"),
        ({"case": "absent.toml"}, "cannot read absent.toml"),
    ],
)
def test_a_bad_case_raises_the_programs_message(channel, keys, message):
    with pytest.raises(fluctfem.InputError, match=message) as caught:
        fluctfem.Simulation(channel, **(GAS | keys))
    assert len(str(caught.value)) <= 1000


def test_numbers_of_any_type_are_read(channel):
    plain = {"density": 0.6, "dt": 0.5, "acceleration": [1e-4 / 3, 0], "wall": {"ymin": "slip"}, "drop_failed": True}
    other = {
        "density": np.longdouble(0.6),
        "dt": Fraction(1, 2),
        "acceleration": pd.Series([1e-4 / 3, 0]),
        "wall": pd.Series({"ymin": "slip"}),
        "drop_failed": np.True_,
    }
    assert fluctfem.Simulation(channel, **other).case == fluctfem.Simulation(channel, **plain).case
    fluctfem.box("b.msh", size=np.full(2, 120, np.longdouble), cells=pd.Series([6, 6]), element="tri", periodic="x")
    with open("a.msh") as first, open("b.msh") as second:
        assert first.read() == second.read()


def test_nothing_is_accepted_and_ignored(channel):
    simulation = fluctfem.Simulation(channel, **GAS)
    for change in [
        "simulation.case['acceleration'] = [1, 0]",
        "simulation.case['acceleration'][0] = 1",
        "simulation.case['wall'].append('ymin=slip')",
        "simulation.case.update(dt=1)",
        "simulation.case = {}",
        "simulation.viscosity = 1",
    ]:
        with pytest.raises((TypeError, AttributeError), match="fixed when it is made"):
            exec(change)
    with pytest.raises(AttributeError, match="set_field"):
        simulation.rho = 1
    with pytest.raises(ValueError, match="read-only"):
        simulation.alive[0] = False
    with pytest.warns(fluctfem.Advice, match="no use for `steps`, `snapshot_every`"):
        fluctfem.Simulation(channel, steps=5, snapshot_every=1, **GAS)

    own = copy.deepcopy(simulation.case)
    own["acceleration"][0] = 1e-4
    with warnings.catch_warnings(action="error"):
        assert fluctfem.Simulation(channel, **own).case == json.loads(json.dumps(own))
        assert fluctfem.Simulation(channel, **(simulation.case | {"seed": 4})).case["seed"] == 4


@pytest.mark.filterwarnings("error")
def test_replayed_noise_is_warned_of_and_can_be_avoided(channel):
    keys = GAS | {"scheme": "coupled", "replicas": 2, "seed": 5}
    old, run = fluctfem.Simulation(channel, **keys), fluctfem.simulate(channel, "run", steps=7, **keys)
    old.step(10)
    new = fluctfem.Simulation(channel, **keys)
    for values, step in (old.field("rho"), 10), (old.field("rho")[1], 10), (run.snapshots().values[-1], 7):
        with pytest.warns(fluctfem.Advice, match=f"replay the noise .* `steps_done = {step}`"):
            new.set_field("rho", values)
    old.set_field("rho", old.field("rho"))
    fluctfem.Simulation(channel, **(keys | {"seed": 6})).set_field("rho", old.field("rho"))

    new.steps_done = old.steps_done
    for name in old.fields:
        new.set_field(name, old.field(name))
    old.step(5), new.step(5)
    assert np.array_equal(old.field("rho"), new.field("rho"))


def test_another_density_in_a_mixture_is_warned_of(channel):
    with pytest.warns(fluctfem.Advice, match="diffuses at 0.500 times"):
        fluctfem.Simulation(channel, diffusivity=1, **GAS).set_field("rho", 1.2)


def test_bad_calls_raise_and_change_nothing(channel):
    simulation = fluctfem.Simulation(channel, replicas=2, **GAS)
    for call, message in [
        (lambda: simulation.field("density"), "there is no field `density`, only rho, ux, uy"),
        (lambda: simulation.set_field("rho", np.ones(41)), r"fit the shape \(2, 42\)"),
        (lambda: simulation.set_field("rho", 1j), "real numbers"),
        (lambda: simulation.set_field("rho", [[1], [-1]]), "in replica 1, node 0 has the density -1"),
        (lambda: simulation.set_field("rho", np.ma.masked_less(np.arange(1.0, 43), 2)), "masked values"),
        (lambda: simulation.set_field("rho", [np.ma.array([1.0], mask=True)] * 2), "masked values"),
        (lambda: simulation.set_field("ux", np.nan), "not a finite number"),
        (lambda: simulation.copy_replica(0, 2), "there is no replica 2"),
        (lambda: simulation.copy_replica(-1, 0), "there is no replica -1"),
        (lambda: simulation.step(-1), "must be whole"),
    ]:
        with pytest.raises(fluctfem.InputError, match=message):
            call()
    assert (simulation.field("rho") == 0.6).all()


def test_a_failed_replica_is_named_and_can_be_replaced():
    thin = fluctfem.assemble(fluctfem.box("thin.msh", size=400, cells=20, element="line", periodic="x"))
    with pytest.warns(fluctfem.Advice, match="may reach negative density") as caught:
        simulation = fluctfem.Simulation(thin, scheme="coupled", replicas=12, **GAS)
    assert caught[0].filename == __file__
    with pytest.raises(fluctfem.RunError, match="negative density"):
        for _ in range(10**6):
            simulation.step()
    twin = copy.copy(simulation)
    assert np.array_equal(twin.alive, simulation.alive) and np.array_equal(twin.field("rho"), simulation.field("rho"))
    dead, living = simulation.alive.argmin(), simulation.alive.argmax()
    with pytest.raises(fluctfem.InputError, match="has failed"):
        simulation.copy_replica(dead, living)
    simulation.copy_replica(living, dead)
    assert simulation.alive[dead]

    with warnings.catch_warnings(action="error"), pytest.raises(fluctfem.Advice):
        fluctfem.Simulation(thin, scheme="coupled", **GAS)


def interrupt_when(is_ready):
    """From a thread of Python's, which runs only if the stepping has released the interpreter."""

    def wait():
        while not is_ready():
            time.sleep(0.01)
        _thread.interrupt_main()

    # A shell's background job starts with SIGINT ignored, and would step for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=wait, daemon=True).start()


def test_ctrl_c_stops_at_a_whole_step_after_a_bar_was_drawn(channel, monkeypatch):
    class Terminal(list):
        write, flush, isatty = list.append, lambda _: None, lambda _: True

    simulation, undisturbed = fluctfem.Simulation(channel, **GAS), fluctfem.Simulation(channel, **GAS)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    interrupt_when(lambda: any("stepping [" in text for text in terminal))
    with pytest.raises(KeyboardInterrupt):
        simulation.step(10**12)
    simulation.step(3)
    undisturbed.step(simulation.steps_done)
    assert np.array_equal(simulation.field("rho"), undisturbed.field("rho"))


def test_a_second_thread_is_told_to_wait(channel):
    simulation, refusals = fluctfem.Simulation(channel, **GAS), []

    def is_refused():
        try:
            simulation.field("rho")
        except fluctfem.RunError as error:
            refusals.append(str(error))
        return refusals

    interrupt_when(is_refused)
    with pytest.raises(KeyboardInterrupt):
        simulation.step(10**12)
    assert "another thread is using this simulation" in refusals[0]
    simulation.step()


def test_ctrl_c_saves_a_run(channel):
    interrupt_when(lambda: os.path.exists("run/case.toml"))
    with pytest.raises(KeyboardInterrupt):
        fluctfem.simulate(channel, "run", steps=1e12, series_every=0, **GAS)
    saved = fluctfem.Run("run").info
    assert saved["status"] == "interrupted"
    run = fluctfem.simulate(channel, "run", steps=saved["steps_done"] + 1, series_every=0, resume=True, **GAS)
    assert run.info["status"] == "finished"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_is_refused_and_does_not_hang(channel):
    simulation = fluctfem.Simulation(channel, **GAS)
    if (child := os.fork()) == 0:
        try:
            copy.copy(simulation).step()
            simulation.step()
        finally:
            os._exit(7 if isinstance(sys.exception(), fluctfem.InputError) else 0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
