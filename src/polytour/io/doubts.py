"""Ids and headers that nothing marks as such, so that they have been read as numbers."""

from itertools import pairwise

from polytour.errors import InputError
from polytour.io.cells import is_number
from polytour.io.dataset import Content, Hints
from polytour.io.layout import Layout
from polytour.io.numeric_headers import is_odd_one
from polytour.io.outline import Table
from polytour.problem.columns import names
from polytour.problem.columns.choice import Column

_MIN_STEPPED = 3  # numbers, from which equal steps are no accident
_MAX_DIGITS = 18  # of an id


def report_doubts(table: Table, layout: Layout, hints: Hints) -> None:
    """A bare table gets a note. One with a footer is a report, which likely has ids and titles."""
    is_settled = hints.columns is not None or hints.id is not None or hints.is_unrecorded
    if is_settled or hints.content == Content.STOPS or not layout.numbers:
        return
    corner = layout.names[table.margin]
    has_header_of_numbers = layout.named and all(
        is_number(layout.names[at]) for at in layout.numbers
    )
    if has_header_of_numbers and corner and table.margin not in layout.numbers:
        table.notes.append(
            f"the row named {corner!r} is read as a header; --id {table.margin + 1} makes it a city"
        )
    doubt = _doubt_of_first_row(table, layout) or _doubt_of_first_column(table, layout)
    if doubt is None:
        return
    cause, way_out = doubt
    if table.footers:
        positions = ",".join(str(at + 1) for at in layout.numbers)
        raise InputError(
            f"{table.name}: {cause}; if so, {way_out}, and if not, give --columns {positions}"
        )
    table.notes.append(f"{cause}, but is read as data; to leave it out, {way_out}")


def _doubt_of_first_row(table: Table, layout: Layout) -> tuple[str, str] | None:
    top, *below = ([row.cell(at) for at in layout.numbers] for row in table.head)
    if layout.named or len(below) < 2 or not all(map(_is_whole, top)):
        return None
    if any(int(one) >= int(other) for one, other in pairwise(top)):
        return None
    first, *rest = table.head
    corner = first.cell(table.margin)
    if table.margin in layout.numbers:
        has_odd_name = False
    elif names.is_origin(corner):
        return None
    else:
        has_odd_name = is_odd_one(corner, [row.cell(table.margin) for row in rest])
    has_title = any(map(names.is_remark, first.cells[table.margin + 1 :]))
    alone_is_whole = not any(_is_whole(cell) for row in below for cell in row)
    alone_is_stepped = _is_stepped(top) and not any(map(_is_stepped, below))
    if has_title or alone_is_stepped or (alone_is_whole and (has_odd_name or len(top) > 1)):
        return f"line {first.line} may be a header of numbers", "put # and a space before it"
    return None


def _doubt_of_first_column(table: Table, layout: Layout) -> tuple[str, str] | None:
    at, *rest = layout.numbers
    title = layout.names[at]
    first = Column(title, [row.cell(at) for row in table.head], is_text=False)
    if at != table.margin or not rest or len(first.cells) < 2 or names.axis(title):
        return None
    if not first.may_be_ids or not all(map(_is_whole, first.cells)):
        return None
    alone_is_whole = not any(_is_whole(row.cell(other)) for row in table.head for other in rest)
    others = [layout.names[other] for other in rest]
    has_odd_title = layout.named and len(others) > 1 and is_odd_one(title, others)
    if alone_is_whole or has_odd_title or (layout.named and first.counts_up):
        return f"column {at + 1} may hold ids", f"give --id {at + 1}"
    return None


def _is_whole(cell: str) -> bool:
    return cell.isdecimal() and len(cell) <= _MAX_DIGITS


def _is_stepped(cells: list[str]) -> bool:
    """As in 10, 20, 30."""
    if len(cells) < _MIN_STEPPED or not all(map(_is_whole, cells)):
        return False
    return len({int(other) - int(one) for one, other in pairwise(cells)}) == 1
