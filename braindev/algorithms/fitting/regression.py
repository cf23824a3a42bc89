"""Kernel ridge regression of parameters on measures, whatever the measures' scales and tails."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from braindev.core.arrays import Floats, Integers

_WIDTHS = (0.7, 1.5, 4.0)  # In SDs of a measure's scores.
_PENALTIES = 10.0 ** np.arange(-5, 4.1, 0.5)
_MOST_CENTRES = 300


class Scores:
    """Each column's values as the normal quantiles of their ranks among `values`."""

    def __init__(self, values: Floats) -> None:
        self._tables = []
        for column in values.T:
            known, counts = np.unique(column, return_counts=True)
            self._tables.append((known, ndtri((counts.cumsum() - counts / 2) / len(column))))

    def __call__(self, values: Floats) -> Floats:
        pairs = zip(values.T, self._tables, strict=True)
        return np.column_stack([np.interp(column, *table) for column, table in pairs])


class _Features:
    """The measures themselves, their scores, and Gaussian bumps around some rows (Nyström)."""

    def __init__(self, x: Floats, width: float) -> None:
        self._mean, self._sd, self._scores = x.mean(axis=0), x.std(axis=0), Scores(x)
        self._centres = self._scores(x[:_MOST_CENTRES])
        self._reach = 2 * x.shape[1] * width**2
        sizes, axes = np.linalg.eigh(self._bumps(self._centres))
        kept = sizes > 1e-8 * sizes[-1]
        self._basis = axes[:, kept] / np.sqrt(sizes[kept])

    def _bumps(self, scores: Floats) -> Floats:
        return np.asarray(np.exp(-cdist(scores, self._centres, "sqeuclidean") / self._reach))

    def __call__(self, x: Floats) -> Floats:
        scores = self._scores(x)
        linear = np.hstack([(x - self._mean) / self._sd, scores]) / np.sqrt(x.shape[1])
        return np.hstack([linear, self._bumps(scores) @ self._basis])


def ridge_fits(x: Floats, y: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each penalty: the mean squared leave-one-out errors, the weights and the intercepts."""
    x_mean, y_mean = x.mean(axis=0), y.mean(axis=0)
    x, y = x - x_mean, y - y_mean
    sizes, axes = np.linalg.eigh(x.T @ x)
    turned = x @ axes
    squares, products = turned**2, turned.T @ y
    for penalty in _PENALTIES:
        shrink = 1 / (sizes + penalty)
        weights = shrink[:, None] * products
        leverage = squares @ shrink + 1 / len(x)
        errors = (y - turned @ weights) / (1 - leverage)[:, None]
        yield (errors**2).mean(axis=0), axes @ weights, y_mean - x_mean @ axes @ weights


class Regression:
    """One model for each fold, fitted without it. Each column of `y` gets its own smoothness.

    No column of `x` may be constant.

    Attributes:
        held_out: Each row of `y`, as predicted by the model that did not see its fold.
    """

    def __init__(self, x: Floats, y: Floats, folds: Integers) -> None:
        self._features = [_Features(x, width) for width in _WIDTHS]
        blocks = [features(x) for features in self._features]
        ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
        design, names = np.hstack(blocks), np.unique(folds)
        self._weights = np.zeros((len(names), ends[-1], y.shape[1]))
        self._intercepts = np.zeros((len(names), y.shape[1]))
        self.held_out = np.empty_like(y)
        for name, best, offset in zip(names, self._weights, self._intercepts, strict=True):
            seen, least = folds != name, np.full(y.shape[1], np.inf)
            for start, block in zip(ends, blocks, strict=False):
                for errors, weights, intercepts in ridge_fits(block[seen], y[seen]):
                    better = errors < least
                    best[:, better] = 0
                    best[start : start + len(weights), better] = weights[:, better]
                    least[better], offset[better] = errors[better], intercepts[better]
            self.held_out[~seen] = design[~seen] @ best + offset

    def __call__(self, x: Floats) -> Floats:
        """The mean of the folds' predictions."""
        design = np.hstack([features(x) for features in self._features])
        return np.asarray(design @ self._weights.mean(axis=0) + self._intercepts.mean(axis=0))
