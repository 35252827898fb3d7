"""Matrices in JSON: nested arrays, or a routing service's reply, all checked in one way."""

from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io import google, services
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.documents import keyword, member, text_of
from polytour.io.services import Reply, Table
from polytour.problem.arrays import matrix
from polytour.problem.limits import check_table_cities

_SAME_PLACE = 1e-3  # degrees by which a source and its destination may differ
_ONE_LIST = "ask the service for the matrix of one list of places"
_SYNONYMS = {"duration": "time", "time": "duration"}


def read_json_matrix(name: str, document: Any, hints: Hints) -> Dataset:
    _report_failure(name, document)
    reply = _reply_in(name, document)
    if reply is None and not isinstance(member(document, 0), list):
        _report_status(name, document)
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
    if reply is not None and not wanted and len(reply.tables) > 1:
        wanted = list(hints.prefer)
    if reply is not None:
        return _read_reply(name, reply, wanted)
    if wanted:
        raise InputError(f"{name}: has nested arrays without names; leave out --columns")
    return _read_rows(name, document, key="", labels=None)


def _reply_in(name: str, document: Any) -> Reply | None:
    """None if no service replies so, or if the reply holds no matrix."""
    has_usual_key = member(document, "durations") or member(document, "distances")
    reply = (
        (None if has_usual_key else services.vroom_problem(document))
        or services.plain_reply(document)
        or services.plain_reply(member(document, "solution"))  # one of GraphHopper's batch jobs
        or services.valhalla_reply(name, document)
        or google.distance_matrix_reply(name, document)
        or google.routes_reply(name, document)
    )
    return reply if reply and reply.tables else None


def _report_failure(name: str, document: Any) -> None:
    """OSRM has a `code` other than Ok. Most others have an `error`, which may end a stream."""
    last = document[-1] if isinstance(document, list) and document else document
    error = member(last, "error")
    code = member(document, "code")
    is_ok = code is None or keyword(code) in ("ok", "0")
    if error is None and is_ok:
        return
    if isinstance(error, dict):
        raise _failure(name, [member(error, "code"), member(error, "message")])
    raise _failure(name, [code, member(document, "message"), error])


def _report_status(name: str, document: Any) -> None:
    """In place of a matrix, Google has a `status`, and GraphHopper that or a `message`."""
    status = member(document, "status")
    message = member(document, "error_message") or member(document, "message")
    if message or keyword(status) not in ("", "ok", "finished"):
        raise _failure(name, [status, message])


def _failure(name: str, parts: list[Any]) -> InputError:
    said = ": ".join(text_of(part)[:300] for part in parts if part is not None)
    return InputError(f"{name}: the routing service replied with an error: {said}")


def _read_reply(name: str, reply: Reply, wanted: list[str]) -> Dataset:
    """The reply's tables count as the columns of the dataset."""
    chosen = _choose_table(name, reply.tables, wanted)
    table = reply.tables[chosen]
    dataset = _read_rows(name, table.rows(), table.name, reply.labels)
    dataset.names = [each.name for each in reply.tables]
    dataset.named = True
    dataset.chosen = [chosen]
    dataset.others = [at for at in range(len(reply.tables)) if at != chosen]
    dataset.unit = table.unit
    if reply.labels:
        dataset.candidates = [len(dataset.names)]
        dataset.names.append("addresses")
    dataset.notes += reply.notes

    are_same_places = _compare_places(dataset, reply)
    if not (are_same_places or reply.has_one_list):
        _check_diagonal(dataset, table.name, reply.is_from_service)
    _note_negatives(dataset, table.name)
    places = reply.sources[: dataset.count]
    if len(places) == dataset.count and all(places):
        dataset.places = np.array(places, dtype=float)
        dataset.in_degrees = True
    return dataset


def _choose_table(name: str, tables: list[Table], wanted: list[str]) -> int:
    """The only table, or the one that `--columns` names."""
    titles = [table.name for table in tables]
    if not wanted and len(tables) == 1:
        return 0
    if len(wanted) == 1:
        word = wanted[0].removesuffix("s")
        for spelling in (wanted[0], word, _SYNONYMS.get(word)):
            matches = [at for at, title in enumerate(titles) if spelling in _spellings(title)]
            if len(matches) == 1:
                return matches[0]
    options = " or ".join(f"--columns {title}" for title in titles)
    raise InputError(f"{name}: has {' and '.join(titles)}; choose with {options}")


def _spellings(title: str) -> set[str]:
    """In the plural or the singular. Of VROOM's car.durations either half may be enough."""
    parts = [title.lower(), *title.lower().split(".")]
    singulars = [part.replace("durations", "duration").removesuffix("s") for part in parts]
    return {*parts, *singulars}


def _read_rows(name: str, rows: Any, key: str, labels: list[str] | None) -> Dataset:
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
    dataset = Dataset.of_matrix(name, numbers, labels)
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


def _compare_places(dataset: Dataset, reply: Reply) -> bool:
    """Rows and columns must be the same places in the same order, or no tour makes sense.

    Returns whether the reply's waypoints show that for all of them.
    """
    compared = 0
    pairs = zip(range(dataset.count), reply.sources, reply.destinations, strict=False)
    for at, source, destination in pairs:
        if source is None or destination is None:
            continue
        if not np.allclose(source, destination, rtol=0, atol=_SAME_PLACE):
            raise InputError(
                f"{dataset.name}: sources[{at}] and destinations[{at}] are different places; "
                f"{_ONE_LIST}"
            )
        compared += 1
    return compared == dataset.count


def _check_diagonal(dataset: Dataset, key: str, is_from_service: bool) -> None:
    """Without waypoints, only the diagonal can show that the rows are other places."""
    diagonal = dataset.numbers.diagonal()
    positive = np.flatnonzero((diagonal > 0) & np.isfinite(diagonal))
    if not len(positive):
        return
    is_constant = (diagonal == diagonal[0]).all()
    is_above_the_rest = (dataset.numbers >= diagonal[0]).sum() == dataset.count
    if is_constant and is_above_the_rest:  # That is how people bar the diagonal.
        return
    at = positive[0]
    fault = (
        f"{key}[{at}][{at}] is {diagonal[at]}, but the diagonal is 0 "
        "if the sources are the same places as the destinations"
    )
    if is_from_service:
        raise InputError(f"{dataset.name}: {fault}; {_ONE_LIST}, or if they are, set it to 0")
    dataset.notes.append(fault)


def _note_negatives(dataset: Dataset, key: str) -> None:
    """OSRM now and then gives such a cell by mistake, and a shortest tour would seek it out."""
    is_negative = (dataset.numbers < 0) & np.isfinite(dataset.numbers)
    np.fill_diagonal(is_negative, False)
    count = int(is_negative.sum())
    if not count:
        return
    tail, head = divmod(int(is_negative.argmax()), dataset.count)
    others = f", like {count - 1:,} more" if count > 1 else ""
    dataset.notes.append(
        f"{key}[{tail}][{head}] is negative ({dataset.numbers[tail, head]}){others}, "
        "and is taken as it stands; null would bar the arc"
    )
