"""Matrices in JSON: nested arrays, or the reply of OSRM's or openrouteservice's matrix service."""

from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.documents import member, position
from polytour.problem.arrays import matrix
from polytour.problem.limits import check_table_cities

_TABLES = ("durations", "distances")
_SAME_PLACE = 1e-3  # degrees by which a source and its destination may differ


def read_json_matrix(name: str, document: Any, hints: Hints) -> Dataset:
    _report_failure(name, document)
    tables = [key for key in _TABLES if member(document, key) is not None]
    if not tables and not isinstance(member(document, 0), list):
        raise InputError(
            f"{name}: is JSON, but neither GeoJSON, nested arrays, nor a reply with durations or "
            "distances; save it as CSV"
        )
    if hints.content != Content.MATRIX:
        raise InputError(
            f"{name}: is JSON, which is read as a matrix of weights; "
            "give --matrix, or save points as CSV or GeoJSON"
        )
    wanted = [str(column).strip().lower() for column in hints.columns or ()]
    if tables:
        return _read_reply(name, document, tables, wanted)
    if wanted:
        raise InputError(f"{name}: has nested arrays without names; leave out --columns")
    return _read_rows(name, document, key="")


def _report_failure(name: str, document: Any) -> None:
    """OSRM has a `code` other than Ok, and openrouteservice has an `error`."""
    error = member(document, "error")
    code = member(document, "code")
    is_ok = code is None or str(code).strip().lower() == "ok"
    if error is None and is_ok:
        return
    if isinstance(error, dict):
        parts = [member(error, "code"), member(error, "message")]
    else:
        parts = [code, member(document, "message"), error]
    said = ": ".join(str(part)[:300] for part in parts if part is not None)
    raise InputError(f"{name}: the routing service replied with an error: {said}")


def _read_reply(name: str, reply: Any, tables: list[str], wanted: list[str]) -> Dataset:
    """The reply's tables count as the columns of the dataset."""
    key = _choose_table(name, tables, wanted)
    dataset = _read_rows(name, reply[key], key)
    dataset.names = tables
    dataset.named = True
    dataset.chosen = [tables.index(key)]
    dataset.others = [at for at, table in enumerate(tables) if table != key]
    dataset.unit = _unit(reply, key)
    _add_places(dataset, reply)
    estimated = member(reply, "fallback_speed_cells")
    if isinstance(estimated, list) and estimated:
        dataset.notes.append(
            f"the service estimated {len(estimated):,} of the weights as the crow flies"
        )
    return dataset


def _choose_table(name: str, tables: list[str], wanted: list[str]) -> str:
    """The only table, or the one that `--columns` names in the plural or the singular."""
    if not wanted and len(tables) == 1:
        return tables[0]
    for key in tables:
        if wanted in ([key], [key.removesuffix("s")]):
            return key
    options = " or ".join(f"--columns {key}" for key in tables)
    raise InputError(f"{name}: has {' and '.join(tables)}; choose with {options}")


def _unit(reply: Any, key: str) -> str:
    if key == "durations":
        return "s"
    units = member(reply, "metadata", "query", "units")
    return units if units in ("km", "mi") else "m"


def _read_rows(name: str, rows: Any, key: str) -> Dataset:
    """A matrix from nested arrays, in which null bars an arc. It overwrites the nulls with 0."""
    where = f"{name}: {key}"
    if not isinstance(rows, list) or not rows:
        raise InputError(f"{where} must be an array of rows")
    count = len(rows)
    check_table_cities(count)
    is_absent = np.zeros((count, count), dtype=bool)
    for at, row in enumerate(rows):
        _check_length(f"{where}[{at}]", row, count)
        if not set(map(type, row)) <= {int, float}:
            _check_cells(f"{where}[{at}]", row)
            is_absent[at] = [cell is None for cell in row]
            rows[at] = [cell or 0 for cell in row]
    numbers = matrix(rows, where.rstrip(": "), square=True, weights=True)
    dataset = Dataset.of_matrix(name, numbers, labels=None)
    if is_absent.any():
        dataset.is_absent = is_absent
    return dataset


def _check_length(where: str, row: Any, count: int) -> None:
    if isinstance(row, list) and len(row) == count:
        return
    fault = f"has {len(row):,} weights" if isinstance(row, list) else "is no array"
    raise InputError(
        f"{where} {fault}, but a square matrix of {count:,} rows needs as many in each"
    )


def _check_cells(where: str, row: list[Any]) -> None:
    for column, cell in enumerate(row):
        if cell is not None and type(cell) not in (int, float):
            raise InputError(
                f"{where}[{column}] is {str(cell)[:40]!r}, which is neither a number nor null"
            )


def _add_places(dataset: Dataset, reply: Any) -> None:
    """Rows and columns must be the same places in the same order, or no tour makes sense."""
    sources = []
    for at in range(dataset.count):
        source = position(member(reply, "sources", at, "location"))
        destination = position(member(reply, "destinations", at, "location"))
        if (
            source
            and destination
            and not np.allclose(source, destination, rtol=0, atol=_SAME_PLACE)
        ):
            raise InputError(
                f"{dataset.name}: sources[{at}] and destinations[{at}] are different places; "
                "ask the service for the matrix of one list of places"
            )
        sources.append(source)
    if all(sources):
        dataset.places = np.array(sources, dtype=float)
        dataset.in_degrees = True
