"""Which of a table's first rows is its header, and where its data begins."""

import re
from collections import Counter
from typing import NamedTuple

from polytour.errors import InputError
from polytour.io.cells import (
    DURATION_ADVICE,
    Row,
    Word,
    count_filled,
    is_duration,
    is_infinite,
    is_number,
    resembles_number,
)
from polytour.io.dataset import Content, Hints
from polytour.io.numeric_headers import form_of, is_header_of_numbers
from polytour.io.subheaders import may_be_units
from polytour.io.tidying import is_remark
from polytour.problem.columns import names
from polytour.problem.columns.choice import is_numbering

_COUNT = re.compile(r"[0-9]{1,18}")
_MAX_DETAILS = 12  # rows above a header

_Pattern = tuple[bool, ...]  # for each cell of a row, whether it is a number


class Top(NamedTuple):
    first: int  # the index of the header, or else of the first row of data; titles stand above it
    header: list[str] | None
    has_labels: bool = False  # whether the header shows that a matrix's rows are named too


def find_header(name: str, rows: list[Row], margin: int, hints: Hints) -> Top:
    """For a table with a row for each city or arc."""
    if _is_parquet_header(rows[0]):
        return _header_at(rows, 0)
    if hints.content == Content.STOPS:
        return _header_of_stops(rows, hints)
    is_of_arcs = hints.content == Content.ARCS
    patterns = _patterns_of_arcs(rows) if is_of_arcs else [_pattern(row, hints) for row in rows]
    for at in range(_details_of_export(rows, patterns)):
        patterns[at] = (False,) * len(patterns[at])
    with_numbers = [pattern for pattern in patterns if any(pattern)]
    if not with_numbers:
        if len(rows) > 1 and _known_names(rows[0], hints.content):
            return _header_at(rows, 0)  # The first bad cell will be named.
        raise no_numbers(name, rows)

    # Of patterns that are equally common, the one that reaches furthest down is that of the data.
    typical, _ = Counter(reversed(with_numbers)).most_common(1)[0]
    first_typical = patterns.index(typical)
    header = _header_of_words(rows, patterns[:first_typical], len(typical), hints)
    first_with_numbers = patterns.index(with_numbers[0])
    may_lead = first_with_numbers == 0 or (header is None and not hints.is_unrecorded)
    if may_lead and is_header_of_numbers(name, rows[first_with_numbers:], margin, hints):
        return _header_at(rows, first_with_numbers)
    if header is not None:
        return _header_at(rows, header)
    for at in range(first_typical + 1):
        is_arc = is_of_arcs and _is_arc_without_weight(rows, at)
        if is_arc or not _is_title(rows[at], patterns[at], typical):
            return Top(at, header=None)
    # Only among costs can a count, padded with blanks, have the pattern of the data.
    raise InputError(
        f"{name}, line {rows[first_typical].line}: may be the count of the rows or a row of costs; "
        "put # before a count, or write inf in the blank cells"
    )


def _details_of_export(rows: list[Row], patterns: list[_Pattern]) -> int:
    """How many rows stand above a header, if some have numbers, as in Exported,2024."""
    for at, row in enumerate(rows[:_MAX_DETAILS]):
        if patterns[at][:1] == (True,):
            break
        if not any(patterns[at]) and count_filled(row.cells) > 1 and any(map(any, patterns[:at])):
            details = [rows[above] for above in range(at) if any(patterns[above])]
            is_below_title = at == 1 and len(names.arc_ends(row.cells)) > 0
            return at if is_below_title or all(map(is_remark, details)) else 0
    return 0


def _header_at(rows: list[Row], at: int) -> Top:
    return Top(at, rows[at].cells)


def _header_of_stops(rows: list[Row], hints: Hints) -> Top:
    """Stops may have no numbers, so the header shows by its names, or by being the first row."""
    filled = [count_filled(row.cells) for row in rows]
    usual, _ = Counter(reversed(filled)).most_common(1)[0]
    first_full = next(at for at, count in enumerate(filled) if count >= usual)
    untitled = [at for at in range(first_full + 1) if filled[at] >= min(2, usual)]

    def merit(at: int) -> tuple[int, int]:
        titles = [names.plain(cell) for cell in rows[at].cells]
        asked_for = [hints.id or "", *(title for _, title in hints.reserved)]
        is_asked_for = any(names.plain(title) in titles for title in asked_for if title)
        known = _known_names(rows[at], hints.content)
        return known + is_asked_for, len(set(titles) - {""})

    of_words = [at for at in untitled if not any(cell[:1].isdigit() for cell in rows[at].cells)]
    if not of_words:
        return Top(untitled[0], header=None)
    best = max(of_words, key=merit)
    is_unknown = not merit(best)[0]
    following = best + 1
    if is_unknown and following < len(rows) and _known_names(rows[following], hints.content) > 1:
        return _header_at(rows, following)  # The row above has the names of groups.
    forms = {form_of(row.cells[0]) for row in rows[best:]}
    begins_a_series = len(forms) == 1 and forms.isdisjoint({"word", "lower"})
    if begins_a_series and is_unknown:
        return Top(best, header=None)
    return _header_at(rows, best)


def header_in_comment(head: list[Row], first_data: Row, content: Content) -> list[str] | None:
    """A header as `numpy.savetxt` writes one, or one whose first name is #."""
    above = head[: head.index(first_data)]
    if not above or not above[-1].comment:
        return None
    comment = above[-1]
    width = len(first_data.cells)
    titles = [comment.cells[0].lstrip("# "), *comment.cells[1:]]
    if not titles[0] and len(titles) > width:
        del titles[0]  # The # stood apart, and names no column.
    if len(titles) == width and _known_names(Row(comment.line, titles), content) > 1:
        return titles
    return None


