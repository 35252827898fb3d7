"""JSON files and sequences of GeoJSON: their limits, and errors that give the place."""

import json
import re
import unicodedata
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.source import Text
from polytour.problem.limits import MAX_JSON_BYTES, MAX_JSON_DEPTH

# The first key of an object, or the first value of an array.
_START = re.compile(
    r"""\s*(\[\s*)*(\{\s*("[^"]*"\s*:|\})|\[\s*(-?[\d.eE+-]+|null|NaN|-?Infinity|"[^"]*")\s*[,\]])"""
)
_PREAMBLE = re.compile(r"\A(\s*(#|//|```).*)+")
# Between the values of a sequence. The blanks include the record separator of RFC 8142.
_BLANKS = re.compile(r"\s*")
_SEPARATOR = re.compile(r"\s*(,\s*)?")
_GEOJSON_TYPES = (
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "Point",
    "MultiPoint",
    "LineString",
    "MultiLineString",
    "Polygon",
    "MultiPolygon",
)
_TYPE_OF_KEYWORD = {kind.lower(): kind for kind in _GEOJSON_TYPES}
_FENCE = "```"
_STRING = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"')
_NO_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


def is_json(text: Text) -> bool:
    """Also below a comment or in a Markdown fence."""
    start = _PREAMBLE.sub("", text.start())
    return bool(_START.match(start))


def is_geojson(document: Any) -> bool:
    return geojson_type(document) in _GEOJSON_TYPES


def geojson_type(node: Any) -> Any:
    """Its `type`, as RFC 7946 spells it. A slip there must not drop a city."""
    given = member(node, "type")
    if given in _GEOJSON_TYPES:
        return given
    if isinstance(given, str) and keyword(given) in _TYPE_OF_KEYWORD:
        return _TYPE_OF_KEYWORD[keyword(given)]
    return "Feature" if member(node, "geometry", "coordinates") is not None else given


def load_json(text: Text) -> Any:
    """GeoJSON's objects, one after another or in an array, are returned as one collection."""
    name = text.source.name
    if len(text.source.data) > MAX_JSON_BYTES:
        raise InputError(
            f"{name}: is JSON of over the limit of {MAX_JSON_BYTES:,} bytes; "
            "save it as .npy, Parquet or CSV"
        )
    content = _without_wrapping(text.whole())
    if _depth(content) > MAX_JSON_DEPTH:
        raise InputError(f"{name}: nests deeper than the limit of {MAX_JSON_DEPTH} levels")
    try:
        document = _parsed(content)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: is not valid JSON: {error.msg}"
        ) from None
    except ValueError as error:  # an integer of thousands of digits
        reason = str(error).split(":")[0]
        raise InputError(f"{name}: is not valid JSON: {reason}") from None
    if isinstance(document, list) and document and all(map(is_geojson, document)):
        return {"type": "FeatureCollection", "features": document}
    return document


def _without_wrapping(content: str) -> str:
    """Without the comments above it or a Markdown fence. The lines keep their numbers."""
    preamble = _PREAMBLE.match(content)
    if preamble is None:
        return content
    body = content[preamble.end() :].rstrip().removesuffix(_FENCE)
    return "\n" * preamble[0].count("\n") + body


def _parsed(content: str) -> Any:
    """The only value, or a list of them if they are all GeoJSON."""
    decoder = json.JSONDecoder(strict=False)
    values: list[Any] = []
    start = _end_of(_BLANKS, content, 0)
    while not values or start < len(content):
        value, end = decoder.raw_decode(content, start)
        if values and not is_geojson(value):
            raise json.JSONDecodeError("Expecting GeoJSON, like the lines above", content, start)
        values.append(value)
        start = _end_of(_SEPARATOR if is_geojson(value) else _BLANKS, content, end)
        if start < len(content) and not is_geojson(value):
            raise json.JSONDecodeError("Extra data", content, start)
    return values[0] if len(values) == 1 else values


def _end_of(filler: re.Pattern[str], content: str, start: int) -> int:
    match = filler.match(content, start)
    return match.end() if match else start


def _depth(content: str) -> int:
    """How deeply the brackets outside strings nest."""
    outside_strings = _STRING.sub(b"", content.encode(errors="replace"))
    brackets = np.frombuffer(outside_strings.translate(None, _NO_BRACKETS), np.uint8)
    is_opening = np.isin(brackets, list(b"[{"))
    depths = np.cumsum(np.where(is_opening, 1, -1))
    return int(depths.max(initial=0))


def member(document: Any, *keys: str | int) -> Any:
    """What lies under these keys in turn, or None."""
    for key in keys:
        if isinstance(document, dict):
            document = document.get(key)
        elif isinstance(document, list) and isinstance(key, int) and key < len(document):
            document = document[key]
        else:
            return None
    return document


def text_of(value: Any) -> str:
    """Any value as a label or a part of a message. Null is empty."""
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value)
    # JSON can spell half a surrogate pair, which could not be written out again.
    return text.encode(errors="replace").decode().strip()


def keyword(value: Any) -> str:
    """A word from a fixed list, such as a unit or a status, however it was typed."""
    return unicodedata.normalize("NFKC", text_of(value)).lower().strip(" .")


def index(value: Any) -> int | None:
    """The value as a row or a column, if it is a whole number from 0."""
    is_whole = type(value) is int or (type(value) is float and value.is_integer())
    return int(value) if is_whole and value >= 0 else None


def position(value: Any) -> list[float] | None:
    """The longitude and latitude that begin this value, if it is a list of numbers."""
    if not isinstance(value, list) or len(value) < 2:
        return None
    pair = value[:2]
    are_numbers = all(type(each) in (int, float) and abs(each) < 1e300 for each in pair)
    return pair if are_numbers else None
