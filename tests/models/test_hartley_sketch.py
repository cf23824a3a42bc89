"""Steps with a sketch give the bits of the plain steps, which have a twin of their own."""

import contextlib
from unittest import mock

import numpy as np
import pytest
from hartley_cases import configs, step_through
from helpers import SMALL, datasets, ok, spawn, write
from hypothesis import given, settings
from hypothesis import strategies as st

import braindev
from braindev.models.hartley import sketch
from braindev.models.hartley.simulation import HartleySimulation


@pytest.fixture(autouse=True, scope="module")
def sketches_for_any_size():
    with mock.patch.object(sketch, "_FEWEST_NEURONS", 2):
        yield


@contextlib.contextmanager
def counting(owner, name):
    with mock.patch.object(owner, name, wraps=getattr(owner, name)) as calls:
        yield calls


def started(values, jobs=1):
    model = braindev.load_config(None, values).model
    return model.simulation(model.draw_constants(), model.initial_state(), 0, jobs)


def assert_as_plain(values, block=10**9, **options):
    config = braindev.load_config(None, values)
    with mock.patch.object(HartleySimulation, "sketches", False):
        plain = step_through(config)
    with counting(sketch, "sketched_steps") as calls:
        found = step_through(config, block, **options)
    assert calls.called
    exact, ours = plain["state"].pop("pairing"), found["state"].pop("pairing")
    np.testing.assert_equal(found, plain)
    assert found["likelihood"].tobytes() == plain["likelihood"].tobytes()
    skipped = 1e-58 * plain["state"]["scales"][0]
    np.testing.assert_allclose(ours, exact, rtol=0, atol=skipped)
    return found


@pytest.mark.slow
@settings(max_examples=120)
@given(configs, st.integers(1, 800), st.booleans())
def test_a_sketch_changes_no_bit(values, block, restore):
    assert_as_plain(values, block, restore=restore)


@settings(max_examples=40)
@given(configs, st.integers(2, 4), st.integers(1, 300))
def test_threads_change_no_bit(values, jobs, block):
    with (
        mock.patch.object(sketch, "_WORTH_A_THREAD", values["network.neurons"]),
        mock.patch.object(sketch, "_TILES_WORTH_A_THREAD", 1),
    ):
        assert_as_plain(values, block, jobs=jobs)


def test_a_large_network_shares_its_crowded_steps_and_catches_up_in_threads():
    with (
        mock.patch.object(sketch, "_WORTH_A_THREAD", 200_000),
        counting(sketch, "search_share") as shares,
        counting(sketch, "_add") as parts,
    ):
        result = assert_as_plain({"network.neurons": 3000, "steps": 2500}, jobs=2)
    assert {call.args[5] for call in shares.call_args_list} == {0, 1}
    assert len({call.args[2] for call in parts.call_args_list}) == 2
    assert min(result["gained"], result["lost"]) > 1000


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"plasticity.trace": "nearest"},
        {"input.groups": 3, "stimulus.rate": 0.01},
        {"plasticity.tau": 5, "plasticity.tau_l": 150, "plasticity.a_d": 0.5},
        {"plasticity.tau": 60, "plasticity.tau_l": 20},
        {"input.ibi_scale": 3000, "input.burst_steps": 300},
    ],
    ids=["paper", "nearest", "groups", "slow-decay", "slow-trace", "long-silences"],
)
def test_a_long_run_skips_its_faded_steps_and_outlasts_its_log(values):
    with counting(sketch, "_skip") as skips:
        result = assert_as_plain({"steps": 300_000, "network.neurons": 100} | values)
    assert skips.call_count >= 2
    assert result["lost"] > 0


@pytest.mark.parametrize("neurons", [224, 225, 256, 257])
def test_rows_around_the_least_width_change_no_bit(neurons):
    result = assert_as_plain({"network.neurons": neurons, "steps": 20_000})
    assert min(result["gained"], result["lost"]) > 0


def test_doubts_are_settled_by_the_exact_pairings():
    with (
        mock.patch.object(sketch, "_faded", return_value=0.01),
        counting(sketch, "rewire_again") as doubts,
    ):
        assert_as_plain({"steps": 50_000})
    assert doubts.call_count > 10


def test_l_exactly_on_a_threshold_is_decided_as_in_the_plain_steps():
    """All fire together in steps 0 and 1, so L = A_P·exp(−1/τ) for every pair."""
    values = {"network.neurons": 5, "network.density": 0, "steps": 2, "plasticity.a_d": 0}
    values |= {"neuron.v_initial": -50, "input.burst_amplitude": 9}
    level, gained = 0.5 * np.exp(-0.1), set()
    for threshold in level + np.spacing(level) * np.arange(-4, 5):
        result = assert_as_plain(values | {"plasticity.gain_threshold": float(threshold)})
        gained.add(int(result["gained"]))
    assert gained == {0, 20}


@pytest.mark.parametrize(
    "values",
    [
        {"plasticity.gain_threshold": 1e-9, "plasticity.loss_threshold": -1e-9},
        {"plasticity.tau_l": 2000},
    ],
    ids=["thresholds-below-its-unit", "slow-decay"],
)
def test_a_sketch_that_does_not_pay_is_given_up(values):
    with counting(sketch, "sketched_steps") as calls:
        assert_as_plain({"steps": 60_000} | values, 100)
    assert calls.call_count < 300


@settings(max_examples=40)
@given(configs, st.integers(1, 200))
def test_the_sketch_brackets_every_pairing(values, block):
    simulation, n = started(values), values["network.neurons"]
    z = simulation._sketching._sketch
    for _ in range(-(-values["steps"] // block)):
        simulation.advance(min(block, values["steps"]))
        if not (simulation._sketching and simulation._sketching.pays):
            break
        excess = simulation.state()["pairing"] * z.gauges[sketch.UNIT] - z.rough[:, :n]
        assert (excess > -1e-6).all()
        assert (excess < z.slack[:, None] + 1e-6).all()
        assert z.rough.max() <= z.largest[:, sketch.ENTRY].max()


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_run(tmp_path):
    config = write("c.yaml", SMALL)
    words = ("simulate", config, "--set", "network.neurons=100", "--set", "steps=20000", "-o")
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    process = spawn(*words, "generic.h5", env=env)
    assert process.communicate()[1].count("Compiling") == 1, "one notice for all its kernels"
    assert any(tmp_path.rglob("*.sketched_steps-*.code"))
    ok(*words, "own.h5")
    np.testing.assert_equal(datasets("generic.h5"), datasets("own.h5"))
    assert datasets("own.h5")["snapshots/gained"][-1] > 0
