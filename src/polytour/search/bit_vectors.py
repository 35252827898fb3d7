"""Vectors modulo 2 for compiled code, as arrays of 64-bit words. Bit 0 is the first's lowest."""

import numpy as np

from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import bit_count, helper


def vectors_of(flags: Array) -> Array:
    """A vector for each row of flags."""
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    packed = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little"))
    return packed.view("<i8").astype(np.int64)


@helper
def have_common_bit(vectors: Ints2, row: int, others: Ints2, other_row: int) -> bool:
    common = 0
    for word in range(vectors.shape[1]):
        common |= vectors[row, word] & others[other_row, word]
    return common != 0


@helper
def has_bit(vector: Ints, bit: int) -> bool:
    word = vector[bit >> 6]
    return (word >> (bit & 63)) & 1 != 0


@helper
def flip_bit(vector: Ints, bit: int) -> None:
    vector[bit >> 6] ^= np.int64(1) << (bit & 63)


@helper
def add_vector(vector: Ints, other: Ints) -> None:
    for word in range(len(vector)):
        vector[word] ^= other[word]


@helper
def count_bits(vector: Ints) -> int:
    count = 0
    for word in range(len(vector)):
        count += bit_count(vector[word])
    return count


@helper
def count_bits_of_sum(vector: Ints, other: Ints) -> int:
    count = 0
    for word in range(len(vector)):
        count += bit_count(vector[word] ^ other[word])
    return count


@helper
def lowest_bit(word: int) -> int:
    """The number of the lowest bit that is set in a word that is not 0."""
    return bit_count((word & -word) - 1)
