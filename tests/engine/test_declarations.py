"""An analysis, an option and a column are declared once, and all else follows from that."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, at_rate, ok, plate_file, refusal, run, table, write
from plugins import make_package, on_path

import braindev
from braindev.algorithms.burst_settings import Detection
from braindev.analyses.graph.spec import SUMMARIES
from braindev.analyses.study.spec import Measuring
from braindev.core.kinds import Kind
from braindev.core.options import options_of
from braindev.engine.measures import all_measures, measure
from braindev.engine.registry import ANALYSES, find_analysis
from braindev.formats import recordings
from braindev.formats.spikes.reading import Reading
from braindev.system.files import PathLike

(GAPS,) = (
    block
    for block in re.findall(
        r"(?s)```python\n(.*?)```", (ROOT / "docs/development/plugins.md").read_text("utf-8")
    )
    if "Analysis(" in block
)


def install(source=GAPS, site="site"):
    return on_path(make_package(site, source, analyses={"gaps": "lab:GAPS"}))


@pytest.fixture
def plate():
    """Spikes 1.11, 0.53 and 0.34 s apart."""
    return plate_file("p.csv", {"A1": 1, "A2": 2, "A3": 3})


@pytest.mark.parametrize("name", ANALYSES.own_names())
def test_a_functions_signature_is_its_options_fields(name):
    analysis = find_analysis(name)
    function = getattr(braindev, "analyze" if name == "summary" else f"analyze_{name}")
    parameters = dict(inspect.signature(function).parameters)
    fields = options_of(analysis.options)
    if parameters.pop("detection", None):
        fields = [each for each in fields if each not in options_of(Detection)]
    else:
        assert parameters.pop("options").kind is inspect.Parameter.VAR_KEYWORD
    if name == "compare":  # It takes most options of features among its further keywords.
        further = {each.name for each in options_of(Measuring)} - parameters.keys()
        fields = [each for each in fields if each.name not in further]
    for each in fields:
        parameter = parameters.pop(each.name)
        assert parameter.default == each.default
        assert parameter.annotation == (PathLike | None if each.kind == Path | None else each.kind)
    assert set(parameters) == {"source", "jobs", *["table"] * (len(analysis.table_names) > 1)}


def test_read_recording_takes_every_option_for_reading():
    parameters = inspect.signature(braindev.read_recording).parameters
    options = [each.name for each in options_of(Reading) if each.sources != (Kind.EVENTS,)]
    assert list(parameters) == ["path", *options]


def test_declarations_load_no_heavy_library():
    code = "import sys, braindev.engine.registry as r; r.all_analyses(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "braindev.analyses.graph.spec" in loaded
    assert not {"numpy", "pandas", "numba", "pydantic", "h5py"} & set(loaded.split())


def test_one_entry_point_gives_a_command_with_wells_labels_and_checked_options(plate):
    sheet = "--samples", write("s.csv", "well,gaps,dose\nA1,x,1\nA2,y,1\nA3,z,2")
    with install():
        rows = table("analyze", "gaps", plate, *sheet)
        assert rows.gaps.tolist() == [9, 19, 0]
        assert (rows.well.tolist(), rows.sample_gaps.tolist()) == (["A1", "A2", "A3"], [*"xyz"])
        assert table("analyze", "gaps", plate, "--shortest", 1).gaps.tolist() == [9, 0, 0]
        assert table("analyze", "gaps", plate, "--span", "0:5", "--well", "A1").gaps[0] == 4
        assert "--shortest must be from 0 to 3600" in refusal(
            "analyze", "gaps", plate, "--shortest=-1"
        )
        assert "Shorter gaps do not count" in ok("analyze", "gaps", "--help").stdout
        assert "Silences of the whole" in ok("analyze", "--help").stdout
        found = braindev.run_analysis("gaps", plate, shortest=1, wells=["A1", "A2"])
        assert found.gaps.tolist() == [9, 0]
        with pytest.raises(braindev.InputError, match="Did you mean shortest"):
            braindev.run_analysis("gaps", plate, shortst=1)
        assert "gaps" in table("analyze", "activity", plate, *sheet)  # The label, as without it.


def test_a_plug_ins_measure_is_compared_across_cultures_and_runs(plate, small_run):
    sheet = "--samples", write("s.csv", "well,gaps\nA1,x\nA2,x\nA3,y")
    with install():
        rows = table("analyze", "compare", plate, *sheet, "--measure", "gaps", "--by", "gaps")
        assert rows[["sample_gaps", "n", "mean"]].values.tolist() == [["x", 2, 14], ["y", 1, 0]]
        steps = np.count_nonzero(braindev.open_run(small_run).spike_counts())
        assert table("analyze", "compare", small_run, "--measure", "gaps")["mean"][0] == steps - 1


@pytest.mark.slow
def test_an_added_option_reaches_workers_and_the_cache(monkeypatch):
    monkeypatch.setattr("braindev.engine.batch._WORKER_START_SECONDS", -1)
    config = "steps: 2000\nnetwork: {neurons: 20}\nrecord: {spikes: all}"
    ok("sweep", "-", "--repeats", 3, "-o", "runs", "--jobs", 1, stdin=config)
    field = '    times: int = option(1, "A factor.")\n\n\ndef count_gaps'
    source = GAPS.replace("\n\ndef count_gaps", field).replace("[np.sum", "[options.times * np.sum")
    with install(source):
        once = table("analyze", "gaps", "runs", "--jobs", 2).gaps
        assert once.min() > 0
        assert table("analyze", "gaps", "runs", "--times", 3).gaps.equals(3 * once)
    with install(source.replace("options.times *", "2 * options.times *"), "edited"):
        assert table("analyze", "gaps", "runs").gaps.equals(2 * once)


def test_an_analysis_can_take_networks(small_run):
    source = GAPS.replace('measures=["gaps"]', 'takes="networks"').replace(
        "np.sum(np.diff(spikes.times) >= options.shortest)", "np.sum(spikes[-1] == 0)"
    )
    with install(source):
        assert table("analyze", "gaps", write("m.csv", "0,1,0\n0,0,1\n1,0,0")).gaps[0] == 6
        edges = table("analyze", "graph", small_run, "--step", "last").edges[0]
        assert table("analyze", "gaps", small_run).gaps[0] == 40 * 40 - edges


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("import numpy", "import nowhere", "nowhere"),
        ('measures=["gaps"]', 'measures=["gap"]', "has no column gap"),
        ("count_gaps, COLUMNS", "lambda s, o: 0, COLUMNS", "top level"),
        ('option(0.5, "Shorter gaps do not count.", unit="s", bounds=(0, 3600))', "1", "option()"),
        ("shortest: float", "span: float", "named span"),
        ("shortest: float", "shortest: dict", "type"),
        ("@dataclass(frozen=True)\n", "", "dataclass"),
        ('unit="s"', 'tables=["pairs"]', "no table"),
    ],
)
def test_a_broken_one_costs_one_warning(plate, old, new, cause):
    with install(GAPS.replace(old, new)):
        said = ok(
            "analyze", "compare", plate, "--table", "samples", "--measure", "mean_rate"
        ).stderr
        assert said.count("Warning") == 1
        assert cause in said


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('{"gaps": [', '{"gap": [', "does not declare gap"),
        ("return pd.DataFrame(", "return (", "is a dict"),
        ('{"gaps": [', '{"gaps": [0, ', "several rows"),
    ],
)
def test_what_it_returns_is_checked(plate, old, new, cause):
    with install(GAPS.replace(old, new)):
        result = run("analyze", "compare", plate, "--table", "samples", "--measure", "gaps")
        assert (result.exit_code, result.stdout) == (1, "")
        assert cause in result.stderr


def forbid(monkeypatch, *names):
    for name in names:
        monkeypatch.setattr(f"braindev.{name}", lambda *_, name=name, **__: pytest.fail(name))


def test_only_the_measures_that_are_asked_for_are_computed(small_files, small_run, monkeypatch):
    plates = small_files / "plates", "--samples", small_files / "ages.csv", "--well", "A1"
    forbid(monkeypatch, "algorithms.graph.topology.Topology.overview")
    forbid(monkeypatch, "algorithms.graph.modules.consensus_modules")
    forbid(monkeypatch, "analyses.bursts.tables.find_bursts")
    assert table("analyze", "compare", *plates, "--measure", "density").n.tolist() == [1, 1, 1]
    forbid(monkeypatch, "analyses.te.tables._pairs")
    rates = table("analyze", "compare", *plates, "--measure", "mean_rate")["mean"]
    assert rates.tolist() == table("analyze", "activity", *plates).mean_rate.tolist()
    (rate,) = table("analyze", "compare", small_run, "--measure", "mean_rate")["mean"]
    assert rate == table("analyze", "activity", small_run).mean_rate[0]
    said = ok("analyze", "compare", *plates, "--measure", "mean_rate", "--nulls", 3, "--seed", 1)
    assert said.stderr.count("has no effect on these measures") == 2


def test_every_measure_is_the_number_in_its_own_table(small_files):
    from braindev.engine.batch import Batch
    from braindev.sources.inputs import Inputs

    # Those that no printed table has are checked on a run below.
    unprinted = {*SUMMARIES, "totals", "input"}
    names = [name for name, origin in all_measures().items() if origin.table not in unprinted]
    path = small_files / "plates/p7.csv"
    (found,) = measure(Batch(Inputs.of(path)), names).values()
    dfa = {"n": "intervals", "exponent": "dfa_network", "ci_low": "dfa_ci_low"}
    own = [
        braindev.analyze_activity(path),
        braindev.analyze_bursts(path, table="classes"),
        braindev.analyze_dfa(path).rename(columns=dfa | {"ci_high": "dfa_ci_high"}),
        braindev.analyze_features(path),
        braindev.analyze_graph(path),
        braindev.analyze_sttc(path),
    ]
    expected = pd.concat([rows[rows.columns.intersection(names)] for rows in own], axis=1)
    assert len(expected.columns) > 30
    pd.testing.assert_frame_equal(found[names], expected.reindex(columns=names), check_dtype=False)


def test_a_measure_that_is_unknown_or_absent_is_refused_by_name():
    path = at_rate("a.csv", 2)
    command = "analyze", "compare", path, "--table", "samples", "--measure"
    assert "mean_rate" in refusal(*command, "rate")
    assert "has a value of the measure 'mean_length'" in refusal(*command, "mean_length")


SHARED = "core config cultures engine figures formats jit report runs sources sweep system text"


@pytest.mark.parametrize("layer", SHARED.split())
def test_no_shared_layer_names_a_model_or_tests_for_a_run(layer):
    for path in (ROOT / "braindev" / layer).rglob("*.py"):
        code = re.sub(r'(?s)""".*?"""|#[^\n]*|`[^`\n]*`', "", path.read_text("utf-8"))
        assert not re.search(r"(?i)hartley|gafarov|izhikevich", code), path
        assert not re.search(r"isinstance\([^)]*\bRun\b", code), path


def test_a_plug_in_keeps_its_own_option_named_output(plate):
    with install(GAPS.replace("shortest", "output")):
        assert table("analyze", "gaps", plate, "--output", 1).gaps.tolist() == [9, 0, 0]


@pytest.mark.slow
def test_every_command_knows_every_measure(small_files, small_points):
    commands = [
        ["analyze", "compare", small_files / "runs"],
        ["analyze", "compare", small_files / "plates"],
        ["analyze", "sensitivity", small_points],
        ["fit", small_files / "run.h5", "--sweep", small_points],
        ["plot", small_files / "runs", "--kind", "response"],
    ]
    for name in ("hub_share", "spikes_per_step", "dfa_input", "density_speed", "sttc_degree"):
        for command in commands:
            assert name in refusal(*command, "--measure", name + "x"), command


def test_runs_have_the_measures_of_cultures_and_of_the_summary(small_files):
    path = small_files / "run.h5"
    names = ["modules", "hub_share", "motif_1_norm", "neurons", "spikes_per_step", "dfa_input"]
    found = braindev.analyze_compare(path, table="samples", measures=names).iloc[0]
    graph = {
        name: braindev.analyze_graph(path, table=name, steps=[-1])
        for name in ("modules", "hubs", "motifs")
    }
    summary = braindev.analyze(path).iloc[0]
    assert found[names].tolist() == pytest.approx(
        [
            (graph["modules"].nodes > 1).sum(),
            (graph["hubs"].hub_score == 4).mean(),
            graph["motifs"].count_norm[0],
            14,
            summary.spikes_per_step,
            summary.dfa_input,
        ],
        nan_ok=True,
    )


def test_cultures_are_counted_like_runs_but_have_no_speeds():
    command = "analyze", "compare", at_rate("a.csv", 2), "--table", "samples", "--measure"
    assert table(*command, "spikes").spikes[0] == 40
    assert "cultures do not have it" in refusal(*command, "density_speed")


@pytest.fixture
def files_read(monkeypatch):
    """The name of a recording for each time that it is parsed."""
    names = []

    def read_file(paths, *rest, real=recordings.read_file, **options):
        names.append(paths[0].name)
        return real(paths, *rest, **options)

    monkeypatch.setattr(recordings, "read_file", read_file)
    return names


@pytest.mark.parametrize(
    "command",
    [
        "analyze compare --table tests",
        "analyze compare --table tests --measure mean_rate,density --network sttc",
        "report --by group",
    ],
)
def test_a_study_reads_each_recording_once(small_files, files_read, command, monkeypatch):
    monkeypatch.setattr("braindev.report.page.markup.picture", lambda *_: "")
    ok(*command.split(), small_files / "plates", "--samples", small_files / "arms.csv")
    assert sorted(files_read) == ["p14.csv", "p21.csv", "p7.csv"]


def test_recordings_beyond_the_memory_budget_are_read_again(small_files, files_read, monkeypatch):
    command = "analyze", "compare", small_files / "plates", "--table", "samples", "--span", "0:999"
    options = "--measure", "mean_rate,density", "--network", "sttc"
    kept = ok(*command, *options)
    monkeypatch.setattr("braindev.sources.inputs._MOST_KEPT_BYTES", 1)
    read_again = ok(*command, *options)
    assert len(files_read) == 3 + 6
    assert (read_again.stdout, read_again.stderr) == (kept.stdout, kept.stderr)
