"""`plot`: a picture of a result. Matplotlib is an extra, imported only here and only when used."""

import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.problem.result import Result, percent
from polytour.problem.weights import Matrix, Weights
from polytour.reductions.build import Cities, checked, rows_of
from polytour.runtime.array_types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAMED = 60  # cities up to which each is named, and each arc has an arrow
_ALL_ARCS = 300  # with more cities, a longest tour is a hairball
_SAMPLE_ARCS, _SAMPLE_CITIES, _LANDMARKS = 120, 40_000, 64
_MARKED = {"edgecolors": "black", "linewidths": 0.6, "zorder": 4}


class Scene(NamedTuple):
    """What the command knows beyond the cities."""

    names: Sequence[str] | None = None
    hubs: Array | None = None
    hub_names: Sequence[str] | None = None
    depot: Array | None = None
    depot_name: str = ""
    axes: Sequence[str] | None = None
    in_degrees: bool = False


def plot(result: Result, cities: Cities, ax: "Axes | None" = None) -> "Axes":
    """Draw a result on `ax`, or on a new figure, and return the axes.

    Each cycle has its own colour. Up to 60 cities are numbered, and their arcs have arrows. Above
    300 only a sample of the arcs is drawn, and the cities are coloured by the tunnel that they
    leave through. Points in more than two dimensions, and the rows of `Matrix`, `Tunnels` and
    `Hubs`, are projected on their two principal components.
    """
    require_matplotlib()
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    has_depot = getattr(cities, "depot", None) is not None
    _Picture(ax, result, cities, Scene(depot_name="depot" * has_depot)).draw()
    return ax


def save(
    file: IO[bytes], kind: str, result: Result, cities: Cities, scene: Scene, title: str
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 6), dpi=120, layout="constrained")
    _Picture(figure.add_subplot(), result, cities, scene).draw()
    figure.suptitle(title.encode(errors="replace").decode(), parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind)


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("plot: needs Matplotlib; install it, or polytour's [plot] extra")


