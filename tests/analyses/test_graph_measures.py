import itertools
import json
from collections import Counter

import bct
import networkx as nx
import numpy as np
import pytest
from helpers import table
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from twins import graphs as twin

import braindev
from braindev.algorithms.graph.binary import (
    Distances,
    choose_slots,
    node_clustering,
    packed,
    random_path_lengths,
)
from braindev.algorithms.graph.nulls import dense_random_means, random_graph, random_means
from braindev.algorithms.graph.topology import small_world, small_worlds
from braindev.core.streams import stream
from braindev.jit.arrays import unpack


@st.composite
def graphs(draw):
    n = draw(st.sampled_from([1, 2, 3, 9, 63, 64, 65, 130]))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    a = rng.random((n, n)) < draw(st.sampled_from([0, 1 / n, 2.5 / n, 0.3, 1 if n < 70 else 0.1]))
    np.fill_diagonal(a, False)
    return (a | a.T if draw(st.booleans()) else a).astype(np.uint8)


def measure(edges, n, *, directed, **options):
    a = np.zeros((n, n))
    a[tuple(zip(*edges, strict=True))] = 1
    return braindev.analyze_graph(a, directed=directed, **options).iloc[0]


@settings(max_examples=60)
@given(graphs())
def test_clustering_and_distances_agree_with_their_twins(a):
    np.testing.assert_allclose(node_clustering(a), twin.clustering(a), rtol=1e-14)
    fast, d = Distances.of(a), twin.distances(a)
    np.testing.assert_array_equal(fast.reached, np.isfinite(d).sum(axis=1))
    np.testing.assert_array_equal(fast.total, np.where(np.isfinite(d), d, 0).sum(axis=1))
    np.testing.assert_allclose(fast.inverse, (1 / d).sum(axis=1), rtol=1e-13)


@settings(max_examples=60)
@given(graphs(), st.integers(0, 99))
def test_the_search_from_all_nodes_at_once_agrees_with_its_twin(a, seed):
    other = random_graph(len(a), int(a.sum()), True, np.random.default_rng(seed))
    found = random_path_lengths(np.concatenate([packed(a), packed(other)]), int(a.sum()))
    paths = [d[np.isfinite(d)] for d in map(twin.distances, (a, other))]
    np.testing.assert_equal(found, [d.mean() if len(d) else np.nan for d in paths])


@pytest.mark.parametrize("edges", [400, 3000, 9000])
def test_the_search_from_all_nodes_at_once_spans_several_vectors_of_bits(edges):
    a = random_graph(530, edges, False, np.random.default_rng(0))
    assert random_path_lengths(packed(a), 2 * edges) == [Distances.of(a).path_length]


