"""The ends of an open path."""

from dataclasses import dataclass
from typing import Self

from polytour.errors import InputError
from polytour.runtime.run import whole_number


@dataclass(frozen=True)
class Ends:
    """A path's first and last city. None leaves that end free."""

    start: int | None
    end: int | None

    @classmethod
    def of(cls, count: int, start: int | None, end: int | None) -> Self:
        ends = cls(checked_row(start, "start", count), checked_row(end, "end", count))
        if start is not None and start == end and count > 1:
            raise InputError("end: is the same city as start; that is a tour, not a path")
        return ends

    @property
    def fixed(self) -> list[int]:
        return [city for city in (self.start, self.end) if city is not None]


def checked_row(row: int | None, name: str, count: int) -> int | None:
    if row is not None and whole_number(row, name, 0) >= count:
        raise InputError(f"{name}: is {row}, but the rows are 0 to {count - 1}")
    return None if row is None else int(row)
