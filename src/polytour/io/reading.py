"""`read`: any supported file, recognised by what it holds and not by its name."""

import os
import re
from collections.abc import Sequence
from itertools import islice

from polytour.errors import InputError, warn
from polytour.io import documents
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.delimited import read_delimited
from polytour.io.geojson import read_geojson
from polytour.io.npy import read_npy
from polytour.io.parquet.reading import read_parquet
from polytour.io.replies import read_json_matrix
from polytour.io.source import NPY, OLD_EXCEL, PARQUET, ZIP, Source, Text, load
from polytour.io.tsplib import is_tsplib, read_tsplib
from polytour.io.workbook import read_workbook
from polytour.runtime.array_types import Array

TSPLIB_HEAD = 1000  # lines within which a TSPLIB file must show its keywords

# How the start of a file shows a format that is not read, its name, and the way out.
_FOREIGN = [
    (r"<gpx\b", "GPX", "convert its waypoints to GeoJSON or CSV"),
    (r"<kml\b", "KML", "convert its placemarks to GeoJSON or CSV"),
    (r"\A\s*<(\?xml|!doctype|html)", "XML or HTML", "save the table as CSV"),
    (
        r"(?m)^M48\s*$|^X[+-]?[\d.]+Y[+-]?[\d.]+\s*$",
        "an Excellon drill file",
        "save its holes as CSV with the columns x and y",
    ),
]


def read(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Array:
    """The (n, d) coordinates in a text table, TSPLIB, GeoJSON, Parquet, .xlsx or .npy file.

    The options settle what a file leaves open, as the command's flags of the same names do.

    Args:
        columns: the coordinates' header names, or their positions from 1.
        decimal: "." or ","; the other one may then group thousands.
        encoding: of a text file that is neither UTF-8 nor marked.
        sheet: of a workbook with several.
    """
    if isinstance(columns, str):
        columns = columns.split(",")
    hints = Hints(columns=columns, decimal=decimal, encoding=encoding, sheet=sheet)
    dataset = read_dataset(file_name(path), hints)
    if dataset.left_out:
        used = ", ".join(dataset.columns)
        left_out = ", ".join(dataset.left_out)
        warn(f"{dataset.name}: uses the columns {used}, and not the numbers in {left_out}")
    if dataset.fixed:
        warn(f"{dataset.name}: has fixed edges; pass fixed={dataset.fixed} to honour them")
    if dataset.is_across:
        warn(f"{dataset.name}: {dataset.notes[0]}; `columns` makes it one city")
    return dataset.numbers


def file_name(path: object, argument: str = "path") -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{argument}: expected a file name, got a {type(path).__name__}")
    return os.fsdecode(path)


def read_dataset(path: str, hints: Hints) -> Dataset:
    """What `hints.content` says that the file holds. The path `-` is standard input."""
    check_decimal(hints.decimal)
    dataset = _read_source(load(path), hints)
    if hints.content == Content.MATRIX and hints.columns is not None and not dataset.named:
        raise InputError("--matrix takes the whole table, so it cannot go with --columns")
    return dataset


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: expected '.' or ',', got {decimal!r}")


def as_text(source: Source, encoding: str | None) -> Text | None:
    """None for a binary format, and for JSON."""
    if any(source.starts_with(signature) for signature in (NPY, ZIP, PARQUET, OLD_EXCEL)):
        return None
    text = Text(source, encoding)
    return None if documents.is_json(text) else text


def holds_tsplib(path: str, encoding: str | None) -> bool:
    text = as_text(load(path), encoding)
    return text is not None and is_tsplib(islice(text.lines(), TSPLIB_HEAD))


def _read_source(source: Source, hints: Hints) -> Dataset:
    if source.starts_with(NPY):
        return read_npy(source, hints)
    if source.starts_with(ZIP):
        return read_workbook(source, hints)
    if source.starts_with(PARQUET):
        return read_parquet(source, hints)
    if source.starts_with(OLD_EXCEL):
        raise InputError(f"{source.name}: is an old or locked Excel file; save it as .xlsx or .csv")
    text = Text(source, hints.encoding)
    dataset = _read_text(text, hints)
    dataset.notes += text.notes
    return dataset


def _read_text(text: Text, hints: Hints) -> Dataset:
    name = text.source.name
    _refuse_foreign(text)
    if documents.is_json(text):
        document = documents.load_json(text)
        if documents.is_geojson(document):
            return read_geojson(name, document, hints)
        return read_json_matrix(name, document, hints)
    if is_tsplib(islice(text.lines(), TSPLIB_HEAD)):
        return read_tsplib(name, text.lines(), hints)
    return read_delimited(text, hints)


def _refuse_foreign(text: Text) -> None:
    start = text.start()
    for sign, kind, way_out in _FOREIGN:
        if re.search(sign, start, re.IGNORECASE):
            raise InputError(f"{text.source.name}: is {kind}, which is not read; {way_out}")
