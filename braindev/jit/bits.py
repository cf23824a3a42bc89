"""Rows of 0 and 1 as 64-bit words: bit j % 64 of word j // 64 is entry j."""

import numpy as np

from braindev.core.arrays import Array


def pack(rows: Array, multiple: int = 64) -> Array:
    """Rows are padded with zeros to a multiple of this many bits."""
    size = rows.shape[-1]
    packed = np.zeros((*rows.shape[:-1], -(-size // multiple) * multiple // 8), np.uint8)
    packed[..., : -(-size // 8)] = np.packbits(np.ascontiguousarray(rows), -1, bitorder="little")
    return packed.view(np.uint64)


def pack_columns(matrix: Array, multiple: int = 64) -> Array:
    """`pack(matrix.T)`, without the slow transposition of every entry."""
    rows, columns = matrix.shape
    packed = np.zeros((-(-rows // multiple) * multiple // 8, columns), np.uint8)
    for bit in range(8):
        entries = matrix[bit::8]
        packed[: len(entries)] |= (entries != 0) * np.uint8(1 << bit)
    return np.ascontiguousarray(packed.T).view(np.uint64)


def unpack(words: Array, size: int) -> Array:
    return np.unpackbits(words.view(np.uint8), -1, count=size, bitorder="little")
