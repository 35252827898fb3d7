"""The rows that belong to a header: units, types, and names on a second line."""

import re

from polytour.io.cells import DASHES, UNIT, Row, count_filled, is_number
from polytour.problem.columns import names

# A unit, a ratio of two, or anything in brackets.
_UNIT = re.compile(
    rf"(in |decimal )?({UNIT})([ /_]({UNIT}|north|east))?\.?|[(\[].*[)\]]", re.IGNORECASE
)
# A column's type, as Polars, DuckDB and R print it.
_TYPE = re.compile(
    r"[iuf](8|16|32|64|128)|u?int\d*|float\d*|double|decimal.*|varchar|str|cat|bool(ean)?|null"
    r"|text|string|date(time.*)?|timestamp.*|<\w+>"
)
_UNITS_TITLE = re.compile(r"[(\[]?units?[)\]:]?", re.IGNORECASE)


def may_be_units(cells: list[str]) -> bool:
    """Whether each cell could stand in a row of units or of types."""
    return all(_is_filler(cell) or _UNIT.fullmatch(cell) for cell in cells)


def holds_units(row: Row, header: list[str], below: list[Row]) -> bool:
    """Whether the row under the header has only units or types, and names no city."""
    filled = [cell for cell in row.cells if cell]
    if not filled or any(map(is_number, filled)):
        return False
    if len(filled) > 1 and all(map(_TYPE.fullmatch, filled)):
        return True
    if not may_be_units(row.cells):
        return False
    first = row.cells[0]
    if not _is_filler(first):
        is_city = first in header or any(first in other.cells for other in below)
        if is_city or not _holds_numbers(below, 0):
            return False
    over_numbers = [cell for at, cell in enumerate(row.cells) if _holds_numbers(below, at)]
    return any(cell in DASHES or _UNIT.fullmatch(cell) for cell in over_numbers)


def names_the_index(row: Row, header: list[str], is_stacked: bool) -> bool:
    """pandas gives the name of its index a row of its own. `is_stacked` headers always do."""
    name = row.cells[0]
    if not name or count_filled(row.cells) > 1 or is_number(name) or name in header:
        return False
    is_title = names.may_be_label(name) or names.is_heading(name)
    return not header[0] and not names.is_origin(name) and (is_title or is_stacked)


def continues_header(row: Row, header: list[str], below: list[Row]) -> bool:
    """Whether the row has no label, and more words, or numbers, for the columns of numbers."""
    filled = [at for at, cell in enumerate(row.cells) if cell]
    has_no_label = not row.cells[0] and all(other.cells[0] for other in below)
    if has_no_label and filled and not any(map(is_number, row.cells)):
        return all(_holds_numbers(below, at) for at in filled)

    # Numbers name columns only where the header spans several with one name.
    is_titled = names.is_label(row.cells[0]) and not names.is_label(below[0].cells[0])
    are_whole = len(filled) > 1 and all(row.cells[at].isdecimal() for at in filled if at > 0)
    spanned = [at for at in filled if at > 0]
    if not (has_no_label or (is_titled and row.cells[0])) or not are_whole:
        return False
    return _has_groups(header, spanned) and not _holds_numbers(below, 0)


def joined(header: list[str], lower: list[str]) -> list[str] | None:
    """One name for each column, or None if the upper row has that already."""
    filled = [at for at, cell in enumerate(lower) if cell]
    upper = header + [""] * (len(lower) - len(header))
    if not _has_groups(upper, filled):
        return None
    are_distinct = len({lower[at] for at in filled}) == len(filled)
    titles = upper.copy()
    group = ""
    for at in filled:
        group = upper[at] or group
        titles[at] = lower[at] if are_distinct else f"{group} {lower[at]}".strip()
    return titles


def completed(header: list[str], upper: Row, below: list[Row]) -> list[str]:
    """A name that spans both rows of a header stands in the upper one."""
    is_of_header = len(upper.cells) == len(header) and count_filled(upper.cells) > 1
    if not is_of_header or any(map(is_number, upper.cells)):
        return header
    titles = header.copy()
    for at, title in enumerate(upper.cells):
        has_cells = any(row.cell(at) for row in below)
        if not header[at] and has_cells and (at > 0 or names.may_be_label(title)):
            titles[at] = title
    return titles


def lacks_corner(header: list[str], below: list[Row]) -> bool:
    """R and pandas print no title above the rows' names."""
    if any(len(row.cells) != len(header) + 1 or not row.cells[-1] for row in below):
        return False
    if names.may_be_label(header[0]) and _holds_numbers(below, 1):
        return False  # It is the last title that is missing.
    side = [row.cells[0] for row in below]
    is_numbered = len(side) > 2 and side in (_numbers_from(0, side), _numbers_from(1, side))
    return is_numbered or not any(map(is_number, side))


def _numbers_from(first: int, cells: list[str]) -> list[str]:
    return [str(first + at) for at in range(len(cells))]


def _has_groups(header: list[str], columns: list[int]) -> bool:
    """Whether the header leaves some of these columns without a name of their own."""
    titles = [header[at] if at < len(header) else "" for at in columns]
    return not all(titles) or len(set(titles)) < len(titles)


def _is_filler(cell: str) -> bool:
    """What a row of units may have above a column of labels."""
    if not cell or cell in DASHES or names.plain(cell) in ("id", "name", "city", "node"):
        return True
    return bool(_TYPE.fullmatch(cell) or _UNITS_TITLE.fullmatch(cell))


def _holds_numbers(rows: list[Row], at: int) -> bool:
    column = [row.cells[at] for row in rows if row.cell(at) and row.cells[at] not in DASHES]
    return 2 * sum(map(is_number, column)) > len(column)
