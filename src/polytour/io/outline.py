"""The one step that every table takes, whether it comes from text, a sheet or Parquet.

It tells the rows of data from all that surrounds them: comments, a frame, margins, titles, a header
of one row or several, units and footers. What the data mean is left to the reader of each content.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice

from polytour.errors import InputError
from polytour.io import clock, subheaders, tidying
from polytour.io.cells import DASHES, Number, Row, is_number
from polytour.io.dataset import Content, Hints
from polytour.io.headers import Top, find_header, header_in_comment, is_count, no_numbers
from polytour.io.square.aligning import aligned
from polytour.io.square.borders import find_top

HEAD = 200  # rows looked at
_MAX_HEAD_ROWS = 50 * HEAD  # with the comments among them
_MIN_SQUARE_HEAD = 16  # rows of a matrix that are looked at, however wide it is
_MAX_SQUARE_HEAD_CELLS = 100_000
_MAX_SUBHEADERS = 3  # rows


@dataclass
class Table:
    """The header and the rows keep the positions that their cells have in the file."""

    name: str
    separator: str | None  # None for a sheet or a Parquet file
    header: list[str] | None = None
    units: Row | None = None
    head: list[Row] = field(default_factory=list)  # the first rows of data
    rest: Iterator[Row] = field(default_factory=lambda: iter(()))
    margin: int = 0  # empty columns on the left
    has_labels: bool = False  # whether a matrix's first column names its rows
    count_row: Row | None = None  # above the table, with a number that may be that of its rows
    # These grow as the rows are read.
    comments: list[Row] = field(default_factory=list)  # that would also do as rows of data
    footers: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def rows(self) -> Iterator[Row]:
        """All the rows of data. They can be read once."""
        return chain(self.head, self.rest)

    def ignore(self, row: Row, why: str) -> None:
        self.notes.append(f"ignored line {row.line}: {why}")

    def ignore_footer(self, row: Row) -> None:
        self.footers.append(row)
        self.ignore(row, "it is a footer")

    def check_is_whole(self, count: int) -> None:
        """A footer that counts more than the `count` rows that were read shows a lost part."""
        for footer in self.footers:
            stated = tidying.stated_rows(footer.cells) or 0
            if stated > count + (self.units is not None):
                raise InputError(
                    f"{self.name}, line {footer.line}: counts {stated:,} rows, but the table has "
                    f"{count:,}; save all of it, or remove that line"
                )


def find_table(name: str, rows: Iterable[Row], separator: str | None, hints: Hints) -> Table:
    """`rows` are those that are not empty. Only the first few are read now."""
    table = Table(name, separator)
    is_square = hints.content == Content.MATRIX
    if hints.time_unit is not None and hints.content in (Content.MATRIX, Content.ARCS):
        rows = map(partial(_with_times_as_numbers, unit=hints.time_unit), rows)
    rest = tidying.without_footers(tidying.unframed(name, rows), separator, table.ignore_footer)
    with_comments = _head(rest, is_square)
    head = _without_comments(with_comments)
    if not head:
        raise no_numbers(name, head)
    rest = _uncommented(rest, head[-1], table)
    if is_square:
        rest = aligned(head, rest, separator, table.notes)
        head = _head(rest, is_square)

    # Markdown opens each row with a bar, and a sheet can start anywhere.
    table.margin = tidying.left_margin(head)
    if is_square and separator not in ("|", "\u2502", None):
        table.margin = 0  # An upper triangle begins with a blank.
    width = None if is_square else max(map(tidying.filled_width, head))
    inner = [tidying.trimmed(row, table.margin, width or None) for row in head]

    top = find_top(name, inner) if is_square else find_header(name, inner, table.margin, hints)
    _note_titles(table, inner[: top.first], hints.content)
    table.has_labels = top.has_labels
    header, start = _whole_header(table, inner, top, is_square)
    if start == len(head):
        raise InputError(f"{name}: has no rows of numbers")

    first = head[start]
    table.head = list(_uncommented(iter(head[start:]), first, table))
    table.rest = rest
    used = {row.line for row in head}
    table.comments += [
        row for row in with_comments if row.line > first.line and row.line not in used
    ]
    if header is not None:
        table.header = [""] * table.margin + header
    elif not is_square:
        table.header = header_in_comment(with_comments, first, hints.content)
    _refuse_elided_columns(table)
    return table


def _with_times_as_numbers(row: Row, unit: str) -> Row:
    cells = list(row.cells)
    for at, cell in enumerate(cells):
        time = clock.parse(cell) if ":" in cell else None
        if time is not None and time.date is None:
            number = clock.in_unit(time.seconds, unit)
            cells[at] = Number(int(number) if number.is_integer() else number)
    return row._replace(cells=cells)


def _refuse_elided_columns(table: Table) -> None:
    if tidying.ELLIPSES.isdisjoint(table.header or ()):
        return
    if all(not tidying.ELLIPSES.isdisjoint(row.cells) for row in table.head):
        raise InputError(
            f"{table.name}: has dots for columns that a printout has left out; "
            "save the whole table, as CSV for one"
        )


def _head(rows: Iterator[Row], is_square: bool) -> list[Row]:
    """The first HEAD rows that are no comments, with the comments among them."""
    head = []
    uncommented = 0
    cells = 0
    for row in islice(rows, _MAX_HEAD_ROWS):
        head.append(row)
        cells += len(row.cells)
        if not row.comment:
            uncommented += 1
        is_enough = is_square and uncommented >= _MIN_SQUARE_HEAD and cells > _MAX_SQUARE_HEAD_CELLS
        if uncommented == HEAD or is_enough:
            break
    return head


def _without_comments(head: list[Row]) -> list[Row]:
    """If only rows that begin with # have numbers, then that is part of labels such as #1."""
    rows = [row for row in head if not row.comment]
    if head and not any(map(_has_number, rows)) and _has_number(head[-1]):
        return [row for row in head if not row.cells[0].startswith("# ")]
    return rows


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _uncommented(rows: Iterator[Row], model: Row, table: Table) -> Iterator[Row]:
    """Rows that begin with # are data if they are like `model`, a row of data that does so too."""
    for row in rows:
        if not row.comment or (
            model.comment and (len(row.cells) == len(model.cells) or re.match(r"#\d", row.cells[0]))
        ):
            yield row
        elif len(row.cells) == len(model.cells):
            table.comments.append(row)


