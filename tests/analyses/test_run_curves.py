"""Measures of runs over time, and the density within and between groups of neurons."""

import re
import shutil

import numpy as np
import pytest
from helpers import FIXTURES, ROOT, datasets, ok, refusal, run, table, write
from plugins import EXAMPLE, make_package, on_path

import braindev

BASE = "steps: 5000\nnetwork: {neurons: 20, inhibitory: 0.25}\nrecord: {snapshot_every: 2000}\n"
EDGES = [(0, 2000), (2000, 4000), (4000, 5000)]
I_TO_E = "density_inhibitory_to_excitatory"
MODEL = (EXAMPLE / "braindev_scaling/model.py").read_text("utf-8")


def simulated(*settings, config=BASE):
    ok("simulate", "-", *(f"--set={each}" for each in settings), "-o", "r.h5", stdin=config)
    return datasets("r.h5")


def curve(source, measure, *more):
    rows = table("analyze", "compare", source, "--table", "curves", "--measure", measure, *more)
    return dict(zip(rows.step, rows["mean"], strict=True))


def counted_density(adjacency, sources, targets):
    return np.mean([adjacency[i, j] != 0 for i in sources for j in targets if i != j])


def test_counts_alone_give_the_firing_rate_of_each_interval():
    counts = simulated("record.spikes=counts")["spikes/count"]
    rates = {stop: counts[start:stop].mean() / 20 for start, stop in EDGES}
    assert curve("r.h5", "mean_rate") == pytest.approx(rates)
    assert curve("r.h5", "mean_rate", "--span", "1500:4500") == pytest.approx({4000: rates[4000]})
    assert curve("r.h5", "spikes") == {stop: counts[start:stop].sum() for start, stop in EDGES}
    command = "analyze", "compare", "r.h5", "--table", "curves", "--measure"
    undefined = ok(*command, "median_rate")
    assert "record.spikes=all" in undefined.stderr
    assert np.isnan(list(curve("r.h5", "median_rate").values())).all()
    assert "only one snapshot" in refusal(*command, "mean_rate", "--span", "1500:2500")


@pytest.mark.parametrize("measure", ["mean_rate", "median_rate", "dfa_network", "dfa_input"])
def test_an_interval_has_the_value_that_its_span_gives(measure):
    simulated()
    command = "analyze", "compare", "r.h5", "--measure", measure, "--span"
    expected = {stop: table(*command, f"{start}:{stop}")["mean"][0] for start, stop in EDGES}
    assert expected[2000] > 0
    assert curve("r.h5", measure) == pytest.approx(expected, nan_ok=True)


def test_a_summary_of_the_wiring_is_measured_at_every_snapshot():
    simulated("schedule=[{from: 3000, lesion: 0.2}]")
    assert curve("r.h5", "neurons") == {0: 20, 2000: 20, 4000: 16, 5000: 16}


def test_a_plug_ins_measure_has_a_curve():
    manual = (ROOT / "docs/development/plugins.md").read_text("utf-8")
    (source,) = (b for b in re.findall(r"(?s)```python\n(.*?)```", manual) if "Analysis(" in b)
    counts = simulated()["spikes/count"]
    with on_path(make_package("site", source, analyses={"gaps": "lab:GAPS"})):
        found = curve("r.h5", "gaps")
        (line,) = braindev.plot("r.h5", kind="topology", measures="gaps").axes[0].lines
    assert found == {stop: np.count_nonzero(counts[start:stop]) - 1 for start, stop in EDGES}
    assert line.get_xdata().tolist() == [0, 2000, 4000, 5000]
    assert line.get_ydata().tolist() == [found[2000], *found.values()]


def test_densities_of_the_types_leave_out_lesioned_neurons():
    saved = simulated("schedule=[{from: 3000, lesion: 0.3}]")
    types, expected = saved["neurons/inhibitory"], {}
    for index, step in enumerate(saved["snapshots/step"]):
        alive = saved["snapshots/lesioned"][index] == 0
        inhibitory, excitatory = (np.flatnonzero(alive & (types == k)) for k in (1, 0))
        adjacency = saved["snapshots/adjacency"][index]
        expected[step] = counted_density(adjacency, inhibitory, excitatory)
    assert curve("r.h5", I_TO_E) == pytest.approx(expected)
    names = [I_TO_E, I_TO_E + "_speed", "density_excitatory_to_excitatory"]
    row = braindev.analyze_compare("r.h5", table="samples", measures=names).iloc[0]
    speed = (expected[2000] - expected[0]) / 2000 * 1e6
    within = counted_density(adjacency, excitatory, excitatory)
    assert row[names].tolist() == pytest.approx([expected[5000], speed, within])
    assert not [name for name in table("analyze", "graph", "r.h5", "--nulls", 0) if "_to_" in name]


