"""`read`: any supported file, recognised by what it holds and not by its name."""

import os
import re
from collections.abc import Sequence
from itertools import islice

from polytour.errors import InputError, warn
from polytour.io.dataset import Dataset, Hints
from polytour.io.delimited import read_delimited
from polytour.io.npy import read_npy
from polytour.io.source import NPY, ZIP, Text, load
from polytour.io.tsplib import is_tsplib, read_tsplib
from polytour.io.workbook import read_workbook
from polytour.runtime.array_types import Array


def read(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Array:
    """The (n, d) coordinates in a text table, TSPLIB, .xlsx or .npy file, gzipped or not.

    The options settle what a file leaves open, as the command's flags of the same names do.

    Args:
        columns: the coordinates' header names, or their positions from 1.
        decimal: "." or ","; the other one may then group thousands.
        encoding: of a text file that is neither UTF-8 nor marked.
        sheet: of a workbook with several.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: expected a file name, got a {type(path).__name__}")
    columns = columns.split(",") if isinstance(columns, str) else columns
    dataset = read_dataset(os.fspath(path), Hints(columns, decimal, encoding, sheet))
    if dataset.left_out:
        used, left_out = (", ".join(each) for each in (dataset.columns, dataset.left_out))
        warn(f"{dataset.name}: uses the columns {used}, and not the numbers in {left_out}")
    if dataset.is_across:
        warn(f"{dataset.name}: {dataset.notes[0]}; `columns` makes it one city")
    return dataset.numbers


def read_dataset(path: str, hints: Hints) -> Dataset:
    if hints.decimal not in (None, ".", ","):
        raise InputError(f"decimal: expected '.' or ',', got {hints.decimal!r}")
    source = load(path)
    start = source.data[:8]
    if start.startswith(NPY):
        return read_npy(source, hints)
    if start.startswith(ZIP):
        return read_workbook(source, hints)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source.name}: is an old or locked Excel file; save it as .xlsx or .csv")
    text = Text(source, hints.encoding)
    _refuse_json(text)
    if is_tsplib(islice(text.lines(), 1000)):
        dataset = read_tsplib(source.name, text.lines(), hints)
    else:
        dataset = read_delimited(text, hints)
    dataset.notes += text.notes
    return dataset


def _refuse_json(text: Text) -> None:
    start = "".join(line[:200] for line in islice(text.lines(), 5))
    is_json = re.match(r"""\s*(\[\s*)*(\{\s*"[^"]*"\s*:|\[\s*(-?[\d.eE+-]+|"[^"]*")\s*,)""", start)
    if is_json:
        raise InputError(f"{text.source.name}: is JSON, which is not a table; save it as CSV")
