"""The steps of growth left between each pair of neurons, less 1, as planes of bits.

`[j, v, p]` of an array of planes is bit p for the target j and the sources in vector v.

Growth is limited by memory traffic, so a step counts down only `low`: a counter's lowest bits, and
above them one bit on loan from `high`. The loan is renewed before it can run out, so `low` passes
below zero only when a neurite arrives.
"""

import numpy as np

from braindev.core.arrays import Array, Integers, aligned_zeros
from braindev.core.bits import pack
from braindev.core.lanes import LANES
from braindev.models.gafarov import kernel

VECTOR_BITS = 64 * LANES
_LOW_PLANES = 3


class Counters:
    def __init__(self, neurons: int, planes: int) -> None:
        sets = (neurons, -(-neurons // VECTOR_BITS))
        self._shape, self._split = (*sets, planes, LANES), min(_LOW_PLANES, planes)
        self.low = aligned_zeros((*sets, self._split + 1, LANES), np.uint64)
        self._high = aligned_zeros((*sets, planes - self._split, LANES), np.uint64)
        self._turns = np.zeros(neurons, np.int64)

    def start(self, targets: slice, steps: Array) -> None:
        """From the steps of growth to these targets, a row for each."""
        left = steps - 1
        octets = left.astype(np.uint8), (left >> 8).astype(np.uint8)  # These pack faster.
        places = (*np.moveaxis(self.low, 2, 0)[:-1], *np.moveaxis(self._high, 2, 0))
        for plane, place in enumerate(places):
            bits = pack(octets[plane // 8] & (1 << plane % 8), VECTOR_BITS)
            place[targets] = bits.reshape(len(bits), -1, LANES)

    def prepare(self, targets: Integers) -> None:
        """Call before each step of growth to these targets."""
        due = self._turns[targets] % (1 << self._split) == 0
        kernel.lend(self._high, self.low, targets[due])
        self._turns[targets] += 1

    def saved(self) -> Array:
        """Plain binary numbers, with the loans paid back."""
        whole, carry = np.empty(self._shape, np.uint64), self.low[:, :, -1].copy()
        whole[:, :, : self._split] = self.low[:, :, :-1]
        for plane, bits in enumerate(np.moveaxis(self._high, 2, 0), self._split):
            np.bitwise_xor(bits, carry, out=whole[:, :, plane])
            carry &= bits
        return whole

    def restore(self, saved: Array) -> None:
        """Into new counters."""
        whole = saved.reshape(self._shape)
        self.low[:, :, :-1], self._high[...] = np.split(whole, [self._split], axis=2)
