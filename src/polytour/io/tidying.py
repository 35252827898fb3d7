"""Takes off what a printout adds to a table: its frame, its margins and its footers."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from polytour.errors import InputError
from polytour.io.cells import UNIT, Row, count_filled, is_number

_MAX_FOOTERS = 8  # rows
_BOX = "\u2500-\u257f"  # the characters that draw boxes
_RULE = re.compile(rf":?[-=+]{{3,}}[-=+:]*|:-+:?|-+:|[{_BOX}]{{3,}}")
_PART_OF_RULE = re.compile(rf"[-=+:{_BOX}]*")
_FENCES = ("```", "~~~")
ELLIPSES = {"..", "...", "\u2026", "\xb7", "\u22ee"}

# How psql, MySQL, Oracle, SQL Server, DuckDB and pandas count the rows that they have printed.
_ROW_COUNT = re.compile(
    r"[(\[]?(\d{1,18}) (?:rows?|records?)"
    r"(?: (?:affected|selected|returned|fetched|in set))?\.?"
    r"(?: +\([^()]*\))?(?: +(?:x )?\d+ columns?)?[)\]]?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"(sources?|notes?|n\.?b\.?|remarks?|units?|time|elapsed|date|quelle|stand) ?:.*"
    r"|(exported|generated|printed|created|(last )?updated|copyright|data from|end of)[ :].*"
    r"|(\w+=[#>]|mysql>|sqlite>).*"  # a prompt
    rf"|[*\u2020\xa9].*|page \d.*|(all )?\w+ (are )?in ({UNIT})\.?|[^\W\d]\S*( \S+){{3,}}\.",
    re.IGNORECASE,
)


def unframed(name: str, rows: Iterable[Row]) -> Iterator[Row]:
    """Without rules and fences. Words that follow a closing fence are comments."""
    fences = 0
    for row in rows:
        if not fences and row.cells[0][:1].isalnum():  # as nearly all rows are, so this saves time
            yield row
            continue
        if _is_frame(row.cells):
            fences += row.cells[0].startswith(_FENCES)
            continue
        if fences and fences % 2 == 0 and not any(map(is_number, row.cells)):
            row = row._replace(comment=True)
        if not row.cells[0] and row.cell(1).startswith("# ") and not any(row.cells[2:]):
            row = Row(row.line, row.cells[1:2], comment=True)  # behind the bar that opens each row
        if not ELLIPSES.isdisjoint(row.cells[:2]):
            filled = [cell for cell in row.cells if cell]
            if len(filled) > 1 and ELLIPSES.issuperset(filled):
                raise InputError(
                    f"{name}, line {row.line}: stands for rows that a printout has left out; "
                    "save the whole table, as CSV for one"
                )
        yield row


def _is_frame(cells: list[str]) -> bool:
    """One of Markdown's fences, or a rule across the table."""
    if cells[0].startswith(_FENCES):
        return True
    return all(map(_PART_OF_RULE.fullmatch, cells)) and any(map(_RULE.fullmatch, cells))


def is_printed_around(line: str) -> bool:
    """Whether a line is of a frame or a footer, and so says nothing about the separator."""
    words = re.findall(r"[^\s|\u2502]+", line) or [""]
    return _is_frame(words) or stated_rows(words) is not None


def stated_rows(cells: list[str]) -> int | None:
    """The number in a footer such as (2 rows)."""
    match = _ROW_COUNT.fullmatch(_as_line(cells))
    return int(match[1]) if match else None


def without_footers(
    rows: Iterable[Row], separator: str | None, on_footer: Callable[[Row], None]
) -> Iterator[Row]:
    """All but the counts and remarks at the end, which go to `on_footer`."""
    last_rows: deque[Row] = deque()
    for row in rows:
        last_rows.append(row)
        if len(last_rows) > _MAX_FOOTERS + 1:
            yield last_rows.popleft()

    uncommented = [row for row in last_rows if not row.comment]
    end = len(uncommented)
    while end > 1 and _is_footer(uncommented[end - 1], uncommented[: end - 1], separator):
        end -= 1
    footers = uncommented[end:]
    for row in last_rows:
        if row in footers:
            on_footer(row)
        else:
            yield row


def _is_footer(row: Row, above: list[Row], separator: str | None) -> bool:
    """It must not pass for a city whose numbers are missing, as that is an error."""
    if stated_rows(row.cells) is not None:
        return True
    filled = [cell for cell in row.cells if cell]
    widest = max(above, key=lambda other: count_filled(other.cells))
    if not filled or count_filled(widest.cells) < 2:
        return False
    line = _as_line(row.cells)
    is_one_text = len(filled) == 1 or (separator == " " and not any(map(is_number, filled)))
    # A remark such as "Source: a survey, 2024" may have been split at its commas.
    is_keyed = ":" in filled[0] and bool(_REMARK.fullmatch(filled[0]))
    is_split = is_keyed and list(map(is_number, row.cells)) != list(map(is_number, above[-1].cells))
    if is_split or (is_one_text and _REMARK.fullmatch(line)):
        return not _REMARK.fullmatch(widest.cells[0])

    # Below rows that hold only numbers, several words can be no label.
    full_rows = [other for other in above if count_filled(other.cells) > 1]
    has_no_labels = all(is_number(cell) for cell in full_rows[-1].cells if cell)
    return len(filled) == 1 and has_no_labels and " " in line and line[0].isalpha()


def is_remark(row: Row) -> bool:
    """Such as "Exported 2024" or "Source: a survey"."""
    return bool(_REMARK.fullmatch(_as_line(row.cells)))


def _as_line(cells: list[str]) -> str:
    return " ".join(cell for cell in cells if cell)


def left_margin(rows: list[Row]) -> int:
    """The number of empty columns on the left. A lone cell, such as a title, may stand in them."""
    filled = [row for row in rows if any(row.cells)]
    wide = [row for row in filled if count_filled(row.cells) > 1]
    return min((_first_filled(row) for row in wide or filled), default=0)


def filled_width(row: Row) -> int:
    """The number of cells, without the empty ones at the end."""
    end = len(row.cells)
    while end and not row.cells[end - 1]:
        end -= 1
    return end


def trimmed(row: Row, margin: int, width: int | None = None) -> Row:
    """The row between the margin and `width`, which is its own filled width by default."""
    is_in_margin = any(row.cells[:margin])
    start = 0 if is_in_margin else margin
    end = filled_width(row) if width is None or is_in_margin else width
    return Row(row.line, row.cells[start:end], row.comment)


def _first_filled(row: Row) -> int:
    return next(at for at, cell in enumerate(row.cells) if cell)
