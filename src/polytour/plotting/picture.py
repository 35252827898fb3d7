"""What a picture of a result shows: its trips, its cities, and any hubs and depot."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from polytour.plotting import marks
from polytour.plotting.projection import Projection
from polytour.plotting.scene import MAX_NAMED, Scene
from polytour.problem.cities import Weights
from polytour.problem.result import Result
from polytour.problem.wording import percent
from polytour.runtime.array_types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL_LONG_ARCS = 300  # with more cities, a longest tour is a hairball
_ALL_SHORT_ARCS = 200_000  # more take too long to draw
_SAMPLE_ARCS = 120
_SAMPLE_CITIES = 40_000
_MAX_LEGEND = 10  # cycles, each with its cost
_LEGEND_WIDTH = 70  # characters
_MAX_DETAILED = 40  # routes, each with its loads and times too


class Picture:
    """A position is a place in the result's order."""

    def __init__(self, ax: "Axes", result: Result, weights: Weights, scene: Scene) -> None:
        from polytour.plotting.names import Names

        self._names = Names(ax)
        self._ax = ax
        self._result = result
        self._scene = scene
        self._count = result._cities
        self._rng = np.random.default_rng(0)

        # Each cycle has the positions from its start to just before its end.
        self._ends = np.cumsum([len(cycle) for cycle in result.cycles])
        self._starts = np.append(0, self._ends[:-1])
        self._trips = len(result.order) - 1 if result.path else len(result.order)

        sample_size = min(self._count, _SAMPLE_CITIES)
        self._shown = np.sort(self._rng.choice(self._count, sample_size, replace=False))
        self._projection = Projection(weights, sample=result.order[self._shown])

        has_short_arcs = result.shortest and result.hubs is None
        most_arcs = _ALL_SHORT_ARCS if has_short_arcs else _ALL_LONG_ARCS
        self._is_crowded = self._count > most_arcs
        self._is_small = self._count <= MAX_NAMED

    def draw(self) -> None:
        ax = self._ax
        self._projection.label(ax, self._scene)
        self._draw_trips()
        self._draw_cities()
        ax.margins(0.08 if self._is_small else 0.05)
        if self._result.path:
            marks.landmarks(ax, self._places(np.array([0])), label="start", marker="^")
            marks.landmarks(ax, self._places(np.array([-1])), label="end", marker="s")
        self._draw_legend()
        ax.set_title(self._title(), fontsize="medium")
        self._names.settle()

    def _title(self) -> str:
        result = self._result
        title: str = result.status
        if result.status != "optimal":
            title += f" (gap {percent(result.gap)})"
        title += f": weight {_rounded(result.weight)}, {result._extent}"
        if not self._is_crowded:
            return title
        sample = f"{_SAMPLE_ARCS} arcs drawn"
        if result._ports is not None:
            sample = f"{len(self._shown):,} cities coloured by tunnel, {sample}"
        return f"{title}\n{sample}"

    def _draw_legend(self) -> None:
        ax = self._ax
        labels = self._cycle_labels()
        tints = marks.colours(np.arange(len(labels)), among=len(self._ends))
        for tint, label in zip(tints, labels, strict=True):
            ax.plot([], [], color=tint, label=label)  # An empty line shows only in the legend.
        handles, _ = ax.get_legend_handles_labels()
        if not handles:
            return
        if not self._scene.facts:
            ax.legend(loc="upper right", fontsize="small")
            return
        # Such long lines would hide the routes, so they go beside the axes.
        size = "small" if len(labels) <= 2 * _MAX_LEGEND else "xx-small"
        rest = len(self._ends) - len(labels)
        title = f"the first {len(labels)} routes" if rest else None
        legend = ax.legend(
            loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0, fontsize=size, title=title
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
            text.set_usetex(False)
        self._names.moves_legend = False

    def _cycle_labels(self) -> list[str]:
        scene = self._scene
        kind = "route" if scene.depot_name else "cycle"
        costs = [_rounded(cost) for cost in scene.costs or ()]
        if not scene.facts:
            shown = costs if len(costs) <= _MAX_LEGEND else []
            return [f"{kind} {at + 1}: {cost}" for at, cost in enumerate(shown)]
        labels = []
        for at, facts in enumerate(scene.facts[:_MAX_DETAILED]):
            name = "path" if self._result.path else f"{kind} {at + 1}"
            cost = f"cost {costs[at]}; " if costs else ""
            labels.append(textwrap.fill(marks.printable(f"{name}: {cost}{facts}"), _LEGEND_WIDTH))
        return labels

    def _draw_trips(self) -> None:
        """Each trip is a line from its tail, through its hub if it has one, to its head."""
        if self._is_crowded:
            tails = self._rng.choice(self._trips, _SAMPLE_ARCS, replace=False)
        else:
            tails = np.arange(self._trips)
        cycles = np.searchsorted(self._ends, tails, side="right")
        is_last = tails + 1 == self._ends[cycles]
        heads = np.where(is_last, self._starts[cycles], tails + 1)

        corners = [self._places(tails)]
        if self._result.hubs is not None:
            hub_places = self._hub_places(self._result.hubs)
            self._draw_hubs(hub_places)
            corners.append(hub_places[self._result.hubs[tails]])
        corners.append(self._places(heads))
        lines = np.stack(corners, axis=1)

        if self._scene.depot_name:
            # Each route goes on to its end, and has one more leg from the depot to its first stop.
            depot = self._depot_place()
            self._draw_depot(depot)
            end = self._draw_end(depot)
            if end is None:
                lines = lines[~is_last]
                cycles = cycles[~is_last]
            else:
                lines[is_last, -1] = end
            first_legs = np.empty((len(self._starts), len(corners), 2))
            first_legs[:, 0] = depot
            first_legs[:, 1:] = self._places(self._starts)[:, None]
            lines = np.concatenate([lines, first_legs])
            cycles = np.append(cycles, np.arange(len(self._starts)))
        self._draw_lines(lines, cycles)

    def _draw_lines(self, lines: Any, cycles: Array) -> None:
        """`lines` has the shape (lines, corners, 2), and `cycles` says whose each line is."""
        from matplotlib.collections import LineCollection

        tints: Any
        if self._is_crowded and len(self._ends) == 1:
            tints = "0.2"
        else:
            tints = marks.colours(cycles, among=len(self._ends))
        width = 0.6 if self._is_crowded else 1
        self._ax.add_collection(LineCollection(lines, colors=tints, linewidths=width))
        if self._is_small:
            legs = lines.shape[1] - 1
            for leg in range(legs):
                marks.arrows(self._ax, lines[:, leg], lines[:, leg + 1], tints)
                self._names.avoid(lines[:, leg], lines[:, leg + 1])

    def _hub_places(self, hub_of_trip: Array) -> Array:
        if self._scene.hubs is not None:
            return self._projection.of_points(self._scene.hubs)
        # Hubs that are known only from tables are put amid their stops.
        tails = self._shown[self._shown < self._trips]
        stops = self._places(tails)
        used, hub_of_stop = np.unique(hub_of_trip[tails], return_inverse=True)
        stop_counts = np.bincount(hub_of_stop)
        places = np.full((hub_of_trip.max(initial=0) + 1, 2), np.nan)
        for axis in range(2):
            places[used, axis] = np.bincount(hub_of_stop, weights=stops[:, axis]) / stop_counts
        return places

    def _draw_hubs(self, places: Array) -> None:
        marks.landmarks(self._ax, places, label="hub", marker="*", colour="crimson", size=130)
        if len(places) <= MAX_NAMED:
            names = self._scene.hub_names or [f"hub {hub}" for hub in range(len(places))]
            self._names.add(places, names, colour="crimson")

    def _depot_place(self) -> Array:
        row = self._result._depot
        if row is not None:
            return self._projection.of_cities(np.array([row]))[0]
        if self._scene.depot is not None:
            return self._projection.of_points(self._scene.depot[None])[0]
        # A depot that is known only from tables is put amid the routes' first stops.
        return self._places(self._starts).mean(axis=0)

    def _draw_depot(self, place: Array) -> None:
        marks.landmarks(self._ax, place[None], label="depot", marker="s")
        self._names.add(place[None], [self._scene.depot_name], colour="black")

    def _draw_end(self, depot: Array) -> Array | None:
        """Returns where the routes end, or None if that is at their last stops."""
        ends = self._result._route_ends
        if ends is None:
            return depot
        if ends.end is None:
            return None
        places = self._projection.of_cities(np.array([ends.end]))
        names = self._scene.names
        marks.landmarks(self._ax, places, label="end", marker="D", size=55)
        self._names.add(places, [names[ends.end] if names else "end"], colour="black")
        return places[0]

    def _draw_cities(self) -> None:
        ax = self._ax
        result = self._result
        rows = result.order[self._shown]
        places = self._places(self._shown)
        if self._is_crowded and result._ports is not None:
            tunnel_count = len(result.prices)
            tunnels = result._ports[rows] % tunnel_count
            tints = marks.colours(tunnels, among=tunnel_count)
            if len(self._ends) > 1:
                tints = 0.6 + 0.4 * tints  # pale, so that the cycles' own colours stand out
            size = float(np.clip(12_000 / len(rows), 1.5, 14))
            marks.dots(ax, places, s=size, color=tints, linewidths=0, rasterized=True, zorder=1)
        else:
            size = 3 if self._count > _ALL_LONG_ARCS else 14
            marks.dots(ax, places, s=size, color="0.15", linewidths=0, zorder=3)
        if self._is_small:
            names = self._scene.names
            texts = [names[row] if names else str(row) for row in rows]
            times = [self._scene.times[at] for at in self._shown] if self._scene.times else None
            self._names.add(places, texts, colour="0.15", remarks=times)

    def _places(self, positions: Array) -> Array:
        return self._projection.of_cities(self._result.order[positions])


def _rounded(weight: float) -> str:
    return str(weight) if isinstance(weight, int) else f"{weight:.7g}"
