"""`check_model`, against the example plug-in's model with one fault put in at a time."""

import re

import pytest
from plugins import EXAMPLE

import braindev
from braindev.extend import Hartley, Model, ModelSpec, check_model
from braindev.models.base import Simulation
from braindev.models.registry import MODELS

SOURCE = (EXAMPLE / "braindev_scaling" / "model.py").read_text("utf-8")
SHORT = {"steps": 300, "network.neurons": 20}

NOISE = 'stream(self.spec.seed, "noise", block)'
DRAWS = "draws[offset : offset + most]"
BLOCK = "SpikeBlock([len(each) for each in fired], np.concatenate(fired))"
WIRING = "self.weight * self.gain > cutoff"
GAIN = '"mean_gain": self.gain.mean()'
STATE = '{"active": self.active, "gain": self.gain}'
SPEED = (
    'speed: float = Field(0.005, ge=0, le=0.1, description="How fast the gain follows the error.")'
)
NAMES = 'constant_names = ("synapses/weight",)'
START = '        return {"active": np.zeros'


def changed(*pairs):
    source = SOURCE
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in source
        source = source.replace(old, new)
    module = {"__name__": "changed"}
    exec(source, module)
    return module["Scaling"]


def assert_fails(message, pairs, overrides=SHORT):
    with pytest.raises(braindev.BraindevError, match=f"model scaling .*{re.escape(message)}"):
        check_model(changed(*pairs), overrides)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("hartley", {"network.neurons": 40}),
        ("gafarov", {"network.side": 4, "steps": 150}),
        ("gafarov", {"network.side": 4, "steps": 150, "growth.rule": "aign"}),
        ("izhikevich", {"network.neurons": 200}),
    ],
)
def test_our_models_pass(name, overrides):
    assert MODELS.is_ours(name)
    check_model(name, overrides)


def test_the_unchanged_model_passes_also_with_a_value_for_each_neuron():
    check_model(changed(), SHORT)
    check_model(changed(GAIN, '"gain": self.gain'), SHORT)


@pytest.mark.parametrize(
    ("message", "pairs"),
    [
        ("two runs with one seed", (NOISE, "np.random.default_rng()")),
        (
            "two runs with one seed",
            ('stream(self.spec.seed, "weights")', "np.random.default_rng()"),
        ),
        ("two seeds give the same", ("self.spec.seed", "1")),
        ("number of cores", ('"synapses/weight"], state', '"synapses/weight"] * jobs, state')),
        ("how its steps are divided", (DRAWS, "draws[:most]")),
        (
            "how its steps are divided",
            ("        cutoff =", "        self.gain *= 0.99\n        cutoff ="),
        ),
        ("resumed after step 1 ", ("spec, weight, step\n", "spec, weight, 0\n")),
        ("resumed after step", ('state["gain"]', "np.ones(len(weight))")),
        (
            "resumed after step",
            (
                "            fired.append",
                "            self.weight *= 0.999\n            fired.append",
            ),
        ),
        (
            "resumed after step",  # A global generator, which a new process would not inherit.
            (
                *(START, f"        np.random.seed(self.spec.seed)\n{START}"),
                *("draw < network", "np.random.random(len(draw)) < network"),
            ),
        ),
    ],
)
def test_a_model_that_does_not_repeat_fails(message, pairs):
    assert_fails(message, pairs)


@pytest.mark.parametrize(
    ("message", "pairs"),
    [
        ("tuple, not a SpikeBlock", (BLOCK, "[1], [0]")),
        ("gave 0 steps", (BLOCK, "SpikeBlock([], [])")),
        ("gave 301 steps", (DRAWS, "draws[: most + 1]")),
        ("counts that do not fit", (BLOCK, "SpikeBlock([2], [0])")),
        ("counts that do not fit", (BLOCK, "SpikeBlock([2, -1], [0])")),
        ("outside 0 to 19", (BLOCK, "SpikeBlock([1], [-1])")),
        ("outside 0 to 19", (BLOCK, "SpikeBlock([1], [65536])")),
        ("repeat or do not ascend", (BLOCK, "SpikeBlock([2], [3, 3])")),
        ("one row of integers", (BLOCK, "SpikeBlock([1], [0.5])")),
        ("one row of integers", (BLOCK, "SpikeBlock([1], [True])")),
        ("different lengths", (BLOCK, "SpikeBlock([1, 2], [[0], [1, 2]])")),
        ("only 0 and 1", (WIRING, "self.weight")),
        ("only 0 and 1", (WIRING, "-np.sign(self.weight)")),
        ("neuron to itself", (WIRING, "self.weight >= 0")),
        ("of shape (3, 20)", (WIRING, "self.weight[:3] > 0")),
        ("matrix named adjacency", ('"adjacency"', '"wiring"')),
        ("adds itself", (GAIN, '"step": 1')),
        ("the name '../gain'", (GAIN, '"../gain": 1')),
        ("was int64 of shape () and is now float64", (GAIN, '"x": self.step and 0.5')),
        ("was absent", (GAIN, '**({"x": 1} if self.step else {})')),
        ("as Generator, not as an array", (STATE, '{"rng": stream(1, "a")}')),
        ("must return a dict", (STATE, "None")),
        ("is now int64 of shape (301,)", (STATE, '{"past": np.arange(self.step + 1)}')),
        ("gain is not a number by step 300", ("homeostasis.speed *", "np.nan *")),
        ("no method state()", ("def state(", "def saved(")),
        ("disagree about synapses/weight", (NAMES, "")),
        ("the first for 20 neurons", ('weight": weight}', 'weight": weight[:3]}')),
        ("x, y (and z)", ("synapses/weight", "neurons/position")),
        ("0 or 1 for each", ("synapses/weight", "neurons/inhibitory")),
    ],
)
def test_what_a_model_returns_is_checked(message, pairs):
    assert_fails(message, pairs)