def _note_titles(table: Table, above: list[Row], content: Content) -> None:
    """Of the rows above the table, one may count its rows or its cities."""
    counts = [row for row in above if is_count(row)]
    if counts and content != Content.ARCS:
        table.count_row = counts[-1] if content == Content.MATRIX else counts[0]
    titles = [row for row in above if row is not table.count_row]
    table.notes[:0] = [f"ignored line {row.line}: it is a title" for row in titles]


def _whole_header(
    table: Table, rows: list[Row], top: Top, is_square: bool
) -> tuple[list[str] | None, int]:
    """One name for each column, if there is a header, and the index of the first row of data."""
    if top.header is None:
        return None, top.first
    header = top.header
    start = top.first + 1
    upper = rows[top.first - 1].cells if top.first else []
    is_stacked = len(upper) == len(header) and not upper[0] and not is_square
    while start < min(len(rows) - 1, top.first + 1 + _MAX_SUBHEADERS):
        row = rows[start]
        below = rows[start + 1 :]
        if not row.cells or not all(other.cells for other in below):
            break
        if not is_square and len(row.cells) == 1 and subheaders.lacks_corner(header, below):
            header = ["", *header]
        begins_diagonal = is_square and row.cells[0] in DASHES
        if not begins_diagonal and subheaders.holds_units(row, header, below):
            table.units = Row(row.line, [""] * table.margin + row.cells)
            table.ignore(row, "it holds units")
        elif subheaders.names_the_index(row, header, is_stacked):
            header = [row.cells[0], *header[1:]]
        elif not is_square and subheaders.continues_header(row, header, below):
            titles = subheaders.joined(header, row.cells)
            if titles is None:
                table.ignore(row, "it is part of the header")
            header = titles or header
            is_stacked = True
        else:
            break
        start += 1

    body = rows[start:]
    if body and not is_square:
        if top.first > 0:
            header = subheaders.completed(header, rows[top.first - 1], body)
        if subheaders.lacks_corner(header, body):
            header = ["", *header]
    return header, start