def is_count(row: Row) -> bool:
    """Whether the row holds one whole number only, which may be the number of rows."""
    return count_filled(row.cells) == 1 and bool(_COUNT.fullmatch("".join(row.cells)))


def no_numbers(name: str, rows: list[Row]) -> InputError:
    """The error for a table without numbers. It points out a time that may be meant as one."""
    if not rows:
        return InputError(f"{name}: is empty")
    for row in rows:
        for word in re.split(r"[\s,;|]", " ".join(row.cells)):
            if is_duration(word):
                return InputError(f"{name}, line {row.line}: {word!r} {DURATION_ADVICE}")
    for row in rows[1:]:
        parts = [part.strip() for part in re.split(r"[\t,;|]", "\t".join(row.cells))]
        cell = next((part for part in parts if resembles_number(part) and not is_number(part)), "")
        if cell:
            return InputError(
                f"{name}: has no rows of numbers; write {cell[:40]!r} on line {row.line} "
                "and its like without a unit"
            )
    return InputError(f"{name}: has no rows of numbers")


def _pattern(row: Row, hints: Hints) -> _Pattern:
    pattern = [is_number(cell) for cell in row.cells]
    if hints.content == Content.COSTS and any(pattern):  # Among costs, a blank stands for a number.
        for at in range(1, len(pattern)):
            if not row.cells[at]:
                pattern[at] = True
    return tuple(pattern)


def _patterns_of_arcs(rows: list[Row]) -> list[_Pattern]:
    """The ends may be numbers or words, so they are passed over, unless the weights come first."""
    patterns = [tuple(is_number(cell) or is_infinite(cell) for cell in row.cells) for row in rows]
    past_the_ends = [(False, False, *pattern[2:])[: len(pattern)] for pattern in patterns]
    return (
        past_the_ends if 2 * sum(map(any, past_the_ends)) >= sum(map(any, patterns)) else patterns
    )


def _is_arc_without_weight(rows: list[Row], at: int) -> bool:
    """Such a row is an error, and must not pass for a header or a title."""
    filled = [cell for cell in rows[at].cells if cell]
    if len(filled) != 2 or names.arc_ends(filled):
        return False
    return any(cell in row.cells[:2] for row in rows[at + 1 :] for cell in filled)


def _known_names(row: Row, content: Content) -> int:
    known = sum(map(names.is_known, row.cells))
    if content == Content.ARCS:
        known += len(names.arc_ends(row.cells))
    if content == Content.STOPS:
        known += sum(map(names.is_remark, row.cells))
    return known


def _header_of_words(
    rows: list[Row], patterns: list[_Pattern], width: int, hints: Hints
) -> int | None:
    """The index of the likeliest header. `patterns` are of the rows above the first typical one."""
    of_words = [at for at, pattern in enumerate(patterns) if not any(pattern)]
    candidates = [at for at in of_words if _may_be_header(rows[at], width, hints.content)]
    body = rows[len(patterns) :]
    is_numbered = len(body) > 2 and is_numbering([row.cells[0] for row in body])
    if not candidates and is_numbered and width > 2 and not hints.is_unrecorded:
        # R gives the rows' numbers no title.
        above = [at for at in of_words[-2:] if all(rows[at].cells)]
        candidates = [at for at in above if len(rows[at].cells) == width - 1]
    if hints.content == Content.ARCS:
        # Arcs may end before a last column, such as one of remarks.
        wider = [at for at in of_words if count_filled(rows[at].cells) > width]
        candidates = [at for at in candidates or wider if not _is_arc_without_weight(rows, at)]
        first_arc = next((at for at, pattern in enumerate(patterns) if any(pattern)), len(rows))
        candidates = [at for at in candidates if at < first_arc or names.arc_ends(rows[at].cells)]
    if not candidates:
        return None
    asked_for = {names.plain(str(column)) for column in hints.columns or ()}

    def merit(at: int) -> tuple[bool, int, int, bool, int]:
        cells = rows[at].cells
        is_asked_for = bool(asked_for) and asked_for <= set(map(names.plain, cells))
        are_units = may_be_units(cells)
        known = _known_names(rows[at], hints.content)
        filled = count_filled(cells)
        distinct = len(set(cells) - {""})
        if are_units and distinct < filled:  # Units repeat, and names do not.
            known = 0
            filled = distinct
        return is_asked_for, known, filled, not are_units, at

    best = max(candidates, key=merit)
    if hints.content == Content.ARCS and not _known_names(rows[best], hints.content):
        # An arc whose weight is no number has its ends among those of the others.
        ends = {cell for row in body for cell in row.cells[:2]}
        titled = [at for at in candidates if ends.isdisjoint(rows[at].cells[:2])]
        best = max(titled or candidates[:1], key=merit)
    has_data_above = any(all(patterns[at]) and not is_count(rows[at]) for at in range(best))
    return None if has_data_above else best


def _may_be_header(row: Row, width: int, content: Content) -> bool:
    """Whether this row of words is as wide as the data, or is mostly of known names."""
    is_padded_title = not row.cells[-1] and count_filled(row.cells) <= 1
    if len(row.cells) == width and not is_padded_title:
        return True
    if content == Content.ARCS and names.arc_ends(row.cells):
        return True
    return _known_names(row, content) >= max(2, len(row.cells) / 2)


def _is_title(row: Row, pattern: _Pattern, typical: _Pattern) -> bool:
    """Whether the row is words, prose with a number in it, or a count above wider rows."""
    if not any(pattern):
        return True
    is_prose = typical[0] and not pattern[0] and len(pattern) != len(typical)
    return is_prose or (is_count(row) and pattern[0] and sum(typical) > 1)


def _is_parquet_header(row: Row) -> bool:
    return row.line == 0 and any(isinstance(cell, Word) for cell in row.cells)
