"""Arrays that kernels can load in whole vectors."""

import math

import numpy as np
from numpy.typing import DTypeLike

from braindev.core.arrays import Array

_CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def padded(values: Array, lanes: int, dtype: DTypeLike = np.float64, fill: float = 0) -> Array:
    """An aligned copy whose rows are whole vectors."""
    size = values.shape[-1]
    copy = aligned_zeros((*values.shape[:-1], -(-size // lanes) * lanes), dtype)
    if fill or values.any():  # Zeros that are left alone take no memory.
        copy[..., :size], copy[..., size:] = values, fill
    return copy
