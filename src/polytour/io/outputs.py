"""A result's files: the order in its several formats, and the picture."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from polytour.io.file_weights import FileWeights, places
from polytour.io.ids import depot_name
from polytour.io.inputs import Inputs
from polytour.problem.wording import inert
from polytour.errors import InputError
from polytour.io import destination, writing
from polytour.io.geojson import write_geojson
from polytour.io.results import to_json
from polytour.plotting.figure import save
from polytour.plotting.scene import MAX_NAMED, Scene
from polytour.problem.cities import Points
from polytour.problem.columns import names
from polytour.problem.result import Result
from polytour.reductions.visits import Visits, visits_of
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

FORMATS = (".json", ".csv", ".geojson", ".tour", ".npy")
PICTURES = (".png", ".svg")
_MAX_COSTED = 5000  # cities up to which a summary or a picture has each cycle's cost


def check_places(path: str | None, inputs: Inputs) -> None:
    """This is checked before the solve, so that no answer is lost."""
    if path is not None and destination.suffix(path) == ".geojson" and not inputs.is_on_earth:
        raise InputError(
            f"{path}: GeoJSON needs longitudes and latitudes, and {inputs.cities.name} names "
            "none; write .csv instead"
        )


def cycle_costs(result: Result, file_weights: FileWeights) -> list[float] | None:
    """Each cycle's cost, if they are worth showing."""
    if len(result.cycles) == 1 or len(result.order) > _MAX_COSTED:
        return None
    visits = _visits(result, file_weights, Run(threads=1))
    return visits.cycle_costs.tolist()


def write(path: str, result: Result, file_weights: FileWeights, inputs: Inputs, run: Run) -> None:
    """Write the result in the format that the path's suffix names."""
    in_file = file_weights.in_file(result)
    with destination.replacing(path) as file:
        match destination.suffix(path):
            case ".json":
                file.write(to_json(in_file, inputs.options).encode())
            case ".csv":
                _write_csv(file, _visits(result, file_weights, run), in_file, inputs)
            case ".geojson":
                _write_geojson(file, _visits(result, file_weights, run), in_file, inputs)
            case ".tour":
                _write_tour(file, path, in_file, inputs)
            case _:
                _write_npy(file, path, in_file, inputs)


def draw(path: str, result: Result, file_weights: FileWeights, inputs: Inputs) -> None:
    points = _places(inputs)
    scene = _scene(result, file_weights, inputs, points)
    if points is not None and file_weights.depot_row is not None:
        points = np.delete(points, file_weights.depot_row, axis=0)
    with destination.replacing(path) as file:
        save(
            file,
            kind=destination.suffix(path).removeprefix("."),
            result=result,
            weights=file_weights.weights if points is None else Points(points, None),
            scene=scene,
            title=inert(Path(inputs.cities.name).name),
        )


def _visits(result: Result, file_weights: FileWeights, run: Run) -> Visits:
    return visits_of(result, file_weights.weights, run)


def _rows_visited(visits: Visits, in_file: Result, inputs: Inputs) -> Array:
    """The file's row for each visit, or -1 for a depot that is a hub."""
    depot = inputs.options.depot or {}
    rows = np.full(len(visits.is_stop), depot.get("row", -1))
    rows[visits.is_stop] = in_file.order
    return rows


def _places(inputs: Inputs) -> Array | None:
    """Where each row lies, if the file says."""
    if not inputs.has_coordinates:
        return inputs.cities.places
    points = places(inputs.cities)
    return points[:, ::-1] if inputs.has_latitude_first else points


def _hub_places(inputs: Inputs) -> Array | None:
    """Where each hub lies, on the same axes as the rows."""
    if inputs.hubs is None:
        return None
    hubs = inputs.hubs.numbers
    if inputs.cities.weight_type == "GEO" and inputs.options.metric != "haversine":
        return places(replace(inputs.cities, numbers=hubs))
    return hubs[:, ::-1] if inputs.has_latitude_first else hubs


def _write_csv(file: IO[bytes], visits: Visits, in_file: Result, inputs: Inputs) -> None:
    options = inputs.options
    writing.write_csv(
        file,
        visits,
        rows=_rows_visited(visits, in_file, inputs),
        cities=inputs.cities,
        hub_names=options.hub_names,
        depot=depot_name(inputs.cities, options),
        has_coordinates=inputs.has_coordinates,
        has_totals=options.depot is not None and not options.has_hubs,
    )


def _write_geojson(file: IO[bytes], visits: Visits, in_file: Result, inputs: Inputs) -> None:
    dataset = inputs.cities
    rows = _rows_visited(visits, in_file, inputs)
    points = _places(inputs)
    assert points is not None  # by check_places
    visited = points[rows].astype(float)

    via = None
    hubs = _hub_places(inputs)
    if hubs is not None and visits.hub is not None:
        has_no_hub = visits.hub[:, None] < 0
        via = np.where(has_no_hub, np.nan, hubs[visits.hub])
        depot = inputs.options.depot or {}
        if "hub" in depot:
            visited[rows < 0] = hubs[depot["hub"]]

    labels = dataset.labels or range(dataset.count)
    depot_id = depot_name(dataset, inputs.options)
    ids = [depot_id if row < 0 else labels[row] for row in rows.tolist()]
    write_geojson(file, visits, ids=ids, places=visited, via=via, is_path=in_file.path)


def _write_tour(file: IO[bytes], path: str, in_file: Result, inputs: Inputs) -> None:
    ids = writing.tour_ids(inputs.cities)
    writing.write_tour(file, in_file, ids)
    if inputs.cities.labels and not ids:
        inputs.notes.append(f"{path}: the ids are not whole numbers, so rows count from 1")


def _write_npy(file: IO[bytes], path: str, in_file: Result, inputs: Inputs) -> None:
    np.save(file, in_file.order)
    if len(in_file.cycles) > 1:
        lengths = ", ".join(str(len(cycle)) for cycle in in_file.cycles)
        inputs.notes.append(f"{path}: holds cycles of {lengths} cities, one after another")


def _scene(
    result: Result, file_weights: FileWeights, inputs: Inputs, points: Array | None
) -> Scene:
    """`points` has every row of the file, the depot's too."""
    dataset = inputs.cities
    options = inputs.options
    depot_row = file_weights.depot_row
    hubs = _hub_places(inputs)

    depot = None
    if points is not None and hubs is not None and options.depot:
        depot = hubs[options.depot["hub"]] if depot_row is None else points[depot_row]
    axes = None
    if dataset.named and inputs.has_coordinates:
        axes = names.DEGREES if dataset.weight_type == "GEO" else dataset.columns
        if inputs.has_latitude_first:
            axes = axes[::-1]

    return Scene(
        names=_all_inert(_city_names(inputs, depot_row)),
        hubs=hubs,
        hub_names=_all_inert(options.hub_names),
        depot=depot,
        depot_name=inert(depot_name(dataset, options) or ""),
        axes=_all_inert(axes),
        in_degrees=inputs.is_on_earth,
        costs=cycle_costs(result, file_weights),
    )


def _city_names(inputs: Inputs, depot_row: int | None) -> list[str] | None:
    """None if the cities' own numbers will do, or if they are too many to be named."""
    dataset = inputs.cities
    if dataset.count > MAX_NAMED + 1:  # one row may be the depot
        return None
    if depot_row is None:
        return dataset.labels
    labels = dataset.labels or [str(row) for row in range(dataset.count)]
    return labels[:depot_row] + labels[depot_row + 1 :]


def _all_inert(texts: Sequence[str] | None) -> list[str] | None:
    return None if texts is None else [inert(text) for text in texts]
