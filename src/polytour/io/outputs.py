"""A result's files: the order in its several formats."""

from typing import IO

import numpy as np

from polytour.errors import InputError
from polytour.io import destination, writing
from polytour.io.file_weights import FileWeights
from polytour.io.geojson import write_geojson
from polytour.io.inputs import Inputs
from polytour.io.itinerary import Itinerary, as_lists, with_new
from polytour.io.proofs import write_proof
from polytour.io.results import to_json
from polytour.io.timetable import Timetable
from polytour.problem.result import Result
from polytour.reductions.visits import visits_of
from polytour.runtime.run import Run
from polytour.verifying.no_cover import statement_of_none
from polytour.verifying.statements import Statement, statement_of

WITH_PROOF = (".json", ".pyz")  # the formats that state a problem and hold a certificate
FORMATS = (".json", ".csv", ".geojson", ".tour", ".sol", ".npy", ".pyz")
_MAX_COSTED = 5000  # cities up to which a summary or a picture has each cycle's cost
_POINT_PROPERTIES = ("id", "cycle", "order")


def check_places(path: str | None, inputs: Inputs) -> None:
    """This is checked before the solve, so that no answer is lost."""
    if path is None or destination.suffix(path) != ".geojson" or inputs.is_on_earth:
        return
    table = inputs.cities if inputs.stops is None else inputs.stops.table
    way_out = "write .csv instead"
    if table.is_matrix:
        way_out = f"give a table of them with --stops, or {way_out}"
    raise InputError(
        f"{path}: GeoJSON needs longitudes and latitudes, and {table.name} names none; {way_out}"
    )


def cycle_costs(result: Result, file_weights: FileWeights) -> list[float] | None:
    """Each cycle's cost, if they are worth showing."""
    if len(result.cycles) == 1 or len(result.order) > _MAX_COSTED:
        return None
    visits = visits_of(result, file_weights.weights, Run(threads=1))
    return visits.cycle_costs.tolist()


def write(path: str, result: Result, file_weights: FileWeights, inputs: Inputs, run: Run) -> None:
    """Write the result in the format that the path's suffix names."""
    in_file = file_weights.in_file(result)
    with destination.replacing(path) as file:
        match destination.suffix(path):
            case ".json":
                file.write(to_json(in_file, inputs.options).encode())
            case ".pyz":
                statement = _statement(path, result, file_weights, run)
                write_proof(file, path, statement, in_file, inputs.options)
            case ".csv":
                writing.write_csv(file, itinerary_of(result, file_weights, inputs, run))
            case ".geojson":
                _write_geojson(file, itinerary_of(result, file_weights, inputs, run))
            case ".tour":
                _write_tour(file, path, in_file, inputs)
            case ".sol":
                writing.write_routes(file, in_file)
            case _:
                _write_npy(file, path, in_file, inputs)


def itinerary_of(result: Result, file_weights: FileWeights, inputs: Inputs, run: Run) -> Itinerary:
    visits = visits_of(result, file_weights.weights, run)
    timetable = None
    if result._problem.listed:
        timetable = Timetable(result, file_weights.weights, inputs.options, visits, run)
    return Itinerary.of(visits, file_weights.in_file(result), inputs, timetable)


def _statement(path: str, result: Result, file_weights: FileWeights, run: Run) -> Statement:
    if result.certificate is None:
        raise InputError(
            f"{path}: would be a proof, but the result has no certificate; solve with "
            "certify=True, or write .json"
        )
    if result._has_no_cover:
        return statement_of_none(result, file_weights.weights)
    return statement_of(result, file_weights.weights, run)


def _write_geojson(file: IO[bytes], itinerary: Itinerary) -> None:
    visits, rows, inputs, has_trip, timetable = itinerary
    points = inputs.places
    assert points is not None  # by check_places
    visited = points[rows].astype(float)

    via = None
    hubs = inputs.hub_places
    if hubs is not None and visits.hub is not None:
        has_no_hub = visits.hub[:, None] < 0
        via = np.where(has_no_hub, np.nan, hubs[visits.hub])
        depot = inputs.options.depot or {}
        if "hub" in depot:
            visited[rows < 0] = hubs[depot["hub"]]

    others = itinerary.other_columns(_POINT_PROPERTIES, keeps_types=True)
    columns = with_new(others, itinerary.numbering() | itinerary.loads_and_times())
    write_geojson(
        file,
        visits,
        ids=itinerary.ids().to_list(),
        places=visited,
        via=via,
        is_path=not has_trip[-1],
        columns=as_lists(columns),
        by_route={} if timetable is None else timetable.by_route(),
    )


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
