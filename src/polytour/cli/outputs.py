"""A result's files: the order in its several formats, and the picture."""

from pathlib import Path
from typing import IO

import numpy as np

from polytour.cli.ids import depot_name
from polytour.cli.inputs import Inputs
from polytour.cli.problem import Problem, places
from polytour.cli.terminal import inert
from polytour.errors import InputError
from polytour.io import destination, writing
from polytour.io.geojson import write_geojson
from polytour.io.results import to_json
from polytour.plotting.figure import save
from polytour.plotting.scene import NAMED, Scene
from polytour.problem.columns import names
from polytour.problem.result import Result
from polytour.reductions.visits import Visits, visits_of
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

FORMATS, PICTURES = (".json", ".csv", ".geojson", ".tour", ".npy"), (".png", ".svg")
_MAX_COSTED = 5000  # cities up to which a summary or a picture has each cycle's cost


def check_places(path: str | None, inputs: Inputs) -> None:
    """Before the solve, so that no answer is lost."""
    if path is not None and destination.suffix(path) == ".geojson" and not inputs.is_on_earth:
        raise InputError(
            f"{path}: GeoJSON needs longitudes and latitudes, and {inputs.cities.name} names "
            "none; write .csv instead"
        )


def cycle_costs(result: Result, problem: Problem) -> list[float] | None:
    if len(result.cycles) == 1 or len(result.order) > _MAX_COSTED:
        return None
    return visits_of(result, problem.cities, problem.metric, Run(threads=1)).cycle_costs.tolist()


def write(path: str, result: Result, problem: Problem, inputs: Inputs, run: Run) -> None:
    in_file, dataset, options = problem.in_file(result), inputs.cities, inputs.options
    with destination.replacing(path) as file:
        match destination.suffix(path):
            case ".json":
                file.write(to_json(in_file, options).encode())
            case ".csv":
                visits = visits_of(result, problem.cities, problem.metric, run)
                rows, depot = _rows(visits, in_file, inputs), depot_name(dataset, options)
                has_totals = options.depot is not None and not options.has_hubs
                writing.write_csv(
                    file,
                    visits,
                    rows,
                    dataset,
                    options.hub_names,
                    depot,
                    inputs.has_coordinates,
                    has_totals,
                )
            case ".geojson":
                _write_routes(
                    file, visits_of(result, problem.cities, problem.metric, run), in_file, inputs
                )
            case ".tour":
                ids = writing.tour_ids(dataset)
                writing.write_tour(file, in_file, ids)
                if dataset.labels and not ids:
                    inputs.notes.append(
                        f"{path}: the ids are not whole numbers, so rows count from 1"
                    )
            case _:
                np.save(file, in_file.order)
                if len(result.cycles) > 1:
                    lengths = ", ".join(str(len(cycle)) for cycle in result.cycles)
                    inputs.notes.append(
                        f"{path}: holds cycles of {lengths} cities, one after another"
                    )


def _rows(visits: Visits, in_file: Result, inputs: Inputs) -> Array:
    """The file's row for each visit, or -1 for a depot that is a hub."""
    rows = np.full(len(visits.is_stop), (inputs.options.depot or {}).get("row", -1))
    rows[visits.is_stop] = in_file.order
    return rows


def _write_routes(file: IO[bytes], visits: Visits, in_file: Result, inputs: Inputs) -> None:
    dataset, options, rows = inputs.cities, inputs.options, _rows(visits, in_file, inputs)
    points, via = _places(inputs), None
    assert points is not None
    visited = points[rows].astype(float)
    if inputs.hubs is not None and visits.hub is not None:
        via = np.where(visits.hub[:, None] < 0, np.nan, inputs.hubs.numbers[visits.hub])
        visited[rows < 0] = inputs.hubs.numbers[(options.depot or {}).get("hub", 0)]
    labels, depot = dataset.labels or range(dataset.count), depot_name(dataset, options)
    ids = [depot if row < 0 else labels[row] for row in rows.tolist()]
    write_geojson(file, visits, ids, visited, via, in_file.path)


def _places(inputs: Inputs) -> Array | None:
    return places(inputs.cities) if inputs.has_coordinates else inputs.cities.places


def draw(path: str, result: Result, problem: Problem, inputs: Inputs) -> None:
    dataset, options, row = inputs.cities, inputs.options, problem.depot_row
    points = _places(inputs)
    hubs = None if inputs.hubs is None else inputs.hubs.numbers
    labels = dataset.labels if dataset.count <= NAMED + 1 else None
    depot = None
    if points is not None and hubs is not None and options.depot:
        depot = hubs[options.depot["hub"]] if row is None else points[row]
    if row is not None:
        points = None if points is None else np.delete(points, row, axis=0)
        labels = [
            label for at, label in enumerate(labels or map(str, range(NAMED + 1))) if at != row
        ]
    axes = names.DEGREES if dataset.weight_type == "GEO" else dataset.columns
    scene = Scene(
        labels and [*map(inert, labels)],
        hubs,
        options.hub_names and [*map(inert, options.hub_names)],
        depot,
        inert(depot_name(dataset, options) or ""),
        [*map(inert, axes)] if dataset.named and inputs.has_coordinates else None,
        inputs.is_on_earth,
        cycle_costs(result, problem),
    )
    with destination.replacing(path) as file:
        cities, title = problem.cities if points is None else points, inert(Path(dataset.name).name)
        save(file, destination.suffix(path)[1:], result, cities, scene, title)
