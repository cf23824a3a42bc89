"""The vector functions that differ between processors give what NumPy gives."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from braindev.jit.kernels import uncached
from braindev.jit.lanes import (
    BLOCK,
    WORD,
    above,
    lane_maximum,
    largest_in_register,
    load_bits,
    load_many,
    store,
)


@uncached
def word_above(values, limit):
    return above(load_many(values, 0, WORD), limit)


@uncached
def unpack_block(words, start, counts):
    store(counts, 0, load_bits(words, start))


@uncached
def largest(values):
    return lane_maximum(largest_in_register(load_many(values, 0, WORD)))


def test_above_gives_each_lane_its_own_bit():
    for lane, values in enumerate(np.eye(WORD)):
        assert word_above(values, 0.0) == 1 << lane


@given(arrays(np.float64, WORD), st.floats())
def test_above_compares_floats_as_numpy_does(values, limit):
    assert word_above(values, limit) == sum(1 << int(k) for k in np.flatnonzero(values > limit))


@given(arrays(np.uint32, BLOCK // WORD + 3, fill=st.nothing()), st.integers(0, 3))
def test_load_bits_unpacks_a_block(words, start):
    counts = np.empty(BLOCK, np.uint8)
    unpack_block(words, start, counts)
    expected = np.unpackbits(words[start:].view(np.uint8), count=BLOCK, bitorder="little")
    np.testing.assert_array_equal(counts, expected)


@given(arrays(np.uint16, WORD))
def test_a_register_keeps_the_largest_lane(values):
    assert largest(values) == values.max()
