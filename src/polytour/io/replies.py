"""Matrices in JSON: nested arrays, or the reply of OSRM's or openrouteservice's matrix service."""

from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.documents import member, position
from polytour.problem.arrays import matrix
from polytour.problem.limits import check_table_cities
from polytour.runtime.array_types import Array

_TABLES = ("durations", "distances")


def read_json_matrix(name: str, document: Any, hints: Hints) -> Dataset:
    _report_failure(name, document)
    tables = [key for key in _TABLES if member(document, key) is not None]
    if not (tables or isinstance(member(document, 0), list)):
        raise InputError(
            f"{name}: is JSON, but neither GeoJSON, nested arrays, nor a reply with durations or "
            "distances; save it as CSV"
        )
    if hints.content != Content.MATRIX:
        raise InputError(
            f"{name}: is JSON, which is read as a matrix of weights; "
            "give --matrix, or save points as CSV or GeoJSON"
        )
    wanted = [str(each).strip().lower() for each in hints.columns or ()]
    chosen = [key for key in tables if not wanted or wanted in ([key], [key[:-1]])]
    if len(chosen) != bool(tables or wanted):
        has = " and ".join(tables) or "nested arrays without names"
        way_out = (
            "choose with " + " or ".join(f"--columns {key}" for key in tables)
            if tables
            else "leave out --columns"
        )
        raise InputError(f"{name}: has {has}; {way_out}")

    key = chosen[0] if chosen else ""
    numbers, is_absent = _numbers(document[key] if key else document, f"{name}: {key}")
    dataset = Dataset.of_matrix(name, numbers, None)
    dataset.is_absent = is_absent if is_absent.any() else None
    if key:
        dataset.names, dataset.chosen, dataset.named = tables, [tables.index(key)], True
        dataset.others = [at for at, other in enumerate(tables) if other != key]
        units = member(document, "metadata", "query", "units")
        dataset.unit = "s" if key == "durations" else units if units in ("km", "mi") else "m"
        _add_places(dataset, document)
    if isinstance(guessed := member(document, "fallback_speed_cells"), list) and guessed:
        dataset.notes.append(
            f"the service estimated {len(guessed):,} of the weights as the crow flies"
        )
    return dataset


def _report_failure(name: str, document: Any) -> None:
    """OSRM has a `code` other than Ok, and openrouteservice has an `error`."""
    error, code = member(document, "error"), member(document, "code")
    if error is None and (code is None or str(code).strip().lower() == "ok"):
        return
    report = error if isinstance(error, dict) else document
    words = (member(report, "code"), member(report, "message"), None if report is error else error)
    said = ": ".join(str(each)[:300] for each in words if each is not None)
    raise InputError(f"{name}: the routing service replied with an error: {said}")


def _numbers(rows: Any, where: str) -> tuple[Array, Array]:
    """The weights, and where they are null."""
    if not isinstance(rows, list) or not rows:
        raise InputError(f"{where} must be an array of rows")
    check_table_cities(len(rows))
    is_absent = np.zeros((len(rows),) * 2, dtype=bool)
    for at, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(rows):
            has = f"has {len(row):,} weights" if isinstance(row, list) else "is no array"
            raise InputError(
                f"{where}[{at}] {has}, but a square matrix of {len(rows):,} rows needs as many in "
                "each"
            )
        if not set(map(type, row)) <= {int, float}:
            for column, cell in enumerate(row):
                if cell is not None and type(cell) not in (int, float):
                    raise InputError(
                        f"{where}[{at}][{column}] is {str(cell)[:40]!r}, which is neither a "
                        "number nor null"
                    )
            is_absent[at], rows[at] = [cell is None for cell in row], [cell or 0 for cell in row]
    return matrix(rows, where.rstrip(": "), square=True, weights=True), is_absent


def _add_places(dataset: Dataset, reply: Any) -> None:
    """Rows and columns must be the same places in the same order, or no tour makes sense."""
    sources, destinations = (
        [position(member(reply, key, at, "location")) for at in range(dataset.count)]
        for key in ("sources", "destinations")
    )
    for at, (source, destination) in enumerate(zip(sources, destinations, strict=True)):
        if source and destination and not np.allclose(source, destination, 0, 1e-3):
            raise InputError(
                f"{dataset.name}: sources[{at}] and destinations[{at}] are different places; "
                "ask the service for the matrix of one list of places"
            )
    if all(sources):
        dataset.places, dataset.in_degrees = np.array(sources, dtype=float), True
