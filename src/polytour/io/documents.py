"""JSON files: their limits, and errors that give the place."""

import json
import re
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.source import Text
from polytour.problem.limits import MAX_JSON_BYTES, MAX_JSON_DEPTH

# The first key of an object, or the first value of an array.
_START = re.compile(
    r"""\s*(\[\s*)*(\{\s*("[^"]*"\s*:|\})|\[\s*(-?[\d.eE+-]+|null|"[^"]*")\s*[,\]])"""
)
_PREAMBLE = re.compile(r"\A(\s*(#|//|```).*)+")
_STRING = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"')
_NO_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


def is_json(text: Text) -> bool:
    """Also below a comment or a Markdown fence, so that the error can point at that."""
    start = _PREAMBLE.sub("", text.start())
    return bool(_START.match(start))


def load_json(text: Text) -> Any:
    name = text.source.name
    if len(text.source.data) > MAX_JSON_BYTES:
        raise InputError(
            f"{name}: is JSON of over the limit of {MAX_JSON_BYTES:,} bytes; "
            "save it as .npy, Parquet or CSV"
        )
    content = text.whole()
    if _depth(content) > MAX_JSON_DEPTH:
        raise InputError(f"{name}: nests deeper than the limit of {MAX_JSON_DEPTH} levels")
    try:
        return json.loads(content, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: is not valid JSON: {error.msg}"
        ) from None
    except ValueError as error:  # an integer of thousands of digits
        reason = str(error).split(":")[0]
        raise InputError(f"{name}: is not valid JSON: {reason}") from None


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


def position(value: Any) -> list[float] | None:
    """The longitude and latitude that begin this value, if it is a list of numbers."""
    if not isinstance(value, list) or len(value) < 2:
        return None
    pair = value[:2]
    are_numbers = all(type(each) in (int, float) and abs(each) < 1e300 for each in pair)
    return pair if are_numbers else None
