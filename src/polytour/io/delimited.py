"""Text tables: their separator, and their rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import filterfalse, islice
from typing import NamedTuple

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.cells import Row
from polytour.io.dataset import Content, Dataset, Hints, numbered_names
from polytour.io.fast import read_fast
from polytour.io.layout import find_layout
from polytour.io.outline import HEAD, find_table
from polytour.io.rows import parse
from polytour.io.source import Text
from polytour.io.tables import read_table
from polytour.io.tidying import is_printed_around
from polytour.problem.columns import choice
from polytour.runtime.forks import polars_is_safe

LARGE = 2**19  # bytes from which Polars repays its import
_SEPARATORS = "\t;,| "  # on a tie the first wins; the blank stands for any run of white space
_SAMPLED_CHARACTERS = 8000  # of each line from which the separator is judged
_BOX_BAR = "\u2502"  # between the cells of a table that is drawn with lines
_DASHED_BAR = "\u2506"  # Polars draws the inner ones so
_MAX_CONTINUED_LINES = 100  # over which a quoted cell may run
_END_OF_FILE = ["\x1a"]  # the row that DOS's Ctrl-Z makes

_PROSE = re.compile(r"\s*($|#+\s)")  # an empty line, or a comment
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
_CLOCK_TIME = re.compile(r"\d+:\d\d(:\d\d)?")
_SEVERAL_NUMBERS = re.compile(r"[+-]?[\d.,]+( +[+-]?[\d.,]+)+")

_SOLOMON_HEADER = ["id", "x", "y", "demand", "ready time", "due date", "service time"]
_SOLOMON_PREAMBLE = 5  # rows above the header


class _Score(NamedTuple):
    """How well a separator splits some lines. More is better, and the earlier fields decide."""

    numbers: int  # the cells that are numbers
    evenness: int  # minus the number of different lengths of rows
    lack_of_text: int  # minus the cells that are neither numbers nor empty


def read_delimited(text: Text, hints: Hints) -> Dataset:
    name = text.source.name
    sample = _sample(filterfalse(_PROSE.match, text.lines()))
    if hints.time_unit is not None:
        sample = [_CLOCK_TIME.sub("0", line) for line in sample]  # They then count as numbers.
    is_solomon = _is_solomon(sample)
    separator = " " if is_solomon else _find_separator(sample, hints)

    with closing(text.lines()) as lines:
        rows = _rows(name, lines, separator)
        table = find_table(name, _solomon_customers(rows) if is_solomon else rows, separator, hints)
        if hints.content in (Content.MATRIX, Content.ARCS):
            return read_table(table, hints)
        layout = find_layout(table, hints)
        if len(text.source.data) >= LARGE and layout.numbers and polars_is_safe():
            dataset = read_fast(text, table, layout, hints)
            if dataset is not None:
                return dataset
        return parse(table, layout, hints)


def rows_of_names(text: Text, known: set[str]) -> tuple[list[Row], str]:
    """The rows of a table that may have no numbers, and its separator.

    That is the one that sets the most known names apart.
    """
    sample = _sample(text.lines())

    def names_set_apart(separator: str) -> int:
        found = (cell.strip('" \n') for line in sample for cell in line.split(separator))
        return sum(cell in known or cell.isdecimal() for cell in found)

    separator = _drawn_separator(sample) or max(_SEPARATORS, key=names_set_apart)
    return list(_rows(text.source.name, text.lines(), separator)), separator


def _sample(lines: Iterable[str]) -> list[str]:
    starts = [line[:_SAMPLED_CHARACTERS] for line in islice(lines, HEAD)]
    return list(filterfalse(is_printed_around, starts))


def _drawn_separator(lines: list[str]) -> str | None:
    """The bar that frames most lines, or that draws a box."""
    if 2 * sum(_BOX_BAR in line for line in lines) > len(lines):
        return _BOX_BAR
    framed = sum(line.lstrip().startswith("|") and line.count("|") > 1 for line in lines)
    return "|" if 2 * framed > len(lines) else None


def _is_solomon(lines: list[str]) -> bool:
    """Solomon's routing instances have these headings on their second and fifth lines."""
    if len(lines) < 5:
        return False
    second = lines[1].upper().split()
    fifth = lines[4].upper().split()
    return second[:1] == ["VEHICLE"] and fifth[:1] == ["CUSTOMER"]


def _solomon_customers(rows: Iterator[Row]) -> Iterator[Row]:
    """The table of a Solomon file. Its header has names of several words, between blanks."""
    table = islice(rows, _SOLOMON_PREAMBLE, None)
    header = next(table, None)
    if header is not None:
        yield Row(header.line, _SOLOMON_HEADER)
        yield from table


