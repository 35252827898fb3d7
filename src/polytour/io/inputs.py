"""What is known about the cities beyond their weights, which the outputs draw on."""

from dataclasses import dataclass, field

from polytour.io.dataset import Dataset
from polytour.io.results import Options
from polytour.problem.columns import names


@dataclass
class Inputs:
    cities: Dataset
    options: Options
    hubs: Dataset | None = None
    matches: list[tuple[str, str]] = field(default_factory=list)  # for the summary
    notes: list[str] = field(default_factory=list)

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
