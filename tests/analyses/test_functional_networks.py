import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import bursting_culture, refusal, spike_file, table, write
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import WINDOWS, peer
from twins import spikes as twin

import braindev
from braindev.algorithms import burst_networks
from braindev.algorithms.edge_models import MODELS, EdgeModel, judge_fit
from braindev.core.spikes import MILLISECOND
from braindev.system.progress import ignore

trains = st.lists(st.sets(st.integers(0, 60), min_size=1, max_size=12), min_size=2, max_size=4)


@pytest.fixture
def culture():
    write("x.pos", "channel,x,y\n" + "".join(f"e{k},{200 * k},0\n" for k in range(12)))
    return spike_file("x.csv", bursting_culture())


@given(trains)
def test_binned_synchrony_agrees_with_its_twin(bins):
    spikes = np.array(sorted((t, c) for c, own in enumerate(bins) for t in own for _ in range(2)))
    found = burst_networks.binned_synchrony(spikes[:, 0] * MILLISECOND, spikes[:, 1], len(bins), 61)
    for a, b in itertools.permutations(range(len(bins)), 2):
        assert found[a, b] == twin.binned_synchrony(bins[a], bins[b], 61)


@settings(max_examples=400)
@given(trains)
def test_spike_distance_agrees_with_its_twin_and_with_pyspike(sets):
    own = [np.array(sorted(times), float) for times in sets]
    found = burst_networks.spike_synchrony(own, 60.0, 5, 1, np.random.default_rng(0))[1]
    assert found[0, 1] == pytest.approx(twin.spike_distance(own[0], own[1], 60), abs=1e-12)
    if WINDOWS:  # PySpike has no build for it.
        return
    pyspike = peer("pyspike")
    theirs = pyspike.spike_distance_matrix([pyspike.SpikeTrain(times, (0, 60)) for times in own])
    defined = np.isfinite(theirs)  # PySpike divides 0 by 0 for two lone spikes at the very end.
    np.testing.assert_allclose(found[defined], theirs[defined], atol=1e-12)


def test_spike_distances_of_real_bursts_match_pyspike(data):
    pyspike = peer("pyspike")
    (spikes,) = braindev.read_recording(list(data.glob("g2c/CTX*DIV21*")), span=(0, 120))
    pairs = braindev.analyze_fcn(spikes, table="synchrony", method="spike", surrogates=1)
    bursts = braindev.analyze_bursts(spikes)
    assert len(pairs) > 1000
    for row in pairs.sample(1000, random_state=0).itertuples():
        edges = bursts.onset[row.burst], bursts.offset[row.burst]
        inside = (spikes.times >= edges[0]) & (spikes.times <= edges[1])
        a, b = (
            pyspike.SpikeTrain(
                spikes.times[inside & (spikes.channels == spikes.names.index(n))], edges
            )
            for n in (row.channel, row.other)
        )
        assert row.spike_distance == pytest.approx(pyspike.spike_distance(a, b), abs=1e-9)


def test_a_time_on_a_bin_edge_belongs_to_the_later_bin():
    """As doubles, 1.003 / 0.001 falls short of 1003, which would put these 15 bins apart."""
    assert int(1.003 / 0.001) == 1002
    path = spike_file("x.csv", {"a": [1.003], "b": [1.0175]})
    options = ("--table", "synchrony", "--gap-ms", 100, "--min-channels", 2)
    assert table("analyze", "fcn", path, *options).synchrony.tolist() == [15]


def test_the_threshold_leaves_every_channel_a_neighbour_unless_it_has_no_synchrony():
    values = np.array([[9, 5, 1, 2], [5, 9, 4, 0], [1, 4, 9, 3], [2, 0, 3, 9.0]])
    adjacency, threshold = burst_networks.thresholded(values)
    assert (threshold, np.argwhere(np.triu(adjacency)).tolist()) == (3, [[0, 1], [1, 2], [2, 3]])
    values[3] = values[:, 3] = 0
    assert not burst_networks.thresholded(values)[0][3].any()
    assert burst_networks.active_channels(np.repeat([0, 1, 2], [20, 3, 4])).tolist() == [0, 2]