def _find_separator(lines: list[str], hints: Hints) -> str:
    drawn = _drawn_separator(lines)
    if drawn is not None:
        return drawn
    named = {title.strip().casefold() for _, title in hints.reserved if not title.isdecimal()}
    if named and hints.content not in (Content.MATRIX, Content.ARCS):
        # Demands and times may be blank or no numbers, but their header shows the separator.
        for separator in "\t;|,":
            rows = [row for row in _split_sample(lines, separator) if len(row) > 1]
            if any(named <= {cell.casefold() for cell in row} for row in rows):
                return separator
    scores = {separator: _score(lines, separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda separator: scores[separator])
    if hints.content == Content.STOPS:
        # There may be no numbers to set apart, or only those of houses.
        for separator in "\t;|,":
            if 2 * sum(separator in line for line in lines) > len(lines) and separator in lines[-1]:
                is_even = scores[separator].evenness >= scores[","].evenness
                if is_even or "," not in lines[0]:
                    return separator
        last_words = "".join(lines[-1:]).split()[-1:]
        if not any(cells.is_number(word.strip('"')) for word in last_words):
            return "\t"  # One column, whose names may have several words.
    if best == ",":
        # A decimal comma sets a number apart too, so the text that is left must not decide.
        commas = scores[best]
        for separator in "\t;":
            other = scores[separator]
            if (other.numbers, other.evenness) >= (commas.numbers, commas.evenness):
                return separator
    if best == " ":
        # Blanks set the most numbers apart in names such as Stop 1, so a tab that fits comes first.
        for separator in "\t;|":
            if _makes_a_table(lines, separator):
                return separator
        for separator in "\t;|,":
            if _leaves_blanks_to_text(lines, separator):
                return " " if _counts_between_blanks(lines, separator, hints) else separator
    return best


def _counts_between_blanks(lines: list[str], separator: str, hints: Hints) -> bool:
    """Whether only blanks give the columns asked for. Older results count an address's words."""
    if not hints.columns:
        return False
    wanted = [str(column) for column in hints.columns]
    ends = 2 if hints.content == Content.ARCS else 0

    def has_columns(rows: list[list[str]]) -> bool:
        rows = [row for row in rows if row]
        named = (row for row in rows if not any(map(cells.is_number, row)))
        header = next((row for row in named if not set(wanted).isdisjoint(row)), None)
        try:
            chosen = choice.find(wanted, header or numbered_names(max(map(len, rows), default=0)))
        except InputError:
            return False
        columns = ([row[at] for row in rows if at < len(row)] for at in chosen[ends:])
        return all(any(map(cells.is_number, column)) for column in columns)

    fits_separator = has_columns(_split_sample(lines, separator))
    return not fits_separator and has_columns(_split_sample(lines, " "))


def _score(lines: list[str], separator: str) -> _Score:
    """The right separator sets the most numbers apart, in even rows, and leaves the least text."""
    rows = _split_sample(lines, separator)
    filled = [cell for row in rows for cell in row if cell]
    numbers = sum(map(cells.is_number, filled))
    lengths = {len(row) for row in rows}
    return _Score(numbers=numbers, evenness=-len(lengths), lack_of_text=numbers - len(filled))


def _split_sample(lines: list[str], separator: str) -> list[list[str]]:
    try:
        return [row.cells for row in _rows("", lines, separator)]
    except InputError:
        return [_split_ignoring_quotes(line, separator) for line in lines]


def _makes_a_table(lines: list[str], separator: str) -> bool:
    """Whether it splits most lines evenly, sets numbers apart, and leaves none run together."""
    rows = [_split_ignoring_quotes(line, separator) for line in lines if separator in line]
    lengths = {len(row) for row in rows}
    if len(lengths) != 1 or 2 * len(rows) <= len(lines):
        return False
    begins_with_words = not any(map(cells.is_number, rows[0]))
    has_header = begins_with_words and len(lines[0].split()) < len(lines[-1].split())
    numbers_needed = 1 if has_header else 2
    if sum(map(cells.is_number, rows[-1])) < numbers_needed:
        return False
    return not any(_SEVERAL_NUMBERS.fullmatch(cell) for row in rows for cell in row)


def _leaves_blanks_to_text(lines: list[str], separator: str) -> bool:
    """Whether it sets numbers apart in most lines, and the blanks only do so in names or titles."""
    rows = _split_sample(lines, separator)
    split = [row for row in rows if len(row) > 1]
    with_numbers = [row for row in split if any(map(cells.is_number, row))]
    is_in_most = 2 * len(split) > len(rows) and 2 * (len(with_numbers) + 1) >= len(rows)
    texts = [cell for row in with_numbers for cell in row if len(cell.split()) > 1]
    if not is_in_most or not with_numbers or any(map(_SEVERAL_NUMBERS.fullmatch, texts)):
        return False
    if separator == "\t":  # In "A 1", before a tab, the blank may be a separator too.
        return not any(cells.is_number(text.split()[-1]) for text in texts)
    tokens = [token for line in lines for token in line.split() if separator in token]
    return 2 * sum(not cells.is_number(token) for token in tokens) > len(with_numbers)


def _rows(name: str, lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty. A quoted cell may run over several lines."""
    numbered = enumerate(lines, 1)

    def continued(line: str) -> Iterator[str]:
        yield line
        for _, following in islice(numbered, _MAX_CONTINUED_LINES):
            yield following
        raise csv.Error

    for number, line in numbered:
        is_comment = "#" in line and cells.is_comment(_first_word(line))
        if separator == _BOX_BAR:
            split = line.replace(_DASHED_BAR, _BOX_BAR).split(_BOX_BAR)
        elif '"' not in line:
            split = line.split() if separator == " " else line.split(separator)
        elif separator == " ":
            split = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
        elif is_comment:
            split = line.split(separator)
        else:
            try:
                split = _split_quoted(continued(line), separator)
            except csv.Error:
                raise InputError(f"{name}, line {number}: a quote is not closed") from None
        split = [cell.strip() for cell in split]
        names_separator = number == 1 and line.rstrip("\r\n") == f"sep={separator}"  # for Excel
        if any(split) and split != _END_OF_FILE and not names_separator:
            yield Row(number, split, is_comment)


def _first_word(line: str) -> str:
    return re.split(r"[\s,;|]", line.lstrip())[0]


def _split_ignoring_quotes(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in line.split(separator)]


def _split_quoted(lines: Iterator[str], separator: str) -> list[str]:
    """One row of CSV, from as many of the lines as it takes."""
    split = next(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    for cell in split:
        if "\n" in cell:
            first_line = cell.partition("\n")[0]
            swallowed = _split_ignoring_quotes(first_line, separator)[1:]
            if any(map(cells.is_number, swallowed)):
                raise csv.Error  # A stray quote has swallowed numbers, and perhaps whole rows.
    return split
