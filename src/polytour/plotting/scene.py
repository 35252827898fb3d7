"""What is known about a picture, beyond the cities and the result."""

from collections.abc import Sequence
from typing import NamedTuple

from polytour.runtime.array_types import Array

MAX_NAMED = 60  # cities up to which each is named, and each arc has an arrow


class Scene(NamedTuple):
    names: Sequence[str] | None = None  # of the cities
    hubs: Array | None = None  # their places
    hub_names: Sequence[str] | None = None
    depot: Array | None = None  # its place, if it is not a row of the cities
    depot_name: str = ""  # empty if there is no depot
    axes: Sequence[str] | None = None  # their titles
    in_degrees: bool = False
    costs: Sequence[float] | None = None  # of the cycles
    facts: Sequence[str] = ()  # about each cycle: its loads and times
    times: Sequence[str] = ()  # at which the service starts, along the result's order
