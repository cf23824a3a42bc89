"""Network bursts."""

import numpy as np

from braindev.core.arrays import Array, Integers


def mean_gap_intervals(counts: Array) -> Integers:
    """The gaps between bursts, in steps, from the number of spikes in each step.

    All spikes are pooled, and a gap above the mean gap ends a burst (Benayoun et al. 2010).
    Spikes in one step count as gaps of 0.
    """
    gaps = np.diff(np.flatnonzero(counts))
    if not len(gaps):
        return gaps
    return gaps[gaps > int(gaps.sum()) // (int(counts.sum()) - 1)]
