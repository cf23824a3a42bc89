import itertools

import numpy as np


def clustering(a):
    """Fagiolo (2007), equation 8, one triangle at a time."""
    a, values = a.astype(int), []
    both = a + a.T
    for i in range(len(a)):
        pairs = itertools.permutations(np.flatnonzero(both[i]), 2)
        triangles = sum(both[i, j] * both[i, k] * both[j, k] for j, k in pairs)
        degree = both[i].sum()
        possible = 2 * (degree * (degree - 1) - 2 * (a[i] * a[:, i]).sum())
        values.append(triangles / possible if possible else 0.0)
    return np.array(values)


def distances(a):
    """Floyd and Warshall. Infinite on the diagonal and where there is no path."""
    d = np.where(a, 1.0, np.inf)
    for k in range(len(a)):
        d = np.minimum(d, d[:, [k]] + d[[k], :])
    np.fill_diagonal(d, np.inf)
    return d


def choose_slots(draws, slots):
    chosen = set()
    for draw, last in zip(draws, range(slots - len(draws), slots), strict=True):
        slot = int(draw * (last + 1))
        chosen.add(last if slot in chosen else slot)
    return chosen
