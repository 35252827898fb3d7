"""Whether a first row with numbers in it is a header, as when columns are named by years or ids."""

import re
from itertools import pairwise

from polytour.errors import InputError
from polytour.io.cells import Row, begins_as_number, is_number
from polytour.io.dataset import Content, Hints, numbered_names
from polytour.io.subheaders import may_be_units
from polytour.problem.columns import names
from polytour.problem.columns.totals import TOTALS

_ID = re.compile(r"\d{1,18}(\.0)?")


def is_header_of_numbers(name: str, rows: list[Row], margin: int, hints: Hints) -> bool:
    """The rows come without their `margin`, which the user's positions of columns count."""
    if hints.content != Content.ARCS:
        return _is_pandas_header(name, rows, hints) or _is_header_of_ids(name, rows, margin, hints)
    top = rows[0].cells
    from_zero = [str(at) for at in range(len(top))]
    is_from_pandas = top == ["", *from_zero[:-1]] or (
        top == from_zero and hints.asks_for_column_zero
    )
    # The weights may be named by their year, and the ends may be cities that are named u and v.
    ends = [top[at] for at in names.arc_ends(top)]
    names_ends = bool(ends) and not any(end in row.cells for row in rows[1:] for end in ends)
    return len(rows) > 1 and (is_from_pandas or names_ends)


def _is_pandas_header(name: str, rows: list[Row], hints: Hints) -> bool:
    """pandas names columns 0, 1, ..., which without its unnamed index also reads as a point."""
    top = rows[0].cells
    if len(rows) < 2 or len(top) < 2:
        return False
    from_zero = [str(at) for at in range(len(top))]
    if top == ["", *from_zero[:-1]]:
        return True
    if top != from_zero:
        return False
    if hints.columns is not None:
        return hints.asks_for_column_zero
    has_integers = any(cell.lstrip("-").isdigit() for row in rows[1:] for cell in row.cells)
    if len(rows) > 2 and not has_integers:
        as_header = ",".join(from_zero)
        as_point = ",".join(numbered_names(len(top)))
        raise InputError(
            f"{name}, line {rows[0].line}: may be a header or a point; say which with --columns "
            f"{as_header} (header) or --columns {as_point} (point)"
        )
    return False


def _is_header_of_ids(name: str, rows: list[Row], margin: int, hints: Hints) -> bool:
    """Columns named by years, hours or ids, beside a column of names, read like one more city."""
    corner = rows[0].cells[0]
    titles = [
        title
        for title in rows[0].cells[1:]
        if not (TOTALS.fullmatch(title) or names.is_remark(title))
    ]
    side = [row.cells[0] for row in rows[1:]]
    if side and not side[0] and may_be_units(rows[1].cells):
        del side[0]
    are_ids = len(set(titles)) == len(titles) > 0 and all(map(_ID.fullmatch, titles))
    has_names = len(side) > 0 and all(side)
    if hints.is_unrecorded or is_number(corner) or not are_ids or not has_names:
        return False

    if hints.id is not None:
        names_the_corner = names.plain(hints.id) == names.plain(corner)
        return names_the_corner or (not corner and hints.columns is None)
    if hints.columns is not None:
        wanted = {str(column) for column in hints.columns}
        positions = {str(margin + at + 1) for at in range(1, len(rows[0].cells))}
        return not wanted.isdisjoint(set(titles) - positions)
    if not corner:
        return not _are_measured(side, len(titles))
    is_only_title = names.may_be_label(corner) and not any(map(names.may_be_label, side))
    if _titles_addresses(rows):
        return True
    is_title = is_only_title or names.plain(corner) in ("id", "name")
    if is_title and not _blend_in(titles, rows[1:]):
        return True
    if is_title or names.is_heading(corner) or _stands_out(corner, titles, side):
        raise InputError(
            f"{name}, line {rows[0].line}: may be a header of numbers or a row named {corner!r}; "
            f"say which with --id {corner} (header) or --id 1 (row)"
        )
    return False


def _titles_addresses(rows: list[Row]) -> bool:
    """Whether the first row has a word such as address, above cells that begin with a number."""
    remarks = [at for at, cell in enumerate(rows[0].cells) if at > 0 and names.is_remark(cell)]
    return any(all(row.cell(at)[:1].isdigit() for row in rows[1:]) for at in remarks)


def _blend_in(titles: list[str], below: list[Row]) -> bool:
    """Whether the numbers are in no order, and of a kind with the whole numbers below them."""
    values = [float(title) for title in titles]
    ordered = sorted(values)
    if ordered in (values, values[::-1]) or ordered[-1] - ordered[0] < len(values):
        return False
    numbers = [cell for row in below for cell in row.cells[1:] if is_number(cell)]
    if not numbers or not all(map(_ID.fullmatch, numbers)):
        return False
    data = [float(cell) for cell in numbers]
    return min(data) <= ordered[0] and ordered[-1] <= max(data)


def _are_measured(side: list[str], other_columns: int) -> bool:
    """Whether a first column is more likely of coordinates, the first one missing, than of ids."""
    try:
        values = [float(cell) for cell in side]
    except ValueError:
        return False
    if other_columns == 1 and min(values) < 0:
        return True
    is_ordered = sorted(values) in (values, values[::-1])
    return not is_ordered and (other_columns == 1 or not all(map(_ID.fullmatch, side)))


def _stands_out(corner: str, titles: list[str], side: list[str]) -> bool:
    """Whether the first row's numbers ascend, and its name is unlike the series below it."""
    is_ascending = all(float(one) < float(other) for one, other in pairwise(titles))
    if len(side) < 2 or not is_ascending or names.is_origin(corner):
        return False
    are_addresses_or_dates = all(begins_as_number(cell) and not is_number(cell) for cell in side)
    if are_addresses_or_dates and not begins_as_number(corner):
        return True
    return len(titles) > 1 and is_odd_one(corner, side)


def is_odd_one(label: str, others: list[str]) -> bool:
    """Whether the others are a series, to which the label does not belong."""
    forms = {form_of(other) for other in others}
    return len(forms) == 1 and form_of(label) not in forms


def form_of(label: str) -> str:
    """What the names of one series share, such as a, b, c or S1, S2 or Paris, Rome."""
    if len(label) == 1:
        return "letter"
    stem = re.sub(r"\d+", "#", label)
    if stem != label:
        return stem
    return "lower" if label.islower() else "word"
