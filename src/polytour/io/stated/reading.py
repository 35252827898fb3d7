"""Which of the formats that state a whole problem a file has, by what it holds."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from polytour.errors import InputError
from polytour.io.dataset import Dataset, Hints
from polytour.io.reading import TSPLIB_HEAD, as_text, check_decimal, read_dataset
from polytour.io.source import ZIP, Source, load, rereading
from polytour.io.stated import solomon
from polytour.io.stated.resaved import dialect_of
from polytour.io.stated.tsptw import is_tsptw, read_tsptw
from polytour.io.stated.vrplib import read_vrplib
from polytour.io.tsplib import is_tsplib
from polytour.io.workbook import sheet_rows

_NUMBER = re.compile(r"-?[0-9.]+")


def read_stated(path: str, hints: Hints) -> Dataset:
    """The cities, with the rest of the problem as their `statement`."""
    check_decimal(hints.decimal)
    hints = replace(hints, columns=None, is_unrecorded=False)  # The format says which they are.
    with rereading():
        source = load(path)
        text = as_text(source, hints.encoding)
        dataset = None
        if text is not None:
            dataset = _read_lines(source.name, text.lines, hints)
        elif source.starts_with(ZIP):
            lines = _lines_of_sheet(source, hints.sheet)
            dataset = _read_lines(source.name, lambda: lines, hints)
        if dataset is not None and text is not None:
            dataset.notes += text.notes
        if dataset is None:
            dataset = _read_table(path, source.name, hints)
    return dataset


def is_bare_tsptw(path: str, encoding: str | None) -> bool:
    """Such a file has no words by which another reader could point to this one."""
    if not os.path.isfile(path):  # A pipe cannot be read again.
        return False
    try:
        text = as_text(load(path), encoding)
        if text is None or not is_tsptw(islice(text.lines(), TSPLIB_HEAD)):
            return False
        read_tsptw(path, text.lines(), Hints())
    except InputError:
        return False
    return True


def _lines_of_sheet(source: Source, sheet: str | None) -> list[str]:
    rows = sheet_rows(source, sheet)
    lines = [""] * rows[-1].line
    for row in rows:
        lines[row.line - 1] = " ".join(row.cells)
    return lines


def _read_lines(name: str, opened: Callable[[], Iterable[str]], hints: Hints) -> Dataset | None:
    head = list(islice(opened(), TSPLIB_HEAD))
    dialect = dialect_of(head)
    head = list(dialect.plain(head))
    lines = dialect.plain(opened())
    marked = replace(hints, decimal=hints.decimal or dialect.decimal)
    if is_tsplib(head):
        return read_vrplib(name, lines, marked)
    if solomon.is_solomon(head):
        return solomon.read_solomon(name, lines, hints, dialect.separator)
    if is_tsptw(head):
        return read_tsptw(name, lines, marked)
    _refuse_other_formats(name, head)
    return None


def _read_table(path: str, name: str, hints: Hints) -> Dataset:
    dataset = None
    with suppress(InputError):
        dataset = read_dataset(path, hints)
    if dataset is not None:
        dataset.statement = solomon.statement_of_table(dataset, hints)
    if dataset is None or dataset.statement is None:
        raise InputError(
            f"{name}: states no problem in the formats of TSPLIB, VRPLIB, Solomon, SOP or TSPTW; "
            "for a table, give options such as --depot, --demand and --windows"
        )
    return dataset


def _refuse_other_formats(name: str, head: list[str]) -> None:
    """Two well-known formats have no words, and are told by the widths of their lines."""
    rows = [line.split() for line in head if line.strip()]
    if len(rows) < 3 or not all(_NUMBER.fullmatch(cell) for row in rows[:3] for cell in row):
        return
    widths = [len(row) for row in rows[:3]]
    if widths == [3, 9, 9]:
        raise InputError(
            f"{name}: is in Li and Lim's format, for pickups and deliveries; that is not supported"
        )
    if widths[:2] == [4, 2]:
        raise InputError(
            f"{name}: is in Cordeau's format, for several depots or periods; that is not supported"
        )
