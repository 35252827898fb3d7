"""Where each routing service puts its matrices, and what it says about them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from polytour.errors import InputError
from polytour.io.documents import index, keyword, member, position
from polytour.problem.limits import check_table_cities
from polytour.problem.wording import counted

Place = list[float] | None  # a longitude and a latitude, if the reply has them

_TIMES = ("durations", "times")  # in seconds, at every service
_USUAL_KEYS = ("durations", "distances")
_OTHER_KEYS = ("times", "weights", "costs", "matrix")
_UNITS = {
    "m": "m",
    "meters": "m",
    "metres": "m",
    "km": "km",
    "kilometers": "km",
    "kilometres": "km",
    "mi": "mi",
    "miles": "mi",
}
# What a service adds to its matrices, and a file that is written by hand hardly has.
_SIGNATURES = [("code",), ("info", "copyrights"), ("info", "query"), ("metadata", "query")]
_PROFILE = re.compile(r"[^\w-]")  # what cannot be typed as a part of --columns


class Table(NamedTuple):
    name: str  # as `--columns` takes it
    unit: str
    rows: Callable[[], Any]  # nested arrays, in which null bars an arc


@dataclass
class Reply:
    tables: list[Table]
    sources: list[Place] = field(default_factory=list)
    destinations: list[Place] = field(default_factory=list)
    labels: list[str] | None = None
    is_from_service: bool = True  # so a trip from a place to itself weighs 0
    has_one_list: bool = False  # the rows are known to be the same places as the columns
    notes: list[str] = field(default_factory=list)


def plain_reply(document: Any) -> Reply | None:
    """OSRM, openrouteservice, GraphHopper and their like have each matrix under a key."""
    keys = [key for key in _USUAL_KEYS if member(document, key) is not None]
    # Beside a matrix, "times" or "weights" may well be something else, such as time windows.
    is_table = _is_square if keys else _is_nested
    keys += [key for key in _OTHER_KEYS if is_table(member(document, key))]
    if not keys:
        return None
    stated_unit = (
        member(document, "metadata", "query", "units")
        or member(document, "info", "query", "units")
        or member(document, "units")
    )
    unit = _length_unit(stated_unit, default="m")
    is_signed = any(member(document, *path) is not None for path in _SIGNATURES)
    reply = Reply(
        tables=[_table(document, key, unit) for key in keys],
        sources=_waypoints(member(document, "sources")),
        destinations=_waypoints(member(document, "destinations")),
        is_from_service=is_signed or "times" in keys,
    )
    estimated = member(document, "fallback_speed_cells")
    if isinstance(estimated, list) and estimated:
        reply.notes.append(
            f"the service estimated {len(estimated):,} of the weights as the crow flies"
        )
    return reply


def valhalla_reply(name: str, document: Any) -> Reply | None:
    """Its concise form has two matrices, and its verbose form an object for each pair."""
    body = member(document, "sources_to_targets")
    if body is None:
        return None
    unit = _length_unit(member(document, "units"), default="km")
    if isinstance(body, dict):
        tables = [_table(body, key, unit) for key in _USUAL_KEYS if key in body]
    else:
        where = f"{name}: sources_to_targets"
        pairs = in_rows(where, _flattened(body), "from_index", "to_index")
        tables = [
            Table(title, its_unit, partial(_values, where, pairs, key))
            for title, key, its_unit in [
                ("durations", "time", "s"),
                ("distances", "distance", unit),
            ]
            if key in pairs[0][0]
        ]
    return Reply(
        tables,
        sources=_waypoints(member(document, "sources")),
        destinations=_waypoints(member(document, "targets")),
    )


def vroom_problem(document: Any) -> Reply | None:
    """VROOM's input has matrices for each profile of vehicle, or in its older form one matrix."""
    profiles = member(document, "matrices")
    tables = []
    if isinstance(profiles, dict):
        for profile, matrices in profiles.items():
            for key in ("durations", "distances", "costs"):
                if member(matrices, key) is not None:
                    table = _table(matrices, key, "m")
                    tables.append(table._replace(name=f"{_PROFILE.sub('_', profile)}.{key}"))
    elif member(document, "vehicles") and member(document, "matrix"):
        tables.append(Table("durations", "s", lambda: document["matrix"]))
    if not tables:
        return None
    reply = Reply(tables, sources=_vroom_places(document), has_one_list=True)
    ignored = [key for key in ("vehicles", "jobs", "shipments") if member(document, key)]
    if ignored:
        reply.notes.append(f"ignored its {' and '.join(ignored)}; each row of the matrix is a city")
    return reply


