"""Views and copies of arrays."""

import itertools

import numpy as np

from polytour.problem.arrays import joined


def test_joining_the_parts_of_one_array_copies_nothing():
    whole = np.arange(9)
    assert np.shares_memory(joined(np.split(whole, [3, 6])), whole)


def test_joining_is_right_for_parts_that_are_out_of_place():
    first, second, third = np.split(np.arange(9), [3, 6])
    cases = [list(parts) for parts in itertools.permutations([first, second, third])]
    cases += [[first, second], [second, third], [first, second[::-1]], [first, second.copy()]]
    for parts in cases:
        assert joined(parts).tolist() == np.concatenate(parts).tolist()
