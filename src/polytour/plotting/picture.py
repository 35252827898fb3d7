"""What a picture of a result shows: its trips, its cities, and any hubs and depot."""

from typing import TYPE_CHECKING, Any

import numpy as np

from polytour.errors import InputError
from polytour.plotting import marks
from polytour.plotting.projection import Projection
from polytour.plotting.scene import MAX_NAMED, Scene
from polytour.problem.cities import Cities, checked, count_of
from polytour.problem.result import Result, percent
from polytour.runtime.array_types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL_LONG_ARCS = 300  # with more cities, a longest tour is a hairball
_ALL_SHORT_ARCS = 200_000  # more take too long to draw
_SAMPLE_ARCS, _SAMPLE_CITIES = 120, 40_000
_MAX_LEGEND = 10  # cycles, each with its cost


class Picture:
    """A position is a place in the result's order."""

    def __init__(self, ax: "Axes", result: Result, cities: Cities, scene: Scene) -> None:
        self._ax, self._result, self._scene, given = ax, result, scene, checked(cities)
        self._count, rows = result._cities, count_of(given)
        if rows != (visited := self._count + (result._depot is not None)):
            raise InputError(f"cities: has {rows:,} rows, but the result visits {visited:,}")
        self._rng, self._ends = np.random.default_rng(0), np.cumsum([*map(len, result.cycles)])
        self._shown = np.sort(
            self._rng.choice(self._count, min(self._count, _SAMPLE_CITIES), False)
        )
        is_short = result.shortest and result.hubs is None
        self._is_crowded = self._count > (_ALL_SHORT_ARCS if is_short else _ALL_LONG_ARCS)
        self._is_small = self._count <= MAX_NAMED
        self._projection = Projection(given, result.order[self._shown])

    def draw(self) -> None:
        ax, result = self._ax, self._result
        self._projection.label(ax, self._scene)
        self._draw_trips()
        self._draw_cities()
        ax.margins(0.08 if self._is_small else 0.05)
        if result.path:
            marks.landmarks(ax, self._at(np.array([0])), "start", "^")
            marks.landmarks(ax, self._at(np.array([-1])), "end", "s")
        self._list_costs()
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="best" if self._is_small else "upper right", fontsize="small")
        gap = "" if result.status == "optimal" else f" (gap {percent(result.gap)})"
        title = f"{result.status}{gap}: weight {_rounded(result.weight)}, {result._extent}"
        coloured = f"{len(self._shown):,} cities coloured by tunnel, " * (result._ports is not None)
        ax.set_title(
            title + f"\n{coloured}{_SAMPLE_ARCS} arcs drawn" * self._is_crowded, fontsize="medium"
        )

    def _list_costs(self) -> None:
        costs, kind = self._scene.costs or [], "route" if self._scene.depot_name else "cycle"
        tints = marks.colours(np.arange(len(costs)), len(costs))
        for at, cost in enumerate(costs if len(costs) <= _MAX_LEGEND else ()):
            self._ax.plot([], [], color=tints[at], label=f"{kind} {at + 1}: {_rounded(cost)}")

    def _draw_trips(self) -> None:
        from matplotlib.collections import LineCollection

        result, ends, trips = self._result, self._ends, len(self._result.order) - self._result.path
        tails = (
            self._rng.choice(trips, _SAMPLE_ARCS, False) if self._is_crowded else np.arange(trips)
        )
        cycle, firsts = np.searchsorted(ends, tails, side="right"), np.append(0, ends[:-1])
        is_last = tails + 1 == ends[cycle]
        corners = [self._at(tails), self._at(np.where(is_last, firsts[cycle], tails + 1))]
        if result.hubs is not None:
            corners.insert(1, self._draw_hubs(trips)[result.hubs[tails]])
        if self._scene.depot_name:  # each route ends there, and has one more leg from there
            depot = self._draw_depot(firsts)
            corners[-1][is_last], cycle = depot, np.append(cycle, np.arange(len(ends)))
            starts = [np.tile(depot, (len(ends), 1))] + [self._at(firsts)] * (len(corners) - 1)
            corners = [np.vstack(pair) for pair in zip(corners, starts, strict=True)]
        tints: Any = (
            "0.2" if self._is_crowded and len(ends) == 1 else marks.colours(cycle, len(ends))
        )
        lines: Any = np.stack(corners, axis=1)
        self._ax.add_collection(
            LineCollection(lines, colors=tints, linewidths=0.6 if self._is_crowded else 1)
        )
        for leg in range(len(corners) - 1) if self._is_small else ():
            marks.arrows(self._ax, corners[leg], corners[leg + 1], tints)

    def _draw_hubs(self, trips: int) -> Array:
        hubs, scene = self._result.hubs, self._scene
        assert hubs is not None
        if scene.hubs is None:  # known only from tables, so put amid their stops
            some = self._shown[self._shown < trips]
            used, which = np.unique(hubs[some], return_inverse=True)
            places = np.full((hubs.max(initial=0) + 1, 2), np.nan)
            for axis, values in enumerate(self._at(some).T):
                places[used, axis] = np.bincount(which, values) / np.bincount(which)
        else:
            places = self._projection.of_points(scene.hubs)
        marks.landmarks(self._ax, places, "hub", "*", "crimson", 130)
        if len(places) <= MAX_NAMED:
            marks.names(
                self._ax,
                places,
                scene.hub_names or [f"hub {at}" for at in range(len(places))],
                "crimson",
            )
        return places

    def _draw_depot(self, firsts: Array) -> Array:
        scene, row = self._scene, self._result._depot
        if row is not None:
            place = self._projection.of_cities(np.array([row]))
        elif scene.depot is not None:
            place = self._projection.of_points(scene.depot[None])
        else:
            place = self._at(firsts).mean(axis=0, keepdims=True)
        marks.landmarks(self._ax, place, "depot", "s")
        marks.names(self._ax, place, [scene.depot_name], "black")
        return place[0]

    def _draw_cities(self) -> None:
        ax, result, places = self._ax, self._result, self._at(self._shown)
        rows = result.order[self._shown]
        if self._is_crowded and result._ports is not None:
            tints = marks.colours(result._ports[rows] % len(result.prices), len(result.prices))
            if len(self._ends) > 1:
                tints = 0.6 + 0.4 * tints  # pale, so that the cycles' own colours stand out
            size = float(np.clip(12_000 / len(rows), 1.5, 14))
            marks.dots(ax, places, s=size, color=tints, linewidths=0, rasterized=True, zorder=1)
        else:
            size = 3 if self._count > _ALL_LONG_ARCS else 14
            marks.dots(ax, places, s=size, color="0.15", linewidths=0, zorder=3)
        if self._is_small:
            names = self._scene.names
            marks.names(ax, places, [names[row] if names else str(row) for row in rows], "0.15")

    def _at(self, positions: Array) -> Array:
        return self._projection.of_cities(self._result.order[positions])


def _rounded(weight: float) -> str:
    return str(weight) if isinstance(weight, int) else f"{weight:.7g}"
