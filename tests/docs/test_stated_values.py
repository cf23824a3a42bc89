"""The limits and defaults that the manual states are those of the code, and the limits act."""

import functools
import importlib
import re
import sys

import openpyxl
import pytest
from helpers import ROOT, SMALL, bursting_culture, ok, refusal, spike_file, write
from reference import commands

import braindev
from braindev.text.workbooks import read_workbook

# Quotations. In place of each number stands its source, and after a slash its unit: a CONSTANT,
# a command and an option for its default, or a model and a key for its default or its `maximum`.
STATED = {
    "evidence/hartley": [
        "size: {hartley network.neurons} neurons",
    ],
    "methods/activity": [
        "fires at least {analyze activity --min-rate/0.016666667} spikes a minute",
        "within ±{analyze activity --window} ms",
    ],
    "methods/bursts": [
        "a *core* is {analyze bursts --core-spikes} or more spikes whose intervals are below "
        "both {analyze bursts --core-ms} ms and 1/{analyze bursts --core-factor} of",
        "*burstlet* is {analyze bursts --burstlet-spikes} or more spikes whose intervals are "
        "below both {analyze bursts --tail-ms} ms and 1/{analyze bursts --tail-factor} of",
        "fewer than {NETWORK_CHANNELS} channels",
    ],
    "methods/comparing-runs": [
        "at least {FEWEST_NODES} nodes",
        "cultures, up to {_MOST_DEALS} ",
        "exact up to {MOST_RANKS} points",
        "under {_FEW_CULTURES} cultures",
        "/ t × {SPEED_PER_STEPS} ",
    ],
    "methods/dfa": [
        "from {MIN_BOX} to a tenth",
        "from {SIMULATIONS} simulated",
        "`line_p` is above {STRAIGHT_ABOVE}.",
    ],
    "methods/functional-networks": [
        "more than {ACTIVE_PERCENT}% of",
        "lag up to ±{MAX_LAG_BINS} ms",
        "share of {analyze fcn --surrogates} surrogates",
        "window {analyze fcn --window} ms wide",
        "of {analyze fcn --sequences} sequences drawn",
        "ⁿ⁻² < {_FAR_PAIRS}**",
    ],
    "methods/group-tests": [
        "there are at most {MOST_DEALS}.",
        "allows fewer than {FEWEST_DEALS},",
    ],
    "methods/sttc": [
        "window is ±{analyze sttc --window} ms",
        "by {analyze sttc --shifts} random amounts",
        "p is at most {analyze sttc --alpha} and",
    ],
    "methods/synapses": [
        "A pair needs {FEWEST_COUNTS} spikes",
        "reaches {_BEYOND_DELAYS} ms beyond",
        "lags of ±{POPULATION_REACH} ms",
        "z above {SCREEN_Z} are",
        "up to {MOST_JOINT_SENDERS} of",
        "error of {MODEL_ERROR/0.01}% in",
    ],
    "methods/topology": [
        "shuffle the weights. By default there are {NULLS}.",
        "their edges. By default there are {NULLS/0.5}.",
        "about {SWAPS_PER_EDGE} swaps",
        "consensus of {analyze graph --partitions} Louvain",
        "at least {AGREEMENT/0.01}% of",
    ],
    "methods/transfer-entropy": [
        "below {analyze te --min-rate} Hz",
        "delays of 1 to {analyze te --max-delay} ms",
        "within ±{PEAK_REACH} ms",
        "jittered {analyze te --surrogates} times",
        "SD of {analyze te --jitter} ms",
    ],
    "models/clusters": [
        "renews it every {_RENEW_SECONDS} seconds",
        "nodes after {_LAPSE_SECONDS} seconds",
    ],
    "models/fitting": [
        "at least {FEWEST_POINTS} points, and {POINTS_A_PARAMETER} for each",
        "`r2` is below {LEAST_R2},",
        "over {MOST_LOST_PERCENT}% of the points",
        "It needs {FEWEST_POINTS_TO_FIT} points, and {POINTS_PER_PARAMETER} for each",
        "(and at least {_FEWEST_ACCEPTED})",
        "About {OUTSIDE_PERCENT}% of",
    ],
    "models/gafarov": [
        "`input.l_ext` {gafarov input.l_ext} are",
        "{gafarov steps} steps, `input.i_ext` {gafarov input.i_ext} and `input.l_ext` {gafarov "
        "input.l_ext} ",
        "NegativeBinomial(counter, {_GROWTH_CHANCE})",
    ],
    "models/hartley": [
        "({hartley input.burst_steps} steps at {hartley input.burst_amplitude} mV",
        "plus {hartley network.weight_scale}/(pN)",
        "ceil(\\|{hartley input.ibi_scale}z",
    ],
    "models/izhikevich": [
        "each with {izhikevich network.targets} distinct",
        "have weight {izhikevich network.excitatory_weight}, and delays spread evenly over 1 to"
        " {izhikevich network.max_delay} ms",
        "weight {izhikevich network.inhibitory_weight} and",
        "potential is {izhikevich neuron.c} mV",
        "an input of {izhikevich input.amplitude}.",
        "v ≥ {PEAK} fire",
    ],
    "recordings/designs": [
        "from 0 at DIV {FIRST_DAY}.",
        "the slope h is over {STEEPEST},",
        "a power of {POWER/0.01}%",
    ],
    "recordings/report": [
        "within their group {SHUFFLES} times",
        "flagged below {GRADIENT_LEVEL} after",
        "on up to {MOST_IN_DETAIL} wells",
    ],
    "reference/arrays": [
        "symmetric within {_NEARLY/0.01}%",
    ],
    "reference/command-line": [
        "`--seed`, which is {analyze graph --seed} by default",
    ],
    "reference/formats": [
        "pause of over {_SHORTEST_PAUSE/1e-3} ms",
    ],
    "reference/limits": [
        "{MAX_SPIKES/1e6} million spikes, {MAX_NODES} channels, {MAX_TEXT_BYTES/1e9} GB",
        "Spike time | {LATEST_SECONDS} s",
        "Bins of a recording | {_MOST_BINS/1e6} million",
        "positions file | {MAX_RECORD_BYTES/1e6} MB",
        "Table of measures | {MAX_SHEET_BYTES/1e6} MB",
        "Workbook | {MAX_WORKBOOK_BYTES/1e6} MB, {MAX_CELLS/1e6} million cells",
        "numbers | {MAX_SHEET_BYTES/1e6} MB, {MAX_NODES} nodes",
        "Graphs × nodes² of {MAX_NODES}²",
        "groups | {MAX_GROUPS_BY_AGES} pairs",
        "rich club | {_MOST_NODES_FOR_SLOW_TABLES} nodes",
        "{_MOST_LISTED_EDGES/1e6} million edges",
        "{_MOST_BURSTS} bursts; bursts × channels² of {_MOST_ENTRIES/1e6} million",
        "delays of {_MOST_PAIR_DELAYS/1e6} million",
        "sequences | {MAX_DRAWS} ",
        "export | {_LARGEST_MAT_BYTES/1073741824} GB",
        "{MAX_CONFIG_BYTES/1e3} kB, {_MAX_DEPTH} levels, {_MAX_KEYS} keys",
        "File that a config names | {MAX_SHEET_BYTES/1e6} MB",
        "Neurons | {hartley network.neurons maximum}; a Gafarov lattice of side {MAX_SIDE} ",
        "Neurons | {izhikevich network.neurons maximum};",
        "Steps | {hartley steps maximum}; {gafarov steps maximum} in the Gafarov",
        "Gafarov network | {_MOST_GROWTH_STEPS} steps",
        "Snapshots of a run | {MAX_SNAPSHOTS},",
        "Runs of a sweep | {MAX_RUNS} ",
        "manifest | {_MAX_BYTES/1e6} MB",
        "values for `fit` | {MAX_VALUES_BYTES/1e6} MB",
    ],
    "start/glossary": [
        "at least {analyze activity --min-rate/0.016666667} spikes a minute",
    ],
    "start/model": [
        "fallen from {hartley network.density} to",
        "exponent of {hartley input.hurst} that",
        "{hartley network.neurons} neurons receive",
    ],
}
SOURCE = re.compile(r"\{([^}/]*)/?([^}]*)\}")
NUMBER = r"(−?\d+(?:,\d{3})*(?:\.\d+)?(?:e\d+)?)"


