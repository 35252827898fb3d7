"""From the arguments of the public functions to an instance."""

from numpy.typing import ArrayLike

from polytour.errors import InputError
from polytour.model.arrays import matrix
from polytour.model.instances.base import Instance
from polytour.model.instances.points import PointInstance
from polytour.model.instances.tunnels import TunnelInstance
from polytour.model.metrics import Polyhedral
from polytour.model.paths import Ends
from polytour.model.weights import Hubs, Tunnels
from polytour.runtime.run import Run

Cities = ArrayLike | Tunnels | Hubs
Metric = str | Polyhedral | None
PathEnds = tuple[int | None, int | None] | None  # (start, end), or None for cycles


def build(cities: Cities, metric: Metric, path: PathEnds, run: Run) -> Instance:
    def ends(count: int) -> Ends | None:
        return None if path is None else Ends.of(count, *path)

    if not isinstance(cities, Tunnels | Hubs):
        points = matrix(cities, "cities", coordinates=True)
        return PointInstance(points, metric, ends(len(points)), run)
    if metric is not None:
        raise InputError(f"metric: {type(cities).__name__} hold their own weights; leave it out")
    table = cities.to_hub if isinstance(cities, Hubs) else cities.forward
    return TunnelInstance(cities, ends(len(table)), run)
