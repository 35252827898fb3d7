"""Text tables: their separator, and their rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import filterfalse, islice

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.fast import read_fast
from polytour.io.layout import HEAD, Row, find_layout
from polytour.io.rows import parse
from polytour.io.source import Text
from polytour.io.tables import read_table
from polytour.runtime.forks import polars_is_safe

LARGE = 2**19  # bytes from which Polars repays its import
_SEPARATORS = "\t;,| "  # on a tie the first wins; the blank stands for any run of white space
_PROSE = re.compile(r"\s*($|#+\s)")
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')


_SOLOMON = ["id", "x", "y", "demand", "ready time", "due date", "service time"]
_NUMBERS = re.compile(r"[+-]?[\d.,]+( +[+-]?[\d.,]+)+")


def read_delimited(text: Text, hints: Hints) -> Dataset:
    name = text.source.name
    lines = [line[:8000] for line in islice(filterfalse(_PROSE.match, text.lines()), HEAD)]
    is_solomon = [line.split()[0].upper() for line in lines[1:5:3]] == ["VEHICLE", "CUSTOMER"]
    separator = " " if is_solomon else _separator(lines)

    def rows() -> Iterator[Row]:
        found = _rows(name, text.lines(), separator)
        return _customers(found) if is_solomon else found

    if hints.content in (Content.MATRIX, Content.ARCS):
        return read_table(name, rows(), separator, hints)
    head, found = [], 0
    for row in rows():
        head.append(row)
        found += not row.comment
        if found == HEAD or len(head) == 50 * HEAD:
            break
    layout = find_layout(name, head, hints)
    is_large = len(text.source.data) >= LARGE and polars_is_safe()
    dataset = read_fast(text, layout, separator, head, hints) if is_large else None
    return dataset or parse(name, rows(), layout, separator, hints)


def rows_of_names(text: Text, known: set[str]) -> list[Row]:
    """The rows of a table that may have no numbers.

    Its separator sets the most known names apart.
    """
    lines = [line[:8000] for line in islice(text.lines(), HEAD)]

    def score(separator: str) -> int:
        found = (cell.strip('" \n') for line in lines for cell in line.split(separator))
        return sum(cell in known or cell.isdecimal() for cell in found)

    return list(_rows(text.source.name, text.lines(), max(_SEPARATORS, key=score)))


def _customers(rows: Iterator[Row]) -> Iterator[Row]:
    """The table of a Solomon file. Its header has names of several words, between blanks."""
    for header in islice(rows, 5, 6):
        yield Row(header.line, _SOLOMON)
    yield from rows


def _separator(lines: list[str]) -> str:
    """Blanks set the most numbers apart in names such as Stop 1, so a tab that fits comes first."""
    best = max(_SEPARATORS, key=lambda separator: _score(lines, separator))
    for separator in "\t;" if best == "," else "":  # a decimal comma sets a number apart too
        if _score(lines, separator)[:2] >= _score(lines, best)[:2]:
            return separator
    for separator in "\t;|" if best == " " else "":
        rows = [
            [cell.strip() for cell in line.split(separator)] for line in lines if separator in line
        ]
        numbers = [sum(map(cells.is_number, row)) for row in rows]
        is_even = len(set(map(len, rows))) == 1 and 2 * len(rows) > len(lines)
        has_header = is_even and not numbers[0] and len(lines[0].split()) < len(lines[-1].split())
        if (
            is_even
            and numbers[-1] > 1 - has_header
            and not any(_NUMBERS.fullmatch(cell) for row in rows for cell in row)
        ):
            return separator
    return best


def _score(lines: list[str], separator: str) -> tuple[int, int, int]:
    """The right separator sets the most numbers apart, in even rows, and leaves the least text."""
    try:
        rows = [row.cells for row in _rows("", lines, separator)]
    except InputError:
        rows = [[cell.strip() for cell in line.split(separator)] for line in lines]
    filled = [cell for row in rows for cell in row if cell]
    numbers = sum(map(cells.is_number, filled))
    return numbers, -len(set(map(len, rows))), numbers - len(filled)


def _rows(name: str, lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty. A quoted cell may run over several lines."""
    numbered = enumerate(lines, 1)

    def continued(line: str) -> Iterator[str]:
        yield line
        yield from (line for _, line in islice(numbered, 100))
        raise csv.Error

    for number, line in numbered:
        comment = "#" in line and cells.is_comment(re.split(r"[\s,;|]", line.lstrip())[0])
        if separator == " ":
            split = (
                ["".join(pair) for pair in _TOKEN.findall(line)] if '"' in line else line.split()
            )
        elif comment or '"' not in line:
            split = line.split(separator)
        else:
            try:
                split = _quoted(continued(line), separator)
            except csv.Error:
                raise InputError(f"{name}, line {number}: a quote is not closed") from None
        split = [cell.strip() for cell in split]
        if any(split) and split != ["\x1a"]:
            yield Row(number, split, comment)


def _quoted(lines: Iterator[str], separator: str) -> list[str]:
    split = next(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    for first, *more in (cell.split("\n") for cell in split):
        if more and any(cells.is_number(part.strip()) for part in first.split(separator)[1:]):
            raise csv.Error  # a stray quote has swallowed numbers, and perhaps whole rows
    return split