@functools.cache
def sources():
    return {
        path.relative_to(ROOT): path.read_text("utf-8")
        for path in (ROOT / "braindev").rglob("*.py")
    }


def constant(name):
    (path,) = (
        path
        for path, text in sources().items()
        if re.search(rf"(?m)^{name} = [0-9a-z]", text) and "papers" not in path.parts
    )
    return getattr(importlib.import_module(".".join(path.with_suffix("").parts)), name)


def value_of(source):
    match source.split():
        case [name]:
            return constant(name)
        case [*words, option] if option.startswith("--"):
            (found,) = (each for each in commands()[" ".join(words)].params if option in each.opts)
            return found.default
        case [model, key]:
            return braindev.load_config(None, {"model": model})[key]
        case [model, key, "maximum"]:
            pattern = rf"<= (\S+)\]\n *{key.split('.')[-1]}:"
            return float(re.search(pattern, ok("init", model).stdout)[1])


@pytest.mark.parametrize(
    ("page", "quotation"), [(page, each) for page in STATED for each in STATED[page]]
)
def test_a_stated_value_is_that_of_the_code(page, quotation):
    text = " ".join((ROOT / "docs" / f"{page}.md").read_text("utf-8").split())
    found = re.search(NUMBER.join(map(re.escape, SOURCE.split(quotation)[::3])), text)
    assert found, "the page does not say this"
    stated = [float(number.replace(",", "").replace("−", "-")) for number in found.groups()]
    actual = [value_of(source) / float(unit or 1) for source, unit in SOURCE.findall(quotation)]
    assert stated == pytest.approx(actual)