@given(st.integers(1, 300), st.floats(0, 1), st.integers(0, 10**6))
def test_slot_choice_agrees_with_its_twin(slots, share, seed):
    draws = np.random.default_rng(seed).random(int(share * slots))
    chosen = np.zeros((1, slots // 64 + 1), np.uint64)
    choose_slots(draws[None], slots, chosen)
    assert set(np.flatnonzero(unpack(chosen, 64 * chosen.size))) == twin.choose_slots(draws, slots)


@settings(max_examples=25)
@given(st.sampled_from([2, 9, 64, 65, 70]), st.floats(0, 1), st.booleans(), st.integers(0, 99))
def test_means_of_a_stack_are_those_of_its_graphs_drawn_one_by_one(n, density, directed, seed):
    places = np.argwhere(~np.eye(n, dtype=bool) if directed else np.tri(n, k=-1))
    edges = int(density * len(places))
    rng, found = stream(seed, "random graphs", n, edges), []
    for _ in range(3):
        a = np.zeros((n, n), np.uint8)
        a[tuple(places[[*twin.choose_slots(rng.random(edges), len(places))]].T)] = 1
        a = a if directed else a | a.T
        found.append([node_clustering(a).mean(), Distances.of(a).path_length])
    means = random_means(n, edges, directed, 3, seed)
    np.testing.assert_allclose(means, np.mean(found, axis=0), rtol=1e-14)


@settings(max_examples=30)
@given(st.sampled_from([1, 2, 3, 9, 64, 65]), st.floats(0, 1), st.integers(0, 99))
def test_packed_undirected_graphs_agree_with_their_twins(n, density, seed):
    states = np.random.default_rng(seed).random((2, n * (n - 1) // 2)) < density
    for state, found in zip(states, small_worlds(states, n, 3, seed), strict=True):
        a = np.zeros((n, n), np.uint8)
        a[np.triu_indices(n, 1)] = state
        a |= a.T
        assert found["clustering"] == pytest.approx(twin.clustering(a).mean(), rel=1e-14)
        assert found["mean_degree"] == a.sum() / n
        expected = small_world(a, False, 3, seed, dense_random_means(n, state.sum()))
        for name in ("clustering", "path_length", "small_world"):
            np.testing.assert_equal(found[name], expected[name])


def test_undirected_graphs_wider_than_one_vector_of_bits_are_measured_alike():
    a = random_graph(530, 9000, False, np.random.default_rng(0))
    (found,) = small_worlds(a[np.triu_indices(530, 1)][None], 530, 0, 0)
    assert found["clustering"] == node_clustering(a).mean()
    assert found["path_length"] == Distances.of(a).path_length


@pytest.mark.parametrize(("n", "edges"), [(3, 3), (10, 40), (60, 835)])
def test_the_closed_form_is_the_mean_of_many_random_graphs(n, edges):
    drawn = random_means(n, edges, False, 2000, 0)
    assert dense_random_means(n, edges) == pytest.approx(drawn, rel=1e-3)


def test_the_closed_form_is_the_mean_of_all_graphs_of_a_small_size():
    states = np.ones((378, 28), bool)  # Every graph of 8 nodes that lacks two edges.
    for state, absent in zip(states, itertools.combinations(range(28), 2), strict=True):
        state[list(absent)] = False
    found = [[row["clustering"], row["path_length"]] for row in small_worlds(states, 8, 0, 0)]
    assert dense_random_means(8, 26) == pytest.approx(np.mean(found, axis=0), rel=1e-12)


@pytest.mark.parametrize(("n", "refused", "taken"), [(60, 0.46, 0.47), (1000, 0.14, 0.15)])
def test_the_closed_form_begins_at_the_densities_that_the_manual_gives(n, refused, taken):
    pairs = n * (n - 1) // 2
    assert dense_random_means(n, round(refused * pairs)) is None
    assert dense_random_means(n, round(taken * pairs))


def test_without_nulls_the_closed_form_is_not_used():
    assert np.isnan(small_worlds(np.ones((1, 45), bool), 10, 0, 0)[0]["small_world"])


def test_a_graph_wider_than_one_vector_of_bits_matches_dense_algebra():
    a = np.random.default_rng(0).random((530, 530)) < 0.01
    np.fill_diagonal(a, False)
    np.testing.assert_allclose(node_clustering(a), bct.clustering_coef_bd(1.0 * a), rtol=1e-14)
    d = sparse.csgraph.shortest_path(sparse.csr_array(a), unweighted=True)
    np.testing.assert_array_equal(Distances.of(a).total, np.where(np.isfinite(d), d, 0).sum(axis=1))


@pytest.mark.parametrize(("nodes", "directed"), [(3, True), (4, False)])
def test_every_random_graph_is_equally_likely(nodes, directed):
    rng = np.random.default_rng(0)
    drawn = [random_graph(nodes, 2, directed, rng) for _ in range(3000)]
    assert all(a.sum() == (2 if directed else 4) and not a.trace() for a in drawn)
    seen = Counter(a.tobytes() for a in drawn)
    assert len(seen) == 15
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_a_runs_snapshots_match_bctpy(small_run):
    ours = braindev.analyze_graph(small_run)
    for row, a in zip(ours.itertuples(), braindev.open_run(small_run).networks(), strict=True):
        d = bct.distance_bin(a.astype(float))
        assert row.clustering == pytest.approx(bct.clustering_coef_bd(a.astype(float)).mean())
        assert row.path_length == pytest.approx(bct.charpath(d, include_infinite=False)[0])
        assert row.efficiency == pytest.approx(bct.efficiency_bin(a.astype(float)))
        assert row.density == pytest.approx(bct.density_dir(a)[0])
    assert (ours.edges - ours.edges[0] == ours.gained - ours.lost).all()


@pytest.mark.parametrize("name", ["fve30", "macaque71"])
def test_cortical_networks_match_the_reference(data, name):
    expected = json.loads((data / "reference" / "network_metrics.json").read_text("utf-8"))[name]
    path = data / "networks" / f"{name}.csv"
    row = table("analyze", "graph", path).iloc[0]
    assert (row.nodes, row.edges) == (expected["nodes"], expected["edges"])
    assert row.clustering == pytest.approx(expected["clustering_fagiolo"], rel=1e-12)
    assert row.efficiency == pytest.approx(expected["global_efficiency"], rel=1e-12)
    a = np.loadtxt(path, delimiter=",")
    core = sorted(max(nx.strongly_connected_components(nx.DiGraph(a)), key=len))
    within = braindev.analyze_graph(a[np.ix_(core, core)], nulls=0).path_length[0]
    assert within == pytest.approx(expected["path_length_largest_scc"], rel=1e-12)


def test_directed_cycle_has_clustering_one_half():
    assert measure([(0, 1), (1, 2), (2, 0)], 3, directed=True).clustering == 0.5


def test_two_separate_edges():
    row = measure([(0, 1), (2, 3)], 4, directed=False)
    assert (row.path_length, row.components) == (1, 2)
    assert (row.reachable, row.efficiency) == pytest.approx((1 / 3, 1 / 3))


def test_a_node_of_degree_one_counts_as_zero_clustering():
    row = measure([(0, 1), (1, 2), (2, 0), (2, 3)], 4, directed=False)
    assert row.clustering == pytest.approx(7 / 12)


def test_a_graph_without_edges_has_undefined_values_and_no_error():
    row = braindev.analyze_graph(np.zeros((5, 5))).iloc[0]
    assert (row.edges, row.clustering, row.reachable, row.components) == (0, 0, 0, 5)
    assert row[["path_length", "small_world", "modularity"]].isna().all()


def test_ring_with_shortcuts_is_a_small_world_and_a_random_graph_is_not():
    ring = nx.to_numpy_array(nx.watts_strogatz_graph(200, 10, 0.1, seed=0))
    random = nx.to_numpy_array(nx.gnm_random_graph(200, 8000, seed=0, directed=True))
    assert braindev.analyze_graph(ring).small_world[0] > 5
    assert braindev.analyze_graph(random).small_world[0] == pytest.approx(1, abs=0.01)


def test_modules_of_a_graph_with_unequal_in_and_out_degrees_are_as_good_as_networkxs():
    rng = np.random.default_rng(0)
    gradient = np.linspace(0.1, 0.9, 120)
    a = (rng.random((120, 120)) < np.outer(gradient, gradient[::-1])) & ~np.eye(120, dtype=bool)
    graph = nx.DiGraph(a.astype(int))
    theirs = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
    assert braindev.analyze_graph(a, nulls=0).modularity[0] == pytest.approx(theirs, rel=0.15)


def test_degree_and_node_tables():
    a = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
    nodes = braindev.analyze_graph(a, table="nodes")
    assert (nodes.in_degree.tolist(), nodes.out_degree.tolist()) == ([0, 1, 2], [2, 1, 0])
    assert nodes.path_length.isna().tolist() == [False, False, True]
    a[1, 2] = 0
    degrees = braindev.analyze_graph(a, table="degrees")
    assert (degrees.in_count.tolist(), degrees.out_count.tolist()) == ([1, 2, 0], [2, 0, 1])


def test_a_snapshots_result_depends_on_the_seed_but_not_on_its_company(small_run):
    alone = table("analyze", "graph", small_run, "--step", "1e4").iloc[0]
    assert alone.equals(table("analyze", "graph", small_run).iloc[2])
    other = table("analyze", "graph", small_run, "--step", "1e4", "--seed", 1).iloc[0]
    assert other.small_world != alone.small_world