class _Picture:
    """A position is a place in the result's order."""

    def __init__(self, ax: "Axes", result: Result, cities: Cities, scene: Scene) -> None:
        self._ax, self._result, self._scene, given = ax, result, scene, checked(cities)
        self._rows, self._count = _rows(given), result._cities
        if len(self._rows) != self._count:
            raise InputError(
                f"cities: has {len(self._rows):,} rows, but the result visits {self._count:,}"
            )
        self._rng, self._ends = np.random.default_rng(0), np.cumsum([*map(len, result.cycles)])
        self._shown = np.sort(
            self._rng.choice(self._count, min(self._count, _SAMPLE_CITIES), False)
        )
        self._is_crowded, self._is_small = self._count > _ALL_ARCS, self._count <= NAMED
        if result.shortest and result.hubs is None:  # no hairball, however long
            self._is_crowded = False
        self._fit(self._rows[result.order[self._shown]], isinstance(given, Weights))

    def draw(self) -> None:
        ax, result = self._ax, self._result
        self._draw_trips()
        self._draw_cities()
        ax.margins(0.08 if self._is_small else 0.05)
        if result.path:
            self._dots(
                self._at(np.array([0])), s=70, marker="^", color="gold", label="start", **_MARKED
            )
            self._dots(
                self._at(np.array([-1])), s=70, marker="s", color="gold", label="end", **_MARKED
            )
        if result.path or result.hubs is not None:
            ax.legend(loc="best" if self._is_small else "upper right", fontsize="small")
        weight = result.weight if isinstance(result.weight, int) else f"{result.weight:.12g}"
        gap = "" if result.status == "optimal" else f" (gap {percent(result.gap)})"
        title = f"{result.status}{gap}: weight {weight}, {result._extent}"
        coloured = f"{len(self._shown):,} cities coloured by tunnel, " * (result._ports is not None)
        ax.set_title(
            title + f"\n{coloured}{_SAMPLE_ARCS} arcs drawn" * self._is_crowded, fontsize="medium"
        )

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
            starts = [np.tile(depot, (len(ends), 1)), self._at(firsts), self._at(firsts)]
            corners = [np.vstack(pair) for pair in zip(corners, starts, strict=True)]
        colours: Any = "0.2" if self._is_crowded and len(ends) == 1 else _colours(cycle, len(ends))
        lines: Any = np.stack(corners, axis=1)
        self._ax.add_collection(
            LineCollection(lines, colors=colours, linewidths=0.6 if self._is_crowded else 1)
        )
        for leg in range(len(corners) - 1) if self._is_small else ():
            for tail, head, colour in zip(corners[leg], corners[leg + 1], colours, strict=True):
                if (tail != head).any():
                    arrow = {
                        "arrowstyle": "-|>",
                        "color": colour,
                        "lw": 0,
                        "shrinkA": 0,
                        "shrinkB": 0,
                    }
                    self._ax.annotate(
                        "",
                        tail + 0.62 * (head - tail),
                        tail + 0.6 * (head - tail),
                        arrowprops=arrow,
                    )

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
            places = self._projected(scene.hubs, np.full(len(scene.hubs), self._count / 2))
        self._dots(places, s=130, marker="*", color="crimson", label="hub", **_MARKED)
        if len(places) <= NAMED:
            self._name(
                places, scene.hub_names or [f"hub {at}" for at in range(len(places))], "crimson"
            )
        return places

    def _draw_depot(self, firsts: Array) -> Array:
        scene = self._scene
        place = self._at(firsts).mean(axis=0, keepdims=True)
        if scene.depot is not None:
            place = self._projected(scene.depot[None], np.array([self._count / 2]))
        self._dots(place, s=70, marker="s", color="gold", label="depot", **_MARKED)
        self._name(place, [scene.depot_name], "black")
        return place[0]

    def _draw_cities(self) -> None:
        result, shown = self._result, self._shown
        if self._is_crowded and result._ports is not None:
            tunnels = len(result.prices)
            tints = _colours(result._ports[result.order[shown]] % tunnels, tunnels)
            if len(self._ends) > 1:
                tints = 0.6 + 0.4 * tints  # pale, so that the cycles' own colours stand out
            size = float(np.clip(12_000 / len(shown), 1.5, 14))
            self._dots(
                self._at(shown), s=size, color=tints, linewidths=0, rasterized=True, zorder=1
            )
        else:
            self._dots(
                self._at(shown),
                s=3 if self._count > _ALL_ARCS else 14,
                color="0.15",
                linewidths=0,
                zorder=3,
            )
        if self._is_small:
            names = self._scene.names or [*map(str, range(self._count))]
            self._name(self._at(shown), [names[row] for row in result.order[shown]], "0.15")

    def _dots(self, places: Array, **style: Any) -> None:
        self._ax.scatter(places[:, 0], places[:, 1], **style)

    def _name(self, places: Array, names: Sequence[str], colour: str) -> None:
        box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
        for place, name in zip(places, names, strict=False):
            if np.isfinite(place).all():
                self._ax.annotate(
                    name[:24],
                    place,
                    (4, 4),
                    textcoords="offset points",
                    fontsize="x-small",
                    color=colour,
                    parse_math=False,
                    bbox=box,
                    zorder=5,
                )

    def _at(self, positions: Array) -> Array:
        rows = self._result.order[positions]
        return self._projected(self._rows[rows], rows)

    def _fit(self, sample: Array, is_table: bool) -> None:
        """Choose the map to the plane, and label the axes."""
        ax, scene, self._axes = self._ax, self._scene, None
        self._ceiling = sample[np.isfinite(sample)].max(initial=0)  # stands in for a barred cost
        if sample.shape[1] == 1:
            ax.set(xlabel="value" if is_table else "x", ylabel="row")
            return
        stretch = 1 / max(np.cos(np.radians(sample[:, 1].mean())), 0.1) if scene.in_degrees else 1
        ax.set_aspect(stretch, adjustable="datalim")
        if sample.shape[1] == 2 and not is_table:
            ax.set_xlabel(scene.axes[0] if scene.axes else "", parse_math=False)
            ax.set_ylabel(scene.axes[1] if scene.axes else "", parse_math=False)
            return
        finite = np.nan_to_num(sample.astype(float), posinf=self._ceiling)
        self._centre = finite.mean(axis=0)
        self._axes = np.linalg.eigh((finite - self._centre).T @ (finite - self._centre))[1][
            :, :-3:-1
        ]
        ax.set(xlabel="first principal component", ylabel="second principal component")

    def _projected(self, rows: Array, numbers: Array) -> Array:
        rows = np.nan_to_num(rows.astype(float), posinf=self._ceiling)
        if rows.shape[1] == 1:
            return np.column_stack([rows, numbers])
        return rows if self._axes is None else (rows - self._centre) @ self._axes


def _rows(cities: Array | Weights) -> Array:
    """For a matrix, the squared weights to a few cities. Of distances, they map the plane."""
    rows = rows_of(cities)
    if not isinstance(cities, Matrix):
        return rows
    landmarks = np.arange(0, len(rows), -(-len(rows) // _LANDMARKS))
    weights = rows[:, landmarks].astype(float)
    weights[landmarks, np.arange(len(landmarks))] = 0
    size = np.abs(weights[np.isfinite(weights)]).max() or 1
    squares = np.square(np.nan_to_num(weights / size, posinf=1, neginf=1))
    return squares - squares.mean(axis=1, keepdims=True)


def _colours(which: Array, among: int) -> Array:
    from matplotlib import colormaps

    return colormaps["tab10"](which) if among <= 10 else colormaps["turbo"](which / among)
