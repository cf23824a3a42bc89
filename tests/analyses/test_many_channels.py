"""What cannot fit in memory is refused before it is computed, or left out of a report."""

import html
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import bursting_culture, ok, refusal, spike_file, write
from matplotlib.figure import Figure

from braindev.algorithms.graph.weighted import weighted_paths
from braindev.analyses.fcn.figures import draw_surrogates
from braindev.analyses.fcn.spec import FCN
from braindev.analyses.fcn.tables import TOPOLOGY
from braindev.analyses.graph import figures as graph_figures
from braindev.core.errors import InputError
from braindev.core.kinds import Kind
from braindev.engine.batch import Batch
from braindev.engine.figure_context import FigureContext
from braindev.engine.shared_options import FigureOptions
from braindev.sources.inputs import Inputs
from braindev.system import machine


@pytest.fixture
def shrink_memory(monkeypatch):
    def shrink():
        monkeypatch.setattr(machine, "_UNCHECKED_BYTES", 0)
        monkeypatch.setattr(machine, "memory_bytes", lambda: 1000)

    return shrink


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("activity", "analyze bursts"),
        ("sttc", "--min-rate"),
        ("fcn", "--span"),
        ("te", "--sample"),
        ("synapses", "--sample"),
        ("graph", "--network sttc"),
    ],
)
def test_pairs_beyond_memory_are_refused_with_a_remedy(shrink_memory, command, remedy):
    spike_file("a.csv", bursting_culture(bursts=8))
    shrink_memory()
    message = refusal("analyze", command, "a.csv")
    assert "of memory" in message
    assert remedy in message


@pytest.mark.parametrize("command", ["bursts", "features"])
def test_the_analyses_that_are_offered_instead_still_run(shrink_memory, command):
    spike_file("a.csv", bursting_culture(bursts=8))
    shrink_memory()
    assert ok("analyze", command, "a.csv").stdout.count("\n") > 1


def test_a_report_is_refused_before_it_infers_a_network(monkeypatch):
    spike_file("a.csv", bursting_culture(bursts=8))
    monkeypatch.setattr(machine, "_UNCHECKED_BYTES", 0)
    monkeypatch.setattr(machine, "memory_bytes", lambda: 8000)
    monkeypatch.delattr("braindev.analyses.te.tables.transfer_entropy")
    assert "surrogate networks" in refusal("report", "a.csv")


@pytest.fixture
def report_of_fcn(monkeypatch):
    """Give a function that writes a report with the figures of `fcn` alone, and few surrogates."""
    monkeypatch.setattr("braindev.report.gallery.declared", lambda: FCN.drawings)
    monkeypatch.setattr("braindev.report.page.all_analyses", lambda: {"fcn": FCN})
    monkeypatch.setattr("braindev.analyses.fcn.tables._SURROGATE_GRAPHS", 8)
    monkeypatch.setattr("braindev.figures.style.render", lambda *_: b"")

    def report(*words):
        result = ok("report", *words, "-o", "r.html")
        return html.unescape(Path("r.html").read_text("utf-8")), result.stderr

    return report


def test_a_figure_too_large_for_a_report_is_left_out_with_its_command(monkeypatch, report_of_fcn):
    monkeypatch.setattr("braindev.analyses.fcn.figures._MOST_REPORTED_ENTRIES", 100)
    monkeypatch.delattr("braindev.analyses.fcn.tables.burst_networks")
    spike_file("a.csv", bursting_culture(bursts=8))
    write("places.csv", "channel,x,y\n" + "".join(f"e{k},{k},0\n" for k in range(12)))
    page, warnings = report_of_fcn("a.csv", "--span", "0:30.5", "--positions", "places.csv")
    assert "<figure>" not in page
    assert "Spencer" not in page
    commands = re.findall(r"is left out: a.csv has \d bursts on 12 channels.*?`(.*?)`", page)
    assert commands == [
        "braindev plot a.csv --kind functional --span 0:30.5 --positions places.csv",
        "braindev plot a.csv --kind surrogates --span 0:30.5",
    ]
    assert all(command in warnings for command in commands)


def test_sparse_bursts_lose_only_their_surrogates_which_plot_draws(monkeypatch, report_of_fcn):
    monkeypatch.setattr("braindev.analyses.fcn.figures._MOST_REPORTED_SPARSE_ENTRIES", 100)
    page, _ = report_of_fcn(spike_file("a.csv", bursting_culture(bursts=8)))
    assert page.count("<figure>") == 1
    (command,) = re.findall(r"surrogates is left out: .*?so sparse.*?`braindev (.*?)`", page)
    assert ok(*command.split()).stdout.strip().endswith("surrogates.png")


def test_dense_bursts_keep_their_surrogates(monkeypatch, report_of_fcn):
    monkeypatch.setattr("braindev.analyses.fcn.figures._MOST_REPORTED_SPARSE_ENTRIES", 100)
    in_step = dict.fromkeys("abcdefghijkl", bursting_culture(bursts=8)["e0"])
    page, _ = report_of_fcn(spike_file("a.csv", in_step))
    assert page.count("<figure>") == 2


def test_a_report_says_if_even_plot_would_refuse_the_bursts(monkeypatch, report_of_fcn):
    monkeypatch.setattr("braindev.analyses.fcn.tables._MOST_ENTRIES", 300)
    page, _ = report_of_fcn(spike_file("a.csv", bursting_culture(bursts=8)))
    assert page.count("Even `plot` takes only 2,") == 2


def test_the_topology_of_an_inferred_network_does_not_depend_on_jobs(monkeypatch):
    monkeypatch.setattr("braindev.algorithms.graph.topology._FEWEST_NODES_FOR_THREADS", 0)
    monkeypatch.setattr("braindev.engine.pairs._WORTH_KEEPING_SECONDS", np.inf)
    spike_file("a.csv", bursting_culture(bursts=8))
    for network in ("te", "sttc"):
        words = "analyze", "graph", "a.csv", "--network", network, "--nulls", 4, "--jobs"
        assert ok(*words, 1).stdout == ok(*words, 2).stdout


def test_the_methods_give_the_number_of_null_graphs_that_a_large_network_gets(monkeypatch):
    monkeypatch.setattr("braindev.analyses.graph.snapshots.nulls_for", lambda *_: 6)
    batch = Batch(Inputs.of(spike_file("a.csv", bursting_culture(bursts=8))), 1)
    context = FigureContext(batch, Kind.RECORDINGS, figure_options=FigureOptions(network="sttc"))
    assert "against 6 graphs" in list(graph_figures.parts(context))[-1]


def test_the_figure_of_surrogates_shows_the_few_real_networks_beyond_the_many_drawn():
    rows = pd.DataFrame({"model": ["real"] * 3 + ["HomER"] * 1000})
    rows[list(TOPOLOGY)] = np.r_[1, 9, 9, np.full(1000, 5.0)][:, None] * np.ones(len(TOPOLOGY))
    axes = Figure().subplots(len(TOPOLOGY))
    draw_surrogates(axes, [SimpleNamespace(can_fit=True, surrogate_graphs=rows)])
    assert axes[0].patches[0].get_data().values.sum() == pytest.approx(1)


def test_weighted_paths_beyond_memory_are_refused(shrink_memory):
    shrink_memory()
    with pytest.raises(InputError, match="10 nodes needs at least"):
        weighted_paths(1 - np.eye(10))
