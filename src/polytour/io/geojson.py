"""GeoJSON, as RFC 7946 defines it: points in, and routes out."""

import json
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from polytour.errors import InputError
from polytour.io import meridian
from polytour.io.crs import check_crs
from polytour.io.dataset import Dataset, Hints
from polytour.io.documents import geojson_type, member, position, text_of
from polytour.io.layout import reserved_columns
from polytour.problem.columns import choice, names
from polytour.reductions.visits import Visits
from polytour.runtime.array_types import Array

_COLLECTION_KEYS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_MAX_PROPERTIES = 256
_FIRST_PROPERTY = 2  # As columns, the properties follow the longitude and the latitude.

_Properties = dict[str, Any]


def read_geojson(name: str, document: Any, hints: Hints) -> Dataset:
    if not hints.content.has_coordinates:
        raise InputError(
            f"{name}: is GeoJSON, which holds points and no weights; give --metric haversine"
        )
    notes = check_crs(name, document)
    points, properties, skipped = _points(name, document)

    all_keys = dict.fromkeys(key for each in properties for key in each)
    keys = dict(enumerate(list(all_keys)[:_MAX_PROPERTIES], _FIRST_PROPERTY))  # by column
    property_titles = [_title(key) for key in keys.values()]

    def texts(column: int) -> list[str]:
        return [text_of(each.get(keys[column])) for each in properties]

    titles = [*names.DEGREES, *property_titles]
    chosen = choice.find(hints.columns or names.DEGREES, names.DEGREES)
    reserved = reserved_columns(name, titles, hints)
    if hints.id is None:
        complete = [at for at in keys if at not in reserved and all(texts(at))]
        named_like_ids = [at for at in complete if _may_name_ids(titles[at])]
        strings = [at for at in complete if isinstance(properties[0][keys[at]], str)]
        candidates = named_like_ids + strings
    else:
        candidates = [_FIRST_PROPERTY + at for at in choice.find([hints.id], property_titles, "id")]
    dataset = Dataset(
        name,
        np.array(points)[:, chosen],
        names=titles,
        chosen=chosen,
        named=True,
        candidates=candidates,
        cells=texts,
        values=lambda column: [each.get(keys[column]) for each in properties],
        others=list(keys),
        reserved=reserved,
        in_degrees=True,
        notes=notes,
    )
    if skipped:
        dataset.notes.append(f"ignored {skipped:,} of its geometries, which are no points")
    return dataset


def properties_of_points(document: Any) -> list[_Properties]:
    """Those of each Point, in the order of the file, with the feature's own id among them."""
    return [
        properties
        for _, geometry, properties in _geometries(document, "")
        if geojson_type(geometry) == "Point"
    ]


def _points(name: str, document: Any) -> tuple[list[list[float]], list[_Properties], int]:
    """The points, the properties of each, and the number of other geometries."""
    points = []
    properties = []
    skipped = 0
    for where, geometry, own_properties in _geometries(document, ""):
        kind = geojson_type(geometry)
        if not isinstance(kind, str):
            culprit = where or "it"
            raise InputError(f"{name}: {culprit} has no geometry; remove it, or give it a point")
        if not kind.endswith("Point"):
            skipped += 1
            continue
        coordinates = member(geometry, "coordinates")
        are_several = kind != "Point" and isinstance(coordinates, list)
        values = coordinates if are_several else [coordinates]
        for value in values:
            point = position(value)
            if point is None or abs(point[0]) > 360 or abs(point[1]) > 90:
                culprit = where or "its geometry"
                raise InputError(
                    f"{name}: {culprit} must have a longitude and then a latitude "
                    f"in degrees, but has {str(coordinates)[:60]}"
                )
            points.append(point)
            properties.append(own_properties)
    if not points:
        raise InputError(f"{name}: has no Point or MultiPoint")
    return points, properties, skipped


def _geometries(node: Any, where: str) -> Iterator[tuple[str, Any, _Properties]]:
    """Each geometry with its place in the file, and the properties of its feature."""
    kind = geojson_type(node)
    key = _COLLECTION_KEYS.get(str(kind))
    if key and isinstance(node.get(key), list):
        for at, child in enumerate(node[key]):
            yield from _geometries(child, f"{where}.{key}[{at}]".lstrip("."))
    elif kind == "Feature":
        given = node.get("properties")
        properties = given.copy() if isinstance(given, dict) else {}
        if "id" in node:
            properties.setdefault("id", node["id"])
        for place, geometry, _ in _geometries(node.get("geometry"), where):
            yield place, geometry, properties
    else:
        yield where, node, {}


def _title(key: str) -> str:
    """A property must not pass for a coordinate."""
    return f"property {key}" if names.plain(key) in names.DEGREES else key


def _may_name_ids(title: str) -> bool:
    return names.may_be_label(title) or title == "title"


def write_geojson(
    file: IO[bytes],
    visits: Visits,
    ids: list[Any],
    places: Array,
    via: Array | None,
    is_path: bool,
    columns: dict[str, list[Any]],
    by_route: dict[str, list[Any]],
) -> None:
    """A line for each cycle, and then a point for each visit.

    `ids`, `places` and `columns` have an entry for each visit, and `via` the hub after it, or NaN.
    """
    places = meridian.wrapped(places)
    via = None if via is None else meridian.wrapped(via)
    features = []
    costs = visits.cycle_costs.tolist()
    cycle_starts = np.flatnonzero(np.diff(visits.cycle)) + 1
    for cycle, members in enumerate(np.split(np.arange(len(ids)), cycle_starts)):
        hubs = None if via is None else via[members]
        parts = meridian.cut(_line(places[members], hubs, is_path))
        kind, line = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        properties = {"cycle": cycle, "cost": costs[cycle], "route": cycle + 1}
        properties |= {name: cells[cycle] for name, cells in by_route.items()}
        features.append(_feature(kind, line, properties))
    stops = zip(ids, places.tolist(), visits.cycle.tolist(), strict=True)
    for order, (city, place, cycle) in enumerate(stops):
        properties = {"id": city, "cycle": cycle, "order": order}
        properties |= {name: _as_json(cells[order]) for name, cells in columns.items()}
        features.append(_feature("Point", place, properties))
    file.write(b'{"type": "FeatureCollection", "features": [\n')
    file.write(",\n".join(features).encode())
    file.write(b"\n]}\n")


def _line(stops: Array, hubs: Array | None, is_path: bool) -> list[list[float]]:
    """The corners of one route, with each hub after its stop."""
    corners = stops if hubs is None else np.stack([stops, hubs], axis=1).reshape(-1, 2)
    line = corners[~np.isnan(corners[:, 0])].tolist()
    # A cycle returns to its start, and even a path needs two positions to be a LineString.
    if not is_path or len(line) == 1:
        line += line[:1]
    return line


def _as_json(value: Any) -> Any:
    """What JSON has no type for, such as a date or an infinity, becomes text."""
    if value is None or isinstance(value, str | int):
        return value
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return str(value)
    return value


def _feature(kind: str, coordinates: list[Any], properties: _Properties) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})
