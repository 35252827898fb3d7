"""GeoJSON, as RFC 7946 defines it: points in, and routes out."""

import json
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Dataset, Hints
from polytour.io.documents import member, position
from polytour.problem.columns import choice, names
from polytour.reductions.visits import Visits
from polytour.runtime.array_types import Array

_MAX_PROPERTIES = 256
_WGS84 = ("CRS84", "4326")  # how the `crs` of older files ends if it means degrees


def is_geojson(document: Any) -> bool:
    kinds = (
        "FeatureCollection",
        "Feature",
        "GeometryCollection",
        "Point",
        "MultiPoint",
        "LineString",
        "Polygon",
    )
    return member(document, "type") in kinds


def read_geojson(name: str, document: Any, hints: Hints) -> Dataset:
    if not hints.content.has_coordinates:
        raise InputError(
            f"{name}: is GeoJSON, which holds points and no weights; give --metric haversine"
        )
    system = member(document, "crs", "properties", "name")
    if system is not None and not str(system).endswith(_WGS84):
        raise InputError(f"{name}: its crs is {system}; save it in longitude and latitude (WGS 84)")
    found, skipped = list[tuple[list[float], dict[str, Any]]](), 0
    for where, geometry, properties in _geometries(document, ""):
        kind, coordinates = member(geometry, "type"), member(geometry, "coordinates")
        if not isinstance(kind, str):
            raise InputError(
                f"{name}: {where or 'it'} has no geometry; remove it, or give it a point"
            )
        skipped += not kind.endswith("Point")
        points = (
            [coordinates] if kind == "Point" or not isinstance(coordinates, list) else coordinates
        )
        for point in map(position, points) if kind.endswith("Point") else ():
            if point is None or abs(point[0]) > 360 or abs(point[1]) > 90:
                raise InputError(
                    f"{name}: {where or 'its geometry'} must have a longitude and then a latitude "
                    f"in degrees, but has {str(coordinates)[:60]}"
                )
            found.append((point, properties))
    if not found:
        raise InputError(f"{name}: has no Point or MultiPoint")

    keys = list(dict.fromkeys(key for _, properties in found for key in properties))[
        :_MAX_PROPERTIES
    ]
    titles = [
        *names.DEGREES,
        *(f"property {key}" if names.plain(key) in names.DEGREES else key for key in keys),
    ]

    def texts(at: int) -> list[str]:
        return [_text(properties.get(keys[at - 2])) for _, properties in found]

    others = list(range(2, len(titles)))
    whole = [at for at in others if all(texts(at))]
    ids = [at for at in whole if names.may_be_label(titles[at]) or titles[at] == "title"] + [
        at for at in whole if isinstance(found[0][1][keys[at - 2]], str)
    ]
    chosen = choice.find(hints.columns or names.DEGREES, names.DEGREES)
    dataset = Dataset(
        name,
        np.array([point for point, _ in found])[:, chosen],
        titles,
        chosen,
        True,
        ids,
        texts,
        others,
    )
    if hints.id is not None:
        dataset.candidates = [2 + at for at in choice.find([hints.id], titles[2:], "id")]
    dataset.in_degrees = True
    dataset.notes += [f"ignored {skipped:,} of its geometries, which are no points"] * bool(skipped)
    return dataset


def _geometries(node: Any, where: str) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each with its place in the file, and the properties of its feature."""
    key = {"FeatureCollection": "features", "GeometryCollection": "geometries"}.get(
        str(member(node, "type"))
    )
    if key and isinstance(node.get(key), list):
        for at, each in enumerate(node[key]):
            yield from _geometries(each, f"{where}.{key}[{at}]".lstrip("."))
    elif member(node, "type") == "Feature":
        given = node.get("properties")
        properties = (given if isinstance(given, dict) else {}).copy()
        if "id" in node:
            properties.setdefault("id", node["id"])
        yield from (
            (place, geometry, properties)
            for place, geometry, _ in _geometries(node.get("geometry"), where)
        )
    else:
        yield where, node, {}


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode().strip()


def write_geojson(
    file: IO[bytes], visits: Visits, ids: list[Any], places: Array, via: Array | None, is_path: bool
) -> None:
    """`ids` and `places` have an entry for each visit, and `via` the hub after it, or NaN."""
    features, costs = [], visits.cycle_costs.tolist()
    for cycle, at in enumerate(
        np.split(np.arange(len(ids)), np.flatnonzero(np.diff(visits.cycle)) + 1)
    ):
        corners = (
            places[at] if via is None else np.stack([places[at], via[at]], axis=1).reshape(-1, 2)
        )
        line = corners[~np.isnan(corners[:, 0])].tolist()
        line += line[:1] * (not is_path or len(line) == 1)
        features.append(_feature("LineString", line, cycle=cycle, cost=costs[cycle]))
    for order, (city, place, cycle) in enumerate(
        zip(ids, places.tolist(), visits.cycle.tolist(), strict=True)
    ):
        features.append(_feature("Point", place, id=city, cycle=cycle, order=order))
    file.write(
        ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode()
    )


def _feature(kind: str, coordinates: list[Any], **properties: Any) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})
