"""An open path as a tour through one more city, the dummy, whose arcs weigh nothing."""

import numpy as np

from polytour.problem.arrays import Index
from polytour.problem.oracles.tables import Tables
from polytour.problem.paths import Ends
from polytour.runtime.array_types import Array

# Four flags are added to each city's row. Each bars the cities that have it from some ports.
_DUMMY, _REAL, _NOT_END, _NOT_START = range(4)
_FLAGS = 4


def with_dummy(tables: Tables, ends: Ends, wall: int) -> Tables:
    """Add city n, with tunnels of its own. A port that a city must not use is worth `-wall`."""
    count = tables.count
    # The symmetric form cannot tell a city's two half-edges apart, so cannot pin one down.
    symmetric = tables.symmetric and not ends.fixed
    f, b = (tables if symmetric else tables.directed()).sides
    penalties = np.eye(_FLAGS, dtype=f.dtype) * (-wall // 2)

    def side(factors: Array, barred_from_new: list[int]) -> Array:
        rows = np.vstack([factors, np.zeros((len(barred_from_new), tables.width), dtype=f.dtype)])
        return np.hstack([rows, penalties[[_DUMMY] * len(factors) + barred_from_new]])

    def load(index: Index) -> Array:
        cities = np.arange(*index.indices(count + 1)) if isinstance(index, slice) else index
        is_dummy = cities == count
        rows = np.empty((len(cities), tables.width + _FLAGS), dtype=f.dtype)
        rows[:, :-_FLAGS] = tables.load(np.minimum(cities, count - 1))
        rows[is_dummy, :-_FLAGS] = tables.centre
        is_not = [is_dummy if city is None else cities != city for city in (ends.end, ends.start)]
        rows[:, -_FLAGS:] = np.column_stack([is_dummy, ~is_dummy, *is_not])
        return rows

    new = 1 if symmetric else 2  # the tunnel into the dummy, and the one out of it
    factors = np.vstack([side(f, [_NOT_END, _REAL][:new]), side(b, [_REAL, _NOT_START][:new])])
    centre = np.concatenate([tables.centre, np.zeros(_FLAGS, dtype=f.dtype)])
    return Tables(count + 1, symmetric, load, factors, centre, tables.largest)


def opened(tour: Array, ends: Ends, count: int) -> Array:
    """The path that is left when the dummies, from city `count` on, are cut out of a tour."""
    dummy = int(tour.argmax())
    path = np.concatenate([tour[dummy + 1 :], tour[:dummy]])
    path = path if len(path) == count else path[path < count]
    is_wrong = ends.start not in (None, path[0]) or ends.end not in (None, path[-1])
    if is_wrong and ends.start in (None, path[-1]) and ends.end in (None, path[0]):
        path = path[::-1].copy()  # symmetric weights leave the direction open
    return path