def in_rows(where: str, pairs: list[Any], tail_key: str, head_key: str) -> list[list[Any]]:
    """Objects that give their own row and column, in any order, as the rows of a square."""
    by_place = {}
    for at, pair in enumerate(pairs):
        tail = index(member(pair, tail_key))
        head = index(member(pair, head_key))
        if tail is None or head is None:
            raise InputError(f"{where}: entry {at} needs its {tail_key} and {head_key}, from 0")
        if (tail, head) in by_place:
            raise InputError(f"{where}: has the pair from {tail} to {head} twice")
        by_place[tail, head] = pair
    if not by_place:
        raise InputError(f"{where}: has no pairs of places")

    count = 1 + max(map(max, by_place))
    check_table_cities(count)
    if len(by_place) != count**2:
        raise InputError(
            f"{where}: has {counted(len(by_place), 'pair')}, but {count:,} places need "
            f"{count**2:,}; ask the service for the matrix of one list of places"
        )
    return [[by_place[tail, head] for head in range(count)] for tail in range(count)]


def _values(where: str, pairs: list[list[Any]], key: str) -> list[list[Any]]:
    """Valhalla says null where there is no way, so a key that is missing is a fault."""
    for tail, row in enumerate(pairs):
        for head, pair in enumerate(row):
            if key not in pair:
                raise InputError(f"{where}: the pair from {tail} to {head} has no {key}")
    return [[pair[key] for pair in row] for row in pairs]


def _table(holder: Any, key: str, length_unit: str) -> Table:
    unit = ""
    if key in _TIMES:
        unit = "s"
    elif key == "distances":
        unit = length_unit
    return Table(key, unit, lambda: holder[key])


def _length_unit(stated: Any, default: str) -> str:
    """Empty if it is unknown, which is better than a wrong one."""
    return _UNITS.get(keyword(stated) or default, "")


def _is_nested(value: Any) -> bool:
    return isinstance(value, list) and isinstance(member(value, 0), list)


def _is_square(value: Any) -> bool:
    return _is_nested(value) and len(value) == len(value[0])


def _flattened(value: Any) -> list[Any]:
    """The members of an array, or of the arrays in it."""
    members = []
    for each in value if isinstance(value, list) else ():
        members += each if isinstance(each, list) else [each]
    return members


def _waypoints(value: Any) -> list[Place]:
    """OSRM's have a location. Valhalla's have a lon and a lat, and once were nested."""
    places = []
    for waypoint in _flattened(value):
        pair = member(waypoint, "location") or [member(waypoint, "lon"), member(waypoint, "lat")]
        places.append(position(pair))
    return places


def _vroom_places(document: Any) -> list[Place]:
    """Tasks and vehicles may say where the rows that they use lie."""
    tasks = _flattened(member(document, "jobs"))
    for shipment in _flattened(member(document, "shipments")):
        tasks += [member(shipment, "pickup"), member(shipment, "delivery")]
    uses = [(task, "location") for task in tasks]
    for vehicle in _flattened(member(document, "vehicles")):
        uses += [(vehicle, "start"), (vehicle, "end")]

    place_of = {}
    for user, key in uses:
        row = index(member(user, f"{key}_index"))
        place = position(member(user, key))
        if row is not None and place:
            place_of[row] = place
    return [place_of.get(row) for row in range(len(place_of))]
