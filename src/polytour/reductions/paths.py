"""An open path as a tour through one more city, the dummy, which has tunnels of its own."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import Index
from polytour.reductions.tables import Tables
from polytour.runtime.array_types import Array
from polytour.runtime.run import whole_number

# The marks that a city's row gains. Each bars the city from some ports.
_DUMMY, _REAL, _NOT_END, _NOT_START = range(4)


@dataclass(frozen=True)
class Ends:
    """A path's first and last city; None leaves one free."""

    start: int | None
    end: int | None

    @classmethod
    def of(cls, count: int, start: int | None, end: int | None) -> Self:
        def checked(city: int | None, name: str) -> int | None:
            if city is not None and whole_number(city, name, 0) >= count:
                raise InputError(f"{name}: is {city}, but the rows are 0 to {count - 1}")
            return None if city is None else int(city)

        ends = cls(checked(start, "start"), checked(end, "end"))
        if start is not None and start == end and count > 1:
            raise InputError("end: is the same city as start; that is a tour, not a path")
        return ends

    @property
    def fixed(self) -> list[int]:
        return [city for city in (self.start, self.end) if city is not None]

    def with_dummy(self, tables: Tables, wall: int) -> Tables:
        """Add city n. Its arcs weigh 0, and ports that a city must not use are worth `-wall`."""
        count, p = tables.count, tables.tunnels
        # The symmetric form cannot tell a city's two half-edges apart, so cannot pin one down.
        symmetric = tables.symmetric and self.start is None and self.end is None
        f, b = tables.factors[:p], tables.factors[p:]
        if tables.symmetric and not symmetric:
            f, b = np.vstack([f, b]), np.vstack([b, f])
        marks = np.eye(4, dtype=f.dtype) * (-wall // 2)

        def side(factors: Array, barred: list[int]) -> Array:
            rows = np.vstack([factors, np.zeros((len(barred), tables.width), dtype=f.dtype)])
            return np.hstack([rows, marks[[_DUMMY] * len(factors) + barred]])

        def load(index: Index) -> Array:
            cities = np.arange(*index.indices(count + 1)) if isinstance(index, slice) else index
            dummy = cities == count
            rows = np.empty((len(cities), tables.width + 4), dtype=f.dtype)
            rows[:, :-4] = tables.load(np.minimum(cities, count - 1))
            rows[dummy, :-4] = tables.centre
            barred = [dummy if city is None else cities != city for city in (self.end, self.start)]
            rows[:, -4:] = np.column_stack([dummy, ~dummy, *barred])
            return rows

        own = 1 if symmetric else 2  # the tunnel into the dummy, and the one out of it
        factors = np.vstack([side(f, [_NOT_END, _REAL][:own]), side(b, [_REAL, _NOT_START][:own])])
        centre = np.concatenate([tables.centre, np.zeros(4, dtype=f.dtype)])
        return Tables(count + 1, symmetric, load, factors, centre, tables.largest)

    def opened(self, tour: Array, count: int) -> Array:
        """The path that is left when the dummies, from city `count` on, are cut out of a tour."""
        dummy = int(tour.argmax())
        path = np.concatenate([tour[dummy + 1 :], tour[:dummy]])
        path = path if len(path) == count else path[path < count]
        wrong = self.start not in (None, path[0]) or self.end not in (None, path[-1])
        if wrong and self.start in (None, path[-1]) and self.end in (None, path[0]):
            path = path[::-1].copy()  # symmetric weights leave the direction open
        # Only a solve that was cut short can have the wrong ends.
        for position, city in ((0, self.start), (-1, self.end)):
            if city is not None and path[position] != city:
                path[path == city] = path[position]
                path[position] = city
        return path
