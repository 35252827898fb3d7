"""Which of a table's first rows is its header, and where its data begins."""

import re
from collections import Counter
from itertools import pairwise

from polytour.errors import InputError
from polytour.io.cells import DURATION_ADVICE, Row, Word, count_filled, is_duration, is_number
from polytour.io.dataset import Content, Hints, numbered_names
from polytour.problem.columns import names
from polytour.problem.columns.totals import TOTALS

_ID = re.compile(r"\d{1,18}(\.0)?")
_COUNT = re.compile(r"[0-9]{1,18}")

_Pattern = tuple[bool, ...]  # for each cell of a row, whether it is a number


def find_header(name: str, rows: list[Row], hints: Hints) -> tuple[Row | None, int]:
    """The header, if there is one, and the index of the first row of data."""
    if hints.content == Content.STOPS and rows:
        return _header_of_stops(rows, hints)
    patterns = [_pattern(row, hints.content) for row in rows]
    with_numbers = [pattern for pattern in patterns if any(pattern)]
    if not with_numbers:
        if len(rows) > 1 and _known_names(rows[0]):
            return rows[0], 1  # The first bad cell will be named.
        raise no_numbers(name, rows)
    if (
        _is_parquet_header(rows[0])
        or _is_pandas_header(name, rows, hints)
        or _is_header_of_numbers(name, rows, hints)
    ):
        return rows[0], 1

    # Of patterns that are equally common, the one that reaches furthest down is that of the data.
    typical, _ = Counter(reversed(with_numbers)).most_common(1)[0]
    first_typical = patterns.index(typical)
    header = _header_of_words(rows[:first_typical], patterns, width=len(typical))
    if header is not None:
        return rows[header], header + 1
    for at in range(first_typical + 1):
        if not _is_title(rows[at], patterns[at], typical):
            return None, at
    # Only among costs can a count, padded with blanks, have the pattern of the data.
    raise InputError(
        f"{name}, line {rows[first_typical].line}: may be the count of the rows or a row of costs; "
        "put # before a count, or write inf in the blank cells"
    )


def _header_of_stops(rows: list[Row], hints: Hints) -> tuple[Row | None, int]:
    """Stops may have no numbers, so the header shows by its names, or by being the first row."""
    if _is_parquet_header(rows[0]):
        return rows[0], 1
    filled = [count_filled(row.cells) for row in rows]
    usual, _ = Counter(reversed(filled)).most_common(1)[0]
    first_full = next(at for at, count in enumerate(filled) if count >= usual)

    def merit(at: int) -> tuple[int, int]:
        titles = [names.plain(cell) for cell in rows[at].cells]
        is_asked_for = hints.id is not None and names.plain(hints.id) in titles
        known = _known_names(rows[at]) + sum(map(names.is_remark, titles))
        return known + is_asked_for, len(set(titles) - {""})

    of_words = [
        at
        for at in range(first_full + 1)
        if filled[at] >= min(2, usual) and not any(cell[:1].isdigit() for cell in rows[at].cells)
    ]
    if not of_words:
        return None, next(at for at, count in enumerate(filled) if count >= min(2, usual))
    best = max(of_words, key=merit)
    forms = {_form(row.cells[0]) for row in rows[best:]}
    begins_a_series = len(forms) == 1 and forms.isdisjoint({"word", "lower"})
    if begins_a_series and not merit(best)[0]:
        return None, best
    return rows[best], best + 1


def header_in_comment(head: list[Row], first_data: Row) -> Row | None:
    """A header as `numpy.savetxt` writes one, or one whose first name is #."""
    above = head[: head.index(first_data)]
    if not above or not above[-1].comment:
        return None
    comment = above[-1]
    width = len(first_data.cells)
    titles = [comment.cells[0].lstrip("# "), *comment.cells[1:]]
    if not titles[0] and len(titles) > width:
        del titles[0]  # The # stood apart, and names no column.
    header = Row(comment.line, titles)
    if len(titles) == width and _known_names(header) > 1:
        return header
    return None


def is_count(row: Row) -> bool:
    """Whether the row holds one whole number only, which may be the number of rows."""
    return bool(_COUNT.fullmatch(row.cells[0])) and not any(row.cells[1:])


