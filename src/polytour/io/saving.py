"""`save`, `load`, `itinerary` and `plot`: the command's outputs, for the library."""

import math
import os
from typing import TYPE_CHECKING, Any

from polytour.errors import Infeasible, InputError, warn
from polytour.io import destination, outputs, pictures
from polytour.io.file_weights import FileWeights
from polytour.io.in_memory import inputs_of, options_to_store
from polytour.io.itinerary import as_lists
from polytour.io.proofs import read_result
from polytour.io.reading import file_name
from polytour.plotting.figure import require_matplotlib
from polytour.plotting.picture import Picture
from polytour.plotting.scene import MAX_NAMED
from polytour.problem.cities import Cities, Metric, Weights, count_of, labels_of, weights_of
from polytour.problem.result import Result, stated_problem
from polytour.problem.weights import Hubs
from polytour.reductions.visits import visits_of
from polytour.runtime.run import Run
from polytour.verifying.fields import check_fields, checked_cover
from polytour.verifying.no_cover import as_infeasible, as_result, prove_no_cover

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUNDING = 1e-9  # of a sum of floats, relative to their sizes


def save(
    path: str | os.PathLike[str], result: Result | Infeasible, cities: Cities, metric: Metric = None
) -> None:
    """Write a result as `-o` does: to a .json, .pyz, .csv, .geojson, .tour, .sol or .npy file.

    `cities` and `metric` are those that it was solved for. An old file is replaced only once the
    new one is whole.

    A .pyz file is a proof that runs by itself, so it takes a result with a certificate. An
    `Infeasible` that has one can be written to .json and .pyz.
    """
    file = file_name(path)
    result = as_result(result)
    has_cover = not result._has_no_cover
    weights = _weights_for(result, cities, metric) if has_cover else weights_of(cities, metric)
    suffix = destination.suffix(file)
    needs_ids = suffix not in (*outputs.WITH_PROOF, ".npy")
    inputs = inputs_of(result, cities, weights, needs_ids=needs_ids)
    destination.check(file, outputs.FORMATS if has_cover else outputs.WITH_PROOF, inputs.files)
    outputs.check_places(file, inputs)
    with Run() as run:
        if suffix in outputs.WITH_PROOF:
            _check_weights(result, weights, run)
            inputs.options = options_to_store(inputs, weights)
        outputs.write(file, result, FileWeights(weights), inputs, run)
    for note in inputs.notes:
        warn(note)


def load(path: str | os.PathLike[str]) -> Result | Infeasible:
    """The result in a .json or .pyz file that `save` or the command wrote. Only `verify` checks it.

    If an `Infeasible` was saved, that is returned, and not raised.
    """
    result, _ = read_result(file_name(path))
    return as_infeasible(result) if result._has_no_cover else result


def itinerary(result: Result, cities: Cities, metric: Metric = None) -> dict[str, list[Any]]:
    """The table that `save` writes to a .csv file, as a list for each column.

    >>> import polytour
    >>> times = polytour.Matrix.from_arcs(["A", "B", "C"], ["B", "C", "A"], [3, 4, 5])
    >>> table = itinerary(polytour.solve_path(times, start=0), times)
    >>> table["id"], table["cost"], table["running cost"]
    (['A', 'B', 'C'], [3, 4, None], [0, 3, 7])
    """
    weights = _weights_for(result, cities, metric)
    inputs = inputs_of(result, cities, weights, needs_ids=True)
    with Run() as run:
        table = outputs.itinerary_of(result, FileWeights(weights), inputs, run)
    columns = as_lists(table.columns(keeps_types=True))
    labels = labels_of(weights)
    if labels is not None and inputs.cities.labels is not None:
        # Labels keep their types too.
        visits = zip(table.rows.tolist(), columns["id"], strict=True)
        columns["id"] = [text if row < 0 else labels[row] for row, text in visits]
    return columns


def plot(result: Result, cities: Cities, ax: "Axes | None" = None) -> "Axes":
    """Draw a result on `ax`, or on a new figure, and return the axes.

    Each cycle has its own colour. Up to 60 cities are named, and their arcs have arrows. Above
    300 only a sample of a longest cover's arcs is drawn, and the cities are coloured by the tunnel
    that they leave through. Points in more than two dimensions, and the rows of `Tunnels`, `Hubs`
    and a `Matrix` without places, are projected on their two principal components.

    The legend has each route's loads. Times are shown too, but for points, whose metric is unknown.
    """
    require_matplotlib()
    weights = weights_of(cities)
    _check_count(result, weights)
    inputs = inputs_of(result, cities, weights, needs_ids=result._cities <= MAX_NAMED)
    scene = pictures.scene_of(inputs, depot_row=None)
    if scene.depot_name and inputs.cities.labels is None:
        scene = scene._replace(depot_name="depot")
    scene = pictures.with_loads_and_times(scene, result, weights, inputs)
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(layout="constrained")
    shown = pictures.weights_to_draw(FileWeights(weights), inputs)
    Picture(ax, result, shown, scene).draw()
    return ax


def _weights_for(result: Result, cities: Cities, metric: Metric) -> Weights:
    """Raises InputError unless the result visits just these cities."""
    if not isinstance(result, Result):
        raise InputError(f"result: expected what solve returns, got a {type(result).__name__}")
    weights = weights_of(cities, metric)
    _check_count(result, weights)
    check_fields(result, has_hubs=isinstance(weights, Hubs))
    checked_cover(result, stated_problem(result, weights).layout)
    return weights


def _check_weights(result: Result, weights: Weights, run: Run) -> None:
    """A result file states its problem, so it must not be given other weights."""
    if result._has_no_cover:  # Only its proof can tell.
        prove_no_cover(result, weights, {}, run)
        return
    costs = visits_of(result, weights, run).cost.astype(float)
    weight = costs.sum()
    if not math.isclose(weight, result.weight, abs_tol=_ROUNDING * abs(costs).sum()):
        raise InputError(
            f"result: has the weight {result.weight}, but here it weighs {weight:.15g}; "
            "give the cities and the metric that it was solved for"
        )


def _check_count(result: Result, weights: Weights) -> None:
    rows = count_of(weights)
    visited = result._cities
    if result._depot is not None:
        visited += 1 if result._route_ends is None else len(result._route_ends.fixed)
    if rows != visited:
        raise InputError(f"cities: has {rows:,} rows, but the result visits {visited:,}")
