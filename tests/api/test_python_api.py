from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same_datasets, datasets, ok

import braindev


def test_python_makes_the_run_that_the_command_makes(small_run):
    overrides = {"steps": 2e4, "network": {"neurons": np.int64(40)}, "record.snapshot_every": 5000}
    run = braindev.simulate(braindev.load_config(None, overrides), "r.h5")
    assert_same_datasets(run, small_run)
    assert (run.complete, run.config["network.neurons"]) == (True, 40)


def test_spikes_of_a_stretch_are_those_of_the_whole(small_run):
    run = braindev.open_run(small_run)
    whole, part = run.spikes(), run.spikes(1000, 3000)
    inside = (whole.times >= 1000) & (whole.times < 3000)
    np.testing.assert_array_equal(whole.channels, datasets(small_run)["spikes/neuron"])
    np.testing.assert_equal(
        [part.times, part.channels], [whole.times[inside], whole.channels[inside]]
    )


@pytest.mark.parametrize("index", [None, -1, 2, slice(1, None, 2), slice(None, None, -1)])
def test_read_indexes_as_numpy_does(small_run, index):
    expected = datasets(small_run)["snapshots/likelihood"][slice(None) if index is None else index]
    found = braindev.open_run(small_run).read("/snapshots/likelihood", index)
    np.testing.assert_array_equal(found, expected)


def test_mistakes_raise_errors_that_help():
    with pytest.raises(braindev.InputError, match=r"Did you mean plasticity\.tau\?"):
        braindev.load_config(None, {"tau": 12})
    with pytest.raises(KeyError, match=r"Did you mean input\.hurst\?"):
        braindev.load_config()["hurst"]
    with pytest.raises(braindev.InputError, match="is square"):
        braindev.analyze_graph(np.ones((2, 3)))


def test_figures_reports_and_exports_are_those_of_the_commands(small_run, monkeypatch):
    monkeypatch.setattr("braindev.report.page._pictures", lambda _: [])
    monkeypatch.setattr("braindev.report.page.provenance.describe_this_process", dict)
    run, span = braindev.open_run(small_run), (5000, 15_000)
    made = [
        *braindev.plot(run, "ours.svg", kind="raster", span=span),
        braindev.write_report(run, "ours.html", span=span),
        *braindev.export(run, "ours.graphml", steps=[10_000], span=span),
    ]
    for path, words in zip(
        made, ["plot --kind raster", "report", "export --step 1e4"], strict=True
    ):
        theirs = path.with_stem("theirs")
        ok(*words.split(), small_run, "--span", "5000:15000", "-o", theirs)
        assert path.read_bytes() == theirs.read_bytes()
    with pytest.raises(braindev.InputError, match="force=True"):
        braindev.export(run, "ours.graphml")


def test_a_figure_shows_itself_in_a_notebook(small_run):
    assert braindev.plot(small_run, kind="matrices")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(braindev.InputError, match="Give an output"):
        braindev.plot(small_run, kind=["raster", "dfa"])


def test_spikes_in_memory_get_a_report_and_take_no_option_for_files(monkeypatch):
    monkeypatch.setattr("braindev.report.page._pictures", lambda _: [])
    spikes = braindev.Spikes.from_trains({"a": [1, 2]}, time_unit="s", start=0, stop=4, group="<b>")
    assert "&lt;b&gt;" in braindev.write_report([spikes, spikes]).read_text("utf-8")
    with pytest.raises(braindev.InputError, match="span is for files"):
        braindev.plot(spikes, span=(0, 1))


def test_a_bad_file_costs_an_export_only_its_own_output(small_run):
    with pytest.raises(braindev.InputError, match=r"missing\.h5"):
        braindev.export([small_run, "missing.h5"], "out", format="graphml")
    assert Path("out/small.graphml").is_file()
