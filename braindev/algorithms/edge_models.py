"""Spencer et al.'s three models of edges that come and go independently of each other.

A sequence is a boolean array, [burst, pair]. All three are a two-state Markov chain for each pair.
"""

import itertools
import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.core.streams import stream
from braindev.system import progress
from braindev.system.threads import map_in_threads

MODELS = ("HomER", "HetER", "IndBD")

_TAIL = 0.025
_TIE = 1e-9
_VALUES_PER_BATCH = 100_000


@dataclass(frozen=True, eq=False)
class EdgeModel:
    """A model of edges: for each pair, the chance of an edge at first, of its birth and death."""

    first: Floats
    birth: Floats
    death: Floats

    @classmethod
    def fit(cls, name: str, edges: Array) -> "EdgeModel":
        """Fit the model of this name by maximum likelihood.

        IndBD falls back on HetER for a state that a pair never leaves.
        """
        share = np.full(edges.shape[1], edges.mean()) if name == "HomER" else edges.mean(axis=0)
        if name != "IndBD":
            return cls(share, share, 1 - share)
        before, after = edges[:-1], edges[1:]
        present, kept = before.sum(axis=0), (before & after).sum(axis=0)
        absent = len(before) - present
        birth = np.divide(after.sum(axis=0) - kept, absent, share.copy(), where=absent > 0)
        death = np.divide(present - kept, present, 1 - share, where=present > 0)
        return cls(share, birth, death)

    def draw(
        self, bursts: int, count: int, rng: np.random.Generator, together: int | None = None
    ) -> Iterator[Array]:
        """Yield the edges of `count` random sequences, burst by burst.

        Each burst comes in parts of `together` sequences, or else whole. The edges are the same.
        """
        first, birth, stay = (
            p.astype(np.float32) for p in (self.first, self.birth, 1 - self.death)
        )
        remembers = not np.allclose(birth, stay)
        together = together or count
        last: dict[int, Array] = {}
        for burst, start in itertools.product(range(bursts), range(0, count, together)):
            chance = rng.random((min(together, count - start), len(first)), np.float32)
            if burst and remembers:
                state = (last[start] & (chance < stay)) | (~last[start] & (chance < birth))
            else:
                state = chance < (birth if burst else first)
            if remembers:
                last[start] = state
            yield state

    def statistics(self, states: Iterator[Array], name: str) -> dict[str, Floats]:
        """Return for each sequence its edges' log-likelihoods, and two signs of dependence.

        "memory" is the number of changes, and "coupling" the variance of the edge count.
        """
        first = last = next(states)
        present, kept = first.astype(np.int32), np.zeros(first.shape, np.int32)
        totals = [np.count_nonzero(first, axis=1)]
        for state in states:
            present += state
            kept += state & last
            totals.append(np.count_nonzero(state, axis=1))
            last = state
        born, died = present - first - kept, present - last - kept
        outcomes = [
            (first, self.first),
            (~first, 1 - self.first),
            (born, self.birth),
            (len(totals) - 1 - born - died - kept, 1 - self.birth),
            (died, self.death),
            (kept, 1 - self.death),
        ]
        likelihood = sum(count * np.log(np.maximum(chance, 1e-300)) for count, chance in outcomes)
        changes = (born + died).sum(axis=1)
        if name == "HetER":
            # Subtract the changes that each sequence's counts predict. A fit to few bursts is too
            # extreme, so the sequences drawn from it would all change less often than the real one.
            n = len(totals)
            changes = changes - (2.0 * present * (n - present)).sum(axis=1) / n
        return {
            "edges": np.asarray(likelihood),
            "memory": changes,
            "coupling": np.var(totals, axis=0),
        }


def judge_fit(
    name: str,
    edges: Array,
    sequences: int,
    seed: int,
    jobs: int,
    on_progress: progress.ProgressCallback,
) -> dict[str, object]:
    """Fit a model to the real sequence, and test that against sequences drawn from the model.

    The paper's tests are those of the likelihood. A fitted model passes them almost by
    construction, so the number of changes and the variance of the edge count are tested too.
    """
    model = EdgeModel.fit(name, edges)
    varies = (model.first > 0) & (model.first < 1)  # The others are alike in every sequence.
    varying = EdgeModel(model.first[varies], model.birth[varies], model.death[varies])
    real = varying.statistics(iter(edges[:, None, varies]), name)
    real["network"] = real["edges"].sum(axis=1)
    batch = max(1, _VALUES_PER_BATCH // max(1, int(varies.sum())))
    below, adding = {key: np.zeros(real[key].shape[1:]) for key in real}, threading.Lock()

    def count_below_real(done: int) -> None:
        """Draw a batch of sequences, and count those below the real one, with half for a tie."""
        rng = stream(seed, "edge sequences", MODELS.index(name), done)
        states = varying.draw(len(edges), min(batch, sequences - done), rng)
        drawn = varying.statistics(states, name)
        drawn["network"] = drawn["edges"].sum(axis=1)
        for key, values in drawn.items():
            excess = real[key] - values
            counts = ((excess > _TIE) + (np.abs(excess) <= _TIE) / 2).sum(axis=0)
            with adding:  # Halves add up exactly, in any order.
                below[key] += counts

    map_in_threads(count_below_real, range(0, sequences, batch), jobs, on_progress)
    p = {key: counts / sequences for key, counts in below.items()}
    fits = {key: (values >= _TAIL) & (values <= 1 - _TAIL) for key, values in p.items()}
    return {
        "edge_probability": float(model.first.mean()),
        "mean_birth": float(model.birth.mean()),
        "mean_death": float(model.death.mean()),
        "edge_fit": 1 - np.count_nonzero(~fits["edges"]) / edges.shape[1],
        "network_p": float(p["network"]),
        "network_fit": bool(fits["network"]),
        "memory_p": float(p["memory"]),
        "coupling_p": float(p["coupling"]),
        "independent_fit": bool(fits["memory"] and fits["coupling"]),
    }
