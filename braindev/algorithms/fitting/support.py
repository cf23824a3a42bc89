"""Whether a target is like anything that a model produced."""

import numpy as np
from scipy.spatial import KDTree

from braindev.algorithms.fitting.posterior import whitening
from braindev.algorithms.fitting.regression import Scores
from braindev.core.arrays import Array, Floats, Integers

_TAIL, _MOST_MARGIN = 5, 0.1
_NEIGHBOURS = 5


def beyond_range(values: Floats, target: float) -> bool:
    """One run in n + 1 would set a new record at each end, so there is a margin.

    It is as wide as the last five values lie apart, but at most a tenth of the range.
    """
    ordered = np.sort(values)
    low, high, tail = ordered[0], ordered[-1], min(_TAIL, len(ordered))
    margins = np.minimum(
        [ordered[tail - 1] - low, high - ordered[-tail]], _MOST_MARGIN * (high - low)
    )
    below, above = margins + 1e-9 * abs(target)
    return not low - below <= target <= high + above


class Support:
    """The combinations of measures that the runs have. No column may be constant."""

    def __init__(self, measures: Floats) -> None:
        self._scores = Scores(measures)
        self._runs = self._scores(measures)
        # The floor forgives a rounded value of a measure that others all but settle.
        self._scale = whitening(self._runs, 0.1)
        self._tree = KDTree(self._runs @ self._scale)
        apart, near = self._tree.query(self._tree.data, _NEIGHBOURS + 1)
        self._room = apart[:, 1:].mean(axis=1)
        self._oddness = self._odd(apart[:, 1:], near[:, 1:])

    def _odd(self, apart: Floats, near: Integers) -> Floats:
        """The distance to the nearest runs counts for more where those lie close together."""
        return np.asarray(apart.mean(axis=-1) / np.sqrt(self._room[near].mean(axis=-1) + 0.01))

    def place(self, target: Floats) -> tuple[float, Array]:
        """The share of runs that stand as far apart from the others, and the measures that set
        the target apart most."""
        scores = self._scores(target[None])[0]
        apart, near = self._tree.query(scores @ self._scale, _NEIGHBOURS)
        gaps = scores - self._runs[near]
        parts = (gaps * (gaps @ self._scale @ self._scale.T)).sum(axis=0)
        return float(np.mean(self._oddness >= self._odd(apart, near))), parts >= parts.max() / 3
