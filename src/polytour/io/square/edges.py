"""What surrounds a matrix's weights, judged from its first rows: titles, names and remarks."""

from typing import NamedTuple

from polytour.io import cells
from polytour.io.layout import Row
from polytour.problem.columns.choice import Column

_DASHES = {"-", "\u2013", "\u2014"}  # which people write on a diagonal
BLANKS = {"", *_DASHES, "x", "X", "nan", "NaN", "NA", "n/a"}


class Edges(NamedTuple):
    titles: list[Row]  # above the table
    cities: int | None  # how many, if a line says so
    header: list[str] | None  # a name for each cell of a row, so with a corner if it has one
    body: list[Row]
    labels: int | None  # the column of the rows' names
    text: list[int]  # all columns that hold no weights


def find_edges(head: list[Row]) -> Edges:
    titles, count, rows = [], None, head.copy()
    while len(rows) > 1 and _is_title(rows):
        title = rows.pop(0)
        if title.cells[-1].isdecimal() and len(title.cells[-1]) < 19:
            count = int(title.cells[-1])
        else:
            titles.append(title)
    header, has_labels = _names(rows)
    body = rows[bool(header) :]
    filled = [row.cells for row in body if any(map(cells.resembles_number, row.cells))]
    text = sorted(
        {
            *[0] * has_labels,
            *filter(lambda at: _is_text(filled, at), range(max(map(len, filled), default=0))),
        }
    )

    def fit(at: int) -> tuple[int, bool]:
        column = {cell for row in filled for cell in row[at : at + 1]}
        return len(column & {*(header or ())}), len(column) == len(filled) and _is_text(filled, at)

    labels = max(text, key=fit, default=None)
    return Edges(
        titles,
        count,
        header,
        body,
        labels if has_labels or (text and fit(labels or 0)[1]) else None,
        text,
    )


def counts_up(texts: list[str]) -> bool:
    return Column("", texts, False).counts_up


def _is_title(rows: list[Row]) -> bool:
    """A lone cell is a title or a count, unless it is the tip of a triangle."""
    first, (*below,) = rows[0].cells, (row.cells for row in rows[1:])
    if sum(map(bool, first)) > 1 or first[-1] in {"0", *BLANKS} or max(map(len, below)) == 1:
        return False
    is_growing = [*map(len, below)] == [*range(2, len(below) + 2)]
    are_numbers = [cells.resembles_number(row[0]) for row in (first, *below)]
    side = [row[0] for row in below]
    has_ids = counts_up(side) and not counts_up([first[0], *side])
    is_count = are_numbers[0] and (has_ids or all(row[-1] == "0" for row in below))
    return not (is_growing and len(set(are_numbers)) == 1 and len(first) == 1) or is_count


def _are_words(texts: list[str]) -> bool:
    words = [text for text in texts if text and text not in _DASHES and not cells.is_infinite(text)]
    return 2 * sum(not cells.resembles_number(text) for text in words) > len(texts)


def _is_text(rows: list[list[str]], at: int) -> bool:
    column = [row[at] for row in rows if len(row) > at and row[at] not in BLANKS]
    return bool(column) and not any(
        cells.resembles_number(cell) or cells.is_infinite(cell) for cell in column
    )


def _names(rows: list[Row]) -> tuple[list[str] | None, bool]:
    """The names in the first row, if it has them, and whether the first column has too."""
    top, side = rows[0].cells, [row.cells[0] for row in rows[1:]]
    has_header, has_labels = len(top) > 1 and _are_words(top[1:]), _are_words(side or top[:1])
    if len(rows) == 1:
        return None, has_labels
    second, width = rows[1].cells, max(len(row.cells) for row in rows[1:])
    is_distinct = len(set(top)) == len(top) > 1 and len(set(side)) == len(side)
    if (
        is_distinct
        and top[0]
        and len(second) == 2
        and side[: len(top) - 1] == top[1 : len(side) + 1]
        and width > 2
    ):
        return ["", *top], True  # R prints `dist` without its first row and its last column
    if (
        is_distinct
        and top[0]
        and len(top) == width - 1
        and set(side) <= set(top)
        and len(side) <= len(top)
    ):
        return ["", *top], True
    if has_header or has_labels:
        has_labels |= not top[0] or set(side) <= set(top[1:])
        has_header |= not top[0] or (
            is_distinct and has_labels and len(top) > 2 and {*top[1:]} >= {*side}
        )
    elif not top[0] or (_are_words(top[:1]) and top[0] not in BLANKS):
        # A corner above names that are numbers, unless it begins a blank diagonal.
        is_diagonal = not top[0] and not any(second[1:2])
        has_header = has_labels = (
            not is_diagonal
            or counts_up(top[1:])
            or (is_distinct and all(side) and side[0] == top[1])
        )
    lacks_corner = has_labels and top[0] and (top[0] in side or len(top) < len(second))
    return ([""] * bool(lacks_corner) + top if has_header else None), has_labels
