"""What a file, or the command's options, ask for beyond the weights. Cities are the file's rows."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from polytour.problem.constraints.capacity import Capacity
from polytour.problem.constraints.precedence import Precedence
from polytour.problem.constraints.schedule import Schedule
from polytour.problem.limits import check_table_cities
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks

_NOISE_DIGITS = 9  # past these, a length that should be whole may fall just short of it


class Rounding(NamedTuple):
    """Euclidean distances, rounded to so many decimals in a way that TSPLIB does not have."""

    direction: str  # "down", "up" or "off"
    decimals: int

    def __str__(self) -> str:
        return f"l2 rounded {self.direction} to {counted(self.decimals, 'decimal')}"

    def table(self, points: Array) -> Array:
        count = len(points)
        check_table_cities(count)
        points = points.astype(float)
        scale = 10**self.decimals
        table = np.empty((count, count))
        for rows in chunks(count, count):
            lengths = np.linalg.norm(points[rows, None] - points, axis=2)
            table[rows] = self._whole(np.round(scale * lengths, _NOISE_DIGITS)) / scale
        return table

    def _whole(self, lengths: Array) -> Array:
        if self.direction == "down":
            return np.floor(lengths)
        if self.direction == "up":
            return np.ceil(lengths)
        return np.floor(lengths + 0.5)


@dataclass
class Statement:
    """Each default asks for nothing, and together they ask for one tour."""

    depot: int | None = None
    end: int | None = None  # of every route, if that is not the depot
    is_open: bool = False  # routes end at their last stops
    max_cycles: int | None = 1
    cycles: int | None = None
    demands: list[Array] = field(default_factory=list)
    capacities: list[float] = field(default_factory=list)  # one for each of those, if stated
    windows: Array | None = None
    service: Array | float | None = None
    travel: Array | None = None
    speed: float | None = None
    max_duration: float | None = None
    before: Array | None = None  # [pair, 2]
    rounding: Rounding | None = None

    @property
    def has_times(self) -> bool:
        given = (self.windows, self.service, self.travel, self.speed, self.max_duration)
        return any(each is not None for each in given)

    @property
    def lacks_capacity(self) -> bool:
        return len(self.capacities) < len(self.demands)

    @property
    def ends(self) -> int | tuple[int, int | None] | None:
        """As `depot` takes them."""
        if self.depot is None or (self.end in (None, self.depot) and not self.is_open):
            return self.depot
        return self.depot, self.end

    def constraints(self) -> list[Capacity | Schedule | Precedence]:
        constraints: list[Capacity | Schedule | Precedence] = []
        for demands, limit in zip(self.demands, self.capacities, strict=True):
            constraints.append(Capacity(demands, limit))
        if self.has_times:
            schedule = Schedule(
                windows=self.windows,
                service=0 if self.service is None else self.service,
                travel=self.travel,
                speed=1 if self.speed is None else self.speed,
                max_duration=self.max_duration,
            )
            constraints.append(schedule)
        if self.before is not None:
            constraints.append(Precedence(self.before))
        return constraints
