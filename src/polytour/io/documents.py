"""JSON files: their limits, and errors that give the place."""

import json
import re
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.source import Text
from polytour.problem.limits import MAX_JSON_BYTES, MAX_JSON_DEPTH

_START = re.compile(
    r"""\s*(\[\s*)*(\{\s*("[^"]*"\s*:|\})|\[\s*(-?[\d.eE+-]+|null|"[^"]*")\s*[,\]])"""
)
_STRING = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"')
_NO_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


def is_json(text: Text) -> bool:
    """Also below a comment or a Markdown fence, so that the error can point at that."""
    start = text.source.data[:4096].decode(text.encoding, "ignore")
    return bool(_START.match(re.sub(r"\A(\s*(#|//|```).*)+", "", start)))


def load_json(text: Text) -> Any:
    name = text.source.name
    if len(text.source.data) > MAX_JSON_BYTES:
        raise InputError(
            f"{name}: is JSON of over the limit of {MAX_JSON_BYTES:,} bytes; "
            "save it as .npy, Parquet or CSV"
        )
    content = text.whole()
    brackets = np.frombuffer(
        _STRING.sub(b"", content.encode(errors="replace")).translate(None, _NO_BRACKETS), np.uint8
    )
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > MAX_JSON_DEPTH:
        raise InputError(f"{name}: nests deeper than the limit of {MAX_JSON_DEPTH} levels")
    try:
        return json.loads(content, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: is not valid JSON: {error.msg}"
        ) from None
    except ValueError as error:  # an integer of thousands of digits
        raise InputError(f"{name}: is not valid JSON: {str(error).split(':')[0]}") from None


def member(document: Any, *keys: str | int) -> Any:
    """What lies under these keys in turn, or None."""
    for key in keys:
        is_there = (
            key in document
            if isinstance(document, dict)
            else isinstance(document, list) and isinstance(key, int) and key < len(document)
        )
        document = document[key] if is_there else None
    return document


def position(value: Any) -> list[float] | None:
    """The longitude and latitude that begin this value, if it is a list of numbers."""
    pair = value[:2] if isinstance(value, list) else []
    return (
        pair
        if len(pair) == 2 and all(type(each) in (int, float) and abs(each) < 1e300 for each in pair)
        else None
    )
