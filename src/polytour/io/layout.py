"""Where a table's data begins and what its columns are, judged from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from polytour.errors import InputError
from polytour.io.cells import DURATION_ADVICE, Word, is_duration, is_number, resembles_number
from polytour.io.dataset import Content, Hints
from polytour.problem.columns import choice, names, unrecorded
from polytour.problem.columns.choice import Column
from polytour.problem.columns.totals import TOTALS
from polytour.problem.limits import MAX_DIMENSIONS

HEAD = 200  # rows looked at
EMPTY = "(empty)"  # the name of a column with no header and no cells
_ID = re.compile(r"\d{1,18}(\.0)?")


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False  # begins with #, which `cells` still hold


@dataclass(frozen=True)
class Layout:
    first_line: int  # of the data
    names: list[str]
    named: bool
    numbers: list[int]  # positions
    candidates: list[int]  # for the ids
    others: list[int]  # all that are not empty, and not among the numbers
    left_out: list[str]
    promised: Row | None  # a line that holds only the number of rows
    skipped: list[int]  # lines of titles


def find_layout(name: str, head: list[Row], hints: Hints) -> Layout:
    """`head` holds the first rows that are not empty."""
    rows = [row for row in head if not row.comment]
    if not any(map(_has_number, rows)) and head and _has_number(head[-1]):
        rows = [row for row in head if not row.cells[0].startswith("# ")]  # labels such as #1
    header, start = _find_header(name, rows, hints)
    above = [row for row in rows[:start] if row is not header]
    body = rows[start:]
    header = header or _header_in_comment(head, body[0])
    width = (
        len(header.cells) if header else Counter(len(r.cells) for r in body).most_common(1)[0][0]
    )
    if header and len(body[0].cells) > width and not any(body[0].cells[width:]):
        width = len(body[0].cells)  # a separator closes each row, but not the header
    if width > MAX_DIMENSIONS:
        raise InputError(f"{name}: has {width:,} columns; the limit is {MAX_DIMENSIONS:,}")

    promised = next((row for row in above if _is_count(row)), None)
    skipped = [row.line for row in above if row is not promised]
    return replace(
        layout_under_header(name, header, body, hints, width), promised=promised, skipped=skipped
    )


def layout_under_header(
    name: str, header: Row | None, body: list[Row], hints: Hints, width: int = 0
) -> Layout:
    columns = [_column(at, header, body) for at in range(width or len(body[0].cells))]
    if hints.columns is None and not hints.is_unrecorded:
        choice.refuse_arcs([each.name for each in columns], [row.cells for row in body], name)
    try:
        numbers, candidates = _choose(columns, bool(header), hints)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Layout(
        body[0].line,
        [each.name for each in columns],
        bool(header),
        numbers,
        candidates,
        [at for at, each in enumerate(columns) if at not in numbers and each.name != EMPTY],
        choice.unexplained(columns, numbers) if hints.columns is None else [],
        None,
        [],
    )


def no_numbers(name: str, rows: list[Row]) -> InputError:
    for row in rows:
        for cell in filter(is_duration, re.split(r"[\s,;|]", " ".join(row.cells))):
            return InputError(f"{name}, line {row.line}: {cell!r} {DURATION_ADVICE}")
    return InputError(f"{name}: has no rows of numbers" if rows else f"{name}: is empty")


def _column(at: int, header: Row | None, body: list[Row]) -> Column:
    cells = [row.cells[at] for row in body if any(row.cells[at : at + 1])]
    title = "".join(header.cells[at : at + 1]) if header else ""
    if not (cells or title):
        return Column(EMPTY, [], True)
    return Column(title if header else str(at + 1), cells, _is_text(cells, at == 0))


def _choose(columns: list[Column], named: bool, hints: Hints) -> tuple[list[int], list[int]]:
    """The numbers, and the candidates for the ids."""
    titles, wanted = [each.name for each in columns], hints.columns
    if hints.prefer and {*map(str.casefold, hints.prefer)} <= {*map(str.casefold, titles)}:
        wanted = hints.prefer
    ids = [] if hints.id is None else choice.find([hints.id], titles, "id")
    if wanted is not None:
        numbers = choice.find(wanted, titles)
    elif hints.is_unrecorded:
        numbers = unrecorded.numbers(columns, hints.content.has_coordinates)
    else:
        rest = [at for at in range(len(columns)) if at not in ids]
        guess = choice.coordinates if hints.content.has_coordinates else choice.weights
        found = [at + 1 for at in rest if not columns[at].is_text]
        is_run = len(found) > 3 and found[-1] - found[0] < len(found)
        remedy = "choose with --columns" + (
            f", where {found[0]}-{found[-1]} is all" if is_run else ""
        )
        numbers = [rest[at] for at in guess([columns[at] for at in rest], remedy)]
        if numbers[0] == 0 and not ids and len(numbers) > 1:
            numbers = _without_ids(columns[0], numbers, named, hints.content)
    if not numbers or set(ids) & set(numbers):
        raise InputError("id: is also among the columns of numbers" if ids else "has no numbers")
    return numbers, ids or choice.id_candidates(columns, numbers)


def _without_ids(first: Column, numbers: list[int], named: bool, content: Content) -> list[int]:
    """A first column of numbers may be ids after all."""
    is_so_named = named and names.may_be_label(first.name) and first.may_be_ids
    if content == Content.TUNNELS:  # which come in pairs
        return numbers[1:] if is_so_named and len(numbers) % 2 else numbers
    if content == Content.COSTS:
        is_doubtful = first.counts_up or is_so_named
    else:
        is_doubtful = first.counts_up and not named and len(numbers) > 2
    if is_doubtful:
        what, rest = (
            "costs" if content == Content.COSTS else "a coordinate",
            ",".join(str(at + 1) for at in numbers[1:]),
        )
        raise InputError(
            f"column 1 {'counts up, so it ' * first.counts_up}may hold ids or {what}; "
            f"say which with --columns {rest} or --columns 1,{rest}"
            + ", or give --matrix"
            * (len(first.cells) == len(numbers) - 1)
        )
    return numbers


def _find_header(name: str, rows: list[Row], hints: Hints) -> tuple[Row | None, int]:
    """The header, if there is one, and the index of the first row of data."""
    kinds = [tuple(map(is_number, row.cells)) for row in rows]
    if hints.content == Content.COSTS:  # where a blank stands for a number
        kinds = [
            tuple(is_it or (at > 0 and not row.cells[at]) for at, is_it in enumerate(kind))
            if any(kind)
            else kind
            for row, kind in zip(rows, kinds, strict=True)
        ]
    if not any(map(any, kinds)):
        if len(rows) > 1 and _known_names(rows[0]):
            return rows[0], 1  # the first bad cell will be named
        raise no_numbers(name, rows)
    typical = Counter(kind for kind in reversed(kinds) if any(kind)).most_common(1)[0][0]
    first = kinds.index(typical)
    if isinstance(rows[0].cells[0], Word) and not rows[0].line:  # the names of a Parquet file
        return rows[0], 1
    if _is_pandas_header(name, rows, hints) or _is_header_of_numbers(name, rows, hints):
        return rows[0], 1

    def could_be_header(at: int) -> bool:
        cells = rows[at].cells
        fits = len(cells) == len(typical) and (bool(cells[-1]) or sum(map(bool, cells)) > 1)
        return not any(kinds[at]) and (fits or _known_names(rows[at]) >= max(2, len(cells) / 2))

    if options := [at for at in range(first) if could_be_header(at)]:
        best = max(
            options, key=lambda at: (_known_names(rows[at]), sum(map(bool, rows[at].cells)), at)
        )
        if not any(all(kinds[at]) and not _is_count(rows[at]) for at in range(best)):
            return rows[best], best + 1

    def is_title(at: int) -> bool:
        prose = typical[0] and not kinds[at][0] and len(kinds[at]) != len(typical)
        return not any(kinds[at]) or prose or (_is_count(rows[at]) and sum(typical) > 1)

    return None, next(at for at in range(first + 1) if not is_title(at))


def _is_pandas_header(name: str, rows: list[Row], hints: Hints) -> bool:
    """pandas names columns 0, 1, ..., which without its unnamed index also reads as a point."""
    cells = rows[0].cells
    numbered = [str(at) for at in range(len(cells))]
    if len(rows) < 2 or len(cells) < 2:
        return False
    if cells == ["", *numbered[:-1]]:
        return True
    if cells != numbered or hints.columns is not None:
        return cells == numbered and "0" in map(str, hints.columns or ())
    if len(rows) > 2 and not any(
        cell.lstrip("-").isdigit() for row in rows[1:] for cell in row.cells
    ):
        positions = ",".join([*numbered[1:], str(len(cells))])
        raise InputError(
            f"{name}, line {rows[0].line}: may be a header or a point; say which with --columns "
            f"{','.join(numbered)} (header) or --columns {positions} (point)"
        )
    return False


def _is_header_of_numbers(name: str, rows: list[Row], hints: Hints) -> bool:
    """Columns named by years, hours or ids, beside a column of names, read like one more city."""
    corner, side = rows[0].cells[0], [row.cells[0] for row in rows[1:]]
    titles = [title for title in rows[0].cells[1:] if not TOTALS.fullmatch(title)]
    are_ids = all(map(_ID.fullmatch, titles)) and len(set(titles)) == len(titles)
    if hints.is_unrecorded or is_number(corner) or not (titles and are_ids and side and all(side)):
        return False
    if hints.id is not None:
        return names.plain(hints.id) == names.plain(corner) or (
            not corner and hints.columns is None
        )
    if hints.columns is not None:
        wanted, positions = [*map(str, hints.columns)], [str(at + 2) for at in range(len(titles))]
        return bool(set(wanted) & set(titles) - set(positions))
    if not corner or (names.may_be_label(corner) and not any(map(names.may_be_label, side))):
        return True
    is_ascending = len(titles) > 1 and all(
        float(one) < float(other) for one, other in pairwise(titles)
    )
    forms = {*map(_form, side)}
    is_odd_one = len(forms) == 1 and _form(corner) not in forms
    if names.is_heading(corner) or (
        is_ascending and is_odd_one and len(side) > 1 and not names.is_origin(corner)
    ):
        raise InputError(
            f"{name}, line {rows[0].line}: may be a header of numbers or a row named {corner!r}; "
            f"say which with --id {corner} (header) or --id 1 (row)"
        )
    return False


def _form(label: str) -> str:
    """What the names of one series share, such as a, b, c or S1, S2 or Paris, Rome."""
    stem = re.sub(r"\d+", "0", label)
    return (
        "letter"
        if len(label) == 1
        else stem
        if stem != label
        else "lower"
        if label.islower()
        else "word"
    )


def _header_in_comment(head: list[Row], first: Row) -> Row | None:
    """As `numpy.savetxt` writes one, or one whose first name is #."""
    above = head[: head.index(first)]
    if not above or not above[-1].comment:
        return None
    cells = [above[-1].cells[0].lstrip("# "), *above[-1].cells[1:]]
    header = Row(
        above[-1].line, cells[1:] if not cells[0] and len(cells) > len(first.cells) else cells
    )
    return header if len(header.cells) == len(first.cells) and _known_names(header) > 1 else None


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _known_names(row: Row) -> int:
    return sum(map(names.is_known, row.cells))


def _is_count(row: Row) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,18}", row.cells[0])) and not any(row.cells[1:])


def _is_text(cells: list[str], leading: bool) -> bool:
    """Labels usually lead a row; further in, one number is enough to cast doubt."""
    numbers = sum(map(resembles_number, cells))
    return bool(cells) and (2 * numbers < len(cells) if leading else not numbers)
