"""What a reader is told, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from polytour.model.arrays import Array


@dataclass(frozen=True)
class Hints:
    """The options that settle what a file leaves open."""

    columns: Sequence[str | int] | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    coordinates: bool = True  # False for a table of weights
    matrix: bool = False  # whether TSPLIB's explicit weights will do
    prefer: Sequence[str] = ()  # columns to take if the file has them all


@dataclass
class Dataset:
    name: str
    numbers: Array  # (n, d)
    columns: list[str]  # header names, or positions from 1
    named: bool = False  # whether there was a header
    ignored: list[str] = field(default_factory=list)
    label_column: str | None = None
    load_labels: Callable[[], list[str]] | None = None  # millions are slow, and seldom needed
    weight_type: str | None = None  # TSPLIB's EDGE_WEIGHT_TYPE
    places: Array | None = None  # where to draw the cities of a matrix
    notes: list[str] = field(default_factory=list)

    @cached_property
    def labels(self) -> list[str] | None:
        return self.load_labels() if self.load_labels else None
