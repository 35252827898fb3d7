"""What is known about the cities beyond their weights, which the outputs draw on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Dataset
from polytour.io.file_weights import places, unit_of
from polytour.io.results import Options
from polytour.io.stops import Stops, read_stops
from polytour.problem.columns import choice, names
from polytour.runtime.array_types import Array


@dataclass
class Inputs:
    cities: Dataset
    options: Options
    hubs: Dataset | None = None
    stops: Stops | None = None
    files: list[str] = field(default_factory=list)  # of `Matrix.read`, which `save` must spare
    matches: list[tuple[str, str]] = field(default_factory=list)  # for the summary
    notes: list[str] = field(default_factory=list)

    def add_stops(self, file: str, id_column: str | None) -> None:
        """The weights' cities get their ids and places from this table."""
        self.stops = read_stops(file, id_column, self.cities, self.options)
        self.cities = self.stops.joined_to(self.cities)
        self.matches.append(("stops", self.stops.match))
        self.notes += self.stops.notes

    @property
    def table(self) -> tuple[Dataset, Array]:
        """Where the cities' other columns are, and each city's row there."""
        if self.stops is not None:
            return self.stops.table, self.stops.rows
        return self.cities, np.arange(self.cities.count)

    def column(self, option: str, title: str) -> int:
        """The position in that table of the column that an option names."""
        table, _ = self.table
        if table.weight_type is not None:
            raise InputError(
                f"{option}: {table.name} is a TSPLIB file, which has no column {title!r}; "
                "--as-stated takes its own demands and times"
            )
        if table.is_matrix:
            raise InputError(
                f"{option}: {table.name} holds only weights; "
                f"give a table with the column {title} as --stops FILE"
            )
        found = choice.find([title], table.names, option)
        if len(found) > 1 or found[0] not in table.others:
            raise InputError(f"{option}: {title!r} is no column of its own in {table.name}")
        return found[0]

    @property
    def unit(self) -> str:
        return unit_of(self.cities, self.options)

    @property
    def has_coordinates(self) -> bool:
        return not (self.options.tunnels or self.options.costs or self.cities.is_matrix)

    @property
    def is_on_earth(self) -> bool:
        """Whether the cities' places are longitudes and latitudes."""
        cities = self.cities
        if not self.has_coordinates:
            return cities.in_degrees
        if len(cities.chosen) != 2:
            return False
        return (
            self.options.metric == "haversine"
            or cities.weight_type == "GEO"
            or names.roles(cities.columns) == names.DEGREES
            or self.has_latitude_first
        )

    @property
    def has_latitude_first(self) -> bool:
        """`--columns` may ask for that under a flat metric. The hubs then have it too."""
        return self.has_coordinates and names.roles(self.cities.columns) == names.DEGREES[::-1]

    @property
    def places(self) -> Array | None:
        """Where each row lies, if that is known."""
        if not self.has_coordinates:
            return self.cities.places
        points = places(self.cities)
        return points[:, ::-1] if self.has_latitude_first else points

    @property
    def hub_places(self) -> Array | None:
        """Where each hub lies, on the same axes as the rows."""
        if self.hubs is None:
            return None
        hubs = self.hubs.numbers
        if self.cities.weight_type == "GEO" and self.options.metric != "haversine":
            return places(replace(self.cities, numbers=hubs))
        return hubs[:, ::-1] if self.has_latitude_first else hubs

    @property
    def axes(self) -> Sequence[str] | None:
        """The titles of the places' coordinates."""
        cities = self.cities
        if not self.has_coordinates:
            return names.DEGREES if cities.in_degrees else None
        if not cities.named:
            return None
        axes = names.DEGREES if cities.weight_type == "GEO" else cities.columns
        return axes[::-1] if self.has_latitude_first else axes
