"""`plot`: a picture of a result. Matplotlib is an extra, imported only here and only when used."""

import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from polytour.errors import InputError
from polytour.model.arrays import Array
from polytour.model.instances.build import Cities, checked, rows_of
from polytour.model.result import Result, counted
from polytour.model.weights import Weights

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL_ARCS = 300  # with more cities, a longest tour is a hairball
_SAMPLE_ARCS, _SAMPLE_CITIES = 120, 40_000


def plot(result: Result, cities: Cities, ax: "Axes | None" = None) -> "Axes":
    """Draw a result on `ax`, or on a new figure, and return the axes.

    Each cycle has its own colour. Above 300 cities only a sample of the arcs is drawn, and the
    cities are coloured by the tunnel that they leave through. Points in more than two dimensions,
    and the rows of `Tunnels` and `Hubs`, are projected on their two principal components.
    """
    require_matplotlib()
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    _draw(ax, result, cities, None)
    return ax


def save(
    file: IO[bytes],
    kind: str,
    result: Result,
    cities: Cities,
    hubs: Array | None,
    name: str,
    columns: Sequence[str] | None,
) -> None:
    """The command's picture, which also knows the hubs' places and the file's names."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 6), dpi=120, layout="constrained")
    ax = figure.add_subplot()
    _draw(ax, result, cities, hubs)
    figure.suptitle(name.encode(errors="replace").decode(), parse_math=False)
    if columns and len(columns) == 2:
        ax.set_xlabel(columns[0], parse_math=False)
        ax.set_ylabel(columns[1], parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind)


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("plot: needs Matplotlib; install it, or polytour's [plot] extra")


def _draw(ax: "Axes", result: Result, cities: Cities, hubs: Array | None) -> None:
    from matplotlib.collections import LineCollection

    count, rng = len(result.order), np.random.default_rng(0)
    shown = np.sort(rng.choice(count, min(count, _SAMPLE_CITIES), replace=False))  # positions
    rows = _rows(cities, count)
    project = _projection(ax, rows[result.order[shown]], isinstance(cities, Weights))

    def at(positions: Array) -> Array:
        return project(rows[result.order[positions]], result.order[positions])

    def dots(places: Array, **style: Any) -> None:
        ax.scatter(places[:, 0], places[:, 1], **style)

    trips, crowded = count - result.path, count > _ALL_ARCS
    tails = rng.choice(trips, _SAMPLE_ARCS, replace=False) if crowded else np.arange(trips)
    ends = np.cumsum([len(cycle) for cycle in result.cycles])
    cycle = np.searchsorted(ends, tails, side="right")
    heads = np.where(tails + 1 == ends[cycle], np.append(0, ends)[cycle], tails + 1)
    corners = [at(tails), at(heads)]
    marked = {"edgecolors": "black", "linewidths": 0.6, "zorder": 4}
    if result.hubs is not None:
        if hubs is None:
            places = _amid_their_stops(result.hubs, shown[shown < trips], at)
        else:
            places = project(hubs, np.full(len(hubs), count / 2))
        corners.insert(1, places[result.hubs[tails]])
        dots(places, s=110, marker="*", color="crimson", label="hub", **marked)

    colours: Any = "0.2" if crowded and len(ends) == 1 else _colours(cycle, len(ends))
    lines: Any = np.stack(corners, axis=1)
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=0.6 if crowded else 1))
    if crowded and result._ports is not None:
        tunnels = len(result.prices)
        tints = _colours(result._ports[result.order[shown]] % tunnels, tunnels)
        if len(ends) > 1:
            tints = 0.6 + 0.4 * tints  # pale, so that the cycles' own colours stand out
        size = float(np.clip(12_000 / len(shown), 1.5, 14))
        dots(at(shown), s=size, color=tints, linewidths=0, rasterized=True, zorder=1)
    else:
        dots(at(shown), s=14, color="0.15", linewidths=0, zorder=3)
    if result.path:
        dots(at(np.array([0])), s=70, marker="^", color="gold", label="start", **marked)
        dots(at(np.array([-1])), s=70, marker="s", color="gold", label="end", **marked)
    if result.path or result.hubs is not None:
        ax.legend(loc="upper right", fontsize="small")
    ax.set_title(_title(result, crowded, len(shown)), fontsize="medium")


def _colours(which: Array, among: int) -> Array:
    from matplotlib import colormaps

    return colormaps["tab10"](which) if among <= 10 else colormaps["turbo"](which / among)


def _amid_their_stops(hubs: Array, trips: Array, at: Callable[[Array], Array]) -> Array:
    """Places for hubs that are known only from tables, judged by some of their trips."""
    names, which = np.unique(hubs[trips], return_inverse=True)
    places = np.full((hubs.max(initial=0) + 1, 2), np.nan)
    for axis, values in enumerate(at(trips).T):
        places[names, axis] = np.bincount(which, values) / np.bincount(which)
    return places


def _title(result: Result, crowded: bool, shown: int) -> str:
    weight = result.weight if isinstance(result.weight, int) else f"{result.weight:.12g}"
    gap = "" if result.status == "optimal" else f" (gap {100 * result.gap:.2g}%)"
    shape = "a path" if result.path else counted(len(result.cycles), "cycle")
    cities = counted(len(result.order), "city", "cities")
    title = f"{result.status}{gap}: weight {weight}, {cities} in {shape}"
    return title + f"\n{shown:,} cities coloured by tunnel, {_SAMPLE_ARCS} arcs drawn" * crowded


def _rows(cities: Cities, count: int) -> Array:
    rows = rows_of(checked(cities))
    if len(rows) != count:
        raise InputError(f"cities: has {len(rows):,} rows, but the result visits {count:,}")
    return rows


def _projection(ax: "Axes", sample: Array, is_table: bool) -> Callable[[Array, Array], Array]:
    """A map from rows, and their numbers, to the plane. It also labels the axes."""
    if sample.shape[1] == 1:
        ax.set(xlabel="value" if is_table else "x", ylabel="row")
        return lambda rows, numbers: np.column_stack([rows, numbers])
    ax.set_aspect("equal", adjustable="datalim")
    if sample.shape[1] == 2 and not is_table:
        return lambda rows, _: rows.astype(float)
    ceiling = sample[np.isfinite(sample)].max(initial=0)  # stands in for a barred hub's cost
    finite = np.nan_to_num(sample.astype(float), posinf=ceiling)
    centre = finite.mean(axis=0)
    axes = np.linalg.eigh((finite - centre).T @ (finite - centre))[1][:, :-3:-1]
    ax.set(xlabel="first principal component", ylabel="second principal component")
    return lambda rows, _: (np.nan_to_num(rows.astype(float), posinf=ceiling) - centre) @ axes
