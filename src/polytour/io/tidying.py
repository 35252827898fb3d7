"""Takes off what a printout adds to a table: Markdown's frame, margins, and wrapped lines."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from polytour.io.cells import Row, count_filled, resembles_number

_HEAD = 12  # rows looked at
_MAX_WRAPPED = 64  # cells on a line. Wider rows were not wrapped to fit a terminal.
_RULE = re.compile(r":?[-=+]{3,}[-=+:]*|:-+:?|-+:")
_R_INDEX = re.compile(r"\[(\d+),\]|\[,(\d+)\]")


def tidied(rows: Iterable[Row], separator: str | None) -> tuple[list[Row], Iterator[Row], int]:
    """The first few rows, all the others, and how many empty columns were taken off their left."""
    kept = (_without_empty_end(row) for row in rows if not is_decoration(row))
    first_rows = list(islice(kept, _HEAD))
    # Markdown opens each row with a bar, and a sheet can start anywhere.
    margin = _margin(first_rows) if separator in ("|", None) else 0
    tidy: Iterator[Row] = (_without_margin(row, margin) for row in chain(first_rows, kept))
    if separator == " " and all(len(row.cells) <= _MAX_WRAPPED for row in first_rows):
        printed = [_without_brackets(row) for row in tidy]
        tidy = iter(_unwrapped(printed))
    head = list(islice(tidy, _HEAD))
    return head, tidy, margin


def is_decoration(row: Row) -> bool:
    """A comment, or one of Markdown's fences or rules."""
    is_rule = all(_RULE.fullmatch(cell) for cell in row.cells if cell)
    return row.comment or row.cells[0].startswith(("```", "~~~")) or is_rule


def _without_empty_end(row: Row) -> Row:
    end = len(row.cells)
    while end and not row.cells[end - 1]:
        end -= 1
    return Row(row.line, row.cells[:end])


def _margin(rows: list[Row]) -> int:
    """The number of empty columns on the left. A lone cell, such as a title, may stand in them."""
    wide = [row for row in rows if count_filled(row.cells) > 1]
    return min((_first_filled(row) for row in wide or rows), default=0)


def _first_filled(row: Row) -> int:
    return next(at for at, cell in enumerate(row.cells) if cell)


def _without_margin(row: Row, margin: int) -> Row:
    if any(row.cells[:margin]):
        return row
    return Row(row.line, row.cells[margin:])


def _without_brackets(row: Row) -> Row:
    """R prints [1,] and [,1] for the rows and columns of a matrix without names."""
    cells = []
    for cell in row.cells:
        index = _R_INDEX.fullmatch(cell)
        cells.append(f"V{index[1] or index[2]}" if index else cell)
    return Row(row.line, cells)


def _unwrapped(rows: list[Row]) -> list[Row]:
    if len(rows) < 3:
        return rows
    top = rows[0].cells
    first_name = rows[1].cells[0]
    begins_with_count = len(top) == 1 and top[0].isdecimal()
    if begins_with_count and not resembles_number(first_name):
        return _join_continuations(rows)
    if first_name in top:
        return _join_blocks(rows)
    return rows


def _join_continuations(rows: list[Row]) -> list[Row]:
    """In PHYLIP's format a line without a name continues the one above it."""
    joined = rows[:1]
    for row in rows[1:]:
        if resembles_number(row.cells[0]):
            above = joined[-1]
            joined[-1] = Row(above.line, above.cells + row.cells)
        else:
            joined.append(row)
    fits_the_count = joined[0].cells == [str(len(joined) - 1)]
    return joined if fits_the_count else rows


def _join_blocks(rows: list[Row]) -> list[Row]:
    """R prints a wide table in blocks, each with its own header and with the rows' names again."""
    names = [row.cells[0] for row in rows]
    if names[1] not in names[2:]:
        return rows
    height = names.index(names[1], 2) - 1  # of a block, with its header
    if height < 3:
        return rows
    tops = range(0, len(rows), height)
    if any(names[top + 1 : top + height] != names[1:height] for top in tops):
        return rows

    joined = []
    for at in range(height):
        is_header = at == 0
        first_part, *other_parts = rows[at::height]
        cells = first_part.cells.copy()
        for part in other_parts:
            cells += part.cells if is_header else part.cells[1:]
        joined.append(Row(first_part.line, cells))
    return joined