def no_numbers(name: str, rows: list[Row]) -> InputError:
    """The error for a table without numbers. It points out a time that may be meant as one."""
    if not rows:
        return InputError(f"{name}: is empty")
    for row in rows:
        for word in re.split(r"[\s,;|]", " ".join(row.cells)):
            if is_duration(word):
                return InputError(f"{name}, line {row.line}: {word!r} {DURATION_ADVICE}")
    return InputError(f"{name}: has no rows of numbers")


def _pattern(row: Row, content: Content) -> _Pattern:
    pattern = [is_number(cell) for cell in row.cells]
    if content == Content.COSTS and any(pattern):  # Among costs, a blank stands for a number.
        for at in range(1, len(pattern)):
            if not row.cells[at]:
                pattern[at] = True
    return tuple(pattern)


def _known_names(row: Row) -> int:
    return sum(map(names.is_known, row.cells))


def _header_of_words(above: list[Row], patterns: list[_Pattern], width: int) -> int | None:
    """The index of the likeliest header among the rows above the first typical one."""
    candidates = [
        at for at, row in enumerate(above) if not any(patterns[at]) and _may_be_header(row, width)
    ]
    if not candidates:
        return None

    def merit(at: int) -> tuple[int, int, int]:
        return _known_names(above[at]), count_filled(above[at].cells), at

    best = max(candidates, key=merit)
    has_data_above = any(all(patterns[at]) and not is_count(above[at]) for at in range(best))
    return None if has_data_above else best


def _may_be_header(row: Row, width: int) -> bool:
    """Whether this row of words is as wide as the data, or is mostly of known names."""
    is_padded_title = not row.cells[-1] and count_filled(row.cells) <= 1
    if len(row.cells) == width and not is_padded_title:
        return True
    return _known_names(row) >= max(2, len(row.cells) / 2)


def _is_title(row: Row, pattern: _Pattern, typical: _Pattern) -> bool:
    """Whether the row is words, prose with a number in it, or a count above wider rows."""
    if not any(pattern):
        return True
    is_prose = typical[0] and not pattern[0] and len(pattern) != len(typical)
    return is_prose or (is_count(row) and sum(typical) > 1)


def _is_parquet_header(row: Row) -> bool:
    return row.line == 0 and isinstance(row.cells[0], Word)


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


def _is_header_of_numbers(name: str, rows: list[Row], hints: Hints) -> bool:
    """Columns named by years, hours or ids, beside a column of names, read like one more city."""
    corner = rows[0].cells[0]
    titles = [title for title in rows[0].cells[1:] if not TOTALS.fullmatch(title)]
    side = [row.cells[0] for row in rows[1:]]
    are_ids = len(set(titles)) == len(titles) > 0 and all(map(_ID.fullmatch, titles))
    has_names = len(side) > 0 and all(side)
    if hints.is_unrecorded or is_number(corner) or not are_ids or not has_names:
        return False

    if hints.id is not None:
        names_the_corner = names.plain(hints.id) == names.plain(corner)
        return names_the_corner or (not corner and hints.columns is None)
    if hints.columns is not None:
        wanted = {str(column) for column in hints.columns}
        positions = {str(at + 2) for at in range(len(titles))}
        return not wanted.isdisjoint(set(titles) - positions)
    if not corner:
        return True
    if names.may_be_label(corner) and not any(map(names.may_be_label, side)):
        return True
    if names.is_heading(corner) or _stands_out(corner, titles, side):
        raise InputError(
            f"{name}, line {rows[0].line}: may be a header of numbers or a row named {corner!r}; "
            f"say which with --id {corner} (header) or --id 1 (row)"
        )
    return False


def _stands_out(corner: str, titles: list[str], side: list[str]) -> bool:
    """Whether the first row's numbers ascend, and its name is unlike the series below it."""
    if len(titles) < 2 or len(side) < 2:
        return False
    is_ascending = all(float(one) < float(other) for one, other in pairwise(titles))
    forms = {_form(label) for label in side}
    is_odd_one = len(forms) == 1 and _form(corner) not in forms
    return is_ascending and is_odd_one and not names.is_origin(corner)


def _form(label: str) -> str:
    """What the names of one series share, such as a, b, c or S1, S2 or Paris, Rome."""
    if len(label) == 1:
        return "letter"
    stem = re.sub(r"\d+", "0", label)
    if stem != label:
        return stem
    return "lower" if label.islower() else "word"
