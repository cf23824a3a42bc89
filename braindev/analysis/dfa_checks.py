"""How far a DFA exponent can be trusted, from fractional noise that is analysed in the same way."""

import functools
from dataclasses import dataclass

import numpy as np

from braindev.analysis.dfa import Dfa, fluctuations, trend_basis
from braindev.analysis.noise import autocorrelation, noise_series
from braindev.core.arrays import Floats, Integers
from braindev.core.streams import stream

SIMULATIONS = 300
STRAIGHT_ABOVE = 0.02

_LONGEST = 4096
_SMALLEST_STAND_IN = 8
_SETTLED_BOX = 256
# A bend of less than this in ln F counts for little: kinds of fractional noise differ as much.
_TOLERANCE = 0.04


@dataclass(frozen=True)
class Checks:
    """`shape` is "line", or the better of "crossover" and "curve" where a line is rejected."""

    ci_low: float
    ci_high: float
    shape: str | None
    crossover: int | None
    line_p: float


def check(result: Dfa, order: int, seed: int) -> Checks | None:
    """A 95% interval for H, and a test of the straight line. None outside exponents of 0 to 2."""
    if not 0 < result.exponent < 2:
        return None
    hurst = round(result.exponent * 50) / 50  # A coarse grid lets many series share simulations.
    hurst = 0.98 if hurst == 1 else min(max(hurst, 0.02), 1.98)
    x, expected = np.log(result.boxes), _small_box_bias(result.boxes, hurst, order)
    errors = _sampling_errors(result.boxes, result.length, hurst, order, seed)
    slopes = np.polyfit(x, (expected + errors).T, 1)[0]
    centre, margin = result.exponent - slopes.mean(), 1.96 * slopes.std(ddof=1)
    if len(x) < 6:
        return Checks(centre - margin, centre + margin, None, None, float("nan"))
    curves = np.vstack([np.log(result.fluctuations) - expected, errors]) - errors.mean(axis=0)
    gains = _gains_over_line(x, curves, np.hypot(errors.std(axis=0), _TOLERANCE))
    best = int(gains[0].argmax())
    line_p = float((gains.max(axis=1) >= gains[0, best]).mean())
    shape = "line" if line_p > STRAIGHT_ABOVE else "crossover" if best else "curve"
    corner = int(result.boxes[best + 1]) if shape == "crossover" else None
    return Checks(centre - margin, centre + margin, shape, corner, line_p)


def _gains_over_line(x: Floats, curves: Floats, spread: Floats) -> Floats:
    """[curve, model]: how much better than a line it fits. Model 0 is a cubic, and
    model k is two lines that meet at `x[k + 1]`. Each has two parameters more."""
    x = x - x.mean()

    def explained(*terms: Floats) -> Floats:
        basis = np.linalg.qr(np.column_stack([np.ones_like(x), x, *terms]) / spread[:, None])[0]
        return np.asarray((((curves / spread) @ basis)[:, 2:] ** 2).sum(axis=1))

    corners = [explained(np.maximum(x - corner, 0)) for corner in x[2:-2]]
    return np.column_stack([explained(x**2, x**3), *corners])


def _small_box_bias(boxes: Integers, hurst: float, order: int) -> Floats:
    """ln F − H·ln n, as it is expected exactly. It levels off as the boxes grow."""
    return np.array([_expected(min(int(size), _SETTLED_BOX), hurst, order) for size in boxes])


@functools.lru_cache(maxsize=1 << 14)
def _expected(size: int, hurst: float, order: int) -> float:
    lags = np.abs(np.arange(size)[:, None] - np.arange(size))
    covariance = autocorrelation("fgn", hurst % 1, size)[lags]
    for _ in range(1 + (hurst > 1)):
        covariance = covariance.cumsum(axis=0).cumsum(axis=1)
    basis = trend_basis(size, order)
    residual = covariance.trace() - (basis @ covariance @ basis.T).trace()
    return float(np.log(residual / size) / 2 - hurst * np.log(size))


def _sampling_errors(boxes: Integers, length: int, hurst: float, order: int, seed: int) -> Floats:
    """[simulation, box]: ln F, less its expected value.

    The error depends on how many boxes fit the series, not on their size. So a short series stands
    in for a long one, and for boxes more numerous than it can hold, the error shrinks as a mean's.
    """
    short = min(length, _LONGEST)
    scaled = boxes * short / length
    stand_ins = np.maximum(scaled, np.minimum(boxes, _SMALLEST_STAND_IN)).astype(np.int64)
    sizes, places = np.unique(stand_ins, return_inverse=True)
    errors = _simulate(short, tuple(sizes.tolist()), hurst, order, seed)[:, places]
    return np.asarray(errors * np.sqrt(np.minimum(1, scaled / stand_ins)))


@functools.lru_cache(maxsize=256)
def _simulate(length: int, sizes: tuple[int, ...], hurst: float, order: int, seed: int) -> Floats:
    rng, boxes = stream(seed, "dfa noise"), np.array(sizes)
    series = noise_series("fgn", hurst % 1, length, rng)
    noise = np.array([next(series).copy() for _ in range(SIMULATIONS)])
    found = np.log(fluctuations(noise.cumsum(axis=1) if hurst > 1 else noise, boxes, order))
    return np.asarray(found - hurst * np.log(boxes) - _small_box_bias(boxes, hurst, order))
