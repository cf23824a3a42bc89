"""Removing a polynomial from each box of a profile.

A box is read in whole vectors. The basis is 0 beyond the box, which silences what lies there.
"""

import math

from braindev.core.arrays import Floats, Integers
from braindev.jit.kernels import inlined, kernel
from braindev.jit.lanes import LANES, lane_sum, load, spread


@inlined
def _fill_basis(size: int, basis: Floats) -> None:
    """Gram's polynomials, which are orthonormal on equally spaced points, by their recurrence."""
    basis[0, :size], basis[:, size : size + LANES] = 1 / math.sqrt(size), 0.0
    earlier, middle = 0.0, (size - 1) / 2
    for k in range(1, len(basis)):
        norm = k / 2 * math.sqrt((float(size) ** 2 - k * k) / (4 * k * k - 1))
        row, last, before_last = basis[k], basis[k - 1], basis[max(k - 2, 0)]
        for t in range(size):
            row[t] = ((t - middle) * last[t] - earlier * before_last[t]) / norm
        earlier = norm


@kernel
def make_basis(size: int, basis: Floats) -> None:
    _fill_basis(size, basis)


@inlined
def _squared_residuals(profile: Floats, boxes: int, size: int, basis: Floats, fit: Floats) -> float:
    """Times the square of the basis's constant, 1 / `size`, by which they are masked."""
    squares, width = spread(0.0), basis.shape[1]
    for start in range(0, boxes * size, size):
        for k in range(len(fit)):
            products = spread(0.0)
            for t in range(0, size, LANES):
                products = products + load(profile, start + t) * load(basis, k * width + t)
            fit[k] = -lane_sum(products)
        for t in range(0, size, LANES):
            residual = load(profile, start + t)
            for k in range(len(fit)):
                residual = residual + load(basis, k * width + t) * fit[k]
            residual = residual * load(basis, t)
            squares = squares + residual * residual
    return float(lane_sum(squares))


@kernel
def measure_boxes(
    profiles: Floats, length: int, sizes: Integers, basis: Floats, fit: Floats, found: Floats
) -> None:
    """`found[series, size]` is F(n). Profiles and the basis have LANES zeros to spare."""
    for s in range(len(sizes)):
        _fill_basis(sizes[s], basis)
        boxes = length // sizes[s]
        for p in range(len(profiles)):
            squares = _squared_residuals(profiles[p], boxes, sizes[s], basis, fit)
            found[p, s] = math.sqrt(squares / boxes)