def test_izhikevichs_rate_is_in_hertz_and_its_inhibitory_neurons_avoid_each_other():
    shutil.copy(FIXTURES / "format-1-unfinished-izhikevich.h5", "old.h5")
    assert set(curve("old.h5", "density_inhibitory_to_inhibitory", "--partial").values()) == {0}
    assert min(curve("old.h5", I_TO_E, "--partial").values()) > 0
    step, rate = next(iter(curve("old.h5", "mean_rate", "--partial").items()))
    spanned = table("analyze", "activity", "old.h5", "--partial", "--span", f"0:{step / 1000}")
    assert rate == pytest.approx(spanned.mean_rate[0])


def test_groups_with_inputs_of_their_own_have_densities():
    last = simulated("input.groups=2")["snapshots/adjacency"][-1]
    expected = counted_density(last, range(10), range(10, 20))
    assert curve("r.h5", "density_group1_to_group2")[5000] == pytest.approx(expected)


def test_an_experiment_checks_these_measures_and_leaves_absent_groups_undefined(no_sweep_workers):
    experiment = BASE + (
        "conditions: {control: {}, none: {network.inhibitory: 0}, noisy: {neuron.noise: 1}}\n"
        "sweep: {repeats: 2}\noutputs:\n"
        f"  e.csv: {{analyze: compare, table: effects, measure: [{I_TO_E}]}}\n"
        f"  c.csv: {{analyze: compare, table: curves, measure: [mean_rate, {I_TO_E}]}}\n"
    )
    ok("run", write("x.yaml", experiment), "-o", "x")
    effects = table("analyze", "compare", "x/runs", "--table", "effects", "--measure", I_TO_E)
    assert effects[["condition", "n"]].values.tolist() == [["none", 0], ["noisy", 2]]
    assert effects.difference.isna().tolist() == [True, False]
    figure = braindev.plot("x/runs", kind="response", measures=I_TO_E)
    assert figure.axes[0].get_ylabel() == "Density,\ninhibitory to excitatory"
    assert I_TO_E in refusal("validate", write("y.yaml", experiment.replace("to_exc", "to_ex")))
    speed = experiment.replace("mean_rate", "density_speed")
    assert "no curve of it" in refusal("validate", write("z.yaml", speed))


def with_groups(groups):
    method = f"    def neuron_groups(self, read):\n        return {groups}\n\n"
    source = MODEL.replace("    def draw_constants", method + "    def draw_constants")
    return on_path(make_package("site", source, models={"scaling": "lab:Scaling"}))


SCALING = "model: scaling\nsteps: 2000\nnetwork: {neurons: 12, weight: 0.9}\n"


def test_a_plug_ins_groups_may_overlap_or_have_no_pair():
    places = "np.arange(self.neurons)"
    with with_groups(f"dict(low={places} < 8, high={places} > 4, one={places} == 0)"):
        last = simulated(config=SCALING)["snapshots/adjacency"][-1]
        names = ["density_low_to_high", "density_one_to_one"]
        row = braindev.analyze_compare("r.h5", table="samples", measures=names).iloc[0]
        assert len(braindev.plot("r.h5", kind="group-density").axes) == 9
    assert 0 < row[names[0]] == pytest.approx(counted_density(last, range(8), range(5, 12)))
    assert np.isnan(row[names[1]])


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ("{'a': [1, 2]}", "true or false for each neuron"),
        ("{'a': np.arange(12)}", "true or false for each neuron"),
        ("{'a_to_b': np.ones(12)}", "without the word to"),
    ],
)
def test_a_faulty_group_is_named(groups, cause):
    with with_groups(groups):
        simulated(config=SCALING)
        result = run("analyze", "compare", "r.h5", "--measure", "density_a_to_a")
    assert result.exit_code == 1
    assert cause in result.stderr