def test_every_row_of_the_limits_is_quoted():
    limits = (ROOT / "docs/reference/limits.md").read_text("utf-8").partition("\n## Thousands")[0]
    rows = re.findall(r"(?m)^\| .*\d.*", limits)
    quotations = STATED["reference/limits"]
    patterns = [NUMBER.join(map(re.escape, SOURCE.split(q)[::3])) for q in quotations]
    assert rows
    assert [row for row in rows if not any(re.search(each, row) for each in patterns)] == []


# A limit, a value for it that these small inputs exceed, a command, and words of its refusal.
LOWERED = [
    ("MAX_CONFIG_BYTES", 10, "validate small.yaml", "limit"),
    ("_MAX_DEPTH", 1, "validate small.yaml", "nested"),
    ("_MAX_KEYS", 2, "validate small.yaml", "too many keys"),
    ("MAX_SHEET_BYTES", 10, "validate --set input.recording=culture.csv recorded.yaml", "limit"),
    ("MAX_SHEET_BYTES", 10, "analyze graph edges.csv", "limit"),
    ("_MOST_GROWTH_STEPS", 2, "simulate grown.yaml --force", "to cross"),
    ("MAX_SNAPSHOTS", 3, "validate small.yaml", "snapshots"),
    ("MAX_RUNS", 3, "sweep small.yaml --repeats 4 --dry-run", "4 runs"),
    ("MAX_SPIKES", 100, "info culture.csv", "spikes, and the limit"),
    ("MAX_NODES", 11, "info culture.csv", "12 channels"),
    ("MAX_NODES", 3, "analyze graph edges.csv", "2 graphs of 3 nodes"),
    ("MAX_TEXT_BYTES", 100, "info culture.csv", "limit"),
    ("LATEST_SECONDS", 10, "info culture.csv", "beyond"),
    ("_MOST_BINS", 100, "analyze activity culture.csv --table words", "bins"),
    ("MAX_RECORD_BYTES", 10, "info culture.csv --samples sheet.xlsx", "limit"),
    ("MAX_RECORD_BYTES", 10, "info culture.csv --positions places.csv", "limit"),
    ("MAX_CELLS", 3, "info culture.csv --samples sheet.xlsx", "cells"),
    ("_MAX_BYTES", 10, "status {sweep}", "sweep.json"),
    ("_MOST_NODES_FOR_SLOW_TABLES", 2, "analyze graph edges.csv --table hubs", "3 nodes"),
    ("_MOST_LISTED_EDGES", 1, "analyze graph edges.csv --table edges", "too many edges"),
    ("_MOST_BURSTS", 2, "analyze fcn culture.csv", "bursts"),
    ("_MOST_ENTRIES", 300, "analyze fcn culture.csv", "bursts"),
    ("_MOST_PAIR_DELAYS", 100, "analyze te culture.csv --surrogates 0", "too many"),
    ("_LARGEST_MAT_BYTES", 10, "export edges.csv -o out.mat --force", ".mat file holds"),
]


@pytest.mark.parametrize(("name", "low", "command", "words"), LOWERED)
def test_input_beyond_a_limit_is_refused(monkeypatch, small_sweep, name, low, command, words):
    monkeypatch.setattr("braindev.engine.pairs._WORTH_KEEPING_SECONDS", float("inf"))
    write("small.yaml", SMALL)
    write("recorded.yaml", "steps: 1000\ninput: {extend: blocks}")
    write("grown.yaml", "model: gafarov\nsteps: 10\nnetwork: {side: 2}")
    write("edges.csv", "source,target,step\na,b,0\nb,c,0\na,b,1\nb,c,1\nc,a,1\n")
    write("places.csv", "channel,x,y\n" + "".join(f"e{k},{k},0\n" for k in range(12)))
    spike_file("culture.csv", bursting_culture(bursts=15))
    book = openpyxl.Workbook()
    for row in (["file", "age"], ["culture.csv", 7]):
        book.active.append(row)
    book.save("sheet.xlsx")
    arguments = [word.format(sweep=small_sweep) for word in command.split()]
    ok(*arguments)
    for title, module in list(sys.modules.items()):
        if title.startswith("braindev") and name in vars(module):
            monkeypatch.setattr(module, name, low)
    read_workbook.cache_clear()
    assert words in refusal(*arguments)


@pytest.mark.parametrize(
    ("model", "key"),
    [("hartley", "steps"), ("hartley", "network.neurons"), ("gafarov", "network.side")],
)
def test_a_key_beyond_its_maximum_is_refused(model, key):
    beyond = int(value_of(f"{model} {key} maximum")) + 1
    assert key in refusal("validate", "-", "--set", f"{key}={beyond}", stdin=f"model: {model}")


@pytest.mark.parametrize("words", ["graph --nulls", "graph --partitions", "te --surrogates"])
def test_too_many_draws_are_refused(words):
    assert words.split()[1] in refusal(
        "analyze", *words.split(), constant("MAX_DRAWS") + 1, "a.csv"
    )
