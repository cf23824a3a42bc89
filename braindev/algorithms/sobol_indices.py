"""The shares of a noisy function's variance that its parameters and its noise cause."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from braindev.algorithms.surrogate import (
    Polynomials,
    Surrogate,
    cross_validated_r2,
    learnt_surrogate,
)
from braindev.core.arrays import Floats, Integers

_DRAWS = 1000
_FEWEST_REPEATED = 16


@dataclass(frozen=True, eq=False)
class Shares:
    """Each has an estimate and the ends of its 95% interval along its first axis.

    Attributes:
        first: What each parameter causes alone.
        total: What it causes alone or with others.
        noise: What is left when all parameters are fixed.
        repeated: Whether repeats measured that. If not, it includes what the surrogate misses.
        r2: How well the surrogate predicts the means of points that it has not seen.
    """

    first: Floats
    total: Floats
    noise: Floats
    repeated: bool
    r2: float


def variance_shares(
    x: Floats, point: Integers, y: Floats, marginals: Sequence[Floats], rng: np.random.Generator
) -> Shares:
    """Sobol's indices, as shares of the variance of single values, noise included.

    Args:
        x: A row for each point, from 0 to 1.
        point: For each of `y`, its row of `x`.
        y: Finite values, not all equal.
        marginals: For each parameter, equally likely values that stand for its distribution.
        rng: For the folds and the intervals.
    """
    y = (y - y.mean()) / np.ptp(y)
    y /= y.std()
    counts = np.bincount(point)
    means = np.bincount(point, y) / counts
    bases = [Polynomials(own)(values) for own, values in zip(marginals, x.T, strict=True)]
    repeated = int(np.sum(counts > 1)) >= _FEWEST_REPEATED
    noise = in_means = np.zeros(_DRAWS)
    if repeated:
        within = np.bincount(point, (y - means[point]) ** 2) / np.maximum(counts - 1, 1)
        sums = _resampled(np.column_stack([within, counts > 1, means, means**2]), len(noise), rng)
        noise = sums[:, 0] / sums[:, 1]
        in_means = noise * np.mean(1 / counts)
        between = (sums[:, 3] - sums[:, 2] ** 2) * len(x) / (len(x) - 1)
    surrogate = learnt_surrogate(bases, means, float(np.quantile(in_means, 0.025)))
    first, total, explained, residual = _variances(surrogate, rng)
    if repeated:
        missed = np.maximum(0, residual - in_means)
        whole, of_noise = explained + missed + noise, noise / (between - in_means + noise)
    else:
        # Any part of the residuals could be either.
        spread = np.mean(np.bincount(point, (y - means[point]) ** 2) / counts)
        missed, whole = residual, explained + residual + spread
        of_noise = (residual + spread) / whole

    def shares(variances: Floats) -> Floats:
        own, doubt = variances.transpose(1, 0, 2) / whole[:, None]
        # What the surrogate misses could be any parameter's.
        return _summary(own, own - doubt, own + doubt + np.median(missed / whole))

    r2 = cross_validated_r2(bases, means, rng)
    # A surrogate can take noise for a pattern, which only unseen points reveal.
    most = of_noise if repeated else np.maximum(of_noise, 1 - r2)
    of_seed = _summary(of_noise, of_noise * repeated, most)
    return Shares(shares(first), shares(total), of_seed, repeated, r2)


def _variances(surrogate: Surrogate, rng: np.random.Generator) -> tuple[Floats, ...]:
    """Draws of each parameter's alone and in all, of all parameters', and of the residuals'.

    A coefficient c that is off by d has the square c² + 2cd + d² if the fit has missed d, and
    c² + 2cd - d² if the fit has made it up. So a parameter's draws come with their sums of d².
    """
    fitted, doubts = surrogate.coefficients, surrogate.doubts(_DRAWS, rng)
    squares = np.stack([fitted**2 + 2 * fitted * doubts, doubts**2], axis=1)
    acts = surrogate.degrees > 0
    alone = acts & (acts.sum(axis=1, keepdims=True) == 1)
    residual = _resampled(surrogate.errors**2, _DRAWS, rng)
    return squares @ alone, squares @ acts, squares[:, 0] @ acts.any(axis=1), residual


def _resampled(values: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Means over the points, by Rubin's Bayesian bootstrap."""
    return np.array([rng.dirichlet(np.ones(len(values))) @ values for _ in range(count)])


def _summary(middle: Floats, low: Floats, high: Floats) -> Floats:
    ends = np.quantile(low, 0.025, axis=0), np.quantile(high, 0.975, axis=0)
    return np.array([np.median(middle, axis=0), *ends]).clip(0, 1)
