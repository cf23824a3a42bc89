import numpy as np


def fluctuation(values, size, order=1):
    profile = np.cumsum(values - np.mean(values))
    squares, x = [], np.arange(size)
    for first in range(0, len(profile) - size + 1, size):
        box = profile[first : first + size]
        squares += list((box - np.polynomial.Polynomial.fit(x, box, order)(x)) ** 2)
    return np.sqrt(np.mean(squares))


def mean_gap_intervals(counts):
    gaps = np.diff(np.repeat(np.arange(len(counts)), counts))
    return [gap for gap in gaps if gap * len(gaps) > gaps.sum()]
