"""Takes off what a printout adds to a table: Markdown's frame, margins, and wrapped lines."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from polytour.io.cells import resembles_number
from polytour.io.layout import Row

HEAD = 12  # rows looked at
_MAX_WRAPPED = 64  # cells on a line. Wider rows were not wrapped to fit a terminal.
_RULE = re.compile(r":?[-=+]{3,}[-=+:]*|:-+:?|-+:")
_R_INDEX = re.compile(r"\[(\d+),\]|\[,(\d+)\]")


def tidied(rows: Iterable[Row], separator: str | None) -> tuple[list[Row], Iterator[Row], int]:
    """The first few rows, all the others, and how many empty columns were taken off their left."""
    kept = (Row(row.line, _trimmed(row.cells)) for row in rows if not is_decoration(row))
    head, margin = list(islice(kept, HEAD)), 0
    if separator in ("|", None):  # Markdown opens each row with a bar; a sheet can start anywhere
        wide = [row for row in head if sum(map(bool, row.cells)) > 1] or head
        margin = min(
            (next(at for at, cell in enumerate(row.cells) if cell) for row in wide), default=0
        )
    rest: Iterator[Row] = (
        Row(row.line, row.cells[margin * (not any(row.cells[:margin])) :])
        for row in chain(head, kept)
    )
    if separator == " " and all(len(row.cells) <= _MAX_WRAPPED for row in head):
        rest = iter(_unwrapped([*map(_without_brackets, rest)]))
    return list(islice(rest, HEAD)), rest, margin


def is_decoration(row: Row) -> bool:
    """A comment, or one of Markdown's fences or rules."""
    is_rule = all(_RULE.fullmatch(cell) for cell in row.cells if cell)
    return row.comment or row.cells[0].startswith(("```", "~~~")) or is_rule


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _without_brackets(row: Row) -> Row:
    """R prints [1,] and [,1] for the rows and columns of a matrix without names."""
    return Row(
        row.line,
        [
            f"V{index[1] or index[2]}" if (index := _R_INDEX.fullmatch(cell)) else cell
            for cell in row.cells
        ],
    )


def _unwrapped(rows: list[Row]) -> list[Row]:
    if len(rows) < 3:
        return rows
    first, second = rows[0].cells, rows[1].cells
    if len(first) == 1 and first[0].isdecimal() and not resembles_number(second[0]):
        return _with_continuations(rows)
    return _with_blocks(rows) if second[0] in first else rows


def _with_continuations(rows: list[Row]) -> list[Row]:
    """In PHYLIP's format a line without a name continues the one above it."""
    joined = rows[:1]
    for row in rows[1:]:
        if resembles_number(row.cells[0]):
            joined[-1] = Row(joined[-1].line, joined[-1].cells + row.cells)
        else:
            joined.append(row)
    return joined if joined[0].cells == [str(len(joined) - 1)] else rows


def _with_blocks(rows: list[Row]) -> list[Row]:
    """R prints a wide table in blocks, each with its own header and with the rows' names again."""
    names = [row.cells[0] for row in rows]
    height = names.index(names[1], 2) - 1 if names[1] in names[2:] else len(rows)
    blocks = [rows[at : at + height] for at in range(0, len(rows), height)]
    if height < 3 or any(
        [row.cells[0] for row in block[1:]] != names[1:height] for block in blocks
    ):
        return rows
    return [
        Row(
            parts[0].line,
            parts[0].cells + [cell for part in parts[1:] for cell in part.cells[bool(at) :]],
        )
        for at, parts in enumerate(zip(*blocks, strict=True))
    ]
