import itertools

import numpy as np

from polytour.problem.arrays import joined


def test_joining_copies_only_parts_that_are_out_of_place():
    whole = np.arange(9)
    parts = np.split(whole, [3, 6])
    assert np.shares_memory(joined(parts), whole)
    others = [parts[:2], parts[1:], [parts[0], parts[1][::-1]], [parts[0], parts[1].copy()]]
    for some in [*map(list, itertools.permutations(parts)), *others]:
        assert joined(some).tolist() == np.concatenate(some).tolist()
