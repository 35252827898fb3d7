"""Puts a matrix's rows into line, where they were wrapped or end in text at different places."""

import re
from collections.abc import Iterator
from itertools import chain

from polytour.io.cells import Row, count_filled, resembles_number, resembles_weight
from polytour.io.square.borders import BLANKS
from polytour.io.tidying import filled_width
from polytour.problem.columns import names

_MAX_WRAPPED = 64  # cells on a line. Wider rows were not wrapped to fit a terminal.
_R_INDEX = re.compile(r"\[(\d+),\]|\[,(\d+)\]")


def aligned(
    head: list[Row], rest: Iterator[Row], separator: str | None, notes: list[str]
) -> Iterator[Row]:
    """All the rows, of which `head` has the first."""
    rows: Iterator[Row] = chain(head, rest)
    if separator == " " and all(len(row.cells) <= _MAX_WRAPPED for row in head):
        rows = iter(_unwrapped([_without_brackets(row) for row in rows]))
    elif _is_triangle_before_text(head):
        notes.append("ignored the text at the end of each row")
        rows = (row if _lists_cities(row, head) else _without_last_text(row) for row in rows)
    return rows


def _is_triangle_before_text(head: list[Row]) -> bool:
    """Whether the rows of weights differ in length, and each ends in text, such as an address."""
    with_numbers = [row for row in head[1:] if any(map(resembles_number, row.cells))]
    widths = {filled_width(row) for row in [*head[-2:], *with_numbers]}
    return len(widths) > 1 and len(with_numbers) > 0 and all(map(_ends_in_text, with_numbers))


def _ends_in_text(row: Row) -> bool:
    last = row.cells[filled_width(row) - 1]
    return count_filled(row.cells) > 1 and last not in BLANKS and not resembles_weight(last)


def _without_last_text(row: Row) -> Row:
    return Row(row.line, row.cells[: filled_width(row) - 1]) if _ends_in_text(row) else row


def _lists_cities(row: Row, head: list[Row]) -> bool:
    """Whether it is a header that may end in a city's name, and not in a title for the text."""
    titles = row.cells[: filled_width(row)]
    if len(titles) < 3 or resembles_weight(titles[-2]) or titles[-2] in BLANKS:
        return False
    if names.is_remark(titles[-1]):
        return False
    # With a diagonal each city has a row. Without one, the last may be named only here.
    has_diagonal = any("0" in other.cells or "0.0" in other.cells for other in head)
    is_whole = len(head) + 1 >= len(titles) - 1
    has_row = any(other.cells[0] == titles[-1] for other in head)
    return has_row or not (has_diagonal and is_whole)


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
