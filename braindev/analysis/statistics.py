"""Estimates and tests across repeats. A value that is undefined in a repeat is left out."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from braindev.core.arrays import Floats

LEVEL = 0.95


@dataclass(frozen=True)
class Mean:
    """A mean with the sample SD and Student's 95% interval."""

    n: int
    mean: float
    sd: float
    ci_low: float
    ci_high: float

    @classmethod
    def of(cls, values: ArrayLike) -> "Mean":
        x = defined(values)
        if len(x) < 2:
            return cls(len(x), float(x[0]) if len(x) else math.nan, math.nan, math.nan, math.nan)
        mean, sd = float(x.mean()), float(x.std(ddof=1)) if np.ptp(x) else 0.0
        margin = float(half_width(sd, len(x)))
        return cls(len(x), mean, sd, mean - margin, mean + margin)


def defined(values: ArrayLike) -> Floats:
    x = np.asarray(values, np.float64).ravel()
    return x[np.isfinite(x)]


def half_width(sd: ArrayLike, n: ArrayLike) -> Floats:
    count = np.where(np.asarray(n) > 1, n, np.nan)
    return np.asarray(special.stdtrit(count - 1, (1 + LEVEL) / 2) * np.asarray(sd) / np.sqrt(count))


def proportion(successes: ArrayLike) -> Mean:
    """The share that is true, with Clopper and Pearson's exact interval."""
    x = defined(successes)
    k, n, tail = int(x.sum()), len(x), (1 - LEVEL) / 2
    if not n:
        return Mean.of(x)
    low = float(special.betaincinv(k, n - k + 1, tail)) if k else 0.0
    high = float(special.betaincinv(k + 1, n - k, 1 - tail)) if k < n else 1.0
    return Mean(n, k / n, Mean.of(x).sd, low, high)


def paired_effect(differences: ArrayLike) -> dict[str, float]:
    """The mean difference, Cohen's d_z, and two-sided t and signed-rank tests against 0."""
    found = Mean.of(differences)
    size = found.mean / found.sd if found.sd > 0 else math.nan
    return {
        "n": found.n,
        "difference": found.mean,
        "ci_low": found.ci_low,
        "ci_high": found.ci_high,
        "effect_size": size,
        "p_value": float(2 * special.stdtr(found.n - 1, -abs(size) * math.sqrt(found.n))),
        "p_wilcoxon": signed_rank_p(differences),
    }


def signed_rank_p(differences: ArrayLike) -> float:
    from scipy import stats

    x = defined(differences)
    return float(stats.wilcoxon(x[x != 0]).pvalue) if len(x) > 1 and x.any() else math.nan


def holm(p_values: ArrayLike) -> Floats:
    """Holm's step-down adjustment, over the p-values that are defined."""
    p = np.array(p_values, np.float64)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    p[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)))
    return p


def correlation(x: ArrayLike, y: ArrayLike, *, ranked: bool = False) -> dict[str, float]:
    """Pearson's r, or Spearman's if `ranked`, with the two-sided p-value of Student's test."""
    pairs = np.array([x, y], np.float64)
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    n = pairs.shape[1]
    if n < 3 or not np.ptp(pairs, axis=1).all():
        return {"n": n, "r": math.nan, "p_value": math.nan}
    if ranked:
        from scipy import stats

        pairs = stats.rankdata(pairs, axis=1)
    r = float(np.asarray(np.corrcoef(pairs))[0, 1])
    return {"n": n, "r": r, "p_value": float(special.betainc(n / 2 - 1, 0.5, max(0, 1 - r * r)))}