@pytest.mark.parametrize(
    ("message", "weights"),
    [
        ("negative by step 0, so `signed` must be true", "-self.weight"),
        ("not a number, or is beyond 1e+100", "self.weight * np.nan"),
        ("beyond 1e+100, by step 300", "self.weight * 2.0 ** (3 * self.step)"),
        ("neuron to itself", "self.weight + 0.5"),
        ("last snapshot's adjacency differs", "self.weight * np.random.default_rng().random()"),
    ],
)
def test_weights_are_checked(message, weights):
    assert_fails(message, (NAMES, f"{NAMES}; weighted = True", WIRING, weights))


@pytest.mark.parametrize(
    ("message", "values"),
    [
        ("must give lesioned", GAIN),
        ("must give lesioned", '"lesioned": np.full(20, 2)'),
        ("a lesioned neuron has a connection", '"lesioned": np.arange(20) < 3'),
    ],
)
def test_lesions_are_checked(message, values):
    declared = f"{NAMES}; has_lesions = True"
    assert_fails(message, (NAMES, declared, WIRING, "self.weight > 0", GAIN, values))


def test_the_manual_lists_all_that_a_model_can_declare():
    page = (EXAMPLE.parent / "development" / "plugins.md").read_text("utf-8")
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", page, re.MULTILINE))
    listed = set(re.findall(r"`(\w+)", first_cells))
    declarable = {*dir(Model), *Model.__annotations__, *dir(Simulation)}
    assert {name for name in declarable if not name.startswith("_")} == listed
    for name in (*ModelSpec.__class_vars__, *Hartley.__annotations__.keys() - declarable):
        assert f"`{name}`" in page


@pytest.mark.parametrize(
    ("message", "pairs"),
    [
        ("lacks initial_state", ("def initial_state", "def start")),
        ("no subclass of ModelSpec", ("spec_type = ScalingSpec", "spec_type = Network")),
        ("no subclass of ModelSpec", ("spec_type = ScalingSpec", "")),
        (
            "key speed must be a number",
            ("    network: Network", "    speed: float\n    network: Network"),
        ),
        ("homeostasis.speed must be a number", (SPEED, "speed: list[int] | None = None")),
        ("in lower case", (SPEED, "tau_L: float = 1")),
        ("default must be None", (SPEED, 'speed_file: str = "a.txt"')),
        ("sweeps use", ("homeostasis: Homeostasis", "repeats: Homeostasis")),
        ("none of its switches", (NAMES, 'control_key = "network.noise"')),
        ("needs the key network.neurons", ("neurons: int", "cells: int = 3\n    other: int")),
        ("its measures", (NAMES, 'measures = "density"')),
        ("changeable has network.nois,", ('"network.noise", "home', '"network.nois", "home')),
        ("includes network.neurons", ('"network.noise", "home', '"network.*", "home')),
        ("time_unit", (NAMES, 'time_unit = "ms"')),
        ("outside the groups", ("synapses/weight", "spikes/count")),
    ],
)
def test_what_a_model_declares_is_checked(message, pairs):
    assert_fails(message, pairs, {"steps": 20})


def test_a_check_that_could_not_fail_is_refused():
    assert_fails("nothing to compare", (), SHORT | {"network.noise": 0})
    with pytest.raises(braindev.InputError, match="too few"):
        check_model(changed(), {"steps": 1})
