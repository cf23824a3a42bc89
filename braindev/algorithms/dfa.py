"""Detrended fluctuation analysis (Peng et al. 1994)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from braindev.algorithms.dfa_kernels import make_basis, measure_boxes
from braindev.core.arrays import Array, Floats, Integers
from braindev.core.errors import InputError
from braindev.jit.lanes import LANES

_SIZE_RATIO = 2 ** (1 / 8)  # As in PhysioNet's program.
_FEWEST_SIZES = 3


@dataclass(frozen=True)
class Boxes:
    """Which box sizes to use: `sizes` exactly, or a geometric series from `smallest` up.

    `order` is that of the polynomial which is removed from each.
    """

    smallest: int
    largest: int | None
    sizes: Sequence[int] | None
    order: int

    def __post_init__(self) -> None:
        chosen = [self.smallest] if self.sizes is None else self.sizes
        if min(chosen, default=self.smallest) < self.order + 2:
            raise InputError(
                f"the trend fits a box of {min(chosen)} exactly. Use {self.order + 2} or more."
            )
        if max([*chosen, self.largest or 0]) > 10**12:
            raise InputError("a box may hold at most 1e12 values.")
        fixed = self.sizes is not None or self.largest is not None
        if fixed and len(self.for_length(0)) < _FEWEST_SIZES:
            raise InputError(f"DFA needs at least {_FEWEST_SIZES} box sizes. Widen their range.")

    def for_length(self, length: int) -> Integers:
        if self.sizes is not None:
            return np.unique(np.asarray(self.sizes, np.int64))
        return self._series(length // 10 if self.largest is None else self.largest)

    def least_length(self) -> int:
        if self.sizes is not None or self.largest is not None:
            return int(self.for_length(0)[-1])
        return 10 * int(self._series(2 * self.smallest)[_FEWEST_SIZES - 1])

    def _series(self, largest: int) -> Integers:
        count = math.log(max(largest + 1, 1) / self.smallest, _SIZE_RATIO) + 1
        sizes = np.unique((self.smallest * _SIZE_RATIO ** np.arange(count) + 0.5).astype(np.int64))
        return sizes[sizes <= largest]


@dataclass(frozen=True, eq=False)
class Dfa:
    """`undefined` gives the reason when there is no exponent."""

    length: int
    exponent: float = math.nan
    intercept: float = math.nan
    r_squared: float = math.nan
    boxes: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    fluctuations: Floats = field(default_factory=lambda: np.zeros(0))
    undefined: str | None = None


def dfa(series: Array, boxes: Boxes) -> Dfa:
    """The least-squares slope of log F(n) against log n."""
    values, length = np.asarray(series, np.float64), len(series)
    need = f"DFA needs at least {boxes.least_length()} values that vary and have no gaps"
    if len(gaps := np.flatnonzero(~np.isfinite(values))):
        return Dfa(length, undefined=f"a gap: value {gaps[0] + 1} is missing or infinite; {need}")
    if length < boxes.least_length():
        return Dfa(length, undefined=f"too short, with {length} values; {need}")
    if values.min() == values.max():
        return Dfa(length, undefined=f"the series is constant; {need}")
    unit = np.abs(values).max()
    sizes = boxes.for_length(length)
    # A power of two scales without rounding, and keeps the squares from overflowing.
    scaled = np.ldexp(values, -np.frexp(unit)[1])
    found = fluctuations(scaled, sizes, boxes.order)
    if found.min() <= 1e-9 * scaled.std():
        flat = sizes[found.argmin()]
        return Dfa(
            length,
            undefined=f"the series is constant, or a pure trend, within boxes of {flat}; {need}",
        )
    found = np.ldexp(found, np.frexp(unit)[1])
    x, y = np.log10(sizes), np.log10(found)
    slope, intercept = np.polyfit(x, y, 1)
    r_squared = 1 - np.var(y - slope * x) / np.var(y) if np.var(y) else math.nan
    return Dfa(length, float(slope), float(intercept), float(r_squared), sizes, found)


def fluctuations(values: Floats, sizes: Integers, order: int) -> Floats:
    """F(n): one RMS of the profile about a polynomial fitted in each box, the remainder dropped.

    Each row of a matrix is a series of its own.
    """
    series = np.atleast_2d(values)
    length = series.shape[1]
    profiles = np.zeros((len(series), length + LANES))
    np.cumsum(series - series.mean(axis=1, keepdims=True), axis=1, out=profiles[:, :length])
    basis, found = np.zeros((order + 1, sizes.max() + LANES)), np.empty((len(series), len(sizes)))
    measure_boxes(profiles, length, sizes, basis, np.zeros(order + 1), found)
    return found.reshape(*values.shape[:-1], len(sizes))


def trend_basis(size: int, order: int) -> Floats:
    """Orthonormal rows that span the polynomials up to this order."""
    basis = np.zeros((order + 1, size + LANES))
    make_basis(size, basis)
    return basis[:, :size]
