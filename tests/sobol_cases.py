"""Functions on the unit cube, and their Sobol indices by plain sampling."""

import numpy as np
from scipy.stats import qmc

UNIFORM = (np.arange(1000) + 0.5) / 1000


def ishigami(x):
    a, b, c = ((2 * x - 1) * np.pi).T
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def kinked(x):
    weights = np.array([0, 1, 4.5, 99])
    return np.prod((np.abs(4 * x - 2) + weights) / (1 + weights), axis=1)


def stepped(x):
    return (x[:, 0] + 0.5 * x[:, 1] > 0.8) + 0.5 * x[:, 2]


def smooth(x):
    return np.exp(-2 * x[:, 0] * x[:, 1]) + 0.3 * x[:, 2]


FUNCTIONS = {
    f.__name__: (f, 3 if f is ishigami else 4) for f in (ishigami, kinked, stepped, smooth)
}


def indices_by_sampling(function, count):
    """The first and total indices, and the variance: one parameter at a time is drawn anew."""
    both = qmc.Sobol(2 * count, seed=0).random_base2(16)
    one, other = both[:, :count], both[:, count:]
    at_one, at_other = function(one), function(other)
    mixed = np.array([function(np.where(np.arange(count) == k, other, one)) for k in range(count)])
    variance = at_one.var()
    first = np.mean(at_other * (mixed - at_one), axis=1) / variance
    return first, np.mean((at_one - mixed) ** 2, axis=1) / 2 / variance, variance
