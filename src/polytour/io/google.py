"""The replies of Google's Distance Matrix API, and of computeRouteMatrix in its Routes API."""

import re
from collections import Counter
from functools import partial
from typing import Any

from polytour.errors import InputError
from polytour.io.documents import keyword, member, text_of
from polytour.io.services import Reply, Table, in_rows
from polytour.problem.limits import check_table_cities

# For each table: its name, its key in an element, and its unit. Values are always in metres.
_DISTANCE_MATRIX = [
    ("durations", "duration", "s"),
    ("distances", "distance", "m"),
    ("durations_in_traffic", "duration_in_traffic", "s"),
]
_ROUTES = [
    ("durations", "duration", "s"),
    ("distances", "distanceMeters", "m"),
    ("static_durations", "staticDuration", "s"),
]
_NO_WAY = "ZERO_RESULTS"
_NO_ANSWER = ("NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED")
_SECONDS = re.compile(r"[0-9]{1,15}(\.[0-9]{1,9})?s")

_Elements = list[list[Any]]


def distance_matrix_reply(name: str, document: Any) -> Reply | None:
    rows = member(document, "rows")
    if not isinstance(member(rows, 0, "elements"), list):
        return None
    check_table_cities(len(rows))
    elements = [member(row, "elements") for row in rows]
    for at, row in enumerate(elements):
        if not isinstance(row, list):
            raise InputError(f"{name}: rows[{at}] has no elements")
    notes = _notes_on_statuses(name, elements)

    keys = _keys(elements)
    tables = [
        Table(title, unit, partial(_values, name, elements, key))
        for title, key, unit in _DISTANCE_MATRIX
        if key in keys
    ]
    origins = _addresses(document, "origin")
    destinations = _addresses(document, "destination")
    for at, (origin, destination) in enumerate(zip(origins, destinations, strict=False)):
        if keyword(origin) != keyword(destination):
            raise InputError(
                f"{name}: origin {at} is {origin[:80]!r} and destination {at} is "
                f"{destination[:80]!r}, which are different places; ask the service for the "
                "matrix of one list of places"
            )
    # Several places in one street may all be given the street's address.
    are_named = all(origins) and len(set(origins)) == len(origins) == len(rows)
    return Reply(
        tables,
        labels=origins if are_named else None,
        has_one_list=are_named and len(destinations) == len(origins),
        notes=notes,
    )


def routes_reply(name: str, document: Any) -> Reply | None:
    """An array of elements in any order. A field that is 0 may be left out."""
    if not isinstance(document, list) or not all(isinstance(each, dict) for each in document):
        return None
    keys = _keys([document])
    if not keys & {"originIndex", "destinationIndex"}:
        return None
    pairs = [{"originIndex": 0, "destinationIndex": 0} | element for element in document]
    elements = in_rows(name, pairs, "originIndex", "destinationIndex")
    tables = [
        Table(title, unit, partial(_route_values, name, elements, key))
        for title, key, unit in _ROUTES
        if key in keys
    ]
    return Reply(tables)


def _keys(elements: _Elements) -> set[str]:
    return {key for row in elements for each in row if isinstance(each, dict) for key in each}


def _addresses(document: Any, end: str) -> list[str]:
    """The web service and the JavaScript library spell the key differently."""
    given = member(document, f"{end}_addresses") or member(document, f"{end}Addresses")
    return [text_of(address) for address in given] if isinstance(given, list) else []


def _status(element: Any) -> str:
    return keyword(member(element, "status")).upper() or "OK"


def _notes_on_statuses(name: str, elements: _Elements) -> list[str]:
    """Where Google gave no answer there may yet be a way, so barring it needs a word."""
    unanswered: Counter[str] = Counter()
    for tail, row in enumerate(elements):
        for head, element in enumerate(row):
            status = _status(element)
            if status == "NOT_FOUND" and tail == head:
                raise InputError(
                    f"{name}: the service could not find place {tail}, counted from 0; "
                    "correct its address and ask again"
                )
            if status in _NO_ANSWER:
                unanswered[status] += 1
            elif status not in ("OK", _NO_WAY):
                raise InputError(
                    f"{name}: rows[{tail}].elements[{head}] has the status {status[:40]}; ask again"
                )
    return [
        f"barred {count:,} of the arcs, for which the service said {status}"
        for status, count in unanswered.items()
    ]


def _values(name: str, elements: _Elements, key: str) -> _Elements:
    rows = []
    for tail, row in enumerate(elements):
        values = []
        for head, element in enumerate(row):
            is_found = _status(element) == "OK"
            value = member(element, key, "value") if is_found else None
            if is_found and value is None and tail != head:
                raise InputError(f"{name}: rows[{tail}].elements[{head}] has no value of {key}")
            values.append(value)
        rows.append(values)
    return rows


def _route_values(name: str, elements: _Elements, key: str) -> _Elements:
    return [[_route_value(name, element, key) for element in row] for row in elements]


def _route_value(name: str, element: dict[str, Any], key: str) -> Any:
    tail = element["originIndex"]
    head = element["destinationIndex"]
    where = f"{name}: the pair from {tail} to {head}"
    if member(element, "status", "code"):
        said = text_of(member(element, "status", "message") or element["status"])
        raise InputError(f"{where} has an error: {said[:300]}")
    condition = keyword(element.get("condition")).upper()
    if condition == "ROUTE_NOT_FOUND":
        return None

    value = element.get(key)
    if isinstance(value, str) and _SECONDS.fullmatch(value):
        seconds = value.removesuffix("s")
        return float(seconds) if "." in seconds else int(seconds)
    if value is not None:
        return value
    has_route = condition == "ROUTE_EXISTS" or "duration" in element
    if tail == head or (has_route and key == "distanceMeters"):
        return 0
    raise InputError(f"{where} has no {key}; ask again, with {key} and condition in the field mask")
