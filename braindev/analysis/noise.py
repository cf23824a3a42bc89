"""Gaussian noise with long-range correlations, exact and in O(n log n)."""

import numpy as np

from braindev.core.arrays import Floats


def autocorrelation(kind: str, hurst: float, lags: int) -> Floats:
    """At lags 0 to `lags`, for ARFIMA(0, H − 0.5, 0) or fractional Gaussian noise."""
    lag = np.arange(1.0, lags + 1)
    if kind == "arfima":
        d = hurst - 0.5
        tail = np.cumprod((lag - 1 + d) / (lag - d))
    else:
        # ((k+1)^2H − 2k^2H + (k−1)^2H) / 2, in a form that keeps its digits at large k.
        with np.errstate(divide="ignore"):
            above, below = (np.expm1(2 * hurst * np.log1p(sign / lag)) for sign in (1, -1))
        tail = lag ** (2 * hurst) * (above + below) / 2
    return np.concatenate([[1.0], tail])


def correlated_noise(
    kind: str, hurst: float, size: int, rng: np.random.Generator, *rows: int
) -> Floats:
    """Unit-variance noise, by the circulant embedding of Davies and Harte (1987)."""
    half = _fast_length(size)
    spectrum = np.fft.irfft(autocorrelation(kind, hurst, half), norm="forward")[: half + 1]
    coefficients = np.fft.rfft(rng.standard_normal((*rows, 2 * half)))
    coefficients *= np.sqrt(np.maximum(spectrum, 0))  # Below 0 only by rounding.
    return np.fft.irfft(coefficients)[..., :size]


def _fast_length(size: int) -> int:
    """A length of at least `size` with small prime factors only."""
    return min(odd << (max(1, -(-size // odd)) - 1).bit_length() for odd in (1, 3, 5, 9, 15))
