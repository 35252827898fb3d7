"""Vectors modulo 2 for compiled code, as arrays of 64-bit words. Bit 0 is the first's lowest."""

import numpy as np

from polytour.runtime.array_types import Ints
from polytour.runtime.jit import bit_count, helper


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