@pytest.mark.parametrize("method", ["binned", "spike"])
def test_planted_assemblies_are_found_on_any_number_of_cores(culture, method):
    command = ("analyze", "fcn", culture, "--method", method)
    edges = table(*command, "--table", "edges")
    half = [edges[side].str[1:].astype(int) // 6 for side in ("channel", "other")]
    assert edges.frequency[half[0] == half[1]].min() > edges.frequency[half[0] != half[1]].max()
    assert table(*command, "--table", "dependence").r[0] < -0.4
    topology = table(*command, "--table", "topology").set_index(["measure", "model"])
    assert topology.less_real["clustering", "HomER"] < -0.1
    assert table(*command, "--jobs", 1).equals(table(*command, "--jobs", 3))


@pytest.mark.parametrize("name", ["n.h5", "n.csv", "n.mat"])
def test_saved_networks_give_analyze_graph_the_same_topology(name):
    trains = bursting_culture(bursts=8) | {"quiet": [0.5]}
    command = ("analyze", "fcn", spike_file("x.csv", trains), "--save", name)
    columns = ["nodes", "edges", "clustering", "path_length", "small_world"]
    made = table(*command)[columns]
    pd.testing.assert_frame_equal(table("analyze", "graph", name)[columns], made)
    assert "already exists" in refusal(*command)


def test_a_run_has_functional_networks_too(small_run):
    rows = table("analyze", "fcn", small_run, "--gap-ms", 2, "--span", "0:3000")
    assert len(rows) > 10
    assert (rows.nodes >= 5).all()


def drawn(first, birth, death, bursts, seed):
    rng, states = (
        np.random.default_rng(seed),
        [np.random.default_rng(seed + 1).random(len(first)) < first],
    )
    for _ in range(bursts - 1):
        states.append(rng.random(len(first)) < np.where(states[-1], 1 - death, birth))
    return np.array(states)


def fit(name, edges):
    return judge_fit(name, edges, 400, 0, 2, ignore)


@given(st.integers(0, 10**6), st.integers(2, 30), st.sampled_from(MODELS))
def test_likelihood_agrees_with_its_twin(seed, bursts, name):
    edges = np.random.default_rng(seed).random((bursts, 6)) < [0, 0.1, 0.3, 0.5, 0.9, 1]
    model = EdgeModel.fit(name, edges)
    parameters = zip(edges.T, model.first, model.birth, model.death, strict=True)
    expected = [twin.log_likelihood(*each) for each in parameters]
    np.testing.assert_allclose(
        model.statistics(iter(edges[:, None]), name)["edges"][0], expected, atol=1e-9
    )


def test_known_parameters_are_recovered_from_our_draws_and_from_independent_ones():
    birth, death = np.linspace(0.05, 0.6, 10), np.linspace(0.7, 0.1, 10)
    share = birth / (birth + death)
    own = np.concatenate(
        list(EdgeModel(share, birth, death).draw(20_000, 1, np.random.default_rng(0)))
    )
    for edges in (own, drawn(share, birth, death, 20_000, 0)):
        model = EdgeModel.fit("IndBD", edges)
        np.testing.assert_allclose([model.birth, model.death], [birth, death], atol=0.05)
        np.testing.assert_allclose(EdgeModel.fit("HetER", edges).first, share, atol=0.02)
        assert EdgeModel.fit("HomER", edges).first[0] == pytest.approx(share.mean(), abs=0.005)


def test_a_state_that_is_never_left_falls_back_on_heter():
    model = EdgeModel.fit("IndBD", np.array([[0], [0], [0], [1]], bool))
    assert (model.birth[0], model.death[0]) == (1 / 3, 0.75)


def test_each_model_accepts_its_own_sequences_and_rejects_planted_dependence():
    even, uneven = np.full(150, 0.3), np.linspace(0.05, 0.8, 150)
    own = [fit("HomER", drawn(even, even, 1 - even, 100, 2 * seed)) for seed in range(20)]
    assert np.mean([row["edge_fit"] for row in own]) == pytest.approx(0.95, abs=0.02)
    assert np.mean([row["independent_fit"] for row in own]) >= 0.7  # Two tests at 5% each.

    assert fit("HomER", drawn(uneven, uneven, 1 - uneven, 100, 0))["edge_fit"] < 0.4
    sticky = drawn(uneven, 0.3 * uneven, 0.3 * (1 - uneven), 100, 0)
    assert fit("HetER", sticky)["memory_p"] == 0
    assert 0 < fit("IndBD", sticky)["memory_p"] < 1
    rng = np.random.default_rng(0)
    together = rng.random((100, 150)) < uneven * rng.choice([0.5, 1.2], (100, 1))
    for name in MODELS:
        row = fit(name, together)
        assert (row["coupling_p"], row["independent_fit"]) == (1, False)


@pytest.mark.parametrize("model", MODELS)
def test_a_true_model_is_seldom_rejected_with_few_bursts_and_many_pairs(model):
    rng, rejected = np.random.default_rng(0), []
    for seed in range(40):
        chances = 0.3 if model == "HomER" else rng.uniform(0, 0.6, 600)
        edges = rng.random((30, 600)) < chances
        fit = judge_fit(model, edges, 60, seed, 1, ignore)
        rejected.append(not fit["independent_fit"])
    assert np.mean(rejected) < 0.25  # Two tests at 5% each.


@pytest.mark.parametrize("name", ["bursts", "topology", "models"])
def test_tables_depend_neither_on_jobs_nor_on_stacks(monkeypatch, name):
    monkeypatch.setattr("braindev.analyses.fcn.tables._SURROGATE_GRAPHS", 24)
    spikes = braindev.Spikes.from_trains(bursting_culture(bursts=8), time_unit="s")
    one = braindev.analyze_fcn(spikes, table=name, jobs=1)
    monkeypatch.setattr("braindev.algorithms.graph.nulls._PAIRS_PER_STACK", 1)
    assert len(one)
    assert one.equals(braindev.analyze_fcn(spikes, table=name, jobs=2))


@pytest.mark.parametrize("name", ["HomER", "HetER", "IndBD"])
def test_sequences_drawn_in_parts_are_those_drawn_whole(name):
    model = EdgeModel.fit(name, np.random.default_rng(0).random((6, 15)) < 0.4)
    whole, in_parts = (
        np.concatenate(list(model.draw(4, 7, np.random.default_rng(1), together)))
        for together in (None, 3)
    )
    np.testing.assert_array_equal(in_parts, whole)
