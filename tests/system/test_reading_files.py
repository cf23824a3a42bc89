"""Whole files are read up to a limit, in memory that follows the file and not the limit."""

import gzip
import io
import lzma
import random
import tracemalloc
from pathlib import Path

import pytest

from braindev import InputError
from braindev.system.files import _PIECE_BYTES, read_bytes, read_content, read_limited


def saved(data):
    Path("saved").write_bytes(data)
    return Path("saved")


WAYS = {
    "bytes": lambda data, limit: read_bytes(saved(data), limit),
    "plain": lambda data, limit: read_content(saved(data), limit),
    "gzip": lambda data, limit: read_content(saved(gzip.compress(data)), limit),
    "xz": lambda data, limit: read_content(saved(lzma.compress(data, preset=0)), limit),
    "pipe": lambda data, limit: read_limited(io.BufferedReader(io.BytesIO(data)), "pipe", limit),
}


def peak_of(read):
    tracemalloc.start()
    try:
        read()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("size", [1, _PIECE_BYTES - 1, _PIECE_BYTES, 3 * _PIECE_BYTES + 1])
def test_the_limit_is_exact(way, size):
    data = bytes(random.Random(size).choices(b"0123456789,\n", k=size))
    assert WAYS[way](data, size) == data
    with pytest.raises(InputError, match="larger than the limit"):
        WAYS[way](data, size - 1)


@pytest.mark.parametrize("way", WAYS)
def test_a_small_file_does_not_reserve_its_limit(way):
    assert peak_of(lambda: WAYS[way](b"time,channel\n1,a\n", 10**9)) < 10**7


def test_a_large_file_is_held_once():
    path = saved(bytes(10**7))
    assert peak_of(lambda: read_content(path, 10**9)) < 1.05 * 10**7
